"""`livingloop check` reads a gig as it was meant, and says all that it can know of it."""

import shutil

import pytest
import yaml
from harness import SOURCE, home_env, livingloop

STORED = SOURCE / "tests/data/1.0.0/home"  # The scene living, the patch dark and the set feet.


@pytest.fixture
def check(tmp_path):
    env = home_env(shutil.copytree(STORED, tmp_path / "home"))

    def run(gig):
        (tmp_path / "gig.yaml").write_text(gig)
        return livingloop("check", tmp_path / "gig.yaml", env=env)

    return run


def wire(source, target):
    return f"jack:\n  connect: [{{from: '{source}', to: '{target}'}}]"


def binding(to, more):
    return f"bindings: [{{from: /midi/note/60, to: {to}, {more}}}]"


@pytest.mark.parametrize(
    "gig, words",
    [
        ("jack:\n  connect:\n    - {from: “system:capture_1”, to: in_1}", [":3:", "curly"]),
        ("jack:\n  connect:\n    - from: ‘system:capture_1’\n      to: in_1", [":3:", "curly"]),
        (wire("system:", "in_1"), [":2:", "client:port"]),
        (wire("system: capture_1", "in_1"), ["client:port"]),
        (wire("system:playback_1", "in_1"), ["swap"]),
        (wire("out_L", "system:capture_1"), ["swap"]),
        (wire("system:capture_1", "livingloop:in1"), ['did you mean "in_1"?']),
        (wire("system:capture_1", "midi_in"), ["sound to MIDI"]),
        (wire("system:midi_capture_1", "in_1"), ["sound to MIDI"]),
        ("midi: {connect: [„USB MIDI“]}", [":1:", "straight"]),
        ("\nscenes: {start: nothere}", [":2:", 'no scene "nothere"']),
        ("scenes: {start: livng}", ['did you mean "living"?']),
        ("loops: {count: 1}\nscenes: {start: living}", [":2:", "scenes.start", "loop"]),
        ("set: [/scene/load nothere]", ['no scene "nothere"', ":1: /scene/load"]),
        ("set: [/patch/load nothere]", ['no patch "nothere"', ":1: /patch/load"]),
        ("set: [/map/load nothere]", ["nothere", ":1: /map/load"]),
        ("```yaml\nthru: true\n```", [":1:", "backticks"]),
        ("patch: rooom", ['the nearest is "room"']),
        ("patch: room.json", ["room.json", "No such file"]),
        ("patch: elsewhere/room", ["elsewhere/room", "No such file"]),
        (binding("/dry/gain", "from_max: 1,000"), ['"000" is left over', "no comma"]),
        (binding("/dry/gain", "expression: min(x, 1)"), ['"1)" is left over', "in quotes"]),
        (binding("/dry/gain", f"expression: '[{'1,' * 128}x]'"), ["129 elements", "128"]),
    ],
)
def test_a_gig_that_would_fail_is_refused(check, gig, words):
    result = check(gig)
    assert result.returncode == 1 and all(word in result.stderr for word in words), result.stderr


@pytest.mark.parametrize(
    "gig, warning",
    [
        (binding("/scene/load", "value: encore"), '"encore" to /scene/load'),
        (binding("/loop/1/patch/load", "value: rooom"), '"rooom" to /loop/1/patch/load'),
        (binding("/model/load", "value: cello"), '"cello" to /model/load'),
        ("network: {interface: absent0}", "absent0"),
        ("osc: {listen: 192.0.2.1}", "no address 192.0.2.1"),
    ],
)
def test_what_may_come_before_the_show_gets_a_warning(check, gig, warning):
    result = check(gig)
    assert result.returncode == 0 and warning in result.stderr, result.stderr


@pytest.mark.parametrize(
    "gig",
    [
        "scenes: {start: living}",
        wire("livingloop:loop_1", "system:playback_3"),
        wire("system:midi_capture_1", "midi_in"),
        "set: [/scene/load living, /patch/load dark, /map/load feet]",
        "patch: room\nracks: [{place: dry, patch: Dark}]",
        "jack: {name: ’Round midnight}\nmidi: {connect: ['“quoted”']}",
        binding("/scene/load", "value: living"),
        binding("/model/load", "value: builtin"),
        binding("/dry/gain", f"expression: '[{'1,' * 127}x]'"),
    ],
)
def test_a_sound_gig_gets_no_complaint(check, gig):
    result = check(gig)
    assert result.returncode == 0 and "warning" not in result.stderr, result.stderr


def test_a_decimal_comma_counts_inside_brackets(check):
    gig = (
        "jack: {name: é夜}\nloops: {life: 0;25,count: 3}\nset: [/dry/gain 0;5,/master/gain 1;5]\n"
        "midi: {connect: [14,20]}\n" + binding("/loop/1/pan", "min: -0;125, max: 0;5")
    )
    with_points = check(gig.replace(";", "."))
    assert yaml.safe_load(with_points.stdout)["midi"]["connect"] == [14, 20]
    assert check(gig.replace(";", ",")).stdout == with_points.stdout


def test_a_patch_beside_the_gig_comes_before_one_of_that_name(check, tmp_path):
    (tmp_path / "room.json").write_text('{"MIDI-Patch": {"CC1": {"Volume": "Level"}}}')
    assert check("patch: room\nset: [/fx/volume/level 1]").returncode == 0
    assert livingloop("patch", "check", "room", cwd=tmp_path).stdout.startswith("Volume\n")
    assert "Reverb" in livingloop("patch", "check", "room", env=home_env(tmp_path)).stdout
