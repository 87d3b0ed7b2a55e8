#!/usr/bin/python3
# SPDX-License-Identifier: MIT
"""Render the figures of docs/playing.md. Needs python3-matplotlib and python3-soundfile.

usage: tools/dev/spectrograms.py [LIVINGLOOP]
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
WINDOW = 4096
TOP_HZ = 1600
RANGE_DB = 50


def guitar(name: str, seconds: float) -> Audio:
    path = SAMPLES / f"{name}.flac"
    audio, _ = soundfile.read(path, frames=round(seconds * RATE), always_2d=True)
    mono: Audio = audio.mean(axis=1)
    return mono


def render(program: Path, played: Audio, events: list[str], loop: int) -> Audio:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        soundfile.write(folder / "in.wav", played, RATE, "FLOAT")
        (folder / "events").write_text("\n".join(events))
        files = ["--input", "in.wav", "--events", "events", "--output", "out.wav", "--stems", "."]
        subprocess.run(
            [str(program), "render", *files, "--duration", str(SECONDS)], cwd=folder, check=True
        )
        stem: Audio = soundfile.read(folder / f"loop{loop}.wav")[0]
        return stem


def decibels(audio: Audio) -> Audio:
    frames = np.lib.stride_tricks.sliding_window_view(audio, WINDOW)[:: WINDOW // 4]
    spectra = np.abs(np.fft.rfft(frames * np.hanning(WINDOW)))[:, : TOP_HZ * WINDOW // RATE]
    levels: Audio = 20 * np.log10(spectra.T + 1e-9)
    return levels


def draw(name: str, stems: dict[str, Audio]) -> None:
    figure, rows = plt.subplots(len(stems), figsize=(11, 1.7 * len(stems)), sharex=True)
    levels = {title: decibels(stem) for title, stem in stems.items()}
    top = next(iter(levels.values())).max()
    for axes, (title, level) in zip(rows, levels.items(), strict=True):
        axes.imshow(
            level,
            origin="lower",
            aspect="auto",
            extent=(0, SECONDS, 0, TOP_HZ),
            vmin=top - RANGE_DB,
            vmax=top,
            cmap=plt.get_cmap("magma", 32),
        )
        axes.set_title(title, loc="left", fontsize=10)
        axes.set_ylabel("Hz")
    rows[-1].set_xlabel("seconds")
    figure.tight_layout()
    figure.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=90)


def main() -> None:
    program = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else ROOT / "build" / "livingloop"
    harmonics = guitar("guit_harmonics", 3.0)
    first_take = ["0 /loop/1/record 1", "3 /loop/1/record 0"]
    lives = {
        f"life {life}": render(program, harmonics, [f"0 /loop/1/life {life}", *first_take], 1)
        for life in (0, 0.25, 0.5, 1)
    }
    draw("life", lives)

    both = np.concatenate([harmonics, guitar("guit_e_slide", 3.3)])
    takes = [*first_take, "3 /loop/2/record 1", "6.3 /loop/2/record 0", "0 /loop/2/life 0.02"]
    couplings = {"loop 1, of 3 s": render(program, both, takes, 1)}
    for coupling in (0, 0.5):
        events = [f"0 /loop/2/coupling {coupling}", *takes]
        couplings[f"loop 2, of 3.3 s, at coupling {coupling}"] = render(program, both, events, 2)
    draw("coupling", couplings)


if __name__ == "__main__":
    main()
