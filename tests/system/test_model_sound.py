"""How loops sound through a model that, as trained ones do, works only at some levels.

`pytest -s` prints the figures that docs/figures.md quotes.
"""

import os
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import soundfile
from harness import KNOWN_PLANS, MODELS, SHARED, home_env, level_db, livingloop

RATE = 48000
MIMIC, TRAINED = MODELS / "mimic.ts", SHARED / "models/guitar_small.ts"
PHRASES = ("celestial", "hammer-lead", "jazz-hop", "john", "pop-punk", "tomb")
TAKE = "2 /loop/1/record 1\n6 /loop/1/record 0\n"  # 187.5 blocks of the mimic, 93.75 of the other
THRU = "0 /thru 1\n0 /loop/1/record 1\n"
NEARLY_STILL = "0 /loop/1/life 0.01\n"  # The decoder plays, and the loop keeps to its take.

pytestmark = pytest.mark.plain_build


@pytest.fixture
def render(tmp_path):
    def run(sound, events, seconds, model=MIMIC, seed=1):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        soundfile.write(folder / "in.wav", sound, RATE, subtype="FLOAT")
        (folder / "events").write_text(events)
        result = livingloop(
            *("render", "--model", model, "--input", "in.wav", "--events", "events"),
            *("--output", "out.wav", "--stems", ".", "--duration", seconds, "--seed", seed),
            cwd=folder,
            env=home_env(folder) | KNOWN_PLANS,
        )
        assert (result.returncode, result.stderr) == (0, "")
        loop = soundfile.read(folder / "loop1.wav")[0]
        shutil.rmtree(folder)
        return loop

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


def powers(sound, milliseconds):
    """The mean power over that long, at every millisecond."""
    each = np.square(sound[: len(sound) // 48 * 48]).reshape(-1, 48).mean(1)
    return np.convolve(each, np.ones(milliseconds) / milliseconds, "same")


def loudest_db(sound):
    return 10 * np.log10(powers(sound, 100).max())


def chroma_likeness(take, stretch):
    def chroma(sound):
        windows = np.lib.stride_tricks.sliding_window_view(sound, 4096)[::512]
        power = np.square(np.abs(np.fft.rfft(windows * np.hanning(4096)))).sum(0)
        hertz = np.fft.rfftfreq(4096, 1 / RATE)
        pitched = (hertz > 75) & (hertz < 2500)
        classes = np.round(12 * np.log2(hertz[pitched] / 440)).astype(int) % 12
        profile = np.bincount(classes, power[pitched], 12)
        return profile / np.linalg.norm(profile)

    return chroma(take) @ chroma(stretch)


def attack_lags_ms(take, stretch):
    """For each clear attack of the take that the stretch has too, where their envelopes agree."""
    played, heard = np.sqrt(powers(take, 9)), np.sqrt(powers(stretch, 9))
    rises = np.roll(played, -10) - np.roll(played, 10)
    lags = []
    for at in range(90, len(played) - 90):
        clear = played[at + 10] > max(2 * played[at - 10], 0.2 * played.max())
        if clear and rises[at] == rises[at - 60 : at + 60].max():
            windows = np.lib.stride_tricks.sliding_window_view(heard[at - 80 : at + 80], 100)
            fits = np.corrcoef(played[at - 50 : at + 50], windows)[0, 1:]
            lags += [np.argmax(fits) - 30] if fits.max() > 0.7 else []
    return lags


def check_levels(render, model, sound, levels):
    """Returns the lags of the attacks in lap 2."""
    best_chromas, lags = None, []
    for level in levels:
        played = at_level(sound, level)
        take, loop = between(played, 2, 6), render(played, TAKE, 70, model)
        laps = [between(loop, start, start + 4) for start in (6, 10, 66)]
        changes = np.array([level_db(lap) - level for lap in laps])
        chromas = np.array([chroma_likeness(take, lap) for lap in laps])
        best_chromas = chromas if best_chromas is None else best_chromas
        burst = loudest_db(loop) - loudest_db(take)
        print(f"{level} dB: level {changes.round(1)} burst {burst:.1f} chroma {chromas.round(2)}")
        assert np.abs(changes).max() < 3 and burst < 4
        assert (chromas > best_chromas - 0.05).all() and chromas.min() > 0.8
        lags += attack_lags_ms(take, laps[1])
    return lags


def check_attacks(lags):
    print(f"{len(lags)} attacks: median {np.median(lags)} ms, of size {np.median(np.abs(lags))}")
    assert len(lags) > 20 and np.median(np.abs(lags)) <= 5


def test_a_loop_is_right_at_any_level(render):
    check_attacks(check_levels(render, MIMIC, plucks(), (-20, -10, -30, -40)))


@pytest.mark.shared
def test_a_trained_models_loops_are_right_at_any_level(render):
    def check(name):
        sound = soundfile.read(SHARED / f"guitar/di-{name}.flac", 7 * RATE)[0]
        return check_levels(render, TRAINED, sound, (-20, -30, -40))

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        check_attacks([lag for lags in pool.map(check, PHRASES) for lag in lags])


@pytest.mark.parametrize("model", [MIMIC, pytest.param(TRAINED, marks=pytest.mark.shared)])
@pytest.mark.parametrize(("events", "start"), [(THRU, 2.1), (NEARLY_STILL + TAKE, 10)])
def test_a_loud_half_and_a_quiet_half_stay_so(render, model, events, start):
    played = at_level(plucks(), -22)
    played[4 * RATE :] *= 10 ** (-24 / 20)
    heard = render(played, events, 14, model)
    for first, end in ((0, 1.8), (2.4, 3.9)):  # short of the block that holds the seam
        own = level_db(between(played, 2 + first, 2 + end))
        assert level_db(between(heard, start + first, start + end)) == pytest.approx(own, abs=2.5)


def test_the_models_levels_and_delay_are_found():
    result = livingloop("model", "info", MIMIC, env=KNOWN_PLANS)
    about = {line.split(":")[0]: line.split() for line in result.stdout.splitlines()}
    assert about["delay"][1:] == ["43", "ms"]
    least, most = (int(word) for word in about["level"] if word.startswith("-"))
    assert -25 < least < most < -8


def test_every_lap_is_as_bright_as_the_take(render):
    def treble_db(sound):
        power = np.square(np.abs(np.fft.rfft(sound)))
        hertz = np.fft.rfftfreq(len(sound), 1 / RATE)
        return 10 * np.log10(power[(hertz > 500) & (hertz < 2500)].sum())

    played = at_level(plucks(), -24)
    loop = render(played, "0 /loop/1/keep_level 0\n" + NEARLY_STILL + TAKE, 26)
    laps = [treble_db(between(loop, start, start + 4)) for start in (10, 14, 18, 22)]
    assert np.ptp(laps) < 0.5
    assert laps[0] == pytest.approx(treble_db(between(played, 2, 6)), abs=1)


def steady_tone():
    """The same in every block, and across the take's seam."""
    return 0.1 * np.sin(2 * np.pi * 375 * np.arange(7 * RATE) / RATE)


def test_raising_life_from_0_makes_no_dip(render):
    moments = (7, 8.21, 11.43, 12.67)
    moves = "".join(f"{at} /loop/1/life 0.01\n{at + 0.7} /loop/1/life 0\n" for at in moments)
    loop = render(steady_tone(), "0 /loop/1/life 0\n" + TAKE + moves, 14)
    for at in moments:
        blocks = 10 * np.log10(powers(between(loop, at - 0.1, at + 0.6), 43)[50:-50])

        assert blocks.min() > level_db(steady_tone()) - 0.5


def test_noise_acts_on_a_loop_that_is_playing(render):
    def hiss_db(loop, start):
        power = np.square(np.abs(np.fft.rfft(between(loop, start, start + 1) * np.hanning(RATE))))
        return 10 * np.log10(power[1000:3000].sum() / power.sum())

    moves = "8.3 /model/noise 0\n10.3 /model/noise 0.5\n12.3 /model/noise 1\n"
    loop = render(steady_tone(), NEARLY_STILL + TAKE + moves, 14)
    full, none, half, again = (hiss_db(loop, start) for start in (7.2, 8.6, 10.6, 12.6))
    assert none < full - 15 and half == pytest.approx(full - 6, abs=1.5)
    assert again == pytest.approx(full, abs=1)
