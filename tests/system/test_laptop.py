"""PipeWire with WirePlumber, a built-in microphone, and an interface that comes and goes.

The daemon starts as from a login: with no pw-jack, and no word about the period.
"""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
import yaml
from harness import SOURCE, Daemon, livingloop
from laptop import (
    BASS_HZ,
    GUITAR_HZ,
    MICROPHONE,
    MICROPHONE_HZ,
    SCARLETT,
    SPEAKERS,
    WEBCAM_HZ,
    Laptop,
    tones_in,
)
from looking import let_it_look
from servers import end, spawn, wait_until

pytestmark = pytest.mark.plain_build

OLD_GIG = "jack: {connect: [{from: 'system:capture_1', to: in_1}]}"
GUITAR = f"{SCARLETT} Analog Stereo:capture_FL"
SETTLED = 0.5  # Seconds in which a wrong wire would have been made.


@pytest.fixture
def laptop():
    with Laptop() as server:
        yield server


def shipped(name):
    """An example gig's wires, with the first input panned left and the second right."""
    jack = yaml.safe_load((SOURCE / "config" / name).read_text())["jack"]
    return {"jack": jack, "set": ["/input/1/pan -1", "/input/2/pan 1"]}


def hears(daemon, *expected):
    """Waits until the dry signal on the left, and then on the right, has just these tones."""
    heard = []

    def matches():
        heard[:] = map(tones_in, daemon.record(0.3, "out_L", "out_R").T)
        return heard[: len(expected)] == list(expected)

    try:
        wait_until(matches, timeout=30)
    except AssertionError as failure:
        raise AssertionError(f"heard {heard}, not {expected}:\n{daemon.log()}") from failure


def doctor(daemon):
    return livingloop("doctor", "-c", daemon.gig_path, "--seconds", 0.3, env=daemon.env).stdout


def test_no_shipped_gig_opens_a_microphone(laptop, tmp_path):
    paths = sorted((SOURCE / "config").glob("*.yaml"))
    gigs = [path.name for path in paths if "jack" in yaml.safe_load(path.read_text())]
    assert len(gigs) >= 3
    with laptop.webcam(), Daemon(laptop, tmp_path, shipped(gigs[0])) as daemon:
        for count, gig in enumerate(gigs, 1):
            daemon.write_gig(shipped(gig))
            daemon.process.send_signal(signal.SIGHUP)
            daemon.wait_for_log("reloaded", count)
            let_it_look(daemon, SETTLED)
            hears(daemon, set(), set())
        assert "cannot connect channel 1 of an audio interface to in_1 yet" in daemon.log()
        assert MICROPHONE in daemon.log() and "capture_" not in daemon.log()
        status = daemon.cli("status").stdout.splitlines()
        assert "port/in_1           not connected" in status
        assert f"port/out_l          {SPEAKERS}:playback_FL" in status
        assert "FAIL  input        in_1 waits for channel 1 of an audio interface" in doctor(daemon)


@pytest.mark.parametrize("split", [False, True], ids=["stereo", "split"])
def test_an_interface_that_is_late_and_replugged_is_followed(laptop, tmp_path, split):
    with Daemon(laptop, tmp_path, shipped("duo.yaml")) as daemon:
        for preferred in (False, True):
            with laptop.interface(split, preferred):
                hears(daemon, {GUITAR_HZ}, {BASS_HZ})
                first = f"{SCARLETT} Input 1 Mic/Inst/Line:capture_MONO" if split else GUITAR
                daemon.wait_for("/status/port/in_1", first)
                daemon.wait_for("/status/port/out_r", f"{SCARLETT} Line:playback_FR")
                assert f"wired {first} to livingloop:in_1" in daemon.log()
                daemon.wait_for("/status/warnings", lambda text: "cannot connect" not in text)
            daemon.wait_for("/status/port/out_r", f"{SPEAKERS}:playback_FR")
            assert daemon.get("/status/port/in_1") == "not connected"
            daemon.wait_for("/status/warnings", lambda text: "interface to in_2 yet" in text)
            hears(daemon, set(), set())
        assert "has lost its port" in daemon.log()
        assert f"wired {MICROPHONE}" not in daemon.log()


def test_wires_wait_for_the_card_that_they_had_until_the_gig_is_reloaded(laptop, tmp_path):
    other = "USB Audio CODEC Analog Stereo"
    gig = shipped("duo.yaml")
    with Daemon(laptop, tmp_path, gig) as daemon:
        with laptop.interface():
            hears(daemon, {GUITAR_HZ}, {BASS_HZ})
            laptop.add_source(other, "usb-Burr-Brown-00", 100, {"FL": WEBCAM_HZ, "FR": WEBCAM_HZ})
        daemon.wait_for("/status/warnings", lambda text: 'plug "Scarlett" in again' in text)
        let_it_look(daemon, SETTLED)
        hears(daemon, set(), set())
        with laptop.interface(preferred=False):
            hears(daemon, {GUITAR_HZ}, {BASS_HZ})
        daemon.wait_for("/status/warnings", lambda text: "in again" in text)
        assert f"wired {other}" not in daemon.log()
        daemon.process.send_signal(signal.SIGHUP)
        hears(daemon, {WEBCAM_HZ}, {WEBCAM_HZ})


def test_a_gig_names_devices_by_part_of_their_names(laptop, tmp_path):
    wires = [
        {"from": "scarlett", "channel": 2, "to": "in_1"},
        {"from": "out_L", "channel": 2, "to": "Speakers"},
    ]
    with laptop.interface(split=True), Daemon(laptop, tmp_path, {"jack": {"connect": wires}}) as d:
        hears(d, {BASS_HZ})
        assert d.get("/status/port/out_l") == f"{SPEAKERS}:playback_FR"
        assert d.get("/status/port/out_r") == "not connected"
        wires[0]["channel"] = 1
        d.write_gig({"jack": {"connect": wires}})
        d.process.send_signal(signal.SIGHUP)
        hears(d, {GUITAR_HZ})


def test_the_default_source_is_followed_but_not_back_to_the_microphone(laptop, tmp_path):
    with Daemon(laptop, tmp_path, OLD_GIG) as daemon:
        hears(daemon, {MICROPHONE_HZ})
        assert f"{MICROPHONE}:capture_FL is a built-in microphone" in daemon.log()
        assert f"warn  input        in_1 is on {MICROPHONE}:capture_FL, a built-in" in doctor(
            daemon
        )
        for preferred in (True, False):
            with laptop.interface(preferred=preferred):
                hears(daemon, {GUITAR_HZ})
                daemon.wait_for("/status/warnings", lambda text: "microphone" not in text)
                with laptop.webcam():
                    laptop.wait_for_default("source", "C920")
                    let_it_look(daemon, SETTLED)
                    assert daemon.get("/status/port/in_1") == GUITAR
            laptop.wait_for_default("source", "pci")
            let_it_look(daemon, SETTLED)
            hears(daemon, set())
        assert daemon.log().count(f"wired {MICROPHONE}") == 1


def test_the_doctor_needs_no_daemon_and_no_pw_jack(laptop, tmp_path):
    with contextlib.closing(Daemon(laptop, tmp_path, OLD_GIG)) as daemon:
        assert "a built-in microphone, which can feed back" in doctor(daemon)
        daemon.write_gig(shipped("solo.yaml"))
        with laptop.interface(preferred=False):
            report = doctor(daemon)
    assert "PipeWire at 48000 Hz, with a period of 128 frames" in report
    assert f"ok    input        in_1 is on {GUITAR}\n" in report
    assert f"ok    input level  {GUITAR} peaks at -" in report


def test_the_doctor_misses_a_keyboard_pedal(laptop, tmp_path):
    with contextlib.closing(Daemon(laptop, tmp_path, "keyboards: [No Such Pedal]")) as daemon:
        report = doctor(daemon)
    assert "FAIL  controller   No Such Pedal is not plugged in" in report
    assert "names none" not in report


@contextlib.contextmanager
def other_jack_client(laptop):
    """It holds PipeWire to the period that it found."""
    client = spawn(["jack_metro", "--bpm", 120], env=laptop.env)
    try:
        wait_until(lambda: "metro:120_bpm" in laptop.ports())
        laptop.tool("jack_connect", "metro:120_bpm", laptop.playback[0])
        yield
    finally:
        end(client, signal.SIGKILL)


def test_the_period_is_the_gigs_unless_the_environment_has_one(laptop, tmp_path):
    with Daemon(laptop, tmp_path, env={"PIPEWIRE_LATENCY": "512/48000"}) as daemon:
        daemon.wait_for("/status/period", 512)
        let_it_look(daemon, SETTLED)
        assert daemon.get("/status/period") == 512
    with other_jack_client(laptop), Daemon(laptop, tmp_path) as daemon:
        daemon.wait_for("/status/period", 128)
        daemon.write_gig("jack: {period: 256}")
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for("/status/period", 256)
        daemon.wait_for_log("the period is now 256 frames")


def test_it_joins_a_pipewire_that_starts_later(tmp_path):
    with contextlib.closing(Laptop()) as laptop:
        with contextlib.closing(Daemon(laptop, tmp_path)) as daemon:
            daemon.start(wait_for_jack=False)
            daemon.wait_for_log("waiting for JACK")
            laptop.start()
            daemon.wait_for("/status/port/out_l", laptop.playback[0])
            assert Path(f"/proc/{daemon.process.pid}/comm").read_text() == "livingloopd\n"
            daemon.loop_a_tone(1, 440)
            daemon.wait_for_tone(1, 440)


def test_a_gig_that_names_its_server_waits_for_it(laptop, tmp_path):
    with contextlib.closing(Daemon(laptop, tmp_path, "jack: {server: default}")) as daemon:
        daemon.start(wait_for_jack=False)
        daemon.wait_for_log("waiting for JACK: no server answers; start jackd")
        assert not any("livingloop" in port for port in laptop.ports())


@contextlib.contextmanager
def default_jackd(laptop):
    command = ["jackd", "-d", "dummy", "-p", 512]
    server = spawn(command, env=laptop.daemon_env, stdout=subprocess.DEVNULL)
    try:
        yield
    finally:
        end(server)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can hide a default jackd from other tests")
def test_a_jackd_that_starts_later_is_preferred_unless_loops_play(laptop, tmp_path):
    with Daemon(laptop, tmp_path / "playing") as daemon:
        daemon.loop_a_tone(1, 440)
        time.sleep(4)  # Past the start, when it would move all the same.
        with default_jackd(laptop):
            daemon.wait_for_log("the loops stay on PipeWire")
            daemon.wait_for_tone(1, 440)
    with Daemon(laptop, tmp_path / "idle") as daemon:
        with default_jackd(laptop):
            daemon.wait_for("/status/port/out_l", "system:playback_1")
        daemon.wait_for("/status/jack", "waiting")
        daemon.wait_for_log("start jackd again")
        assert not any("livingloop" in port for port in laptop.ports())
