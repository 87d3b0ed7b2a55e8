# SPDX-License-Identifier: MIT
"""The piece of docs/guides/ambient.md, played through MIDI alone with its example gig."""

import numpy as np
import pytest
import soundfile
from harness import SOURCE, home_env, level_db, livingloop
from test_concert import double_tap, press
from test_growing import likeness, melody

RATE = 48000
LAP = 2
HOLD, BACK = 3, 4

pytestmark = pytest.mark.plain_build


def play(home, events, seconds):
    """Records a chord and then a melody twice, a lap each. Returns the three loops' stems."""
    times = np.arange(LAP * RATE) / RATE
    chord = sum(0.05 * np.sin(2 * np.pi * hertz * times) for hertz in (110, 165, 262))
    notes = soundfile.read(melody(home / "melody.wav", 1))[0]
    soundfile.write(home / "in.wav", np.concatenate([chord, notes, notes]), RATE, subtype="FLOAT")
    takes = [event for loop in range(3) for event in press(loop, loop * LAP, LAP)]
    (home / "events").write_text("\n".join(takes + events))
    result = livingloop(
        *("render", "-c", SOURCE / "config/ambient.yaml", "--input", "in.wav"),
        *("--events", "events", "--output", "out.wav", "--stems", ".", "--duration", seconds),
        cwd=home,
        env=home_env(home),
    )
    assert result.returncode == 0 and "warning" not in result.stderr, result.stderr
    return [soundfile.read(home / f"loop{n}.wav")[0] for n in (1, 2, 3)]


def lap(stem, start):
    return stem[start * RATE :][: LAP * RATE]


def test_the_piece_grows_holds_goes_back_dissolves_and_fades(tmp_path):
    events = press(HOLD, 41) + press(BACK, 48.5) + double_tap(BACK, 54.5)
    events += [*press(HOLD, 58), "60 midi B0 0B 7F", *press(HOLD, 70, 1)]
    ground, second, third = stems = play(tmp_path, events, 94)
    for stem in stems:
        assert level_db(lap(stem, 68)) == pytest.approx(level_db(lap(stem, 6)), abs=6)
        assert 6 < level_db(lap(stem, 68)) - level_db(lap(stem, 80)) < 25
        assert not lap(stem, 92).any()
    assert likeness(lap(ground, 6), lap(ground, 68)) > 0.95
    for stem in second, third:
        held = lap(stem, 42)
        assert likeness(held, lap(stem, 6)) < 0.8
        assert likeness(held, lap(stem, 46)) > 0.99
    # Back returns to a lap that was played earlier, and forward to a later one.
    earlier, later = (
        max(range(6, 42, LAP), key=lambda start: likeness(lap(second, start), lap(second, now)))
        for now in (52, 56)
    )
    assert likeness(lap(second, earlier), lap(second, 52)) > 0.95
    assert earlier < 30 < later


def test_the_toe_dissolves_loop_3(tmp_path):
    heel, toe = (play(tmp_path, [f"10 midi B0 0B {value}"], 20)[2] for value in ("00", "7F"))
    assert likeness(lap(heel, 8), lap(toe, 8)) > 0.99
    assert likeness(lap(heel, 18), lap(toe, 18)) < 0.8
