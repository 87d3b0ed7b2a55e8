"""`livingloop patch`, and patches and the micro looper in renders and in the daemon."""

import json
import subprocess

import numpy as np
import pytest
import soundfile
from harness import SOURCE, home_env, level_db, livingloop, pitch_hz, sine

FIGURE_4 = SOURCE / "config/patches/figure4.json"
OCTAVE = json.dumps({"MIDI-Patch": {"1": {"PitchShifter": "Dry/wet mix"}}})


def write(path, text):
    path.write_text(text)
    return path


def patch_output(*arguments):
    result = livingloop("patch", *arguments)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("library", ['a"b', "a\nb", "a\rb", "</CsInstruments>"])
def test_csd_refuses_a_library_that_csound_cannot_name(library):
    result = livingloop("patch", "csd", FIGURE_4, "--library", library)
    assert (result.returncode, result.stdout) == (1, "") and "rename the folder" in result.stderr


def test_check_prints_the_chain_and_the_wiring():
    lines = patch_output("check", FIGURE_4).splitlines()
    assert lines[0] == "Lowpass -> RandDelay -> Reverb"
    assert lines[3].split() == ["Cutoff", "frequency", "/fx/lowpass/cutoff", "0.8", "CC0_CH1"]


def test_a_bad_patch_or_command_is_refused(tmp_path):
    bad = write(tmp_path / "bad.json", '{"MIDI-Patch": {\n"CC1_CH1": {"Revreb": "mix"}}}')
    gig = write(tmp_path / "gig.yaml", "patch: bad.json")
    for result in livingloop("patch", "check", bad), livingloop("check", gig):
        assert result.returncode == 1
        assert 'bad.json:2: CC1_CH1: there is no effect "Revreb"' in result.stderr
    assert 'did you mean "graph"' in livingloop("patch", "grpah", bad).stderr
    assert livingloop("patch", "check").returncode == 2


def test_graphviz_reads_figure_5():
    graph = patch_output("graph", FIGURE_4)
    drawn = json.loads(subprocess.check_output(["dot", "-Tjson0"], input=graph, text=True))
    names = [node["name"] for node in drawn["objects"]]
    edges = {(names[e["tail"]], names[e["head"]], e["color"]) for e in drawn["edges"]}
    assert edges == {
        ("In", "Lowpass", "red"),
        ("Lowpass", "RandDelay", "red"),
        ("RandDelay", "Reverb", "red"),
        ("Reverb", "Out", "red"),
        ("CC0_CH1", "Lowpass", "blue"),
        ("CC0_CH1", "RandDelay", "blue"),
        ("CC1_CH1", "RandDelay", "blue"),
        ("CC2_CH1", "RandDelay", "blue"),
        ("CC2_CH1", "Reverb", "blue"),
    }


def test_csd_has_the_instrument_of_appendix_b():
    lines = {line.strip() for line in patch_output("csd", FIGURE_4).splitlines()}
    assert lines >= {
        '#include "../DSP-Library/Effects/Lowpass.csd"',
        "gkCC2_CH1 ctrl7 1, 2, 0, 1",
        "aL, aR Lowpass aL, aR, gkCC0_CH1, 0.3, 0.0",
        "aL, aR RandDelay aL, aR, gkCC2_CH1, gkCC0_CH1, gkCC1_CH1",
        "aL, aR Reverb aL, aR, 0.85, 0.5, gkCC2_CH1",
    }


def test_csd_includes_the_utilities_that_reverse_needs(tmp_path):
    path = write(tmp_path / "patch.json", '{"COSMO-Patch": {"toggle1": {"Reverse": "mix"}}}')
    csd = patch_output("csd", path, "--library", "fx")
    assert '"fx/../Includes/cosmo_utilities.inc"\n#include "fx/Reverse.csd"' in csd
    assert 'gktoggle1 chnget "T1"' in csd


@pytest.mark.parametrize(
    ("combine", "expected"),
    [("latest", 0.2), ("sum", 0.9), ("mean", 0.45), ("product", 0.14), ("min", 0.2), ("max", 0.7)],
)
def test_csound_plays_ranges_curves_and_many_to_one(tmp_path, combine, expected):
    shaped = {"argument": "Level", "range": [0.9, 0.1], "curve": 2, "combine": combine}
    patch = {"COSMO-Patch": {"pot0": {"Volume": shaped}, "pot1": {"Volume": "Level"}}}
    path = write(tmp_path / "patch.json", json.dumps(patch))
    # In place of COSMO's effect, one that gives out its argument; and a player who turns the pots.
    write(
        tmp_path / "Volume.csd",
        "opcode Volume, aa, aak\naL, aR, kLevel xin\nxout a(kLevel), a(kLevel)\nendop\n"
        'instr 2\nchnset p5, strget(p4)\nendin\nschedule 2, 0.1, 0, "P0", 0.5\n'
        'schedule 2, 0.2, 0, "P1", 0.2\nevent_i "e", 0, 0.3\n',
    )
    csd = write(tmp_path / "patch.csd", patch_output("csd", path, "--library", tmp_path))
    soundfile.write(tmp_path / "in.wav", np.zeros((44100, 2)), 44100)
    command = ["csound", "-W", "-f", "-i", "./in.wav", "-o", "./out.wav", csd]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    assert soundfile.read(tmp_path / "out.wav")[0][-1, 0] == pytest.approx(expected)


def test_the_manual_lists_every_argument():
    manual = (SOURCE / "docs/reference/effects.md").read_text()
    rows = [line for line in patch_output("effects").splitlines() if line.startswith("  ")]
    assert len(rows) == 69
    for row in rows:
        name, _, rest = row.partition("/fx/")
        address, default = rest.split()[:2]
        assert f"| `{name.strip()}` | `{address}` | {default} |" in manual


def test_a_render_changes_patch_without_a_step(tmp_path):
    events = write(tmp_path / "events", f"0.4 /patch/json '{OCTAVE}'\n")
    output = tmp_path / "out.wav"
    arguments = ["--input", sine(tmp_path / "in.wav"), "--events", events, "--output", output]
    result = livingloop("render", *arguments, "--duration", 1, env=home_env(tmp_path))
    assert result.returncode == 0, result.stderr
    left = soundfile.read(output)[0][:, 0]
    assert pitch_hz(left[:19000], 48000) == pytest.approx(440, rel=0.01)
    assert pitch_hz(left[32000:], 48000) == pytest.approx(880, rel=0.01)
    assert np.abs(np.diff(left[12000:])).max() < 2 * np.abs(np.diff(left[4000:12000])).max()


def wait_for_pitch(daemon, hertz):
    for _ in range(40):
        audio = daemon.record(0.25, "out_L")
        if level_db(audio) > -40 and abs(pitch_hz(audio, 48000) / hertz - 1) < 0.02:
            return
    pytest.fail(f"the output never came to {hertz} Hz:\n{daemon.log()}")


@pytest.mark.jackd_only
def test_the_daemon_changes_patch_while_playing_and_a_scene_brings_it_back(daemon, tmp_path):
    daemon.play(sine(tmp_path / "in.wav"))
    daemon.send("/patch/json", OCTAVE)
    wait_for_pitch(daemon, 880)

    daemon.send("/patch/load", "figure5")
    assert "figure4" in daemon.osc.expect("/error")[1]
    daemon.send("/fx/pitchshifter/semitones", 0.0)
    wait_for_pitch(daemon, 220)

    daemon.send("/scene/save", "low")
    daemon.wait_for("/scene/names", lambda names: "low" in names)
    daemon.send("/patch/clear")
    wait_for_pitch(daemon, 440)
    daemon.send("/scene/load", "low")
    wait_for_pitch(daemon, 220)


@pytest.mark.jackd_only
def test_the_daemon_plays_a_micro_loop_at_half_speed(daemon, tmp_path):
    daemon.play(sine(tmp_path / "in.wav"))
    daemon.send("/micro/division", 2)
    daemon.send("/micro/rate", -0.5)
    wait_for_pitch(daemon, 440)
    daemon.send("/micro/capture", 1)
    daemon.wait_for("/micro/iteration", lambda passes: passes > 0)
    wait_for_pitch(daemon, 220)
