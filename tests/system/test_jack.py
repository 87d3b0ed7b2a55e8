"""JACK as it really behaves: absent, dying, changing its mind, and short of rights."""

import contextlib
import signal
import subprocess
import threading
import time

import numpy as np
import pytest
from harness import WITHOUT_RIGHTS, Daemon, sine
from looking import let_it_look
from servers import PipeWire, end, spawn, wait_until

CUT_SECONDS = 0.7  # After this long, the daemon takes a cut wire to be the player's wish.


def wait_for_connection(jack, source, target):
    wait_until(lambda: (source, target) in jack.connections(), f"{source} -> {target}")


def test_ports_and_default_connections(jack, daemon):
    names = {"in_1", "in_2", "out_L", "out_R", "dry_L", "dry_R", "click", "midi_in", "midi_out"}
    names |= {f"loop_{n}{side}" for n in range(1, 6) for side in ("", "_L", "_R")}
    ours = {port for port in jack.ports() if port.startswith("livingloop:")}
    assert ours == {f"livingloop:{name}" for name in names}
    expected = set(zip(("livingloop:out_L", "livingloop:out_R"), jack.playback, strict=True))
    wait_until(lambda: {pair for pair in jack.connections() if pair[0] in ours} == expected)
    assert "nothing is wired to in_1; for a guitar, put `{from: interface" in daemon.log()
    has_inputs = "system:capture_1" in jack.ports()
    assert ("jack_connect system:capture_1 livingloop:in_1" in daemon.log()) == has_inputs
    daemon.wait_for("/status/port/out_r", jack.playback[1])
    assert daemon.get("/status/port/in_1") == "not connected"


@pytest.mark.jackd_only
def test_a_device_and_a_channel_name_the_ports_of_jackd(jack, start_daemon):
    wires = [
        {"from": "interface", "channel": 2, "to": "in_1"},
        {"from": "DUMMY", "channel": 1, "to": "livingloop:in_2"},  # Only an alias has this name.
        {"from": "out_L", "channel": 2, "to": "dummy"},
    ]
    daemon = start_daemon({"jack": {"connect": wires}})
    expected = {
        ("system:capture_2", "livingloop:in_1"),
        ("system:capture_1", "livingloop:in_2"),
        ("livingloop:out_L", "system:playback_2"),
    }
    assert {frozenset(pair) for pair in jack.connections()} == set(map(frozenset, expected))
    assert daemon.get("/status/period") == jack.period


def test_a_missing_input_output_or_server_is_a_warning_while_it_lasts(jack, start_daemon, tmp_path):
    daemon = start_daemon("jack: {connect_outputs: false}")

    def warns_of(*expected):
        words = ("nothing is wired to in_1", "no output is wired", "waiting for JACK")
        daemon.wait_for(
            "/status/warnings", lambda text: {w for w in words if w in text} == {*expected}
        )

    warns_of("nothing is wired to in_1", "no output is wired")
    daemon.play(sine(tmp_path / "tone.wav"))
    warns_of("no output is wired")
    jack.tool("jack_connect", "livingloop:out_L", jack.playback[0])
    warns_of()
    daemon.silence()
    warns_of("nothing is wired to in_1")
    jack.stop()
    warns_of("waiting for JACK")
    jack.start()
    warns_of("nothing is wired to in_1")


def test_it_starts_before_the_server(jack, tmp_path):
    jack.stop()
    daemon = Daemon(jack, tmp_path)
    try:
        daemon.start(wait_for_jack=False)
        daemon.wait_for_log("waiting for JACK")
        assert daemon.get("/status/jack") == "waiting"
        jack.start()
        daemon.wait_for("/status/jack", "running")
        daemon.loop_a_tone(1, 440)
        daemon.wait_for_tone(1, 440)
    finally:
        daemon.close()


@pytest.mark.plain_build
def test_it_leaves_jackds_database_alone_until_the_server_answers(jack, tmp_path):
    jack.stop()
    trace = tmp_path / "trace"
    tracer = ["strace", "--daemonize", "--follow-forks", "-e", "trace=%file", "-o", trace]
    with contextlib.closing(Daemon(jack, tmp_path, wrapper=tracer)) as daemon:
        daemon.start(wait_for_jack=False)
        daemon.wait_for_log("waiting for JACK")
        assert "jack_db" not in trace.read_text()
        jack.start()
        daemon.wait_for("/status/jack", "running")
        assert "jack_db" in trace.read_text()


@pytest.mark.long
def test_twenty_server_restarts_keep_loops_and_connections(jack, daemon):
    daemon.loop_a_tone(1, 440)
    jack.tool("jack_connect", "livingloop:loop_1", jack.playback[0])
    let_it_look(daemon, 0)
    for restart in range(20):
        jack.stop(signal.SIGKILL if restart % 2 else signal.SIGTERM)
        daemon.wait_for("/status/jack", "waiting")
        jack.start()
        daemon.wait_for("/status/jack", "running")
        daemon.wait_for_tone(1, 440, seconds=0.1)
    wait_for_connection(jack, "livingloop:loop_1", jack.playback[0])
    wait_for_connection(jack, "livingloop:out_R", jack.playback[1])


@pytest.mark.plain_build
def test_it_rejoins_when_a_stopping_servers_last_news_is_read_slowly(jack, start_daemon):
    """libjack unmaps a client that has left under a lock, which closing needs too."""
    slowly = ["-e", "trace=munmap", "-e", "inject=munmap:delay_enter=50ms", "-o", "/dev/null"]
    daemon = start_daemon(wrapper=["strace", "--daemonize", "--follow-forks", *slowly])
    for _ in range(3):
        jack.stop()
        daemon.wait_for("/status/jack", "waiting")
        jack.start()
        daemon.wait_for("/status/jack", "running")


@pytest.mark.kills_clients
def test_sigterm_works_with_a_frozen_server(jack, daemon):
    jack.processes[0].send_signal(signal.SIGSTOP)
    try:
        assert daemon.stop() == 0
    finally:
        jack.processes[0].send_signal(signal.SIGCONT)


def test_the_period_changes_in_the_middle_of_a_take(jack, daemon, tmp_path):
    daemon.play(sine(tmp_path / "tone.wav", 440))
    daemon.send("/loop/1/record", 1)
    for period in (64, 4096, 128, 512):
        time.sleep(0.3)
        jack.set_period(period)
        daemon.wait_for("/status/period", period)
    daemon.send("/loop/1/record", 0)
    daemon.wait_for("/loop/1/state", "playing")
    daemon.silence()
    daemon.wait_for_tone(1, 440)


def test_the_server_returns_at_another_rate(jack, daemon):
    daemon.loop_a_tone(2, 440)
    daemon.send("/loop/2/pan", 0.25)
    for jack.rate in (44100, 96000):
        jack.stop()
        jack.start()
        daemon.wait_for("/status/sample_rate", jack.rate)
        daemon.wait_for("/status/jack", "running")
        daemon.wait_for_tone(2, 440)
    assert daemon.get("/loop/2/pan") == 0.25


@pytest.mark.kills_clients
def test_ports_that_come_late_or_come_back_are_connected(jack, start_daemon):
    daemon = start_daemon("jack: {connect: [{from: 'late:120_bpm', to: in_2}]}")
    assert "cannot connect late:120_bpm to in_2 yet" in daemon.log()
    for _ in range(2):
        interface = spawn(["jack_metro", "--name", "late", "--bpm", 120], env=jack.env)
        try:
            wait_for_connection(jack, "late:120_bpm", "livingloop:in_2")
        finally:
            end(interface, signal.SIGKILL)
        wait_until(lambda: "late:120_bpm" not in jack.ports())


def test_a_midi_sender_that_vanishes_ends_its_take(start_daemon, tmp_path):
    daemon = start_daemon("bindings: [{from: /midi/note/60, to: /loop/1/record}]")
    daemon.play(sine(tmp_path / "tone.wav", 440))
    daemon.insist(lambda: daemon.send_midi("90 3C 7F"))
    daemon.wait_for("/loop/1/state", "recording")
    daemon.record(0.5, "loop_1")
    daemon.unplug_midi()
    daemon.wait_for("/loop/1/state", "playing")


def test_a_connection_that_the_player_cuts_stays_cut(jack, daemon):
    left = ("livingloop:out_L", jack.playback[0])
    wait_for_connection(jack, *left)
    jack.tool("jack_disconnect", *left)
    let_it_look(daemon, CUT_SECONDS)
    assert left not in jack.connections()


def test_outputs_that_the_player_has_moved_stay_so_with_a_new_server(jack, daemon):
    left, right = zip(("livingloop:out_L", "livingloop:out_R"), jack.playback, strict=True)
    wait_for_connection(jack, *left)
    jack.tool("jack_connect", left[0], right[1])
    jack.tool("jack_disconnect", *left)
    let_it_look(daemon, CUT_SECONDS)
    jack.stop()
    daemon.wait_for("/status/jack", "waiting")
    jack.start()
    daemon.wait_for("/status/port/out_r", right[1])
    daemon.wait_for("/status/port/out_l", right[1])
    assert left not in jack.connections()


@pytest.mark.jackd_only  # PipeWire freewheels with a driver that the session manager adds.
def test_freewheeling_renders_the_loops_and_ends(jack, daemon):
    daemon.loop_a_tone(1, 440)
    jack.tool("jack_freewheel", "y")
    audio = daemon.record(20, "loop_1")
    jack.tool("jack_freewheel", "n")
    peaks = np.abs(audio).reshape(-1, 480).max(axis=1)
    assert np.mean(peaks > 0.02) > 0.99
    daemon.wait_for_tone(1, 440)


def test_without_real_time_rights_it_warns_and_plays(jack, start_daemon):
    daemon = start_daemon(wrapper=WITHOUT_RIGHTS)
    daemon.wait_for_log("no real-time priority")
    assert daemon.get("/status/realtime") == 0
    group = "pipewire" if isinstance(jack, PipeWire) else "audio"
    daemon.wait_for_log(f"join the {group} group")
    daemon.loop_a_tone(1, 440)
    daemon.wait_for_tone(1, 440)


@pytest.mark.jackd_only  # PipeWire lets two clients share a name.
def test_a_second_daemon_says_what_it_is_called(daemon, start_daemon):
    assert "this one is livingloop-01" in start_daemon().log()


def test_the_latency_is_reported_to_jack(jack, daemon):
    def agrees():
        lines = jack.listing("-l", "livingloop:loop_1")
        frames = daemon.get("/status/latency_frames")
        return frames > 0 and any("capture" in line and f" {frames} ]" in line for line in lines)

    wait_until(agrees, "JACK's figure to match /status/latency_frames")


def latency_of(jack, port, kind):
    lines = jack.listing("-l", port)
    line = next(line for line in lines[lines.index(port) :] if f"{kind} latency" in line)
    return int(line.split()[-3])


@pytest.mark.parametrize(
    "through_effect",
    [False, pytest.param(True, marks=pytest.mark.jackd_only)],
    ids=["direct", "effect"],
)
def test_a_loop_that_is_wired_back_adds_no_latency(jack, start_daemon, through_effect):
    """The effect, jack_thru, needs the inputs of a sound card, which only jackd simulates."""
    daemon = start_daemon("latency: {margin: 20}")
    if not isinstance(jack, PipeWire):
        jack.tool("jack_connect", "system:capture_1", "livingloop:in_1")
    let_it_look(daemon, 0.3)

    def latencies():
        own = daemon.get("/status/latency_frames")
        ends = [("livingloop:loop_1", "capture"), ("livingloop:in_1", "playback")]
        return [latency_of(jack, *end) - own for end in ends]

    before = wait_until(lambda: min(found := latencies()) >= 0 and found)
    bounce = [("livingloop:loop_1", "livingloop:in_2"), ("livingloop:out_L", "livingloop:in_2")]
    with contextlib.ExitStack() as stack:
        if through_effect:
            stack.callback(end, spawn(["jack_thru", "effect"], env=jack.env))
            wait_for_connection(jack, "effect:output_2", jack.playback[1])
            jack.tool("jack_disconnect", "effect:output_1", jack.playback[0])
            bounce = [(bounce[0][0], "effect:input_1"), ("effect:output_1", bounce[0][1])]
        for wire in bounce:
            jack.tool("jack_connect", *wire)
        for _ in range(3):  # Each change of a wire makes JACK add the latencies up again.
            let_it_look(daemon, 0.1)
        wait_until(lambda: latencies() == before, f"the latencies to be {before}", 10)


@pytest.mark.kills_clients
def test_the_tempo_follows_jack_transport(jack, start_daemon):
    daemon = start_daemon("tempo: {source: jack}")
    master = spawn(["jack_transport"], env=jack.env, stdin=subprocess.PIPE, text=True)
    try:
        master.stdin.write("tempo 93\nmaster\nplay\n")
        master.stdin.flush()
        daemon.wait_for("/tempo/bpm", 93)
    finally:
        end(master, signal.SIGKILL)
        master.stdin.close()


@pytest.mark.plain_build
def test_a_recording_starts_when_its_wire_is_live(tmp_path):
    """The tests' own recorder, with a source that takes a second to accept the link."""
    with PipeWire() as jack, Daemon(jack, tmp_path, "jack: {connect_outputs: false}") as daemon:
        daemon.play(sine(tmp_path / "tone.wav"))
        daemon.process.send_signal(signal.SIGSTOP)
        threading.Timer(1, daemon.process.send_signal, [signal.SIGCONT]).start()
        assert np.abs(daemon.record(0.1, "out_L")[:128]).max() > 0.1
