"""SIGHUP, a change of model, and what the daemon tells systemd."""

import contextlib
import ctypes
import os
import shutil
import signal
import socket

import pytest
from harness import KNOWN_PLANS, MODELS, OscClient, sine
from servers import wait_until

pytestmark = pytest.mark.jackd_only


def hang_up(daemon, gig):
    daemon.write_gig(gig)
    daemon.process.send_signal(signal.SIGHUP)


def test_a_reload_keeps_loops_tweaks_and_subscribers(jack, daemon):
    daemon.loop_a_tone(1, 440)
    daemon.send("/master/gain", 0.5)
    daemon.send("/subscribe", "/loop/2/life")
    assert daemon.osc.expect("/loop/2/life") == [0.5]
    hang_up(daemon, "loops: {count: 7, life: 0.25}")
    assert daemon.osc.expect("/loop/2/life") == [0.25]
    daemon.wait_for_log("playing on", 2)  # jack_lsp is kept away while the client is replaced.
    wait_until(lambda: "livingloop:loop_7" in jack.ports())
    wait_until(lambda: ("livingloop:out_L", jack.playback[0]) in jack.connections())
    daemon.wait_for_tone(1, 440)
    assert daemon.get("/master/gain") == 0.5


def test_a_reload_keeps_the_undo_steps(daemon):
    daemon.loop_a_tone(1, 440)
    daemon.loop_a_tone(1, 660)
    daemon.send("/loop/1/erase")
    daemon.send("/loop/1/undo")
    daemon.wait_for("/loop/1/redo_steps", 1)
    daemon.send("/gig/reload")
    daemon.wait_for_log("reloaded the gig")
    daemon.wait_for_tone(1, 660)
    assert (daemon.get("/loop/1/undo_steps"), daemon.get("/loop/1/redo_steps")) == (2, 1)
    daemon.send("/loop/1/undo")
    daemon.wait_for_tone(1, 440)


def test_a_reload_waits_for_the_take_under_way(daemon, tmp_path):
    daemon.play(sine(tmp_path / "tone.wav", 440))
    daemon.send("/loop/1/record", 1)
    daemon.wait_for("/loop/1/level", lambda level: level > 0.1)
    daemon.send("/gig/reload")
    daemon.wait_for_log("waits for the take to end")
    daemon.record(0.5, "loop_1")
    daemon.send("/loop/1/record", 0)
    daemon.wait_for_log("reloaded the gig")
    daemon.silence()
    daemon.wait_for_tone(1, 440)


def test_a_reload_keeps_panic_and_lets_go_of_held_switches(start_daemon):
    daemon = start_daemon("bindings: [{from: /midi/note/60, to: /loop/1/freeze, mode: momentary}]")
    daemon.send_midi("90 3C 7F")
    daemon.wait_for("/loop/1/freeze", 1)
    daemon.send("/panic")
    daemon.send("/gig/reload")
    daemon.wait_for_log("reloaded the gig")
    assert (daemon.get("/panic"), daemon.get("/loop/1/freeze")) == (1, 0)


def test_a_bad_gig_leaves_the_running_one_alone(daemon):
    daemon.loop_a_tone(5, 440)
    port = daemon.port
    with contextlib.closing(OscClient(0)) as squatter:
        mistakes = {
            "thru: flase": "gig.yaml:1:",
            "model: gone.ts": "gone.ts",
            "loops: {count: 4}": "loop 5",
            f"osc: {{port: {squatter.socket.getsockname()[1]}}}": "osc.port",
        }
        for count, (gig, message) in enumerate(mistakes.items(), 1):
            hang_up(daemon, gig)
            daemon.wait_for_log("nothing has changed", count)
            assert message in daemon.log().split("nothing has changed")[-2].splitlines()[-1]
    daemon.port = port
    assert daemon.get("/loop/5/state") == "playing"
    daemon.wait_for_tone(5, 440)


def test_the_model_changes_between_songs(start_daemon):
    daemon = start_daemon(env=KNOWN_PLANS)
    shutil.copy(MODELS / "small.ts", daemon.folder)
    (daemon.folder / "broken.ts").write_text("<html>")
    daemon.loop_a_tone(1, 440)
    daemon.send("/model/load", "broken")
    assert "broken.ts" in daemon.osc.expect("/error", 120)[1]
    daemon.send("/model/load", "../small")
    assert "not a usable name" in daemon.osc.expect("/error")[1]
    daemon.send("/model/load", "small")
    daemon.wait_for("/status/model", "small.ts", timeout=180)
    daemon.wait_for("/loop/1/state", "playing")
    daemon.send("/model/load", "builtin")
    daemon.wait_for("/status/model", "builtin")
    daemon.wait_for_tone(1, 440)


@pytest.fixture
def systemd(tmp_path):
    """The socket on which systemd would hear from the daemon."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0livingloop-{os.getpid()}-{tmp_path.name}")
        yield manager


def hears(manager, word, timeout=60):
    manager.settimeout(timeout)
    with contextlib.suppress(TimeoutError):
        while word not in manager.recv(4096).decode():
            pass
        return True
    return False


@contextlib.contextmanager
def frozen(thread):
    """Stops one thread, as a debugger would."""
    seize, interrupt, detach, any_thread = 0x4206, 0x4207, 17, 0x40000000
    ptrace = ctypes.CDLL(None).ptrace
    assert ptrace(seize, thread, None, None) == 0 and ptrace(interrupt, thread, None, None) == 0
    os.waitpid(thread, any_thread)
    try:
        yield
    finally:
        ptrace(detach, thread, None, None)


def test_the_watchdog_is_fed_only_while_the_threads_are_healthy(start_daemon, systemd):
    daemon = start_daemon(env={"NOTIFY_SOCKET": "@" + systemd.getsockname()[1:].decode()})
    assert hears(systemd, "READY=1") and hears(systemd, "WATCHDOG=1")
    daemon.process.send_signal(signal.SIGHUP)
    assert hears(systemd, "RELOADING=1") and hears(systemd, "READY=1")
    (block_thread,) = (thread for thread, name in daemon.threads().items() if name == "ll-block")
    with frozen(block_thread):
        daemon.wait_for_log("the block thread has stopped answering")
        hears(systemd, "nothing", timeout=0.1)
        assert not hears(systemd, "WATCHDOG=1", timeout=2.5)
    assert hears(systemd, "WATCHDOG=1")
    assert daemon.stop() == 0 and hears(systemd, "STOPPING=1")
