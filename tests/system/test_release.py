"""Holds the project to its releases: what was written against one, or stored by one, still works.

release.py wrote the files in tests/data. They never change.
"""

import ctypes
import json
import re
import shutil

import pytest
import release
import soundfile
import yaml
from harness import SOURCE, Daemon, home_env, level_db, livingloop, pitch_hz, sine
from release import PATCH, SETTINGS, STAGE, TONES

BOOLEANS_LISTED_AS_TEXT = ["midi.backlight", "midi.pedal.invert"]
# A default may only be raised where that lets more through: here, a take that used to be cut short.
RAISED_MAX_TAKE = {"30": "300"}


@pytest.fixture(params=sorted((SOURCE / "tests/data").glob("[0-9]*")), ids=lambda path: path.name)
def data(request):
    return request.param


@pytest.fixture
def home(data, tmp_path):
    """A home folder as that release left it."""
    return shutil.copytree(data / "home", tmp_path / "home")


def load(path):
    return json.loads(path.read_text())


def holds_range(new, old):
    """0 to 0 means no limits."""
    return new == [0, 0] or (old != [0, 0] and new[0] <= old[0] and old[1] <= new[1])


def test_every_address_and_port_means_what_it_did(data, jack, start_daemon):
    daemon = start_daemon(release.BUSY_GIG)
    now = release.describe(daemon, (data / "every_effect.json").read_text())
    for address, (kind, access, low, high, default, length, unit, *choices) in load(
        data / "addresses.json"
    ).items():
        new = now[address]
        assert (new[0], new[4], new[6]) == (kind, default, unit), address
        assert set(new[1]) >= set(access) and new[5] >= length, address
        assert holds_range(new[2:4], [low, high]), address
        assert not choices or (new[2], new[7:][: len(choices)]) == (low, choices), address
    assert set(load(data / "ports.json")["ports"]) <= set(jack.ports())


def test_every_gig_key_takes_what_it_took(data):
    now = release.gig_keys()
    for key, (values, default) in load(data / "gig_keys.json").items():
        default = RAISED_MAX_TAKE.get(default, default) if key == "loops.max_take" else default
        assert now[key][1] == default or default == "required", key
        limits = [re.fullmatch(r"(\S+) to (\S+)", text) for text in (now[key][0], values)]
        if now[key][0] == "number":
            assert limits[1] or values == "number", key
        elif key in BOOLEANS_LISTED_AS_TEXT:
            assert now[key][0] == "true, false"
        elif all(limits):
            assert holds_range(*([float(end) for end in each.groups()] for each in limits)), key
        else:
            assert set(now[key][0].split(", ")) >= set(values.split(", ")), key


def test_every_flag_is_taken(data):
    for command, flags in load(data / "flags.json").items():
        for flag in flags:
            result = release.run(*command.split(), flag, "1", "--the-end")
            assert "unknown option --the-end" in result.stderr, (command, flag, result.stderr)


def assert_holds(new, old):
    if isinstance(old, dict):
        for key in old:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == old


@pytest.mark.parametrize("name", ["solo", "duo", "pedal"])
def test_an_example_gig_gives_the_settings_that_it_gave(data, tmp_path, name):
    result = livingloop("check", data / f"config/{name}.yaml", env=home_env(tmp_path))
    assert result.returncode == 0, result.stderr
    before = (data / f"config/{name}.out").read_text()
    for old, new in RAISED_MAX_TAKE.items():
        before = before.replace(f"max_take: {old}\n", f"max_take: {new}\n")
    assert_holds(yaml.safe_load(result.stdout), yaml.safe_load(before))


def test_the_example_patches_load(data):
    for name in ["ensemble", "figure4", "room", "swell"]:
        result = livingloop("patch", "check", data / f"config/patches/{name}.json")
        assert (result.returncode, result.stderr) == (0, "")


def test_scenes_give_their_takes_back(data, tmp_path):
    for name, digests in load(data / "takes.json").items():
        assert release.takes(next(data.rglob(f"{name}.scene")), tmp_path / name) == digests


def assert_pedal_moves_the_master(daemon):
    daemon.send_midi("B0 07 40")
    daemon.wait_for("/master/gain", pytest.approx(0.5 + (64 / 127) ** 2, abs=1e-3))


@pytest.mark.jackd_only
def test_a_scene_brings_back_its_loops_settings_bindings_and_patch(jack, home):
    with Daemon(jack, home, STAGE) as daemon:
        assert daemon.cli("scene", "load", "living").returncode == 0, daemon.log()
        assert {address: daemon.get(address) for address in SETTINGS} == SETTINGS
        assert daemon.get("/patch/json") == PATCH
        for loop, hertz in TONES.items():
            daemon.wait_for_tone(loop, hertz)
        assert_pedal_moves_the_master(daemon)


@pytest.mark.parametrize("algorithm", ["living", "paper"])
def test_a_scenes_loops_play_on(home, algorithm):
    (home / "gig.yaml").write_text(f"loops: {{count: 2, algorithm: {algorithm}}}")
    (home / "events").write_text(f"0 /scene/load {algorithm}")
    soundfile.write(home / "in.wav", [0.0] * 5 * 48000, 48000)
    words = "render -c gig.yaml --input in.wav --events events --output out.wav --stems ."
    result = livingloop(*words.split(), cwd=home, env=home_env(home))
    assert result.returncode == 0, result.stderr
    for loop, hertz in TONES.items():
        end = soundfile.read(home / f"loop{loop}.wav")[0][-48000:]
        assert level_db(end) > -25 and pitch_hz(end, 48000) == pytest.approx(hertz, rel=0.01)


def autosave_name(gig):
    xxh64 = ctypes.CDLL("libxxhash.so.0").XXH64
    xxh64.argtypes = [ctypes.c_char_p, ctypes.c_size_t, ctypes.c_uint64]
    path = bytes(gig.resolve())
    return f"{gig.stem}-{xxh64(path, len(path), 0) & 0xFFFF:04x}"


@pytest.mark.jackd_only
def test_the_autosave_of_a_crash_is_restored(data, jack, home):
    daemon = Daemon(jack, home, STAGE)
    folder = home / "state/livingloop/autosave"
    folder.mkdir()
    for suffix in ["scene", "settings"]:
        name = f"{autosave_name(daemon.gig_path)}.{suffix}"
        shutil.copy(data / f"autosave.{suffix}", folder / name)
    with daemon:
        daemon.wait_for_tone(1, TONES[1])
        assert (daemon.get("/loop/1/pan"), daemon.get("/loop/2/state")) == (0.75, "empty")


@pytest.mark.jackd_only
def test_a_mapping_set_a_saved_patch_and_a_performance_load(jack, home):
    with Daemon(jack, home, STAGE) as daemon:
        daemon.send("/map/load", "feet")
        daemon.wait_for("/map/current", "feet")
        assert_pedal_moves_the_master(daemon)
        daemon.send("/patch/load", "dark")
        daemon.wait_for("/patch/json", PATCH)
        daemon.play(sine(home / "tone.wav", TONES[2]))
        daemon.send("/performance/play", "show")
        daemon.wait_for("/loop/1/life", 0)
        daemon.wait_for_tone(1, TONES[2])


def test_a_performance_renders(home):
    (home / "gig.yaml").write_text(yaml.safe_dump(STAGE))
    show = home / "state/livingloop/performances/show"
    words = f"render -c gig.yaml --input {show}.wav --events {show}.events --output out.wav"
    result = livingloop(*words.split(), "--stems=.", "--duration=3", cwd=home, env=home_env(home))
    assert (result.returncode, result.stderr) == (0, "")
    end = soundfile.read(home / "loop1.wav")[0][-48000:]
    assert level_db(end) > -20 and pitch_hz(end, 48000) == pytest.approx(TONES[1], rel=0.02)
