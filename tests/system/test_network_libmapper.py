# SPDX-License-Identifier: MIT
"""The real libmapper, as a device and as a manager, with the running daemon."""

import contextlib
import json
import subprocess
import time

import libmapper as mpr
import netns
import pytest
from harness import BUILD, guitar
from mapping import ON_BUS, Tool, joined

pytestmark = pytest.mark.jackd_only

IN, OUT = mpr.Signal.Direction.INCOMING, mpr.Signal.Direction.OUTGOING
EXPRESSION, MUTED = mpr.Property.EXPRESSION, mpr.Property.MUTED


class Studio:
    """A libmapper device called synth.1, and a manager with a graph of its own."""

    def __init__(self, looper):
        netns.require_isolation()
        self.looper = looper
        self.graph = mpr.Graph()
        self.start_synth()

    def start_synth(self):
        self.synth = mpr.Device("synth")
        self.knob = self.synth.add_signal(OUT, "knob", 1, mpr.Type.FLOAT, None, 0.0, 10.0)
        self.wheel = self.synth.add_signal(OUT, "wheel", 1, mpr.Type.INT32, None, 0, 128)
        self.cutoff = self.synth.add_signal(IN, "cutoff", 1, mpr.Type.FLOAT, "Hz", 100.0, 500.0)
        self.note = self.synth.add_signal(IN, "note", 1, mpr.Type.INT32, None, 0, 100)
        self.colour = self.synth.add_signal(IN, "colour", 3, mpr.Type.FLOAT)
        self.until(lambda: self.synth.ready, "synth.1")

    def close(self):
        self.synth.free()
        self.graph.free()

    def until(self, condition, what, timeout=40.0):
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            assert time.monotonic() < deadline, f"no {what}:\n{self.looper.log()}"
            self.synth.poll(20)
            self.graph.poll(0)
        return result

    def idle(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end, "end", seconds + 40)

    def signal(self, name):
        found = self.until(lambda: [s for s in self.graph.signals() if full_name(s) == name], name)
        return found[0]

    def maps(self):
        return {tuple(full_name(end) for end in each.signals()): each for each in self.graph.maps()}

    def map(self, source, destination, expression=None):
        made = mpr.Map(self.signal(source), self.signal(destination))
        if expression:
            made[EXPRESSION] = expression
        made.push()
        self.until(lambda: made.ready, f"map from {source}")
        return made

    def check_in(self, signal, value, address, expected):
        def arrived():
            signal.set_value(value)
            return self.looper.get(address) == pytest.approx(expected)

        self.until(arrived, f"{expected} at {address}")

    def check_out(self, address, value, signal, expected):
        def arrived():
            self.looper.send(address, value)
            return value_of(signal) == pytest.approx(expected)

        self.until(arrived, f"{expected} from {address}")

    def run(self, *arguments):
        """Runs `livingloop map` while the synth answers."""
        command = [BUILD / "livingloop", "map", "--port", str(self.looper.port), *arguments]
        output = self.looper.folder / "map.txt"
        with open(output, "w") as file, subprocess.Popen(command, stdout=file) as process:
            self.until(lambda: process.poll() is not None, "end of the command")
        assert process.returncode == 0
        return output.read_text()


def full_name(signal):
    return f"{signal.device()['name']}/{signal['name']}"


def value_of(signal):
    return (signal.get_value() or [None])[0]


def change(made, key, value):
    made[key] = value
    made.push()


@pytest.fixture
def studio(start_daemon):
    with netns.isolated():
        studio = Studio(start_daemon(ON_BUS))
        joined(studio.looper)
        yield studio
        studio.close()


def test_maps_to_and_from_the_daemon(studio):
    pan = studio.signal("livingloop.1/loop/1/pan")
    assert (pan["min"], pan["max"], pan["length"], pan["direction"]) == (-1, 1, 1, IN)
    assert studio.signal("livingloop.1/loop/1/level")["direction"] == OUT

    inward = studio.map("synth.1/knob", "livingloop.1/loop/1/pan")
    studio.check_in(studio.knob, 7.5, "/loop/1/pan", 0.5)
    studio.check_in(studio.knob, -50.0, "/loop/1/pan", -1)
    change(inward, EXPRESSION, "y=x/100")
    studio.check_in(studio.knob, 25.0, "/loop/1/pan", 0.25)
    change(inward, EXPRESSION, "y=y{-1}*0+x/200")  # Which only the destination can evaluate.
    studio.check_in(studio.knob, 25.0, "/loop/1/pan", 0.125)
    studio.map("synth.1/wheel", "livingloop.1/loop/1/pan", "y=y{-1}*0-x/128")
    studio.check_in(studio.wheel, 96, "/loop/1/pan", -0.75)
    studio.check_in(studio.knob, 50.0, "/loop/1/pan", 0.25)

    outward = studio.map("livingloop.1/loop/2/life", "synth.1/cutoff")
    studio.check_out("/loop/2/life", 0.25, studio.cutoff, 200)
    change(outward, EXPRESSION, "y=midiToHz(69+x*12)")
    studio.check_out("/loop/2/life", 1.0, studio.cutoff, 880)
    change(outward, EXPRESSION, "y = linear(x, -, -, 0, 8);")
    studio.check_out("/loop/2/life", 0.5, studio.cutoff, 4)
    change(outward, EXPRESSION, "y=hypot(x,1)+(3^1)")  # XOR is beyond the daemon: it hands over.
    studio.check_out("/loop/2/life", 0.75, studio.cutoff, 3.25)
    studio.map("livingloop.1/loop/3/life", "synth.1/note", "y=x*10+60")
    studio.check_out("/loop/3/life", 0.25, studio.note, 62)

    studio.looper.play(guitar())
    studio.map("livingloop.1/loop/1/latents", "synth.1/colour", "y=x[0:2]")
    studio.looper.take(1, 0.5)
    studio.until(lambda: any(value_of(studio.colour) or []), "latents")
    studio.looper.silence()

    with Tool() as tool:

        def shown():
            studio.synth.poll(20)
            return {listed[0]: listed for listed in tool.connections()}

        muted = studio.map("livingloop.1/loop/4/life", "synth.1/cutoff")
        studio.check_out("/loop/4/life", 0.0, studio.cutoff, 100)
        change(muted, MUTED, True)
        studio.until(lambda: "@muted" in shown()["/livingloop/1/loop/4/life"], "mute")
        studio.looper.send("/loop/4/life", 1.0)
        studio.check_out("/loop/3/life", 0.5, studio.note, 65)
        assert value_of(studio.cutoff) == 100
        change(muted, MUTED, False)
        studio.check_out("/loop/4/life", 1.0, studio.cutoff, 500)

        inward.release()
        muted.release()
        studio.until(lambda: len(shown()) == len(studio.synth.maps()) == 4, "unmapping")
        studio.until(lambda: len(studio.maps()) == 4, "news of the unmapping")
        studio.check_in(studio.wheel, 64, "/loop/1/pan", -0.5)

    studio.looper.stop()
    studio.until(lambda: len(studio.graph.devices()) == 1, "logout", timeout=8)


def test_instances_vectors_and_several_sources(studio):
    synth = studio.synth
    touch = synth.add_signal(OUT, "touch", 1, mpr.Type.FLOAT, None, 0.0, 4.0, 3)
    tilt = synth.add_signal(OUT, "tilt", 2, mpr.Type.FLOAT, None, [0.0, 0.0], [2.0, 8.0])
    place = synth.add_signal(IN, "place", 2, mpr.Type.FLOAT, None, [0.0, 10.0], [4.0, 20.0])

    entries = json.loads(studio.run("list", "--json"))["devices"][0]["signals"]
    numeric = {e["name"].removeprefix("/livingloop/1/") for e in entries if e["type"] != "s"}
    looper = studio.signal("livingloop.1/loop/1/pan").device()
    studio.until(lambda: {signal["name"] for signal in looper.signals()} == numeric, "full list")

    fingers = studio.map("synth.1/touch", "livingloop.1/loop/1/life")
    studio.check_in(touch.Instance(2), 1.0, "/loop/1/life", 0.25)
    touch.Instance(2).release()
    studio.map("synth.1/tilt", "livingloop.1/loop/2/life", "y=x[1]/8")
    studio.check_in(tilt, [1.0, 6.0], "/loop/2/life", 0.75)
    assert studio.looper.get("/loop/1/life") == 0.25

    change(fingers, MUTED, True)
    studio.until(lambda: [each for each in synth.maps() if each[MUTED]], "mute")
    touch.Instance(1).set_value(4.0)
    studio.check_in(tilt, [1.0, 1.0], "/loop/2/life", 0.125)
    assert studio.looper.get("/loop/1/life") == 0.25

    studio.map("livingloop.1/loop/3/life", "synth.1/place")
    studio.check_out("/loop/3/life", 0.25, place, [1, 12.5])

    # From a plain client, since libmapper 2.6.1's own manager can abort on such a map.
    with Tool() as tool, contextlib.ExitStack() as stack:
        glove = mpr.Device("glove")
        stack.callback(glove.free)
        bend = glove.add_signal(OUT, "bend", 1, mpr.Type.FLOAT)
        studio.until(lambda: glove.poll(0) >= 0 and glove.ready, "glove.1")
        sources = ("glove.1/bend", "livingloop.1/loop/4/life")
        tool.send("/map", *sources, "->", "synth.1/cutoff", "@expr", "y=x$0+x$1")

        def summed():
            bend.set_value(3.0)
            glove.poll(0)
            studio.looper.send("/loop/4/life", 0.25)
            return value_of(studio.cutoff) == 3.25

        studio.until(summed, "sum of two sources")


def test_the_command_sets_and_a_device_that_comes_back(studio):
    assert "3 in, 2 out, libmapper" in studio.run("list")
    studio.run("connect", "synth.1/knob", "synth.1/note", "@scaling", "x*3")
    studio.until(lambda: studio.knob.set_value(4.0) and value_of(studio.note) == 12, "12")
    studio.run("disconnect", "synth.1/knob", "synth.1/note")

    studio.run("connect", "synth.1/wheel", "/loop/1/life", "@curve", "2")
    studio.check_in(studio.wheel, 32, "/loop/1/life", 0.0625)
    studio.run("connect", "/loop/2/life", "synth.1/cutoff", "@scaling", "y{-1}*0+x*4")
    studio.check_out("/loop/2/life", 0.25, studio.cutoff, 1)
    studio.map("synth.1/knob", "livingloop.1/loop/3/life", "y=x/20")
    studio.run("modify", "synth.1/knob", "/loop/3/life", "@scaling", "x/40")
    studio.check_in(studio.knob, 5.0, "/loop/3/life", 0.125)
    studio.map("synth.1/knob", "livingloop.1/loop/4/life", "y=x/5")
    studio.run("save", "rig")

    with Tool() as tool:
        studio.synth.free()
        tool.expect("/router/1/disconnected", "synth.1/knob", "/livingloop/1/loop/4/life")
        assert len(tool.connections()) == 2, "those that the daemon was asked for wait"
    studio.graph.poll(100)
    studio.start_synth()
    assert studio.synth["name"] == "synth.1"
    studio.check_in(studio.wheel, 64, "/loop/1/life", 0.25)
    studio.check_out("/loop/2/life", 0.75, studio.cutoff, 3)
    studio.looper.send("/map/load", "rig")
    studio.check_in(studio.knob, 4.0, "/loop/3/life", 0.1)
    studio.check_in(studio.knob, 4.0, "/loop/4/life", 0.8)


@pytest.mark.plain_build
def test_maps_are_alive_after_a_minute(studio):
    studio.map("synth.1/knob", "livingloop.1/loop/1/life")
    studio.map("livingloop.1/loop/2/life", "synth.1/cutoff", "y=x*2")
    studio.idle(61)
    studio.check_in(studio.knob, 2.5, "/loop/1/life", 0.25)
    studio.check_out("/loop/2/life", 0.75, studio.cutoff, 1.5)
    assert len(studio.maps()) == len(studio.synth.maps()) == 2
