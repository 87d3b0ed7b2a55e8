# SPDX-License-Identifier: MIT
"""How far a loop strays from the beat of an Ableton Link peer, in real time.

It makes a network namespace, so run it as root or under `unshare -rn`.

usage: PYTHONPATH=tests/system build/venv/bin/python tests/bench/link.py [MINUTES]
"""

import sys
import tempfile
from pathlib import Path

import netns
import numpy as np
from following import distances, write_clicks
from harness import Daemon
from link_peer import LinkPeer, lateness, onsets
from servers import Jackd, isolate_shared_memory

BPM = 123.4
GIG = "{loops: {count: 1, life: 0}, tempo: {source: link, quantise: bar}}"


def steady_beats(clicks: np.ndarray) -> np.ndarray:
    """Each beat where the median of the five clicks around it puts it."""
    counts = np.concatenate([[0], np.cumsum(np.round(np.diff(clicks) * BPM / 60))])
    offsets = np.lib.stride_tricks.sliding_window_view(clicks - counts * 60 / BPM, 5)
    return counts[2:-2] * 60 / BPM + np.median(offsets, axis=1)


def main() -> None:
    # The dummy driver loses time at an xrun, which moves the beat. A long period has few of them.
    minutes = float(sys.argv[1]) if sys.argv[1:] else 10
    with netns.isolated(), tempfile.TemporaryDirectory() as folder, Jackd(period=4096) as jack:
        with LinkPeer(jack, BPM) as peer, Daemon(jack, folder, GIG) as daemon:
            daemon.wait_for("/tempo/link_peers", 1)
            peer.say(f"tempo {BPM}")
            daemon.wait_for("/tempo/bpm", lambda bpm: abs(bpm - BPM) < 0.01)
            write_clicks(Path(folder) / "clicks.wav", 4, 60 * jack.rate / BPM)
            daemon.send("/loop/1/load", "clicks")
            daemon.wait_for("/loop/1/state", "playing")
            daemon.record(2, "loop_1")
            audio = daemon.record(60 * minutes, "loop_1", "peer:click")
            xruns = daemon.get("/status/xruns")
    errors = 1000 * np.abs(lateness(audio, jack.rate))
    print(f"{len(errors)} beats: median {np.median(errors):.2f} ms, worst {errors.max():.2f} ms")
    print(f"{np.sum(errors > 5)} beats were over 5 ms away; the server had {xruns} xruns")
    # The peer reads the clock afresh in each cycle, so a late cycle displaces its click.
    ours, theirs = onsets(audio[:, 0], 0.1, jack.rate), onsets(audio[:, 1], 0.4, jack.rate)
    steady = steady_beats(theirs)
    ours = ours[(ours > steady[0] - 0.1) & (ours < steady[-1] + 0.1)]
    for name, clicks in (("the peer", theirs[2:-2]), ("the loop", ours)):
        worst = 1000 * distances(clicks, steady).max()
        print(f"{name} was up to {worst:.2f} ms from the peer's steady beat")


if __name__ == "__main__":
    isolate_shared_memory()
    main()
