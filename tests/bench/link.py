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
from following import write_clicks
from harness import Daemon
from link_peer import LinkPeer, lateness
from servers import Jackd, isolate_shared_memory

BPM = 123.4
GIG = "{loops: {count: 1, life: 0}, tempo: {source: link, quantise: bar}}"


def main() -> None:
    minutes = float(sys.argv[1]) if sys.argv[1:] else 10
    with netns.isolated(), tempfile.TemporaryDirectory() as folder, Jackd(period=1024) as jack:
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


if __name__ == "__main__":
    isolate_shared_memory()
    main()
