# SPDX-License-Identifier: MIT
"""How far an independent JACK client finds the MIDI clock from a loop's beats after ten minutes.

JACK freewheels, so it takes less time than that.

usage: PYTHONPATH=tests/system build/venv/bin/python tests/bench/clock.py [SECONDS]
"""

import sys
import tempfile

from following import TICK, distances, following, frames_of, write_clicks
from harness import Daemon
from servers import Jackd, isolate_shared_memory

GIG = "{loops: {count: 1, life: 0}, tempo: {source: loop}}"


def measure(rate: int, seconds: float) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Jackd(rate=rate) as jack,
        Daemon(jack, folder, GIG) as daemon,
    ):
        write_clicks(daemon.folder / "clicks.wav", 8, 26741.375)
        daemon.send("/loop/1/load", "clicks")
        daemon.wait_for("/tempo/beat", 2)
        with following(daemon, seconds, "freewheel") as heard:
            pass
    clicks, ticks = heard["click"][1:-1, 0], frames_of(heard, TICK)
    # Counting ticks, as a follower does, would show one that was lost.
    beats = ticks[abs(ticks - clicks[0]).argmin() :: 24]
    errors = distances(clicks, beats) * 1000 / rate
    print(f"| {rate} | {len(clicks)} | {errors.max():.3f} | {errors[-100:].max():.3f} |")


if __name__ == "__main__":
    isolate_shared_memory()
    print("| JACK's rate | Beats | Largest error, ms | In the last 100 beats |\n|---|---|---|---|")
    for each in (48000, 44100):
        measure(each, float(sys.argv[1]) if len(sys.argv) > 1 else 600)
