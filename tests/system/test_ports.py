# SPDX-License-Identifier: MIT
"""Four inputs and the outputs beside the mix, in a render and on JACK."""

import numpy as np
import pytest
import soundfile
from harness import home_env, level_db, livingloop, pitch_hz, sine

RATE = 48000


def render(home, gig, events, audio):
    (home / "gig.yaml").write_text(gig)
    (home / "events").write_text(events)
    soundfile.write(home / "in.wav", audio, RATE, subtype="FLOAT")
    words = "render -c gig.yaml --input in.wav --events events --output out.wav --stems stems"
    return livingloop(*words.split(), cwd=home, env=home_env(home))


def tones(seconds, *pitches):
    return 0.2 * np.sin(2 * np.pi * np.arange(seconds * RATE)[:, None] / RATE * pitches)


def test_a_stem_is_stereo_if_its_loop_ever_is(tmp_path):
    events = "0 /loop/2/input in_4\n1.5 /loop/1/input stereo\n"
    for loop, start in (1, 0.1), (2, 0.1), (1, 2):
        events += f"{start} /loop/{loop}/record 1\n{start + 0.5} /loop/{loop}/record 0\n"
    result = render(tmp_path, "{inputs: 4, loops: {life: 0}}", events, tones(3, 200, 300, 400, 500))
    assert (result.returncode, result.stderr) == (0, "")
    first, second = (soundfile.read(tmp_path / f"stems/loop{n}.wav")[0] for n in (1, 2))
    assert (first.shape, second.shape) == ((3 * RATE, 2), (3 * RATE,))
    assert pitch_hz(first[RATE : 2 * RATE, 1], RATE) == pytest.approx(200, abs=2)
    assert pitch_hz(second[RATE:], RATE) == pytest.approx(500, abs=2)
    assert len(list((tmp_path / "stems").iterdir())) == 8


def test_a_wire_to_an_input_that_the_gig_lacks_says_what_to_write(tmp_path):
    gig = "jack: {connect: [{from: interface, channel: 3, to: in_3}]}"
    assert "write `inputs: 3`" in render(tmp_path, gig, "", tones(1, 200)).stderr


@pytest.mark.parametrize(("value", "speed"), [(54, 1), (55, 1), (18, 0.5), (127, 2)])
def test_a_pedal_finds_the_speeds_that_are_in_tune(tmp_path, value, speed):
    gig = "{loops: {life: 0}, bindings: [{from: /midi/cc/11, to: /loop/1/speed}]}"
    events = f"0.1 /loop/1/record 1\n2.1 /loop/1/record 0\n2.1 midi B0 0B {value:02X}"
    assert render(tmp_path, gig, events, tones(3, 2000)).returncode == 0
    heard = soundfile.read(tmp_path / "stems/loop1.wav", start=int(2.5 * RATE))[0]
    assert pitch_hz(heard, RATE) == pytest.approx(2000 * speed, abs=2)


@pytest.mark.jackd_only
def test_a_third_input_the_dry_signal_and_the_click_have_ports(start_daemon, tmp_path):
    daemon = start_daemon("{inputs: 3, tempo: {bpm: 240}, set: [/click on, /dry/gain 0]}")
    daemon.send("/loop/1/input", "in_3")
    daemon.send("/performance/audio", 1)
    daemon.send("/performance/record", "show")
    daemon.play(sine(tmp_path / "tone.wav", 330), "in_3")
    daemon.take(1)
    daemon.wait_for_tone(1, 330)
    daemon.send("/loop/1/gain", 0.5)
    heard = daemon.record(1, "dry_L", "loop_1_R", "click", "loop_2_L")
    assert [pitch_hz(heard[:, port], RATE) for port in (0, 1)] == pytest.approx([330] * 2, abs=5)
    assert level_db(heard[:, 2]) > -40 and not heard[:, 3].any()
    daemon.send("/performance/stop")
    daemon.wait_for("/performance/state", "idle")
    show = soundfile.read(next(tmp_path.rglob("show.wav")))[0]
    assert show.shape[1] == 3 and level_db(show[:, 2]) > -25 and not show[:, :2].any()
