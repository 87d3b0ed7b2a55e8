"""How loops sound through a model that, as trained ones do, works only at some levels."""

import numpy as np
import pytest
import soundfile
from harness import BUILD, MODELS, SHARED, home_env, level_db, livingloop

RATE = 48000
MIMIC, TRAINED = MODELS / "mimic.ts", SHARED / "models/guitar_small.ts"
TAKE = "2 /loop/1/record 1\n6 /loop/1/record 0\n"  # 187.5 blocks of the mimic, 93.75 of the other
THRU = "0 /thru 1\n0 /loop/1/record 1\n"
NEARLY_STILL = "0 /loop/1/life 0.01\n"  # The decoder plays, and the loop keeps to its take.

pytestmark = pytest.mark.plain_build


@pytest.fixture
def render(tmp_path):
    def run(sound, events, seconds, model=MIMIC, seed=1):
        soundfile.write(tmp_path / "in.wav", sound, RATE, subtype="FLOAT")
        (tmp_path / "events").write_text(events)
        result = livingloop(
            *("render", "--model", model, "--input", "in.wav", "--events", "events"),
            *("--output", "out.wav", "--stems", ".", "--duration", seconds, "--seed", seed),
            cwd=tmp_path,
            env=home_env(tmp_path) | {"XDG_CACHE_HOME": str(BUILD / "tests/cache")},
        )
        assert (result.returncode, result.stderr) == (0, "")
        return soundfile.read(tmp_path / "loop1.wav")[0]

    return run


def between(sound, start, end):
    return sound[round(start * RATE) : round(end * RATE)]


def plucks():
    """Seven seconds of unevenly spaced notes, over an amplifier's hiss."""
    rng = np.random.default_rng(5)
    notes = []
    for semitone in rng.choice([0, 3, 5, 7, 10, 12, 15], 28):
        time = np.arange(rng.integers(12000, 22000)) / RATE
        partials = np.arange(1, 7)[:, None]
        waves = np.sin(2 * np.pi * 147 * 2 ** (semitone / 12) * partials * time) / partials
        notes.append(rng.uniform(0.6, 1) * waves.sum(0) * np.exp(-time / 0.12))
    return np.concatenate(notes)[: 7 * RATE] + 3e-4 * rng.normal(size=7 * RATE)


def at_level(sound, decibels):
    return sound * 10 ** ((decibels - level_db(between(sound, 2, 6))) / 20)


@pytest.mark.parametrize("model", [MIMIC, pytest.param(TRAINED, marks=pytest.mark.shared)])
@pytest.mark.parametrize(("events", "start"), [(THRU, 2.1), (NEARLY_STILL + TAKE, 10)])
def test_a_loud_half_and_a_quiet_half_stay_so(render, model, events, start):
    played = at_level(plucks(), -22)
    played[4 * RATE :] *= 10 ** (-24 / 20)
    heard = render(played, events, 14, model)
    for first, end in ((0, 1.8), (2.4, 4)):
        own = level_db(between(played, 2 + first, 2 + end))
        assert level_db(between(heard, start + first, start + end)) == pytest.approx(own, abs=2.5)


def test_the_models_levels_and_delay_are_found():
    result = livingloop("model", "info", MIMIC, env={"XDG_CACHE_HOME": str(BUILD / "tests/cache")})
    about = {line.split(":")[0]: line.split() for line in result.stdout.splitlines()}
    assert about["delay"][1:] == ["43", "ms"]
    least, most = (int(word) for word in about["level"] if word.startswith("-"))
    assert -25 < least < most < -8


def steady_tone():
    """The same in every block, and across the take's seam."""
    return 0.1 * np.sin(2 * np.pi * 375 * np.arange(7 * RATE) / RATE)


def test_noise_acts_on_a_loop_that_is_playing(render):
    def hiss_db(loop, start):
        power = np.square(np.abs(np.fft.rfft(between(loop, start, start + 1) * np.hanning(RATE))))
        return 10 * np.log10(power[1000:3000].sum() / power.sum())

    moves = "8.3 /model/noise 0\n10.3 /model/noise 0.5\n12.3 /model/noise 1\n"
    loop = render(steady_tone(), NEARLY_STILL + TAKE + moves, 14)
    full, none, half, again = (hiss_db(loop, start) for start in (7.2, 8.6, 10.6, 12.6))
    assert none < full - 15 and half == pytest.approx(full - 6, abs=1.5)
    assert again == pytest.approx(full, abs=1)
