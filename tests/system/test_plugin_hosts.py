"""The plugin in other people's hosts: lv2file, jalv and Ardour."""

import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile
from harness import SOURCE, Daemon, home_env, level_db, sine
from lv2_host import BUNDLES, URI
from servers import end, spawn

pytestmark = pytest.mark.plain_build  # No host can load a sanitized library.

# Hosts need the specification's own bundles too, but reading every other plugin takes long.
SPECIFICATION = ["core", "atom", "patch", "port-groups", "port-props", "state", "time", "units"]


@pytest.fixture
def env(tmp_path):
    folder = tmp_path / "lv2"
    folder.mkdir()
    for name in SPECIFICATION:
        (folder / f"{name}.lv2").symlink_to(f"/usr/lib/lv2/{name}.lv2")
    return home_env(tmp_path) | {"LV2_PATH": f"{BUNDLES}:{folder}"}


def run(command, env):
    done = subprocess.run(list(map(str, command)), env=env, capture_output=True, timeout=200)
    assert done.returncode == 0, done.stdout + done.stderr


def test_lv2file_records_a_bar_and_loses_no_block_of_its_loop(tmp_path, env):
    tone, rate = soundfile.read(sine(tmp_path / "in.wav"))
    played = np.zeros((10 * rate, 2))
    played[: 2 * rate] = np.tile(tone, 2)[:, None]
    soundfile.write(tmp_path / "in.wav", played, rate, subtype="FLOAT")
    controls = {"tempo_bpm": 240, "loop_1_bars": 1, "loop_1_life": 0, "loop_1_record": 1}
    options = [f"-p{symbol}:{value}" for symbol, value in controls.items()]
    run(["lv2file", "-i", tmp_path / "in.wav", "-o", tmp_path / "out.wav", *options, URI], env)
    heard = soundfile.read(tmp_path / "out.wav")[0][3 * rate :, 0]
    assert min(map(level_db, heard.reshape(-1, rate // 200))) > level_db(tone) - 6


@pytest.mark.jackd_only
def test_jalv_records_a_loop_from_its_generic_controls(jack, tmp_path, env):
    looper = Daemon(jack, tmp_path, {"jack": {"name": "jalv"}})  # For its OSC client and probes.
    command = ["jalv", "-n", "jalv", "-c", f"osc_port={looper.port}", "-c", "loop_1_life=0", URI]
    env = jack.env | {name: env[name] for name in env if name == "LV2_PATH" or "HOME" in name}
    with open(looper.log_path, "w") as log:
        jalv = spawn(command, env=env, stdin=subprocess.PIPE, stdout=log, stderr=log, bufsize=0)
    try:
        looper.wait_for("/loop/1/life", 0)
        looper.play(sine(tmp_path / "tone.wav", 330, rate=jack.rate), "in_left")
        jalv.stdin.write(b"loop_1_record = 1\n")
        looper.wait_for("/loop/1/state", "recording")
        looper.record(1, "out_left")
        jalv.stdin.write(b"loop_1_record = 0\n")
        looper.wait_for("/loop/1/state", "playing")
        looper.silence()
        looper.wait_for_tone(1, 330)
    finally:
        looper.silence()
        looper.osc.close()
        jalv.stdin.close()
        end(jalv)


def test_the_guides_gig_plays_beside_a_daw_too(start_daemon):
    daemon = start_daemon((SOURCE / "config/daw.yaml").read_text())
    daemon.play(sine(daemon.folder / "tone.wav", 330, rate=daemon.jack.rate))
    daemon.insist(lambda: daemon.send_midi("90 3D 7F"))
    daemon.wait_for("/loop/2/state", "recording")
    daemon.record(1, "out_L")
    daemon.insist(lambda: daemon.send_midi("80 3D 00"))
    daemon.silence()
    daemon.wait_for_tone(2, 330)


def test_ardour_records_a_loop_saves_reopens_and_exports_it(tmp_path, env):
    song = tmp_path / "song"
    run(["ardour7-lua", Path(__file__).with_name("ardour_take.lua"), song], env)
    project = ElementTree.parse(song / "song.ardour")
    extent = {"id": "99999", "name": "session", "start": "0", "end": str(7 * 48000)}
    extent |= {"flags": "IsSessionRange", "locked": "0"}  # Ardour's Lua cannot say what to export.
    ElementTree.SubElement(project.find("Locations"), "Location", extent)
    project.write(song / "song.ardour")
    run(["ardour7-export", "-b", "float", "-o", tmp_path / "out.wav", song, "song"], env)
    heard, rate = soundfile.read(tmp_path / "out.wav")
    first, second = heard[2 * rate : 6 * rate, 0].reshape(2, -1)
    assert min(map(level_db, first.reshape(-1, rate // 100))) > -45
    assert np.corrcoef(first, second)[0, 1] > 0.99
