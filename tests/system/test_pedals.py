"""The real daemon, a real ALSA sequencer, and simulated pedals."""

import os
import time

import pytest
from harness import guitar, livingloop
from machine import Guest, machine_with_sequencer
from stage import (
    ENTER,
    LEAVE,
    NEW_SOFTSTEP,
    OLD_SOFTSTEP,
    Keyboard,
    Pedal,
    Stage,
    give_guitar,
    lift,
    press,
    wait_for,
)


def in_machine(test):
    return pytest.mark.plain_build(pytest.mark.timeout(900)(test))


@pytest.fixture
def machine(tmp_path):
    give_guitar(tmp_path)
    with machine_with_sequencer(tmp_path) as running:
        yield running


@in_machine
def test_a_softstep_from_plugging_in_to_exit(machine):
    stage = Stage(machine)
    pedal = Pedal(machine, OLD_SOFTSTEP)
    loader = Pedal(machine, ("SoftStep Bootloader", "SoftStep Bootloader MIDI 1"))
    pedal.do("sense 53 48")  # Stuck under pad 2 since power-up.
    gig = "midi: {controller: softstep, hold: 1}\n"
    stage.start(gig)
    stage.play_guitar()
    assert stage.get("/status/controller") == "SSCOM MIDI 1"
    assert pedal.modes()[:2] == ENTER

    # A stamp records, and the lights follow.
    pedal.do(*press(1), "wait 1000")
    pedal.wait_for_leds("R.... .....")
    pedal.do(*lift(1))
    pedal.wait_for_leds("G.... .....")
    stage.wait_for("/loop/1/level", lambda level: level and level > 1e-4)
    stage.send("/loop/1/mute 1")
    wait_for(pedal.face, "g.... ..... MUT1")

    # A reload keeps the pedal as it is.
    modes = pedal.modes()
    stage.write_gig(gig + "bindings: [{from: /softstep/nav/up, to: /thru, mode: momentary}]")
    stage.signal("HUP")
    wait_for(stage.log, lambda log: "reloaded" in log)
    pedal.do("sense 82 90")
    stage.wait_for("/thru", 1)
    assert pedal.modes() == modes

    # Unplugged while held, the take ends and plays.
    pedal.do(*press(2), "wait 1000")
    pedal.wait_for_leds("gR... .....")
    pedal.unplug()
    stage.wait_for("/loop/2/state", "playing")
    assert stage.get("/thru") == 0
    assert stage.get("/status/controller_state") == "waiting"
    assert pedal.received(port=1) == []

    # It comes back with newer firmware, and is shown the loops.
    pedal = Pedal(machine, NEW_SOFTSTEP)
    pedal.wait_for_leds("gG... .....")
    assert pedal.modes()[:2] == ENTER
    assert stage.get("/status/controller_state") == "connected"

    # Read late and all at once, a hold still erases and a tap still undoes.
    pedal.do(*press(2), "wait 700")
    pedal.wait_for_leds("gR... .....")
    pedal.do(*lift(2))
    pedal.wait_for_leds("gG... .....")
    stage.signal("STOP")
    pedal.do(*press(7), "wait 1200", *lift(7))
    stage.signal("CONT")
    pedal.wait_for_leds("g.... .....")
    stage.signal("STOP")
    pedal.do(*press(7), "spin 40", *lift(7), "wait 1200")
    stage.signal("CONT")
    pedal.wait_for_leds("gG... .....")

    assert stage.stop() == 0
    wait_for(lambda: pedal.modes()[-2:], LEAVE)
    assert pedal.face() == "..... ....."
    assert loader.received() == []


@in_machine
def test_any_pedal_is_found_watched_and_learned(machine):
    stage = Stage(machine)
    stage.start(
        "midi: {controller: softstep-notes, connect: [fcb]}\ntempo: {source: midi}\n"
        "bindings: [{from: /midi/cc/64, to: /loop/2/record}]"
    )
    stage.play_guitar()
    assert stage.get("/status/controller") == "waiting for a SoftStep, fcb"
    stage.wait_for("/status/warnings", lambda text: "fcb; plug it in" in (text or ""))
    softstep = Pedal(machine, NEW_SOFTSTEP)
    pedal = Pedal(machine, ("FCB1010", "FCB1010 MIDI 1"))
    stage.wait_for("/status/controller_state", "connected")
    stage.wait_for("/status/warnings", lambda text: text is not None and "plug it in" not in text)

    seen = machine.folder / "seen"
    watcher = machine.start(f"{stage.command('midi')} >{seen} 2>&1")
    wait_for(lambda: machine.attempt(f"cat {seen}")[1], lambda text: "Ctrl-C" in text)
    softstep.do("midi 90 3C 7F", "wait 700")
    softstep.wait_for_leds("R.... .....")
    softstep.do("midi 90 3C 00")
    softstep.wait_for_leds("G.... .....")
    text = wait_for(lambda: machine.run(f"cat {seen}"), lambda text: "/midi/1/note/60 0" in text)
    assert "FCB1010:FCB1010 MIDI 1  [connected to the looper]" in text
    assert "90 3C 7F  /midi/1/note/60 127" in text
    machine.run(f"kill {watcher}")

    learned = machine.folder / "learned"
    learner = machine.start(f"{stage.command('midi learn /loop/1/mute latching')} >{learned} 2>&1")
    stage.wait_for("/map/learning", "/loop/1/mute")
    pedal.do("midi C4 07")
    machine.run(f"wait {learner}")
    assert "/midi/5/program/7 -> /loop/1/mute" in machine.run(f"cat {learned}")
    pedal.do("midi C4 07")
    softstep.wait_for_leds("g.... .....")

    pedal.do("midi FA", *["midi F8", "wait 25"] * 72)
    stage.wait_for("/tempo/bpm", bool)

    pedal.do("midi B0 40 7F", "wait 700")
    softstep.wait_for_leds("gR... .....")
    pedal.unplug()
    softstep.wait_for_leds("gG... .....")
    Pedal(machine, ("FCB1010", "FCB1010 MIDI 1"))
    stage.wait_for("/status/controller_state", "connected")

    assert stage.stop() == 0
    assert softstep.modes() == []


GADGET = """
mount -t configfs config /sys/kernel/config && cd /sys/kernel/config/usb_gadget &&
mkdir pedal && cd pedal && mkdir strings/0x409 configs/c.1 functions/midi.0 &&
echo 0x1f38 >idVendor && echo 0x000b >idProduct && echo SSCOM >strings/0x409/product &&
echo 2 >functions/midi.0/in_ports && echo 2 >functions/midi.0/out_ports &&
ln -s functions/midi.0 configs/c.1
"""


@in_machine
def test_a_softstep_on_usb_through_rawmidi(tmp_path):
    """The kernel's USB MIDI driver names the ports. The pedal sits behind a USB gadget."""
    give_guitar(tmp_path)
    with Guest(tmp_path) as guest:
        guest.load_modules("usb")
        guest.run(GADGET.strip())
        stage = Stage(guest)
        stage.start("midi: {controller: softstep, rawmidi: true}")
        stage.play_guitar()
        pedal = Pedal(guest, ("Feet", "Feet"))

        def plug_in():
            guest.run("echo dummy_udc.0 >UDC")
            wires = "aconnect f_midi:0 Feet:0 && aconnect Feet:0 f_midi:0"
            wait_for(lambda: guest.attempt(wires), (0, ""))
            stage.wait_for("/status/controller", "SSCOM MIDI 1")

        plug_in()
        wait_for(lambda: pedal.modes()[-2:], ENTER)
        pedal.do(*press(1), "wait 700")
        pedal.wait_for_leds("R.... .....")
        assert "/dev/snd/midiC" in guest.run(f"ls -l /proc/{stage.pid}/fd")
        guest.run("echo >UDC")
        stage.wait_for("/loop/1/state", "playing")

        pedal.unplug()
        pedal = Pedal(guest, ("Feet", "Feet"))
        plug_in()
        pedal.wait_for_leds("G.... .....")
        assert "stays in hosted mode" in guest.run(stage.command("midi release"))
        stage.stop("KILL")
        assert pedal.modes()[-2:] == ENTER
        guest.run(stage.command("midi release"))
        wait_for(lambda: pedal.modes()[-2:], LEAVE)

        # Three requests through the sequencer go unanswered, and the daemon changes over untold.
        pedal.do("ignore 6")
        stage.start("midi: {controller: softstep}\nscenes: {restore: never}")
        wait_for(stage.log, lambda log: "asked through rawmidi" in log)
        wait_for(lambda: pedal.modes()[-10:], [*LEAVE, *ENTER * 4])
        assert "/dev/snd/midiC" in guest.run(f"ls -l /proc/{stage.pid}/fd")
        pedal.do("wait 200", *press(2), "wait 700")
        pedal.wait_for_leds(".R... .....")
        assert "softstep-notes" not in stage.log()


@in_machine
def test_a_keyboard_pedal_is_grabbed_learned_and_replugged(tmp_path):
    """The daemon runs as a player with no right to input devices, until the test grants it."""
    give_guitar(tmp_path)
    with Guest(tmp_path) as guest:
        guest.load_modules("input")
        other = Keyboard(guest, "Desk Keyboard")
        pedal = Keyboard(guest, "PCsensor FootSwitch")
        stage = Stage(guest, user="player")
        stage.start(
            "keyboards: [footswitch]\nbindings: [{from: /keyboard/key/b, to: /loop/1/record}]"
        )
        stage.play_guitar()
        log = wait_for(stage.log, lambda log: "may not be read" in log)
        assert 'ATTRS{id/vendor}=="3553", ATTRS{id/product}=="b001", TAG+="uaccess"' in log
        assert "PCsensor FootSwitch (3553:b001" in guest.run(stage.command("midi list"))

        # A key is down as the pedal is taken, and the desktop must still see it come up.
        pedal.do("key KEY_A 1")
        guest.run("chmod a+rw /dev/input/event*")
        stage.wait_for("/status/keyboards", "PCsensor FootSwitch")
        assert pedal.keys_held_on_desktop() == 1
        pedal.do("key KEY_A 0")
        assert pedal.keys_held_on_desktop() == 0
        last = stage.get("/keyboard/last")
        assert pedal.is_grabbed() and not other.is_grabbed()

        # The key repeats while it is held, and bounces as it comes up.
        other.do("key KEY_B 1", "key KEY_B 0")
        assert stage.get("/keyboard/last") == last
        bounce = ["key KEY_B 0", "wait 4", "key KEY_B 1", "wait 4", "key KEY_B 0"]
        pedal.do("key KEY_B 1", "wait 500", "key KEY_B 2", "wait 500", *bounce)
        stage.wait_for("/loop/1/state", "playing")
        assert stage.get("/loop/1/length") == pytest.approx(1, abs=0.3)

        # A page turner sends its release at once, here with a modifier round it.
        turn = ["key KEY_LEFTCTRL 1", "key KEY_RIGHT 1", "key KEY_RIGHT 0", "key KEY_LEFTCTRL 0"]
        stage.send("/map/learn /loop/2/record")
        pedal.do(*turn)
        stage.wait_for(
            "/map/learned_switch",
            "/keyboard/key/right is a press-only switch; the mode is latching",
        )
        pedal.do(*turn, "wait 700", *turn)
        stage.wait_for("/loop/2/state", "playing")

        # Unplugged while held, the take ends and plays.
        pedal.do("key KEY_B 1", "wait 700")
        stage.wait_for("/loop/1/state", "recording")
        pedal.unplug()
        stage.wait_for("/loop/1/state", "playing")
        stage.wait_for("/status/keyboards", "waiting for footswitch")
        pedal = Keyboard(guest, "PCsensor FootSwitch")
        guest.run("chmod a+rw /dev/input/event*")
        stage.wait_for("/status/keyboards", "PCsensor FootSwitch")
        stage.signal("HUP")
        wait_for(stage.log, lambda log: "reloaded" in log)
        pedal.do(*turn)
        stage.wait_for("/loop/2/state", "recording")
        assert stage.stop() == 0
        assert not pedal.is_grabbed()


HIDE_SEQUENCER = 'if [ -d /dev/snd ]; then mount -t tmpfs none /dev/snd; fi; exec "$@"'


@in_machine
def test_the_clock_reaches_a_drum_machine_that_is_plugged_in_later(machine):
    stage = Stage(machine)
    machine.run(f"cp {machine.given}/guitar.wav {machine.folder}")
    stage.start("midi: {clock: [drums]}\ntempo: {bpm: 240, beats_per_bar: 1}\n")
    stage.wait_for("/status/warnings", lambda text: "waiting for drums" in text)
    drums, other = (Pedal(machine, (name, f"{name} MIDI 1")) for name in ("Drums", "Synth"))
    wait_for(drums.received, lambda messages: messages.count("F8") > 24)
    assert "FA" not in drums.received() and "drums" not in stage.get("/status/warnings")
    stage.send("/loop/1/load guitar")
    wait_for(drums.received, lambda messages: "FA" in messages)
    assert stage.stop() == 0
    wait_for(drums.received, lambda messages: messages[-1] == "FC")
    assert other.received() == []


def test_without_a_sequencer_midi_in_still_plays(start_daemon):
    wrapper = ["unshare", "--map-current-user", "--keep-caps", "--mount", "sh", "-c"]
    daemon = start_daemon(
        "midi: {controller: softstep}",
        wrapper=[*wrapper, HIDE_SEQUENCER, "sh"] if os.path.exists("/dev/snd") else [],
    )
    daemon.wait_for("/status/controller_state", "no_sequencer")
    daemon.play(guitar())
    daemon.insist(lambda: daemon.send_midi("B0 2C 7F"), "/loop/1/state")
    daemon.wait_for("/loop/1/state", "recording")
    time.sleep(1.5)
    daemon.insist(lambda: daemon.send_midi("B0 2C 00"), "/loop/1/state")
    daemon.wait_for("/loop/1/state", "playing")
    assert daemon.log().count("no ALSA sequencer") == 1
    assert "modprobe snd-seq" in daemon.log()


def test_learning_from_the_command_line_can_fail_and_be_forgotten(daemon):
    refused = daemon.cli("midi", "learn", "/loop/9/record")
    assert refused.returncode == 1 and "/loop/9/record" in refused.stderr
    idle = daemon.cli("midi", "learn", "/thru", "--seconds", 0.1)
    assert idle.returncode == 1 and "no control moved" in idle.stderr
    assert daemon.get("/map/learning") == ""

    daemon.send("/map/learn", "/thru")
    daemon.wait_for("/map/learning", "/thru")
    daemon.insist(lambda: daemon.send_midi("B0 50 7F"))
    daemon.wait_for("/map/connections", lambda text: "/midi/1/cc/80" in text)
    assert daemon.cli("midi", "forget", "/thru").returncode == 0
    daemon.wait_for("/map/connections", lambda text: "/midi/1/cc/80" not in text)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [(["lern"], '"learn"'), (["learn"], "needs an address"), (["list", "all"], "too many")],
)
def test_a_wrong_command_line_is_explained(arguments, remedy):
    result = livingloop("midi", *arguments)
    assert result.returncode == 2 and remedy in result.stderr
