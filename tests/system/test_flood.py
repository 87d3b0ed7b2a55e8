# SPDX-License-Identifier: MIT
"""20,000 messages a second for 10 s must leave the sound, the foot switch and the memory alone."""

import itertools
import multiprocessing
import random
import socket
import time
from pathlib import Path

import numpy as np
import pytest
from harness import level_db, sine
from test_osc import bundle, message

RATE, SECONDS, BURST = 20_000, 10, 100

GIG = """
bindings:
  - {from: /midi/note/60, to: /loop/1/record}
  - {from: /loop/5/pan, to: /loop/4/pan, expression: "smooth(-x, 0.1)"}
"""


def traffic():
    """Half valid and half not. None of the valid ones touches loop 1 or the dry signal."""
    rng = random.Random(1)
    packets = []
    for _ in range(200):
        pan = message("/loop/5/pan", (rng.uniform(-1, 1), "f"))
        life = message("/loop/[2-5]/life", (rng.random(), "f"))
        packets += [
            pan.dgram,
            life.dgram,
            bundle(time.time() + rng.uniform(-5, 5), pan, life).dgram,
            message("/get", (rng.choice(["/loop/2/latents", "//*"]), "s")).dgram,
            message("/subscribe", (f"/loop/{{2,{rng.random()}}}/*", "s"), (1000, "i")).dgram,
            message(f"/loop/{rng.randrange(9, 99)}/gain", (1, "i")).dgram,
            message("/loop/5/gain", (rng.choice([float("nan"), 1e30]), "f")).dgram,
            message("/" + "/*a" * 80, (1, "i")).dgram,
            bundle(0, pan, life).dgram[: rng.randrange(17, 40)],
            rng.randbytes(rng.randrange(1400)),
        ]
    return packets


def flood(port, sent):
    packets = itertools.cycle(traffic())
    senders = [socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in range(3)]
    start = time.monotonic()
    for burst in range(RATE * SECONDS // BURST):
        time.sleep(max(start + burst * BURST / RATE - time.monotonic(), 0))
        for packet in itertools.islice(packets, BURST):
            senders[burst % 3].sendto(packet, ("127.0.0.1", port))
        sent.value += BURST


def control_seconds(daemon):
    return int(Path(f"/proc/{daemon.process.pid}/schedstat").read_text().split()[0]) / 1e9


def dropped(port):
    rows = [line.split() for line in Path("/proc/net/udp").read_text().splitlines()[1:]]
    return next(int(row[-1]) for row in rows if row[1].endswith(f":{port:04X}"))


@pytest.mark.plain_build
def test_a_flood_leaves_the_instrument_playing(start_daemon, tmp_path):
    daemon = start_daemon(GIG)
    daemon.play(sine(tmp_path / "tone.wav"))

    def stamp():
        """Returns what was heard meanwhile, which also times the take by JACK's own clock."""
        daemon.send_midi("90 3C 7F")
        daemon.wait_for("/loop/1/state", "recording")
        heard = daemon.record(1, "out_L")
        daemon.send_midi("90 3C 00")
        daemon.wait_for("/loop/1/state", "playing")
        return heard

    calm = stamp()  # The memory for a take and its autosave is not the flood's.
    daemon.send("/loop/1/erase")
    daemon.wait_for("/loop/1/state", "empty")
    daemon.silence()  # Nor is that for the last minute of input, which silence does not need.

    context = multiprocessing.get_context("fork")
    sent = context.Value("i", 0)
    flooder = context.Process(target=flood, args=(daemon.port, sent))
    start, busy = time.monotonic(), control_seconds(daemon)
    flooder.start()
    try:
        time.sleep(1)
        early = daemon.megabytes()
        time.sleep(SECONDS / 2)
        late = daemon.megabytes()
        daemon.play(tmp_path / "tone.wav")
        dry = stamp()
        loop = daemon.record(1, "loop_1")
        sent_by_then = sent.value
    finally:
        flooder.join()
    print(
        f"{sent.value} sent in {time.monotonic() - start:.1f} s, {dropped(daemon.port)} dropped; "
        f"{early:.1f} MB after 1 s, {late:.1f} MB later; played by message {sent_by_then}; "
        f"{control_seconds(daemon) - busy:.1f} s of the control thread; "
        f"{daemon.get('/status/late_blocks')} late blocks"
    )

    assert sent.value == RATE * SECONDS
    assert daemon.get("/loop/2/life") != 0.5, "the valid messages were carried out"
    tenths = [level_db(part) for part in np.array_split(dry, 10)]
    assert np.median(tenths) == pytest.approx(level_db(calm[len(calm) // 2 :]), abs=3)
    assert level_db(loop) > -30
    assert late - early < 2.5, "a leak of 25 bytes a message would show"
    assert len(daemon.log().splitlines()) < 40, "a flood must not fill the journal"
