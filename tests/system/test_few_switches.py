# SPDX-License-Identifier: MIT
"""The example gigs for pedals with one switch and with three, rendered."""

import numpy as np
import soundfile
from harness import SOURCE, home_env, livingloop

RATE = 48000
NOTES = (220, 330, 495)


def play(folder, gig, notes, presses, seconds):
    """`notes` are (start, end, hertz); `presses` are (time, seconds held, down, up)."""
    audio = np.zeros(seconds * RATE)
    for start, end, hertz in notes:
        frames = np.arange(round(start * RATE), round(end * RATE))
        audio[frames] = 0.2 * np.sin(2 * np.pi * hertz * frames / RATE)
    soundfile.write(folder / "in.wav", audio, RATE)
    lines = [f"{t} midi {down}\n{t + held} midi {up}\n" for t, held, down, up in presses]
    (folder / "events").write_text("0 /loop/*/life 0\n" + "".join(lines))
    result = livingloop(
        *("render", "-c", SOURCE / "config" / gig, "--input", folder / "in.wav"),
        *("--events", folder / "events", "--output", folder / "out.wav", "--stems", folder),
        env=home_env(folder),
    )
    assert result.returncode == 0, result.stderr


def notes_of(folder, loop, time):
    """The notes that a loop plays in the fifth of a second from `time`."""
    stem = soundfile.read(folder / f"loop{loop}.wav", frames=RATE // 5, start=round(time * RATE))[0]
    levels = np.abs(np.fft.rfft(stem)) * 2 / len(stem)
    return {hertz for hertz in NOTES if levels[hertz // 5] > 0.05}


def test_one_switch_records_overdubs_stops_and_undoes(tmp_path):
    presses = [(t, 0.1, "B0 40 7F", "B0 40 00") for t in (1, 2, 3, 4, 5, 5.2, 6.5)]
    presses.append((8, 2, "B0 40 7F", "B0 40 00"))
    play(tmp_path, "one-switch.yaml", [(0.5, 2.5, 220), (2.8, 4.2, 330)], presses, 11)
    heard = [notes_of(tmp_path, 1, time) for time in (2.5, 4.5, 5.8, 7, 10.4)]
    assert heard == [{220}, {220, 330}, set(), {220, 330}, {220}]


def test_three_switches_play_five_loops_in_bars(tmp_path):
    def press(switch, time, held=0.1):
        return time, held, f"90 {60 + switch:X} 7F", f"80 {60 + switch:X} 00"

    presses = [press(0, 0.5), press(0, 2.5), press(1, 3), press(0, 4.4), press(0, 6.6)]
    presses += [press(1, 7), press(1, 7.2), press(1, 7.8), press(1, 8), press(0, 8.45)]
    presses += [press(0, 10.5), press(2, 11.5, 0.8), press(2, 14.1), press(1, 15.3, 0.8)]
    notes = [(0, 2.6, 220), (4, 7, 330), (8, 11, 495)]
    play(tmp_path, "three-switches.yaml", notes, presses, 17)

    def band(time):
        return [notes_of(tmp_path, loop, time) for loop in (1, 2, 5)]

    assert band(11) == band(15) == [{220}, {330}, {495}]
    assert band(13) == [set(), set(), set()]
    assert band(16.6) == [{220}, {330}, set()]
