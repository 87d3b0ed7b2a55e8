"""The looper as an LV2 plugin, in a host of the tests' own."""

import contextlib
import ctypes
import json
import os
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pytest
import soundfile
from harness import (
    BUILD,
    KNOWN_PLANS,
    MODELS,
    SOURCE,
    OscClient,
    free_port,
    guitar,
    home_env,
    level_db,
    livingloop,
)
from lv2_host import BUNDLE, URI, Instance, choice, midi, position, read_ports
from panels import Panel
from servers import wait_until

pytestmark = pytest.mark.plain_build  # Python cannot load a sanitized library.

RATE = 48000
PLAYING = 2
TAKE = [(0.25, {"loop_1_record": 1}), (1.25, {"loop_1_record": 0})]


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    plugins = {"LV2_PATH": str(BUILD / "tests/patch/plugins")}
    for name, value in (home_env(tmp_path, {}) | KNOWN_PLANS | plugins).items():
        monkeypatch.setenv(name, value)


def chord(seconds):
    audio = soundfile.read(guitar(), dtype="float32")[0][:, 0]
    return np.resize(audio, int(seconds * RATE))


def burst_at(seconds, total):
    audio = np.zeros(int(total * RATE), "float32")
    audio[round(seconds * RATE) :][:4800] = BURST
    return audio


def find_burst(audio):
    return np.argmax(np.correlate(audio, BURST))


BURST = np.random.default_rng(1).uniform(-0.2, 0.2, 4800).astype("float32")


def test_the_bundle_is_valid_and_exports_only_its_entry_point():
    checked = subprocess.run(
        ["lv2_validate", *BUNDLE.glob("*.ttl")], capture_output=True, text=True
    )
    assert checked.returncode == 0 and "Found 0 errors" in checked.stdout, checked.stderr
    symbols = subprocess.check_output(
        ["nm", "-D", "--defined-only", BUNDLE / "looper.so"], text=True
    )
    assert symbols.split()[2::3] == ["lv2_descriptor"]
    installed = json.loads(subprocess.check_output(["meson", "introspect", "--installed", BUILD]))
    in_bundle = {Path(path).name for path in installed.values() if "/lv2/livingloop.lv2/" in path}
    assert in_bundle == {"manifest.ttl", "looper.ttl", "looper.so"}


def test_every_control_of_a_loop_in_the_reference_is_a_port():
    rows = (SOURCE / "docs/reference/addresses.md").read_text().splitlines()
    cells = [[cell.strip(" `") for cell in row.split("|")] for row in rows if "`/loop/N/" in row]
    names = [
        row[1].removeprefix("/loop/N/")
        for row in cells
        if len(row) > 3 and row[2] in ("stored", "control", "action") and "/patch/" not in row[1]
    ]
    assert len(names) > 20 and {f"loop_5_{name}" for name in names} <= set(read_ports())


@pytest.mark.parametrize(
    "model, rate, sizes",
    [
        ("builtin", 48000, (512,)),
        ("builtin", 44100, (1, 0, 333, 4096)),
        (MODELS / "small.ts", 48000, (1024,)),
    ],
    ids=["builtin", "uneven", "rave"],
)
def test_an_export_gives_the_same_loops_as_render(tmp_path, model, rate, sizes):
    played = chord(6)
    soundfile.write(tmp_path / "in.wav", played, rate, subtype="FLOAT")
    changes = [(0, 1, "life", 1), (0.25, 1, "record", 1), (1.25, 1, "record", 0)]
    changes += [(1.5, 2, "record", 1), (2.3, 2, "record", 0), (3, 2, "coupling", 1)]
    lines = [f"{time} /loop/{loop}/{name} {value}\n" for time, loop, name, value in changes]
    (tmp_path / "events.txt").write_text("".join(lines))
    files = ["--input", "in.wav", "--events", "events.txt", "--output", "out.wav", "--stems", "."]
    assert livingloop("render", *files, "--seed", 5, "--model", model, cwd=tmp_path).returncode == 0
    events = [(0, choice("model", model))] if model != "builtin" else []
    events += [(time, {f"loop_{loop}_{name}": value}) for time, loop, name, value in changes]
    # The gains keep the loops clear of their outputs' limiters, which stems do not pass.
    with Instance(rate, freewheel=1, seed=5, loop_1_gain=0.25, loop_2_gain=0.25) as looper:
        heard = looper.play(played, events, ["loop_1", "loop_2"], sizes)
    for loop in 1, 2:
        stem = soundfile.read(tmp_path / f"loop{loop}.wav", dtype="float32")[0]
        assert level_db(stem) > -70 and abs(4 * heard[:, loop - 1] - stem).max() < 1e-6
    assert "torch" not in Path("/proc/self/maps").read_text()


@pytest.mark.parametrize("says_so", [True, False])
def test_a_host_that_outruns_the_clock_loses_no_block(says_so):
    with Instance(loop_1_life=0) as looper:
        looper.run(np.zeros(1024, "float32"))
        looper.play(np.zeros(10 * RATE, "float32"), [(0, {"freewheel": says_so})], sizes=(1024,))
        late = looper["status_late_blocks"]
        heard = looper.play(burst_at(0.5, 8), TAKE, sizes=(1024, 7, 500))[:, 0]
        assert looper["status_late_blocks"] == late
    for lap in range(2, 8):
        assert find_burst(heard[lap * RATE :][:RATE]) == RATE // 2


def test_the_dry_signal_passes_in_stereo_with_the_latency_that_is_reported(tmp_path):
    (tmp_path / "p.json").write_text('{"MIDI-Patch": {"0.25": {"urn:test:probe": "delay"}}}')
    for place, latency in ("loop2", 0), ("input", 1000), ("dry", 1000), ("master", 1000):
        (tmp_path / "gig.yaml").write_text(f"racks: [{{place: {place}, patch: p.json}}]")
        events = [(0, choice("gig", tmp_path / "gig.yaml")), *TAKE]
        with Instance(freewheel=1, loop_1_life=0, loop_1_pan=1) as looper:
            left, right = looper.play(burst_at(0.5, 3), events, ["out_left", "out_right"]).T
            assert looper["latency"] == latency
        assert find_burst(left) == RATE // 2 + latency and level_db(right[:RATE]) < -120
        assert find_burst(right[2 * RATE :]) == RATE // 2 + latency


def test_an_amplifier_in_a_rack_adds_latency_only_once_its_blocks_are_cut(tmp_path, monkeypatch):
    monkeypatch.delenv("LV2_PATH")
    amplifier = "http://guitarix.sourceforge.net/plugins/gx_amp#GUITARIX"
    (tmp_path / "p.json").write_text(json.dumps({"Plugins": {amplifier: {}}}))
    (tmp_path / "gig.yaml").write_text("patch: p.json")
    played = chord(0.512)
    with Instance() as looper:
        looper.run(played[:0], [(0, choice("gig", tmp_path / "gig.yaml"))])
        for size, latency in (256, 0), (100, 64):
            looper.save()  # It returns once the control thread has caught up.
            heard = looper.play(played, outputs=["out_left"], sizes=(size,))[:, 0]
            looper.save()
            looper.run(played[:0])
            assert looper["latency"] == latency and level_db(heard - played) > level_db(played) - 10


def test_the_guides_gig_records_whole_bars_of_the_hosts_tempo():
    """In 3/4 at 150 bpm a bar lasts 1.2 s, and the song starts on its second beat."""
    song = position(speed=1, beatsPerMinute=150, beatsPerBar=3, beatUnit=4, bar=4, barBeat=1)
    events = [(0, choice("gig", SOURCE / "config/daw.yaml")), (0, song), (0, midi(0xB0, 1, 0))]
    events += [(0.7, midi(0x90, 60, 100)), (2.1, midi(0x80, 60, 0))]
    with Instance(freewheel=1) as looper:
        heard = looper.play(burst_at(0.9, 5), events)[:, 0]
        assert looper["loop_1_length"] == pytest.approx(1.2, abs=1e-3)
        assert find_burst(heard[4 * RATE :]) == pytest.approx(0.5 * RATE, abs=2)
        looper.play(np.zeros(RATE, "float32"), [(0, midi(0x90, 72, 100))])
        assert looper["loop_1_state"] == 0


def test_a_project_keeps_loops_ports_and_what_a_pedal_has_changed(tmp_path, capfd):
    gig = tmp_path / "gig.yaml"
    gig.write_text("bindings: [{from: /midi/cc/7, to: /loop/1/gain, min: 0, max: 0.25}]")
    events = [(0, choice("gig", gig)), *TAKE, (1.3, midi(0xB0, 7, 127))]
    with Instance(freewheel=1, loop_1_life=0, loop_1_gain=2, loop_1_pan=1) as looper:
        before = looper.play(burst_at(0.5, 3), events)[-RATE:]
        project = looper.save()

    def reopened(project):
        with Instance(freewheel=1) as looper:
            assert looper.restore(project) == 0
            heard = looper.play(np.zeros(2 * RATE, "float32"), [], ["loop_1", "out_left"])[-RATE:]
            assert level_db(heard[:, 0]) == pytest.approx(level_db(before), abs=0.5)
            assert level_db(heard[:, 1]) < -120
            return looper.save()

    assert level_db(before) == pytest.approx(level_db(burst_at(0, 1) / 4), abs=0.5)
    again = reopened(project)
    gig.unlink()
    assert reopened(again)[1][f"{URI}#gig"][0] == bytes(gig) + b"\0"
    assert "the loops play without the project's gig" in capfd.readouterr().err
    scene, kind = project[1][f"{URI}#scene"]
    with Instance() as looper:
        assert looper.restore((project[0], {f"{URI}#scene": (scene[:100], kind)})) != 0


@pytest.mark.parametrize("freewheel", [0, 1])
def test_a_host_that_stops_just_as_a_take_ends_can_save_it(freewheel):
    with Instance(freewheel=freewheel) as looper:
        looper.play(chord(1.251), TAKE)
        project = looper.save()
    with Instance(freewheel=1) as looper:
        looper.restore(project)
        assert level_db(looper.play(np.zeros(RATE, "float32"))) > -50


def sockets():
    links = []
    for file in Path("/proc/self/fd").iterdir():
        with contextlib.suppress(OSError):
            links.append(os.readlink(file))
    return {link for link in links if link.startswith("socket:")}


def ask(port, address):
    with contextlib.closing(OscClient(port)) as client:

        def answer():
            client.send("/get", address)
            return client.receive(0.1)

        return wait_until(answer, address)[1][0]


def test_osc_opens_only_when_asked_and_each_instance_has_its_own_warnings(tmp_path):
    before, ports, silence = sockets(), [free_port(), free_port()], np.zeros(64, "float32")
    with Instance() as one, Instance() as other:
        one.run(silence, [(0, choice("gig", tmp_path / "gone.yaml"))])
        one.save()
        assert sockets() == before
        for looper, port in zip([one, other], ports, strict=True):
            looper.set(osc_port=port)
            looper.run(silence)
        wait_until(lambda: "gone.yaml" in ask(ports[0], "/status/warnings"), "the warning")
        assert ask(ports[1], "/status/warnings") == ""
        assert f"0100007F:{ports[0]:04X}" in Path("/proc/net/udp").read_text()
        peer = types.SimpleNamespace(folder=tmp_path, port=ports[1], env=os.environ, process=True)
        other.set(loop_2_life=0.125)
        other.run(silence)
        with Panel(peer) as panel:
            wait_until(lambda: panel.query("/loop/2/life")["VALUE"] == [0.125], "the panel")
    assert sockets() == before


def test_the_hosts_blas_threads_stay_as_they_are(tmp_path):
    blas = ctypes.CDLL("libopenblas.so.0")
    usual = blas.openblas_get_num_threads()
    blas.openblas_set_num_threads(2)
    (tmp_path / "gig.yaml").write_text("loops: {algorithm: paper}")
    with Instance(freewheel=1) as looper:
        heard = looper.play(chord(2), [(0, choice("gig", tmp_path / "gig.yaml")), *TAKE])
    assert level_db(heard[-RATE // 2 :]) > -70 and blas.openblas_get_num_threads() == 2
    blas.openblas_set_num_threads(usual)


STARVE = """
import ctypes, numpy as np
from lv2_host import Instance
from servers import wait_until

starving = ctypes.c_bool.in_dll(ctypes.CDLL(None), "starving")
tone = np.sin(np.arange(96000, dtype="float32") / 20) / 4
with Instance(freewheel=1) as looper:
    looper.play(tone, [(0.1, {"loop_1_record": 1}), (1.1, {"loop_1_record": 0})])
    project = looper.save()
    starving.value = True
    with Instance() as other:
        assert other.handle is None
    assert np.array_equal(looper.play(tone[:512], outputs=["out_left"])[:, 0], tone[:512])
    assert looper.save()[1] == project[1]
    starving.value = False
    wait_until(lambda: abs(looper.play(0 * tone[:4800])).max() > 0.1, "the loop")
"""


def test_the_host_outlives_a_lack_of_memory_and_the_loops_come_back():
    starve = BUILD / "tests/plugin/starve.so"
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parent), "LD_PRELOAD": str(starve)}
    host = subprocess.run([sys.executable, "-c", STARVE], env=env, capture_output=True, text=True)
    assert host.returncode == 0 and "out of memory" in host.stderr, host.stderr
