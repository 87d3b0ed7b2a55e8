# SPDX-License-Identifier: MIT
"""The exchanges printed in Malloch, Sinclair and Wanderley (2007), against the running daemon."""

import re

import netns
import pytest
from mapping import ON_BUS, Peer, Tool, joined

pytestmark = pytest.mark.jackd_only

DAMPING = "/tstick/1/instrument/damping"
FREQUENCY = "/granul8/1/grain/1/filter/frequency"
PIEZO = "/tstick/1/raw/piezo"
MIX = "/granul8/1/reverb/mix"


@pytest.fixture
def tool():
    """In a namespace that has the paper's two hosts, so that its messages can stand as printed."""
    with netns.isolated() as namespace, Tool() as tool:
        namespace.ip("address add 192.168.0.3/32 dev lo", "address add 192.168.0.4/32 dev lo")
        yield tool


@pytest.fixture
def looper(tool, start_daemon):
    return joined(start_daemon(ON_BUS))


@pytest.fixture
def orchestra(tool, looper):
    """The paper's controller, as a function that sends a value to the router, and its synth."""
    with Peer("192.168.0.3", 8001) as tstick, Peer("192.168.0.4", 8000) as granul8:
        tool.send("/device/output", "/tstick/1", "192.168.0.3", 8001)
        tool.send("/device/input", "/granul8/1", "192.168.0.4", 8000)
        yield lambda *message: tstick.send_to(("127.0.0.1", looper.port), *message), granul8


def test_discovery_and_namespace_queries(tool, looper):
    """Sections 4.3 and 4.4."""
    announcements = [
        ["/device/input", "/livingloop/1", "127.0.0.1", looper.port],
        ["/device/output", "/livingloop/1", "127.0.0.1", looper.port],
        ["/device/router", "/router/1", "127.0.0.1", looper.port],
    ]
    on_appearing = tool.until("/device/router")
    assert on_appearing[-3:] == announcements
    assert ["/device/alloc/name", "/livingloop/1"] in [message[:2] for message in on_appearing]
    assert ["/device/alloc/port", looper.port] in [message[:2] for message in on_appearing]
    tool.send("/device/who")
    assert tool.until("/device/router")[-3:] == announcements

    tool.send("/livingloop/1/namespace")
    tool.send("/router/1/connections")
    listed = {
        (address.rpartition("/")[2], name): dict(zip(words[::2], words[1::2], strict=True))
        for address, name, *words in (m for m in tool.until("/router/1/listed") if len(m) > 2)
        if address.startswith("/livingloop/1/namespace/")
    }
    life = {"@type": "f", "@min": 0, "@max": 1, "@units": "normalized"}
    assert listed["input", "/livingloop/1/loop/1/life"] == life
    switch = {"@type": "i", "@min": 0, "@max": 1, "@units": "na"}
    assert listed["input", "/livingloop/1/loop/5/record"] == switch
    assert listed["output", "/livingloop/1/loop/2/latents"]["@length"] > 1
    assert ("input", "/livingloop/1/loop/2/latents") not in listed

    looper.send("/describe", "//*")
    entries = set()
    while (message := looper.osc.receive(30))[0] != "/described":
        entries.add("/livingloop/1" + message[1][0])
    assert {name for _, name in listed} == entries

    looper.send("/livingloop/1/loop/2/life", 0.25)
    looper.wait_for("/loop/2/life", 0.25)


def test_another_router_and_the_ranges_of_other_devices(tool, start_daemon):
    """The lines of sections 4.3 and 4.4 that other devices send."""
    looper = start_daemon({"network": {"interface": "lo", "name": "guitar"}})
    joined(looper)
    tool.send("/device/router", "/router/2", "192.168.0.3", 8003)
    tool.expect("/router/2/connections")
    with Peer("192.168.0.3", 8003) as router, Peer("192.168.0.4", 8000) as granul8:
        tool.send("/router/2/connected", "/guitar/1/loop/1/life", MIX, "@scaling", "bypass")
        tool.connections()
        looper.send("/loop/1/life", 0.75)
        assert router.expect("/guitar/1/loop/1/life") == [0.75]

        tool.send("/device/output", "/tstick/1", "192.168.0.3", 8001)
        tool.send("/device/input", "/granul8/1", "192.168.0.4", 8000)
        tool.ask("connect", "connected", PIEZO, MIX, "@scaling", "linear")
        tool.expect("/tstick/1/namespace")
        tool.expect("/granul8/1/namespace")
        piezo = ("@type", "i", "@min", 0, "@max", 255, "@units", "na")
        tool.send("/tstick/1/namespace/output", PIEZO, *piezo)
        mix = ("@type", "f", "@units", "normalized", "@min", 0, "@max", 1)
        tool.send("/granul8/1/namespace/input", MIX, *mix)
        tool.expect("/router/1/modified", PIEZO, MIX, "@scaling", "linear", 0, 255, 0, 1)
        router.send_to(("127.0.0.1", looper.port), PIEZO, 51)
        assert granul8.expect(MIX) == pytest.approx([0.2])

        tool.send("/tstick/1/namespace/removed", PIEZO)
        assert tool.expect("/router/1/disconnected") == [PIEZO, MIX]


def test_message_examples(tool, orchestra):
    """Section 6.4, step by step, with the values that pass at each."""
    play, synth = orchestra
    ends = [DAMPING, FREQUENCY]

    def through(value):
        play(DAMPING, value)
        return synth.expect(FREQUENCY)[0]

    connected = tool.ask("connect", "connected", *ends)
    assert connected == [*ends, "@scaling", "bypass", "@clipping", "none"]
    assert through(0.5) == 0.5
    assert tool.connections() == [connected]

    auto = [*ends, "@scaling", "auto", 20, 1000]
    assert tool.ask("modify", "modified", *auto) == auto
    through(32.0)
    assert through(228.0) == pytest.approx(1000)
    assert tool.expect("/router/1/modified") == [*ends, "@scaling", "(x-32)*5+20"]
    assert through(130.0) == pytest.approx(510)

    frozen = tool.ask("modify", "modified", *ends, "@calibration", 0)
    assert frozen == [*ends, "@scaling", "linear", 32, 228, 20, 1000, "@calibration", 0]
    assert through(424.0) == pytest.approx(1980)
    assert through(228.0) == pytest.approx(1000)

    tool.ask("modify", "modified", *ends, "@clipping", "both")
    assert through(424.0) == pytest.approx(1000)

    printed = [*ends, "@scaling", "(x-32)*0.00345+100"]
    assert tool.ask("modify", "modified", *printed) == printed
    assert through(1032.0) == pytest.approx(103.45)

    tool.send("/router/1/modify", *ends, "@scaling", "x +* 2")
    address, why = tool.expect("/error")
    assert address == "/router/1/modify" and re.search("column", why)
    assert through(32.0) == pytest.approx(100)

    assert tool.ask("disconnect", "disconnected", *ends) == ends
    assert tool.connections() == []
    play(DAMPING, 1.0)
    tool.ask("connect", "connected", PIEZO, MIX)
    play(PIEZO, 2.0)
    assert synth.until(MIX) == [[MIX, 2.0]]


def test_connections_last_through_sets_scenes_and_reloads(tool, looper, orchestra):
    play, synth = orchestra
    life = "/livingloop/1/loop/1/life"
    tool.ask("connect", "connected", PIEZO, life, "@scaling", "linear", 0, 256, 0, 1)
    tool.ask("connect", "connected", life, MIX, "@scaling", "1-x")
    tool.ask("connect", "connected", PIEZO, "/livingloop/1/loop/5/life", "@muted", 1)
    made = tool.connections()

    def check(value):
        assert tool.connections() == made
        play(PIEZO, value)
        synth.expect(MIX, 1 - value / 256)
        assert looper.get("/loop/1/life") == value / 256
        assert looper.get("/loop/5/life") == 0.5

    def clear():
        for source, destination, *_ in made:
            tool.ask("disconnect", "disconnected", source, destination)

    check(64)
    tool.ask("save", "saved", "duet")
    looper.send("/scene/save", "encore")
    looper.wait_for("/scene/names", lambda names: "encore" in names)
    clear()
    tool.ask("load", "loaded", "duet")
    check(32)
    clear()
    looper.send("/scene/load", "encore")
    tool.expect("/router/1/connected")
    check(16)

    for name in ("../duet", "missing"):
        tool.send("/router/1/load", name)
        assert tool.expect("/error", "/router/1/load")[1].startswith(name)

    looper.write_gig(ON_BUS | {"loops": {"count": 6}})
    looper.send("/gig/reload")
    tool.expect("/livingloop/1/namespace/input", "/livingloop/1/loop/6/gain")
    check(8)
    looper.write_gig(ON_BUS)
    looper.send("/gig/reload")
    tool.expect("/livingloop/1/namespace/removed", "/livingloop/1/loop/6/gain")

    tool.ask("rename", "renamed", "/tstick/1", "/tstick/2")
    play("/tstick/2/raw/piezo", 192)
    synth.expect(MIX, 0.25)
