# SPDX-License-Identifier: MIT
"""Plays five loops live on a dummy JACK server, overdubs them all at once, and prints the cost.

With --beside BUILD, another build plays the same right afterwards, if its takes can be as long.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from harness import BUILD, Daemon, guitar  # noqa: E402
from rave_live import LOOPS, server  # noqa: E402
from servers import isolate_shared_memory  # noqa: E402

RATE = 48000


def thread_seconds(daemon: Daemon) -> dict[str, float]:
    """The processor time of the threads of each name."""
    seconds: dict[str, float] = {}
    for thread, name in daemon.threads().items():
        fields = Path(f"/proc/{daemon.process.pid}/task/{thread}/stat").read_text().split()
        ticks = int(fields[-39]) + int(fields[-38])
        seconds[name] = seconds.get(name, 0) + ticks / os.sysconf("SC_CLK_TCK")
    return seconds


def write_take(path: Path, seconds: float, channels: int, offset: int) -> None:
    played = soundfile.read(guitar(), dtype="float32")[0].mean(axis=1)
    sides = [np.resize(np.roll(played, offset + side), round(seconds * RATE)) for side in (0, 300)]
    soundfile.write(path, np.transpose(sides[:channels]), RATE, subtype="FLOAT")


def watch(daemon: Daemon, name: str, seconds: float) -> None:
    before, late = thread_seconds(daemon), daemon.get("/status/late_blocks")
    time.sleep(seconds)
    used = {key: value - before.get(key, 0) for key, value in thread_seconds(daemon).items()}
    block, worker = (100 * used[thread] / seconds for thread in ("ll-block", "ll-fit"))
    peak = daemon.megabytes("VmHWM") - daemon.megabytes("RssShmem")
    print(
        f"  {name}: block thread {block:.1f}% of a core, worker {worker:.1f}%, "
        f"{daemon.get('/status/late_blocks') - late} late blocks, at most {peak:.0f} MB so far",
        flush=True,
    )


def play(build: Path, options: argparse.Namespace) -> None:
    audio = len(LOOPS) * options.take * options.channels * RATE * 4 / 1e6
    print(f"{build}: five takes of {options.take} s, which are {audio:.0f} MB of audio")
    with tempfile.TemporaryDirectory() as name, server(128) as jack:
        gig = {"model": options.model, "loops": {"max_take": max(options.take, 30)}}
        daemon = Daemon(jack, name, gig)
        daemon.command[0] = build / "livingloopd"
        with daemon:
            for loop in LOOPS:
                write_take(Path(name) / "take.wav", options.take, options.channels, 7919 * loop)
                daemon.send(f"/loop/{loop}/load", "take")
                daemon.wait_for(f"/loop/{loop}/state", "playing", timeout=300)
            for setting in options.set:
                address, value = setting.split()
                daemon.send(address, float(value))
            daemon.play(guitar())
            time.sleep(options.seconds)
            watch(daemon, "playing", options.seconds)
            daemon.send("/loop/*/overdub", 1)
            watch(daemon, "overdubbing", 5)
            daemon.send("/loop/*/overdub", 0)
            watch(daemon, "merging and saving, with twice the audio", options.seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="builtin")
    parser.add_argument("--take", type=float, default=300, help="seconds")
    parser.add_argument("--channels", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=40, help="of each measurement")
    parser.add_argument("--set", action="append", default=[], metavar="'ADDRESS NUMBER'")
    parser.add_argument("--beside", type=Path, metavar="BUILD")
    options = parser.parse_args()
    isolate_shared_memory()
    for build in filter(None, [BUILD, options.beside]):
        play(build, options)


if __name__ == "__main__":
    main()
