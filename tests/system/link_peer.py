# SPDX-License-Identifier: MIT
"""A second Ableton Link peer, and how far a loop's clicks are from its beats."""

import contextlib
import subprocess

import netns
import numpy as np
from harness import BUILD
from servers import end, spawn, wait_until


class LinkPeer(contextlib.AbstractContextManager):
    def __init__(self, jack, bpm, quantum=4):
        netns.require_isolation()
        command = [BUILD / "tests/jack/livingloop-link-peer", bpm, quantum]
        self.process = spawn(
            command, env=jack.env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self.say("tell")

    def __exit__(self, *exception):
        self.process.communicate(timeout=30)
        end(self.process)

    def say(self, line):
        """Returns the peer's state after it has carried out the line."""
        print(line, file=self.process.stdin, flush=True)
        values = map(float, self.process.stdout.readline().split())
        return dict(zip(("peers", "bpm", "playing"), values, strict=True))

    def wait_for(self, key, expected):
        wait_until(lambda: abs(self.say("tell")[key] - expected) < 0.01, f"{key} {expected}", 30)


def onsets(audio, level, rate):
    loud = np.flatnonzero(np.abs(audio) > level)
    return loud[np.diff(loud, prepend=0) > rate // 20] / rate


def lateness(audio, rate, loop_level=0.1, peer_level=0.4):
    """Seconds from the nearest click of the peer (column 1) to each of the loop's (column 0)."""
    ours, theirs = onsets(audio[:, 0], loop_level, rate), onsets(audio[:, 1], peer_level, rate)
    if len(theirs) == 0:
        return np.array([])
    ours = ours[(ours > theirs[0] - 0.1) & (ours < theirs[-1] + 0.1)]
    return np.array([click - theirs[np.argmin(np.abs(theirs - click))] for click in ours])
