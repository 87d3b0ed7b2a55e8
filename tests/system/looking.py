# SPDX-License-Identifier: MIT
"""Before a test asserts that the daemon has left a wire alone, the daemon must have looked."""

import time


def let_it_look(daemon, seconds):
    """Returns once the daemon has looked at its wires both before and after so many seconds.

    It shows each look by noticing a wire from its silent click, which a stalled daemon would not.
    """
    wire = (daemon.full_name("click"), daemon.full_name("in_2"))
    daemon.jack.tool("jack_connect", *wire, check=False)  # The daemon may have restored it.
    daemon.wait_for("/status/port/in_2", lambda peers: wire[0] in peers)
    time.sleep(seconds)
    daemon.jack.tool("jack_disconnect", *wire)
    daemon.wait_for("/status/port/in_2", lambda peers: wire[0] not in peers)
