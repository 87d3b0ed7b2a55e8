# SPDX-License-Identifier: MIT
"""Daemons among themselves on the bus, who may reach them, and `livingloop map`."""

import contextlib
import json
from pathlib import Path

import netns
import pytest
from harness import Daemon, livingloop
from mapping import ON_BUS, Peer, Tool, joined
from servers import spawn, wait_until

pytestmark = pytest.mark.jackd_only

GROUP_IN_PROC = "030100E0"  # 224.0.1.3


def run(daemon, *arguments, status=0):
    result = daemon.cli("map", *arguments)
    assert result.returncode == status, result.stderr
    return result.stdout if status == 0 else result.stderr


def follows(source, destination, value, expected):
    """Sets (daemon, address) until the other has the expected value."""

    def arrived():
        source[0].send(source[1], value)
        return destination[0].get(destination[1]) == pytest.approx(expected)

    wait_until(arrived, f"{expected} at {destination[1]}")


def test_eight_daemons_started_together_differ(jack, tmp_path):
    with netns.isolated(), Tool() as tool, contextlib.ExitStack() as stack:
        for number in range(8):
            gig = ON_BUS | {"osc": {"port": 9770}, "loops": {"count": 1}}
            daemon = Daemon(jack, tmp_path / str(number), gig | {"jack": {"name": f"n{number}"}})
            stack.callback(daemon.close)
            with open(daemon.log_path, "w") as log:
                daemon.process = spawn(daemon.command, env=daemon.env, stderr=log)

        def announced():  # The daemons' messages interleave, so none may be passed over.
            return {tuple(m) for m in tool.heard if m[0] in ("/device/input", "/device/router")}

        wait_until(lambda: tool.receive(1) and len(announced()) >= 16, "16 names", interval=0)
        listing = json.loads(livingloop("map", "list", "--json", "-i", "lo").stdout)
        for is_router, kind in ((False, "livingloop"), (True, "router")):
            devices = [device for device in listing["devices"] if device["router"] == is_router]
            assert len(devices) == len({device["port"] for device in devices}) == 8
            assert all(device["name"].startswith(f"/{kind}/") for device in devices)
        assert len({device["name"] for device in listing["devices"]}) == 16
        assert len({name for _, name, _, _ in announced()}) == 16, "a name was announced twice"
        with Peer() as client:
            for device in listing["devices"]:
                address = "/status/network/" + ("router" if device["router"] else "name")
                client.send_to((device["host"], device["port"]), "/get", address)
                assert client.expect(address) == [device["name"]]


def test_two_daemons_in_two_namespaces_map_to_each_other(start_daemon):
    with netns.cabled_pair() as (left, right):
        gig = {"network": {"interface": "stage0"}}
        with left.entered():
            one = joined(start_daemon(gig))
        with right.entered():
            two = joined(start_daemon(gig | {"jack": {"name": "second"}}))
            assert two.get("/status/network/name") == "/livingloop/2"

        def check(sender, receiver, address, value, target, expected):
            def arrived():
                sender.send(address, value)
                with (left if receiver is one else right).entered():
                    return receiver.get(target) == pytest.approx(expected)

            wait_until(arrived, f"{expected} at {target}")

        with left.entered(), Tool("10.75.0.1") as tool:
            first, second = "/livingloop/1/loop/1/life", "/livingloop/2/loop/1/life"
            # One is the source's router's, and the other the destination's.
            tool.ask("connect", "connected", first, second)
            tool.ask("connect", "connected", second, first)
            check(one, two, "/loop/1/life", 0.25, "/loop/1/life", 0.25)
            check(two, one, "/loop/1/life", 0.75, "/loop/1/life", 0.75)

            run(one, "connect", "/loop/2/life", "/livingloop/2/loop/2/pan", "@scaling", "linear")
            check(one, two, "/loop/2/life", 0.25, "/loop/2/pan", -0.5)

            # And in libmapper's protocol.
            ends = ("livingloop.2/loop/3/pan", "->", "livingloop.1/loop/3/life")
            tool.send("/map", *ends)
            check(two, one, "/loop/3/pan", 0.5, "/loop/3/life", 0.75)
            tool.send("/map/modify", *ends, "@expr", "y=abs(x)+y{-1}*0")
            check(two, one, "/loop/3/pan", -0.125, "/loop/3/life", 0.125)

            listing = run(one, "list")
            assert "10.75.0.2" in listing and f"{second} -> {first}" in listing
            two.stop()
            tool.expect("/router/1/disconnected", ends[0])


def test_off_the_bus_unless_the_gig_says_and_still_a_router(start_daemon):
    with netns.isolated():
        daemon = start_daemon()
        assert daemon.get("/status/network/state") == "off"
        made = run(daemon, "connect", "/loop/1/life", "/loop/2/life", "@scaling", "1 - x")
        assert made.startswith("/livingloop/1/loop/1/life -> /livingloop/1/loop/2/life")
        follows((daemon, "/loop/1/life"), (daemon, "/loop/2/life"), 0.25, 0.75)
        assert "/loop/2/life" in run(daemon, "connect", "/loop/1/life", "/loop/2/lief", status=1)
        assert GROUP_IN_PROC not in Path("/proc/thread-self/net/igmp").read_text()


def test_it_waits_for_its_interface_and_obeys_only_allowed_hosts(start_daemon):
    with netns.cabled_pair() as (stage, hall), stage.entered():
        stage.ip("address flush dev stage0")
        hall.ip("address add 10.75.0.3/24 dev stage0")
        daemon = start_daemon({"network": {"interface": "stage0"}, "osc": {"allow": ["10.75.0.3"]}})
        daemon.wait_for_log("stage0 has no IPv4 address")
        assert daemon.get("/status/network/state") == "waiting"
        stage.ip("address add 10.75.0.1/24 dev stage0")
        joined(daemon)
        assert GROUP_IN_PROC in Path("/proc/thread-self/net/igmp").read_text()
        with hall.entered(), Tool("10.75.0.2") as guest, Tool("10.75.0.3") as friend:
            guest.send("/router/1/connect", "/guest/1/x", "/livingloop/1/master/gain")
            made = friend.ask("connect", "connected", "/friend/1/x", "/livingloop/1/dry/gain")
            assert friend.connections() == [made]


def test_the_map_command(start_daemon):
    with netns.isolated(), Peer() as pedal:
        daemon = joined(start_daemon(ON_BUS))
        assert "f  -1 to 1" in run(daemon, "list", "/livingloop/1/loop/1/pan")
        ends = ("/fader", "/loop/1/pan")
        run(daemon, "connect", *ends, "@scaling", "linear", "0", "100", "-1", "1")
        assert "@rate 50" in run(daemon, "modify", *ends, "@rate", "50")
        run(daemon, "save", "solo")
        run(daemon, "disconnect", *ends)
        assert "no connection" in run(daemon, "disconnect", *ends, status=1)
        run(daemon, "load", "solo")
        pedal.send_to(("127.0.0.1", daemon.port), "/fader", 75)
        daemon.wait_for("/loop/1/pan", 0.5)
        assert "connect" in run(daemon, "conect", *ends, status=2)
        assert "ip link" in run(daemon, "list", "--interface", "nothing0", status=1)
