# SPDX-License-Identifier: MIT
"""An independent JACK client that hears the daemon's clicks, MIDI clock and transport."""

import contextlib
import subprocess
from collections import defaultdict

import numpy as np
import soundfile
from harness import BUILD
from servers import end, spawn

TICK, START, STOP = 0xF8, 0xFA, 0xFC


def write_clicks(path, beats, beat_frames, rate=48000):
    """A loop with a click on each beat."""
    audio = np.zeros(round(beats * beat_frames))
    for beat in range(beats):
        audio[round(beat * beat_frames) :][:48] = 0.5
    soundfile.write(path, audio, rate, subtype="FLOAT")


@contextlib.contextmanager
def following(daemon, seconds, *options):
    """Afterwards the yielded dict has rows of frame and value for click, midi and transport."""
    ports = map(daemon.full_name, ("loop_1", "midi_out"))
    command = [BUILD / "tests/jack/livingloop-clock-follower", *ports, str(seconds), *options]
    follower = spawn(command, env=daemon.jack.env, stdout=subprocess.PIPE, text=True)
    heard, rows = {}, defaultdict(list)
    try:
        assert follower.stdout.readline() == "ready\n"
        yield heard
        for frame, kind, value in map(str.split, follower.stdout):
            rows[kind].append((int(frame), float(value)))
    finally:
        end(follower)
        follower.stdout.close()
    heard |= {kind: np.reshape(rows[kind], (-1, 2)) for kind in ("click", "midi", "transport")}


def frames_of(heard, status):
    return heard["midi"][heard["midi"][:, 1] == status, 0]


def distances(frames, others):
    """From each of `frames` to the nearest of `others`."""
    return np.array([np.min(np.abs(others - frame)) for frame in frames])
