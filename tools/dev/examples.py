#!/usr/bin/python3
# SPDX-License-Identifier: MIT
"""Render the pictures of docs/playing.md and the README's sound from Sonic Pi's CC0 guitar.

usage: tools/dev/examples.py [LIVINGLOOP]

Needs python3-matplotlib and python3-soundfile.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import soundfile
from numpy.typing import NDArray

Audio = NDArray[np.float64]

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = Path("/usr/share/sonic-pi/samples")
RATE = 44100
SECONDS = 30
SOUND_SECONDS = 40
MORPH_SECONDS = 120  # For which the loops in the picture of morph have lived.
WINDOW = 4096
TOP_HZ = 1600
RANGE_DB = 50


def guitar(name: str, seconds: float) -> Audio:
    path = SAMPLES / f"{name}.flac"
    audio, _ = soundfile.read(path, frames=round(seconds * RATE), always_2d=True)
    mono: Audio = audio.mean(axis=1)
    return mono


def render(program: Path, played: Audio, events: list[str], *options: str | Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        soundfile.write(folder / "in.wav", played, RATE, "FLOAT")
        (folder / "events").write_text("\n".join(events))
        files = ["--input", "in.wav", "--events", "events", "--output", "out.wav"]
        subprocess.run([program, "render", *files, *options], cwd=folder, check=True)


def stem(program: Path, played: Audio, events: list[str], loop: int, end: int = SECONDS) -> Audio:
    with tempfile.TemporaryDirectory() as name:
        render(program, played, events, "--stems", name, "--duration", str(end))
        audio: Audio = soundfile.read(Path(name) / f"loop{loop}.wav")[0]
        return audio


def write_sound(program: Path) -> None:
    """Two takes at the default settings, heard as they start and again three minutes later."""
    takes = [guitar("guit_harmonics", 1.6), guitar("guit_em9", 3.2)]
    played = np.concatenate([0.05 * take / take.std() for take in takes])
    events = ["0 /loop/2/record 1", "1.6 /loop/2/record 0", "1.6 /loop/4/record 1"]
    events += ["4.8 /loop/4/record 0"]
    with tempfile.TemporaryDirectory() as name:
        render(program, played, events, "--output", Path(name) / "mix.wav", "--duration", "210")
        whole = soundfile.read(Path(name) / "mix.wav")[0]
    start = whole[: round(14.4 * RATE)]
    later = whole[round(180.8 * RATE) :][: SOUND_SECONDS * RATE - len(start)]
    fade = np.linspace(1, 0, RATE)[:, None]
    start[-RATE:] *= fade
    later[-RATE:] *= fade
    later[: RATE // 100] *= fade[::-100]
    mix = np.concatenate([start, later])
    mix *= 0.8 / abs(mix).max()
    with soundfile.SoundFile(ROOT / "docs" / "example.ogg", "w", RATE, 2) as file:
        for second in np.array_split(mix, SOUND_SECONDS):  # Vorbis copies each write to the stack.
            file.write(second)


def decibels(audio: Audio) -> Audio:
    frames = np.lib.stride_tricks.sliding_window_view(audio, WINDOW)[:: WINDOW // 4]
    spectra = np.abs(np.fft.rfft(frames * np.hanning(WINDOW)))[:, : TOP_HZ * WINDOW // RATE]
    levels: Audio = 20 * np.log10(spectra.T + 1e-9)
    return levels


def draw(name: str, stems: dict[str, Audio]) -> None:
    figure, rows = plt.subplots(len(stems), figsize=(11, 1.7 * len(stems)), sharex=True)
    levels = {title: decibels(audio) for title, audio in stems.items()}
    top = next(iter(levels.values())).max()
    for axes, (title, level) in zip(rows, levels.items(), strict=True):
        axes.imshow(
            level,
            origin="lower",
            aspect="auto",
            extent=(0, len(stems[title]) / RATE, 0, TOP_HZ),
            vmin=top - RANGE_DB,
            vmax=top,
            cmap=plt.get_cmap("magma", 32),
        )
        axes.set_title(title, loc="left", fontsize=10)
        axes.set_ylabel("Hz")
    rows[-1].set_xlabel("seconds")
    figure.tight_layout()
    figure.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=90)


def draw_morph(program: Path, take: Audio, events: list[str]) -> None:
    """Each row is the take, and then three laps from two minutes later."""
    rows = {}
    for morph in (0, 0.4, 0.7, 1):
        audio = stem(program, take, [f"0 /loop/1/morph {morph}", *events], 1, MORPH_SECONDS)
        title = f"morph {morph}: the take, then three laps after two minutes"
        rows[title] = np.concatenate([take, audio[-3 * len(take) :]])
    draw("morph", rows)


def main() -> None:
    program = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else ROOT / "build" / "livingloop"
    harmonics = guitar("guit_harmonics", 3.0)
    first_take = ["0 /loop/1/record 1", "3 /loop/1/record 0"]
    lives = {
        f"life {life}": stem(program, harmonics, [f"0 /loop/1/life {life}", *first_take], 1)
        for life in (0, 0.25, 0.5, 1)
    }
    draw("life", lives)
    draw_morph(program, harmonics, first_take)

    both = np.concatenate([harmonics, guitar("guit_e_slide", 3.3)])
    takes = [*first_take, "3 /loop/2/record 1", "6.3 /loop/2/record 0", "0 /loop/2/life 0.02"]
    couplings = {"loop 1, of 3 s": stem(program, both, takes, 1)}
    for coupling in (0, 0.5):
        events = [f"0 /loop/2/coupling {coupling}", *takes]
        couplings[f"loop 2, of 3.3 s, at coupling {coupling}"] = stem(program, both, events, 2)
    draw("coupling", couplings)
    write_sound(program)


if __name__ == "__main__":
    main()
