# SPDX-License-Identifier: MIT
"""Morph, form, hold and characters in scenes, performances and exports, rendered."""

import json
import shutil

import numpy as np
import pytest
import soundfile
from harness import SOURCE, home_env, level_db, livingloop, pitch_hz, sine
from scipy.signal import spectrogram

RATE = 48000
RELEASES = sorted((SOURCE / "tests/data").glob("[0-9]*"))
CONTROLS = ("life", "morph", "form", "coupling", "meld")
AMBIENT = pytest.approx([0.6, 0.7, 0.3, 0.25, 0.6])
WILD = pytest.approx([0.85, 0.85, 0, 0.75, 0.85])


def run(home, *words):
    result = livingloop(*words, cwd=home, env=home_env(home))
    assert result.returncode == 0, result.stderr
    return result


def render(home, events, seconds, source=None, gig="loops: {count: 2}"):
    """Returns the stem of loop 1."""
    (home / "gig.yaml").write_text(gig)
    (home / "events").write_text(events)
    files = [
        "--input",
        source or sine(home / "tone.wav"),
        "--events",
        "events",
        "--output",
        "out.wav",
    ]
    run(home, "render", "-c", "gig.yaml", *files, "--stems", ".", "--duration", seconds)
    return soundfile.read(home / "loop1.wav")[0]


def stored(home, scene, loop, names):
    """The values of a loop's controls in a scene's file."""
    data = (home / f"state/livingloop/scenes/{scene}.scene").read_bytes()
    values = json.loads(data[20:][: int.from_bytes(data[12:20], "little")])["values"]
    return [values[f"/loop/{loop}/{name}"] for name in names]


@pytest.mark.parametrize("kind", ["scene", "performance"])
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_what_an_earlier_release_stored_plays_with_no_morph_and_no_form(tmp_path, release, kind):
    shutil.copytree(release / "home", tmp_path, dirs_exist_ok=True)
    show = tmp_path / "state/livingloop/performances/show"
    if kind == "scene":
        events = "0 /loop/*/hold 1\n0.1 /scene/load living\n"
    else:
        events = show.with_suffix(".events").read_text()
    gig = "loops: {count: 2, morph: 0.9, form: 0.9}"
    stem = render(tmp_path, events + "1.5 /scene/save now\n", 2, show.with_suffix(".wav"), gig)
    assert level_db(stem[-RATE // 2 :]) > -30
    for loop in (1, 2):
        assert stored(tmp_path, "now", loop, ["morph", "form", "hold"]) == [0, 0, 0]


def test_a_scene_keeps_morph_form_hold_and_algorithm(tmp_path):
    wanted = {
        1: {"morph": 0.625, "form": 0.25, "hold": 1, "algorithm": "living"},
        2: {"morph": 0.125, "form": 1, "hold": 0, "algorithm": "paper"},
    }
    lines = [f"0 /loop/{n}/{name} {value}\n" for n in wanted for name, value in wanted[n].items()]
    takes = "0.1 /loop/*/record 1\n1.1 /loop/*/record 0\n"
    render(tmp_path, "".join(lines) + takes + "1.5 /scene/save first\n", 2)
    stem = render(tmp_path, "0 /loop/2/hold 1\n0.1 /scene/load first\n1 /scene/save again\n", 2)
    assert level_db(stem[RATE:]) > -40
    for loop, values in wanted.items():
        assert stored(tmp_path, "again", loop, values) == list(values.values())


def test_a_character_sets_its_controls_and_a_performance_replays_it(tmp_path):
    events = """
0.0 /performance/record show
0.2 /loop/1/character ambient
0.4 /loop/2/next_character
0.6 /loop/2/next_character
0.8 /scene/save played
"""
    render(tmp_path, events, 1)
    show = (tmp_path / "state/livingloop/performances/show.events").read_text()
    assert '0.200000 /loop/1/character "ambient"\n' in show
    render(tmp_path, show + "0.8 /scene/save replayed\n", 1)
    for scene in ("played", "replayed"):
        assert stored(tmp_path, scene, 1, CONTROLS) == AMBIENT
        assert stored(tmp_path, scene, 2, CONTROLS) == WILD


def test_a_step_of_all_loops_gives_them_one_character(tmp_path):
    events = "0 /loop/2/character plain\n0.2 /loop/*/next_character\n0.4 /scene/save one\n"
    render(tmp_path, events, 1)
    assert stored(tmp_path, "one", 1, CONTROLS) == AMBIENT
    assert stored(tmp_path, "one", 2, CONTROLS) == AMBIENT


def melody(path, channels):
    """Eight plucked notes in two seconds. In stereo they go to the left and the right in turn."""
    times = np.arange(RATE // 4) / RATE
    envelope = np.minimum(times / 0.002, 1) * np.exp(-14 * times) * (1 - 4 * times) ** 0.25
    notes = []
    for i, semitones in enumerate([0, 3, 7, 10, 12, 7, 5, 3]):
        hertz = 220 * 2 ** (semitones / 12)
        note = envelope * sum(0.2 / k * np.sin(2 * np.pi * k * hertz * times) for k in range(1, 6))
        notes.append(np.outer(note, [1] if channels == 1 else np.roll([1, 0.2], i)))
    soundfile.write(path, np.concatenate(notes), RATE, subtype="FLOAT")
    return path


def likeness(one, other):
    """The cosine between two spectrograms, with their channels side by side."""
    one, other = (
        spectrogram(each.reshape(len(each), -1), nperseg=2048, axis=0, mode="magnitude")[2].ravel()
        for each in (one, other)
    )
    return one @ other / np.linalg.norm(one) / np.linalg.norm(other)


@pytest.mark.parametrize("channels", [1, 2], ids=["mono", "stereo"])
def test_an_exported_lap_is_what_the_loop_was_playing(tmp_path, channels):
    events = f"""
0 /loop/1/input {"1" if channels == 1 else "stereo"}
0 /loop/1/life 1
0 /loop/1/morph 0.7
0 /loop/1/form 0
0 /loop/1/meld 0
0 /loop/1/record 1
2 /loop/1/record 0
21 /loop/1/hold 1
27 /scene/save grown
"""
    played = render(tmp_path, events, 28, melody(tmp_path / "in.wav", channels))[-2 * RATE :]
    run(tmp_path, "scene", "export", "grown", "takes")
    said = run(tmp_path, "scene", "export", "grown", "laps", "--lap").stdout
    take, lap = (soundfile.read(tmp_path / name / "loop1.wav")[0] for name in ("takes", "laps"))
    assert ("stereo" in said) == (channels == 2)
    assert lap.shape == take.shape == played.shape and lap.ndim == channels
    assert likeness(lap, played) > 0.97
    assert level_db(lap) == pytest.approx(level_db(played), abs=2)
    assert likeness(take, played) < 0.8, "the loop must have changed, or the take would do"


def test_a_stereo_file_loads_as_stereo(tmp_path):
    sides = 0.2 * np.sin(2 * np.pi * np.arange(RATE)[:, None] / RATE * (220, 330))
    soundfile.write(tmp_path / "pad.wav", sides, RATE, subtype="FLOAT")
    stem = render(tmp_path, "0 /loop/1/life 0\n0 /loop/1/load pad\n1.5 /scene/save pad\n", 2)
    run(tmp_path, "scene", "export", "pad", "takes")
    for audio in (stem[RATE:], soundfile.read(tmp_path / "takes/loop1.wav")[0]):
        assert [round(pitch_hz(side, RATE)) for side in audio.T] == [220, 330]
        assert level_db(audio) == pytest.approx(level_db(sides), abs=0.5)
