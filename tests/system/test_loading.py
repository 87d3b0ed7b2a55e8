# SPDX-License-Identifier: MIT
"""/loop/N/load: an audio file becomes a take."""

import os

import numpy as np
import pytest
import soundfile
from harness import guitar, home_env, level_db, livingloop, pitch_hz, sine

pytestmark = pytest.mark.jackd_only

RATE = 48000
SEAM = 256  # Samples in which the end of a lap fades toward its start.


def render(home, events, seconds, gig="loops: {count: 2, life: 0}"):
    """Plays a tone of 440 Hz meanwhile. Returns the result and, if there are any, the stems."""
    home.mkdir(exist_ok=True)
    (home / "gig.yaml").write_text(gig)
    if isinstance(events, str):
        (home / "events").write_text(events)
        events = home / "events"
    result = livingloop(
        *("render", "-c", home / "gig.yaml", "--input", sine(home / "in.wav"), "--events", events),
        *("--duration", seconds, "--output", home / "out.wav", "--stems", home),
        env=home_env(home),
    )
    names = [] if result.returncode else ["loop1.wav", "loop2.wav"]
    return result, [soundfile.read(home / name)[0] for name in names]


def pitch_at(stem, seconds):
    part = stem[round(seconds * RATE) :][: RATE // 4]
    return round(pitch_hz(part, RATE)) if level_db(part) > -40 else None


def test_a_file_repeats_sample_for_sample(tmp_path):
    take = soundfile.read(guitar(), dtype="float32")[0][5000:35001]
    soundfile.write(tmp_path / "riff.wav", take, RATE, subtype="FLOAT")
    _, stems = render(tmp_path, "0.1 /loop/2/load riff.wav", 3)
    later = stems[1][RATE:]
    start = min(range(len(take)), key=lambda i: np.abs(later[i : i + 64] - take[:64]).sum())
    for lap in range(2):
        heard = later[start + lap * len(take) :][: len(take) - SEAM]
        assert heard == pytest.approx(take[:-SEAM], abs=1e-6)
    assert not stems[0].any()


def test_an_exported_take_loads_with_no_click_at_its_seam(tmp_path):
    events = "0.1 /loop/1/record 1\n0.7013 /loop/1/record 0\n0.9 /scene/save s"
    render(tmp_path, events, 1)
    exported = livingloop("scene", "export", "s", tmp_path / "x", env=home_env(tmp_path))
    assert exported.returncode == 0
    take = soundfile.read(tmp_path / "x/loop1.wav")[0]
    usual = np.abs(np.diff(take)).max()
    assert abs(take[0] - take[-1]) > 4 * usual
    (tmp_path / "x/loop1.wav").rename(tmp_path / "again.wav")
    for life in (0, 0.5):
        _, stems = render(tmp_path, f"0 /loop/1/life {life}\n0 /loop/1/load again", 3)
        assert np.abs(np.diff(stems[0][RATE // 4 :])).max() < 1.3 * usual


def test_a_file_loses_its_offset(tmp_path):
    tone = 0.2 * np.sin(2 * np.pi * 110 * np.arange(RATE) / RATE)
    soundfile.write(tmp_path / "offset.wav", tone + 0.05, RATE, subtype="FLOAT")
    _, stems = render(tmp_path, "0 /loop/1/load offset", 3)
    assert abs(stems[0][RATE : 2 * RATE].mean()) < 1e-4 and level_db(stems[0][RATE:]) > -18


@pytest.mark.parametrize(("name", "rate"), [("a.flac", 44100), ("a.ogg", 22050), ("a.aiff", 96000)])
def test_any_rate_and_format_is_found_among_the_takes_and_lives(tmp_path, name, rate):
    takes = tmp_path / "data/livingloop/takes"
    takes.mkdir(parents=True)
    soundfile.write(takes / name, 0.25 * np.sin(2 * np.pi * 330 * np.arange(rate) / rate), rate)
    events = "0 /loop/1/load a\n1 /scene/save s\n1.2 /loop/1/erase\n1.5 /scene/load s"
    result, stems = render(tmp_path, events, 3, "loops: {count: 2}")
    assert result.returncode == 0, result.stderr
    assert pitch_at(stems[0], 0.5) == 330 and pitch_at(stems[0], 2.5) == pytest.approx(330, abs=3)


def test_it_is_one_undo_step_of_one_loop_also_in_a_performance_without_the_file(tmp_path):
    show = tmp_path / "show"
    show.mkdir()
    sine(show / "low.wav", 220)
    events = """
0.0 /performance/record p
0.1 /loop/*/record 1
0.6 /loop/*/record 0
0.7 /selected/next
1.0 /selected/load low
2.0 /loop/*/undo
3.0 /selected/redo
3.5 /performance/stop
"""
    _, played = render(show, events, 4)
    recorded = show / "state/livingloop/performances/p.events"
    assert "/selected/" not in recorded.read_text()
    result, replayed = render(tmp_path / "elsewhere", recorded, 4)
    assert result.stderr == ""
    for stems in (played, replayed):
        assert [pitch_at(stems[0], time) for time in (1.5, 2.5, 3.5)] == [440, None, None]
        assert [pitch_at(stems[1], time) for time in (1.5, 2.5, 3.5)] == [220, 440, 220]


def test_a_file_of_whole_beats_joins_the_beat(tmp_path):
    take = np.zeros(2 * RATE)
    take[:48] = 0.5
    soundfile.write(tmp_path / "bar.wav", take, RATE)
    gig = "{loops: {count: 2, life: 0}, tempo: {bpm: 120, quantise: bar}}"
    _, stems = render(tmp_path, "0.7 /loop/1/load bar", 4.5, gig)
    assert np.flatnonzero(np.diff(stems[0]) > 0.2) + 1 == pytest.approx([96000, 192000], abs=1)


def test_a_bad_file_is_refused_with_its_cause_and_the_loop_plays_on(start_daemon):
    daemon = start_daemon("loops: {life: 0, max_take: 2}")
    sine(daemon.folder / "good.wav", 330)
    soundfile.write(daemon.folder / "long.wav", np.zeros(3 * RATE), RATE)
    soundfile.write(daemon.folder / "short.wav", np.zeros(100), RATE)
    (daemon.folder / "text.wav").write_text("no sound")
    os.mkfifo(daemon.folder / "pipe.wav")
    daemon.send("/selected/load", "good")
    daemon.wait_for("/loop/1/state", "playing")
    for name, cause in {
        "long": "loops.max_take",
        "short": "at least",
        "text": "text.wav",
        "pipe": "no audio file",
        "absent": "no audio file",
        f"../{daemon.folder.name}/good": "no slash",
    }.items():
        daemon.send("/selected/load", name)
        assert cause in daemon.osc.expect("/error")[1]
    assert daemon.get("/loop/1/undo_steps") == 1
    daemon.wait_for_tone(1, 330)
