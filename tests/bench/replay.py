# SPDX-License-Identifier: MIT
"""Records five loops live on a dummy JACK server, and compares the performance's render with that.

Run it beside other work to see whether load makes a difference.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import correlate

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))

from harness import Daemon, guitar, livingloop  # noqa: E402
from rave_live import LOOPS, server  # noqa: E402
from servers import isolate_shared_memory  # noqa: E402
from test_growing import likeness  # noqa: E402

RATE = 48000
LIVING_SECONDS = 110


def perform(daemon: Daemon) -> None:
    daemon.play(guitar())
    daemon.send("/performance/audio", 1)
    daemon.send("/performance/record", "show")
    daemon.wait_for("/performance/current", "show")
    daemon.send("/recording/on", 1)
    for loop in LOOPS:
        daemon.take(loop, 2 + 0.37 * loop)
    daemon.silence()
    time.sleep(LIVING_SECONDS)
    daemon.send("/recording/on", 0)
    daemon.send("/performance/stop")
    daemon.wait_for("/performance/state", "idle")


def main() -> None:
    isolate_shared_memory()
    with tempfile.TemporaryDirectory() as name, server(256) as jack:
        folder = Path(name)
        with Daemon(jack, name) as daemon:
            perform(daemon)
        events = next(folder.rglob("show.events"))
        livingloop(
            *("render", "-c", daemon.gig_path, "--events", events),
            *("--input", events.with_suffix(".wav"), "--output", folder / "again.wav"),
        ).check_returncode()
        show = soundfile.read(next(folder.rglob("recordings/*.wav")))[0].mean(axis=1)
        again = soundfile.read(folder / "again.wav")[0].mean(axis=1)
    # The recording started a moment after the performance did.
    last = show[-14 * RATE : -2 * RATE]
    around = again[len(show) - 15 * RATE : len(show) - RATE]
    start = int(np.argmax(correlate(around, last, "valid")))
    print(f"Likeness in the last laps: {likeness(last, around[start : start + len(last)]):.3f}")


if __name__ == "__main__":
    main()
