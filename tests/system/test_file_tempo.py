# SPDX-License-Identifier: MIT
"""Audio files are fitted to the tempo, and found by the names that they really have."""

import struct

import numpy as np
import pytest
import soundfile
from test_loading import RATE, pitch_at, render

IN_BARS = "{loops: {count: 2, life: 0}, tempo: {bpm: %g, quantise: bar}}"


def drum_loop(path, bpm, hits, beats=None):
    """A hit of 2 kHz on each beat, the first of them louder, in a file that lasts `beats`."""
    beat = 60 * RATE / bpm
    audio = np.zeros(round((beats or hits) * beat))
    time = np.arange(RATE // 10) / RATE
    for hit in range(hits):
        sound = (0.3 if hit else 0.6) * np.exp(-60 * time) * np.sin(2 * np.pi * 2000 * time)
        audio[round(hit * beat) :][: len(time)] += sound
    soundfile.write(path, audio, RATE, subtype="PCM_16")


def add_acid_chunk(path, beats, bpm):
    data = path.read_bytes()
    data += b"acid" + struct.pack("<IIHHfIHHf", 24, 0, 60, 0x8000, 0, beats, 4, 4, bpm)
    path.write_bytes(data[:4] + struct.pack("<I", len(data) - 8) + data[8:])


def hits_in(stem, level):
    loud = np.flatnonzero(np.abs(stem) > level)
    return loud[np.diff(loud, prepend=-RATE) > RATE // 10] / RATE


@pytest.mark.parametrize(
    ("name", "made_at", "hits", "beats", "song", "said"),
    [
        ("Drums 122 07.wav", 122, 8, 8.0355, 122, "2 bars at 122 bpm, as its name says"),
        ("rounded_122bpm.wav", 121.46, 8, 8, 122, "2 bars at 121.5 bpm, as its name says"),
        ("bpm 100 with a tail.wav", 100, 4, 4.9, 120, "1 bar at 100 bpm, as its name says"),
        ("half time 85BPM.wav", 85, 4, 4, 130, "1 bar at 85 bpm, as its name says"),
        ("acid.wav", 150, 6, 6, 120, "6 beats at 150 bpm, as the file says"),
        ("loop 03.wav", 136, 4, 4, 120, "1 bar at 136 bpm, going by its length"),
    ],
)
def test_a_file_stays_on_the_beat_at_its_own_pitch(
    tmp_path, name, made_at, hits, beats, song, said
):
    drum_loop(tmp_path / name, made_at, hits, beats)
    if name == "acid.wav":
        add_acid_chunk(tmp_path / name, hits, made_at)
    result, stems = render(tmp_path, f'0.1 /loop/1/load "{name[:-4]}"', 20, IN_BARS % song)
    assert said in result.stderr
    heard = hits_in(stems[0][RATE:], 0.15) + 1
    in_beats = heard * song / 60
    assert np.diff(np.round(in_beats)).tolist() == [1] * (len(heard) - 1) and len(heard) > 35
    assert np.abs(in_beats - np.round(in_beats)).max() * 60 / song < 0.008
    assert set(np.round(hits_in(stems[0], 0.45) * song / 60) % hits) == {0}
    assert pitch_at(stems[0], heard[-2]) == pytest.approx(2000, abs=20)


@pytest.mark.parametrize(
    ("file", "typed"),
    [("UP.WAV", "UP"), ("mac.aif", "Mac"), ("01.wav", "01"), ("Pack_" * 30 + ".wav", "Pack_" * 30)],
    ids=["upper", "aif", "number", "long"],
)
def test_a_file_is_found_without_its_ending(tmp_path, file, typed):
    tone = 0.2 * np.sin(2 * np.pi * 330 * np.arange(RATE) / RATE)
    soundfile.write(tmp_path / file, tone, RATE, format="AIFF" if "aif" in file else "WAV")
    soundfile.write(tmp_path / "1.wav", tone * 0, RATE)
    _, stems = render(tmp_path, f"0 /loop/1/load {typed}", 1)
    assert pitch_at(stems[0], 0.5) == 330


@pytest.mark.parametrize("used", [[2], [3, 5], [0, 1, 2]])
def test_the_channels_that_have_sound_are_loaded(tmp_path, used):
    audio = np.zeros((RATE, 6))
    for channel in used:
        audio[:, channel] = 0.2 * np.sin(2 * np.pi * 100 * (channel + 2) * np.arange(RATE) / RATE)
    soundfile.write(tmp_path / "six.wav", audio, RATE)
    _, stems = render(tmp_path, "0 /loop/1/load six", 2)
    levels = np.abs(np.fft.rfft(stems[0][RATE:].reshape(RATE, -1), axis=0)) * 2 / RATE
    heard = [(np.flatnonzero(side > 0.1) // 100 - 2).tolist() for side in levels.T]
    assert heard == {1: [used], 2: [[3], [5]], 3: [[0, 2], [1, 2]]}[len(used)]


def test_a_loaded_file_joins_the_section_that_plays(tmp_path):
    drum_loop(tmp_path / "drums.wav", 240, 4)
    events = "0 /section 2\n0.1 /loop/1/load drums\n1 /section 1"
    _, stems = render(tmp_path, events, 2)
    assert stems[0][:RATE].any() and not stems[0][RATE + RATE // 5 :].any()
