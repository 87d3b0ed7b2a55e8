# SPDX-License-Identifier: MIT
"""The last step of docs/guides/training.md, with a test model in place of the player's own."""

import shutil

import pytest
import soundfile
from harness import KNOWN_PLANS, MODELS, SOURCE, home_env, level_db, livingloop
from test_concert import press
from test_growing import RATE, likeness, melody

pytestmark = pytest.mark.plain_build


def test_the_gig_plays_the_model_beside_it_and_a_switch_compares_it_with_the_take(tmp_path):
    folder = tmp_path / "models"
    folder.mkdir()
    gig = shutil.copy(SOURCE / "config/own-model.yaml", folder)
    shutil.copy(MODELS / "small.ts", folder / "my_guitar_streaming.ts")
    take = soundfile.read(melody(tmp_path / "in.wav", 1))[0]
    (tmp_path / "events").write_text("\n".join(press(0, 0, 2) + press(2, 5.5, 3)))
    result = livingloop(
        *("render", "-c", gig, "--input", "in.wav", "--events", "events"),
        *("--output", "out.wav", "--stems", ".", "--duration", 12),
        cwd=tmp_path,
        env=home_env(tmp_path) | KNOWN_PLANS,
    )
    assert result.returncode == 0, result.stderr
    laps = soundfile.read(tmp_path / "loop1.wav")[0].reshape(6, 2 * RATE)
    thru, before, recorded, after = laps[[0, 1, 3, 5]]
    assert likeness(recorded, take) > 0.99
    # The test model has random weights, so it sounds nothing like what it hears.
    for lap in thru, before, after:
        assert level_db(lap) > -60
        assert likeness(lap, take) < 0.7
