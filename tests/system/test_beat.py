"""Takes through JACK MIDI on the live daemon: their first attack, and their hold on the beat."""

import random

import numpy as np
import pytest
import soundfile
from scipy.ndimage import median_filter

SWITCH = "bindings: [{from: /midi/note/60, to: /loop/1/record}]"
PRESS, RELEASE = "90 3C 7F", "80 3C 00"


def test_the_first_lap_starts_with_the_start_of_the_take(start_daemon, jack, tmp_path):
    daemon = start_daemon(f"{{loops: {{life: 0}}, {SWITCH}}}")
    # A square wave that grows, so that the size of a sample tells its place in the take.
    slope, frames = 0.8 / (60 * jack.rate), np.arange(60 * jack.rate)
    wave = (0.05 + slope * frames) * np.where(frames % 480 < 240, 1, -1)
    soundfile.write(tmp_path / "in.wav", wave, jack.rate, "FLOAT")
    daemon.play(tmp_path / "in.wav")
    lost = []
    while len(lost) < 4 and min(lost, default=1) > 0.002:  # A stalled machine may miss one.
        daemon.send("/loop/1/erase")
        daemon.wait_for("/loop/1/state", "empty")
        daemon.send_midi(f"{PRESS} +2 {RELEASE}")
        heard = np.abs(daemon.record(5, "loop_1"))
        if not heard[: 4 * jack.rate].any():  # PipeWire has dropped the cycle of a message.
            lost.append(1)
            continue
        first = np.flatnonzero(heard)[0] + 200
        # Where the laps join, two edges of the wave may overlap for a few samples.
        least = median_filter(heard[first + jack.rate // 2 :], 61).min()
        lost.append((heard[first] - least) / slope / jack.rate - 200 / jack.rate)
    assert min(lost) <= 0.002


@pytest.mark.jackd_only
def test_a_quantised_loop_keeps_to_a_clock_that_jitters_and_speeds_up(start_daemon, jack, tmp_path):
    gig = f"{{loops: {{life: 0}}, tempo: {{source: midi, quantise: beat}}, {SWITCH}}}"
    daemon = start_daemon(gig)
    pick = np.zeros(jack.rate // 2)
    pick[:480] = 0.5 * np.sin(0.3 * np.arange(480)) * np.linspace(1, 0, 480)
    soundfile.write(tmp_path / "in.wav", pick, jack.rate, "FLOAT")
    daemon.play(tmp_path / "in.wav")
    rng, words, late = random.Random(1), ["FA"], 0.001
    for tick in range(240):
        now = rng.uniform(0, 0.002)
        words += [f"+{(0.5 if tick < 100 else 0.48) / 24 + now - late:.6f}", "F8"]
        words += {46: ["+0", PRESS], 74: ["+0", RELEASE]}.get(tick, [])
        late = now
    daemon.send_midi(" ".join(words))
    daemon.wait_for("/tempo/bpm", lambda bpm: abs(bpm - 125) < 0.2)
    assert daemon.get("/loop/1/length") == pytest.approx(0.48, abs=0.005)  # One beat, as it is now.
    daemon.record(1, "loop_1")
    loud = np.flatnonzero(np.abs(daemon.record(4, "loop_1")) > 0.2)
    picks = loud[1:][np.diff(loud) > jack.rate // 10]
    assert np.median(np.diff(picks)) / jack.rate == pytest.approx(0.48, abs=0.002)
