# SPDX - License - Identifier : MIT
"""Plays one piece on Debian's sooperlooper and on livingloop at once, and compares what is heard.

PYTHONPATH=tests/system build/venv/bin/python tests/bench/sooperlooper.py
"""

import contextlib
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import Daemon, OscClient, free_port, guitar, level_db
from numpy.typing import NDArray
from scipy.signal import stft
from servers import Jackd, end, spawn, wait_until

Message = tuple[str | float, ...]
STEP_SECONDS = 2.0
PIECE: list[tuple[str, Message, Message]] = [
    ("record", ("hit", "record"), ("record", 1)),
    ("play", ("hit", "record"), ("record", 0)),
    ("overdub", ("hit", "overdub"), ("overdub", 1)),
    ("play both", ("hit", "overdub"), ("overdub", 0)),
    ("undo", ("hit", "undo"), ("undo",)),
    ("redo", ("hit", "redo"), ("redo",)),
    ("reverse", ("hit", "reverse"), ("reverse", 1)),
    ("forward", ("hit", "reverse"), ("reverse", 0)),
    ("half speed", ("set", "rate", 0.5), ("speed", 0.5)),
    ("full speed", ("set", "rate", 1.0), ("speed", 1.0)),
    ("stop", ("hit", "pause"), ("stop",)),
    ("restart", ("hit", "trigger"), ("restart",)),
    ("decay", ("set", "feedback", 0.5), ("decay", 0.5)),
    *[("a lap later", ("set", "feedback", 0.5), ("decay", 0.5))] * 2,
]
SETUP = {"use_feedback_play": 1.0, "use_rate": 1.0, "use_safety_feedback": 0.0, "dry": 0.0}


def without_midi(folder: Path) -> dict[str, str]:
    """SooperLooper aborts where there is no ALSA sequencer, so its MIDI thread is put to sleep."""
    code = "int pause(void); int snd_seq_poll_descriptors(void) { for (;;) pause(); }"
    library = folder / "no_midi.so"
    subprocess.run(["cc", "-shared", "-xc", "-o", library, "-"], input=code, text=True, check=True)
    return {"LD_PRELOAD": str(library)}


def likeness(pair: NDArray[np.float32]) -> float:
    """The cosine between the two magnitude spectrograms."""
    first, second = (np.abs(stft(side, nperseg=4096)[2]).ravel() for side in pair.T)
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-20))


def main() -> None:
    with contextlib.ExitStack() as stack:
        jack = stack.enter_context(Jackd(period=128))
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        daemon = stack.enter_context(Daemon(jack, folder, "loops: {count: 1, life: 0}"))
        peer = stack.enter_context(contextlib.closing(OscClient(free_port())))
        command = ["sooperlooper", "-q", "-c", 1, "-p", peer.peer[1]]
        peer_env = daemon.env | without_midi(folder)
        stack.callback(end, spawn(command, env=peer_env, stderr=subprocess.DEVNULL), timeout=2)
        wait_until(lambda: "sooperlooper:loop0_in_1" in jack.ports(), "sooperlooper")
        jack.tool("jack_connect", daemon.play(guitar()), "sooperlooper:loop0_in_1")
        for name, value in SETUP.items():
            peer.send("/sl/0/set", name, value)
        seconds = STEP_SECONDS * len(PIECE)
        with daemon.recording(seconds, "sooperlooper:loop0_out_1", "loop_1") as heard:
            start = time.monotonic()
            for step, (_, theirs, ours) in enumerate(PIECE):
                time.sleep(max(start + step * STEP_SECONDS - time.monotonic(), 0))
                peer.send(f"/sl/0/{theirs[0]}", *theirs[1:])
                daemon.send(f"/loop/1/{ours[0]}", *ours[1:])
    print(f"{'':12} sooperlooper, dB  livingloop, dB  likeness")
    for (name, _, _), audio in zip(PIECE, np.array_split(heard[0], len(PIECE)), strict=True):
        pair = audio[jack.rate // 5 : -jack.rate // 10]
        print(f"{name:12} {level_db(pair[:, 0]):16.1f} {level_db(pair[:, 1]):15.1f}", end="")
        print(f" {likeness(pair):9.2f}")


if __name__ == "__main__":
    main()
