"""Guitar through the real daemon: the switches over OSC, and the loops found in what comes out."""

import re
import time

import numpy as np
import pytest
import soundfile
from harness import BUILD, KNOWN_PLANS, MODELS, SOURCE, Daemon, guitar, level_db, pitch_hz, sine
from servers import new_server, wait_until


def chroma(audio, rate):
    power = np.abs(np.fft.rfft(audio * np.hanning(len(audio)))) ** 2
    hertz = np.fft.rfftfreq(len(audio), 1 / rate)
    pitched = (hertz > 75) & (hertz < 2500)
    classes = np.round(12 * np.log2(hertz[pitched] / 440)).astype(int) % 12
    profile = np.bincount(classes, power[pitched], 12)
    return profile / np.linalg.norm(profile)


def chord(folder):
    """The loud first second of the guitar, so that it makes no matter where a take falls."""
    audio, rate = soundfile.read(guitar(), always_2d=True)
    strum = audio[:rate, 0] * np.linspace(1, 0.5, rate)
    soundfile.write(folder / "chord.wav", strum, rate)
    return folder / "chord.wav", strum, rate


def test_builtin_carries_the_guitar_on(daemon, tmp_path):
    path, played, rate = chord(tmp_path)
    daemon.play(path)
    daemon.wait_for("/input/1/level", lambda level: level > 0.01)
    daemon.take(1, seconds=2)
    daemon.take(5, seconds=1)
    daemon.silence()
    heard = daemon.record(2, "loop_1", "loop_2", "loop_5", "out_L", "out_R")
    first, empty, last, left, right = heard.T
    assert abs(level_db(first) - level_db(played)) < 8
    assert chroma(first, 48000) @ chroma(played, rate) > 0.8
    assert not empty.any()
    (first_left, last_left), *_ = np.linalg.lstsq(np.c_[first, last], left, rcond=None)
    (first_right, last_right), *_ = np.linalg.lstsq(np.c_[first, last], right, rcond=None)
    assert first_left > 2 * first_right > 0 and last_right > 2 * last_left > 0

    daemon.send("/panic")
    daemon.wait_for("/master/level", lambda level: level < 0.01)
    assert not daemon.record(0.2, "out_L", "out_R", "loop_1").any()
    daemon.send("/panic", 0)
    daemon.send("/loop/1/erase")
    daemon.wait_for("/loop/1/state", "empty")
    wait_until(lambda: not daemon.record(0.2, "loop_1").any(), "loop 1 to fall silent")
    daemon.send("/loop/1/undo")
    daemon.wait_for("/loop/1/state", "playing")
    assert level_db(daemon.record(1, "loop_1")) > level_db(played) - 12


def test_a_rave_export_carries_the_guitar_on(start_daemon, tmp_path):
    daemon = start_daemon(
        arguments=["--model", MODELS / "small.ts"],
        env=KNOWN_PLANS,
    )
    assert (daemon.get("/status/model"), daemon.get("/status/engine")) == ("small.ts", "native")
    assert not daemon.record(0.3, "out_L", "loop_2").any()
    daemon.play(chord(tmp_path)[0])
    daemon.wait_for("/input/1/level", lambda level: level > 0.01)
    daemon.take(2, seconds=1.5)
    daemon.silence()
    empty, loop, left = daemon.record(1.5, "loop_1", "loop_2", "out_L").T
    assert not empty.any()
    assert level_db(loop) > -70
    assert np.corrcoef(loop, left)[0, 1] > 0.9
    # Random weights give a sound of their own, so the latents show that the loop moves.
    latents = daemon.get("/loop/2/latents")
    assert len(latents) == 8
    daemon.wait_for("/loop/2/latents", lambda now: now != latents)


@pytest.mark.parametrize(("rate", "period"), [(44100, 64), (96000, 4096)])
def test_the_dry_signal_has_no_delay_and_a_loop_keeps_its_pitch(tmp_path, rate, period):
    with (
        new_server(rate=rate, period=period) as jack,
        Daemon(jack, tmp_path, "loops: {count: 1, life: 0}") as daemon,
    ):
        source = daemon.play(sine(tmp_path / "tone.wav", 440, rate=rate))
        daemon.wait_for("/input/1/level", lambda level: level > 0.2)
        sent, dry = daemon.record(0.5, source, "out_L").T
        # A busy machine may cost JACK a period here and there.
        assert level_db(sent) > -20 and np.mean(sent == dry) > 0.8
        daemon.take(1)
        daemon.silence()
        assert pitch_hz(daemon.record(0.8, "loop_1"), rate) == pytest.approx(440, abs=2)


@pytest.mark.jackd_only  # Exact pitches need a server that waits for its clients.
def test_two_players_record_at_once(start_daemon, tmp_path):
    daemon = start_daemon("loops: {count: 2, life: 0}")
    for player, hertz in ((1, 220), (2, 330)):
        daemon.play(sine(tmp_path / f"{player}.wav", hertz), f"in_{player}")
        daemon.wait_for(f"/input/{player}/level", lambda level: level > 0.2)
    for down, state in ((1, "recording"), (0, "playing")):
        time.sleep(0.8 * (1 - down))
        for player in (1, 2):
            daemon.send(f"/loop/{player}/record", down, player)
        for player in (1, 2):
            daemon.wait_for(f"/loop/{player}/state", state)
    heard = daemon.record(0.8, "loop_1", "loop_2").T
    assert [pitch_hz(loop, 48000) for loop in heard] == pytest.approx([220, 330], abs=2)


@pytest.mark.plain_build
@pytest.mark.jackd_only
def test_the_callback_never_allocates_locks_or_writes(jack, start_daemon, tmp_path):
    daemon = start_daemon(
        {"patch": str(SOURCE / "config/patches/figure4.json"), "thru": True},
        env={"LD_PRELOAD": str(BUILD / "tests/engine/libguard.so")},
    )
    daemon.play(chord(tmp_path)[0])
    daemon.wait_for("/input/1/level", lambda level: level > 0.01)
    daemon.take(1, seconds=0.5)
    daemon.send_midi("B0 07 40")
    jack.set_period(1024)
    for address in ("/micro/capture", "/loop/1/erase", "/loop/1/undo", "/panic", "/auto"):
        daemon.send(address, 1)
    daemon.take(2, seconds=0.5)
    daemon.send("/scene/save", "guarded")
    daemon.wait_for("/scene/current", "guarded")
    assert daemon.stop() == 0
    offences, callbacks = re.search(r"guard: (\d+) of (\d+) callbacks", daemon.log()).groups()
    assert int(callbacks) > 50 and int(offences) == 0, daemon.log()
