# SPDX-License-Identifier: MIT
"""Ableton Link against a second peer. Names in capitals are cases of Link's TEST-PLAN.md."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import netns
import numpy as np
import pytest
import soundfile
from harness import BUILD, Daemon
from link_peer import LinkPeer, lateness, onsets
from servers import wait_until

pytestmark = pytest.mark.jackd_only

BPM = 240  # Short bars make short tests.
SENIORITY = 0.7  # Seconds. Of two sessions that meet, Link keeps one that is 0.5 s older.


@pytest.fixture(autouse=True)
def own_network():
    with netns.isolated():
        yield


def gig(source="link", bpm=BPM, **tempo):
    return {
        "loops": {"count": 2, "life": 0},
        "tempo": {"source": source, "bpm": bpm, "quantise": "bar", **tempo},
    }


def near(bpm):
    return pytest.approx(bpm, abs=0.011)


def play_a_bar(daemon, beats=4, beat_frames=48000 * 60 // BPM):
    """Loop 1 gets a click on each beat, and the first is louder."""
    audio = np.zeros((beats, beat_frames))
    audio[:, :48] = 0.2
    audio[0, :48] = 0.8
    soundfile.write(daemon.folder / "bar.wav", audio.ravel(), 48000, subtype="FLOAT")
    daemon.send("/loop/1/load", "bar")
    daemon.wait_for("/loop/1/state", "playing")


def wait_until_together(daemon, seconds=1.3, beats=True):
    """Within 3 ms, on the bar line too. A stall of the machine spoils only one recording."""

    def are_together():
        audio = daemon.record(seconds, "loop_1", "peer:click")
        errors = [lateness(audio, 48000, 0.5, 0.9), *[lateness(audio, 48000)] * beats]
        print("milliseconds late:", *(np.round(1000 * each, 1) for each in errors))
        return all(len(each) > 0 and np.abs(each).max() < 0.003 for each in errors)

    wait_until(are_together, "the loop and the peer to sound together")


def link_programs(daemon):
    children = Path(f"/proc/{daemon.process.pid}/task/{daemon.process.pid}/children")
    return [int(child) for child in children.read_text().split()]


def link_sockets():
    """How many sockets in this namespace have Link's port."""
    return Path("/proc/thread-self/net/udp").read_text().count(f":{20808:04X} ")


def test_tempo_changes_pass_both_ways_and_the_sound_stays_together(jack, start_daemon):
    """TEMPO-1, TEMPO-2, TEMPO-4 and AUDIOENGINE-1."""
    with LinkPeer(jack, 130) as peer:
        daemon = start_daemon(gig("internal", 100))
        time.sleep(SENIORITY)
        daemon.send("/tempo/source", "link")
        daemon.wait_for("/tempo/link_peers", 1)
        daemon.wait_for("/tempo/bpm", near(130))
        assert peer.say("tell")["bpm"] == near(130)
        for theirs, ours in [(20, 20), (999, 999 / 4), (300, 300)]:
            peer.say(f"tempo {theirs}")
            daemon.wait_for("/tempo/bpm", near(ours))
        daemon.send("/tempo/bpm", BPM)
        peer.wait_for("bpm", BPM)
        play_a_bar(daemon)
        wait_until_together(daemon)
        peer.say("tempo 225")
        daemon.wait_for("/tempo/bpm", near(225))
        wait_until_together(daemon)
        assert "share the bar lines" in daemon.cli("send", "/tempo/downbeat").stderr


def test_a_scene_a_reload_and_a_crash_leave_the_session_as_it_is(jack, start_daemon):
    """TEMPO-3, and a bar of 7/8."""
    daemon = start_daemon(gig("internal", 90, beats_per_bar=7, beat_unit=8))
    assert daemon.cli("scene", "save", "slow").returncode == 0
    with LinkPeer(jack, BPM, quantum=3.5) as peer:
        time.sleep(SENIORITY)
        daemon.send("/tempo/source", "link")
        daemon.wait_for("/tempo/link_peers", 1)
        assert daemon.cli("scene", "load", "slow").returncode == 0
        play_a_bar(daemon, 7, 48000 * 30 // BPM)
        wait_until_together(daemon, beats=False)
        [program] = link_programs(daemon)
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for_log("reloaded")
        wait_until_together(daemon, beats=False)
        assert link_programs(daemon) == [program]
        os.kill(program, signal.SIGKILL)
        daemon.wait_for_log("is started again")
        peer.say("tempo 220")
        daemon.wait_for("/tempo/bpm", near(220))
        assert daemon.get("/tempo/source") == "link"


def test_it_is_off_the_network_until_chosen_and_keeps_its_beat_when_others_join(jack, start_daemon):
    """TEMPO-5, BEATTIME-1 and BEATTIME-2."""
    daemon = start_daemon(gig("internal"))
    play_a_bar(daemon)
    assert (link_programs(daemon), link_sockets()) == ([], 0)
    with daemon.recording(4, "loop_1") as heard:
        began = time.monotonic()
        daemon.send("/tempo/source", "link")
        wait_until(link_sockets, "Link's socket")
        time.sleep(SENIORITY)
        with LinkPeer(jack, 77) as peer:
            peer.wait_for("bpm", BPM)
            daemon.send("/tempo/source", "internal")
            peer.wait_for("peers", 0)
    stalled = max(time.monotonic() - began - 4, 0)  # Link follows the wall clock.
    wait_until(lambda: not link_programs(daemon), "Link's program to end")
    assert (daemon.get("/tempo/bpm"), daemon.get("/tempo/link_peers"), link_sockets()) == (
        BPM,
        0,
        0,
    )
    bars = np.diff(onsets(heard[0], 0.5, 48000))
    assert len(bars) > 0 and bars == pytest.approx(np.round(bars), abs=0.02 + stalled)


def test_start_and_stop_pass_both_ways(jack, start_daemon):
    """STARTSTOPSTATE-1 and STARTSTOPSTATE-2."""
    daemon = start_daemon(gig("internal"))
    with LinkPeer(jack, BPM) as peer:
        peer.say("start")
        play_a_bar(daemon)
        daemon.send("/loop/2/load", "bar")
        daemon.wait_for("/loop/2/state", "playing")
        daemon.send("/loop/*/stop")
        daemon.wait_for("/loop/1/state", "stopped")
        time.sleep(SENIORITY)
        daemon.send("/tempo/source", "link")
        daemon.wait_for("/tempo/link_peers", 1)
        assert not daemon.record(1.2, "loop_1").any() and peer.say("tell")["playing"]

        daemon.send("/loop/1/restart")
        daemon.wait_for("/loop/1/state", "playing")
        wait_until_together(daemon)
        daemon.send("/loop/1/stop")
        peer.wait_for("playing", 0)
        daemon.send("/loop/1/restart")
        peer.wait_for("playing", 1)

        peer.say("stop")
        daemon.wait_for("/loop/1/state", "stopped")
        peer.say("start")
        daemon.wait_for("/loop/1/state", "playing")
        wait_until_together(daemon)
        assert daemon.get("/loop/2/state") == "stopped"

        # Another song starts with its present section, whichever loops the peer had stopped.
        peer.say("stop")
        daemon.wait_for("/loop/1/state", "stopped")
        daemon.send("/loop/1/section", 2)
        assert daemon.cli("scene", "save", "next").returncode == 0
        peer.say("start")
        daemon.wait_for("/loop/2/state", "playing")
        assert daemon.get("/loop/1/state") == "stopped"

        # A tempo that is sent afterwards shows that a stop would have arrived by now.
        daemon.send("/loop/*/erase")
        daemon.wait_for("/loop/2/state", "empty")
        daemon.send("/tempo/bpm", 200)
        peer.wait_for("bpm", 200)
        assert peer.say("tell")["playing"]
        daemon.send("/tempo/link_start_stop", 0)
        daemon.send("/loop/1/undo")
        daemon.send("/loop/1/restart")
        daemon.wait_for("/loop/1/state", "playing")
        peer.say("stop")
        peer.say(f"tempo {BPM}")
        daemon.wait_for("/tempo/bpm", near(BPM))
        wait_until_together(daemon)


def test_a_build_without_link_says_so_and_keeps_its_own_tempo(jack, tmp_path):
    daemon = Daemon(jack, tmp_path, gig())
    daemon.command[0] = shutil.copy(BUILD / "livingloopd", tmp_path)
    with daemon:
        daemon.wait_for("/status/warnings", lambda text: "install ableton-link-dev" in text)
        assert daemon.get("/tempo/bpm") == BPM


def test_the_program_explains_itself_when_run_by_hand():
    result = subprocess.run(
        [BUILD / "shim/livingloop-link"], input="", capture_output=True, text=True
    )
    assert result.returncode == 1 and "/tempo/source" in result.stderr
