# SPDX-License-Identifier: MIT
"""The first loop sets the tempo, and other JACK clients keep to it."""

import time

import numpy as np
import pytest
from following import START, STOP, TICK, distances, following, frames_of, write_clicks
from harness import BUILD

pytestmark = pytest.mark.jackd_only

MILLISECOND = 48
BEAT = 19237.25  # Frames, at 149.7 beats a minute.


def test_the_clock_and_the_transport_agree_with_the_loop(start_daemon):
    daemon = start_daemon(
        "{loops: {count: 1, life: 0}, tempo: {source: loop}, latency: {extra: 7},"
        " set: [/tempo/timebase 1]}"
    )
    write_clicks(daemon.folder / "clicks.wav", 4, BEAT)
    with following(daemon, 7) as heard:
        daemon.send("/loop/1/load", "clicks")
        daemon.wait_for("/tempo/bpm", pytest.approx(60 * 48000 / BEAT, abs=0.01))
        time.sleep(4.5)
        daemon.send("/loop/1/erase")
    [start], [stop], ticks = (frames_of(heard, status) for status in (START, STOP, TICK))
    assert daemon.get("/tempo/bpm") == 0 and ticks[-1] <= stop

    # The first beat may be caught up with. A click is lost if its block comes late.
    beats = ticks[ticks > start][::24]
    clicks = heard["click"][:, 0]
    clicks = clicks[(clicks > beats[1] - BEAT / 2) & (clicks < beats[-1] + BEAT / 2)]
    assert len(clicks) >= 4 and distances(clicks, beats).max() < MILLISECOND
    assert np.diff(ticks[ticks >= beats[1]]) == pytest.approx(BEAT / 24, abs=1)

    frames, position = heard["transport"][heard["transport"][:, 0] > beats[1]].T
    assert abs(frames[-1] - stop) < 100 * MILLISECOND
    rolling = frames < stop
    expected = 1 + (frames[rolling] - beats[1]) / BEAT
    assert position[rolling] == pytest.approx(expected, abs=MILLISECOND / BEAT)


@pytest.mark.plain_build
def test_quitting_stops_the_followers_and_the_callback_never_moves_the_transport(start_daemon):
    daemon = start_daemon(
        "{loops: {count: 1}, tempo: {bpm: 240, beats_per_bar: 1}, set: [/tempo/timebase 1]}",
        env={"LD_PRELOAD": str(BUILD / "tests/jack/libtransport-spy.so")},
    )
    write_clicks(daemon.folder / "clicks.wav", 4, 12000)
    daemon.send("/loop/1/load", "clicks")
    daemon.wait_for_log("jack_transport_start")
    with following(daemon, 5) as heard:
        assert daemon.stop() == 0
    frame, status = heard["midi"][-1]
    assert status == STOP and np.all(heard["transport"][:, 0] < frame + 500 * MILLISECOND)
    calls = [line for line in daemon.log().splitlines() if line.startswith("jack_transport")]
    assert set(calls) == {"jack_transport_start on ll-jack", "jack_transport_stop on ll-jack"}


def test_a_gig_wires_the_clock(start_daemon, jack):
    follower = start_daemon("{jack: {name: second}, tempo: {source: midi}}")
    leader = start_daemon(
        "{tempo: {bpm: 97}, jack: {connect: [{from: midi_out, to: 'second:midi_in'}]}}"
    )
    follower.wait_for("/tempo/bpm", pytest.approx(97, abs=0.5))
    leader.send("/tempo/bpm", 133)
    follower.wait_for("/tempo/bpm", pytest.approx(133, abs=0.5))
