"""Real-time priority as a desktop grants it: through a real rtkit, here on a private bus."""

import contextlib
import os
import signal
from pathlib import Path

import pytest
from harness import WITHOUT_RIGHTS, Daemon, livingloop
from servers import PipeWire, wait_until

pytestmark = pytest.mark.plain_build

BUS = """<busconfig><listen>unix:path={socket}</listen><auth>EXTERNAL</auth>
<policy context="default"><allow user="*"/><allow own="*"/>
<allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""


@pytest.fixture
def desktop():
    if os.geteuid() != 0:
        pytest.skip("rtkit runs only as root")
    with PipeWire() as server:
        socket, config = server.folder / "bus", server.folder / "bus.conf"
        server.folder.chmod(0o755)
        config.write_text(BUS.format(socket=socket))
        address = server.env["DBUS_SYSTEM_BUS_ADDRESS"] = f"unix:path={socket}"
        server.launch("dbus-daemon", "--nofork", "--nosyslog", "--config-file", config)
        wait_until(socket.exists, "the bus")
        server.launch(next(Path("/usr/lib").glob("polkit-1/polkitd")), "--no-debug")
        # Its canary would demote other tests' threads on a busy machine.
        server.launch("/usr/libexec/rtkit-daemon", "--no-canary")
        for name in ("PolicyKit1", "RealtimeKit1"):
            wait_until(lambda n=name: n in server.tool("busctl", f"--address={address}", "list"))
        yield server


def priorities(daemon):
    found = {}
    for thread, name in daemon.threads().items():
        with contextlib.suppress(ProcessLookupError):  # It may end meanwhile.
            if priority := os.sched_getparam(thread).sched_priority:
                found[name] = priority
    return found


def test_rtkit_puts_the_block_thread_below_the_callback(desktop, tmp_path):
    with Daemon(desktop, tmp_path, wrapper=WITHOUT_RIGHTS) as daemon:
        daemon.wait_for("/status/realtime", 1)
        for count in (1, 2):
            daemon.process.send_signal(signal.SIGHUP)
            daemon.wait_for_log("reloaded", count)
        daemon.loop_a_tone(1, 440)
        daemon.wait_for_tone(1, 440)
        found = priorities(daemon)
        block = found.pop("ll-block")
        assert len(found) == 1 and block < max(found.values()) <= 20
        assert "no real-time priority" not in daemon.log()
        assert "cannot lock memory" in daemon.log() and "join the pipewire group" in daemon.log()
        arguments = ("doctor", "-c", daemon.gig_path, "--seconds", 0.1)
        report = livingloop(*arguments, env=daemon.env, wrapper=WITHOUT_RIGHTS).stdout
        assert "priority is allowed, but" in report and "join the pipewire group" in report


def test_an_overloaded_block_thread_is_not_killed_for_it(desktop, tmp_path):
    """rtkit's limit is fatal at 200 ms without sleep. The kernel warns with SIGXCPU before that."""
    with Daemon(desktop, tmp_path, wrapper=WITHOUT_RIGHTS) as daemon:
        daemon.wait_for("/status/realtime", 1)
        limits = Path(f"/proc/{daemon.process.pid}/limits")
        wait_until(lambda: "150000 200000 us" in " ".join(limits.read_text().split()))
        daemon.process.send_signal(signal.SIGXCPU)
        daemon.wait_for("/status/realtime", 0)
        daemon.wait_for("/status/realtime", 1)
