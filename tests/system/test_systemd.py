"""The installed units, under a real systemd in qemu."""

import json
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from harness import BUILD, MODELS, Daemon
from laptop import wireplumber_files
from machine import SHELL, Guest
from servers import Jackd, PipeWire
from stage import ENTER, LEAVE, NEW_SOFTSTEP, Pedal, give_guitar, lift, press, wait_for

pytestmark = pytest.mark.plain_build

START_SYSTEMD = """#!/bin/sh
mount -t devtmpfs dev /dev
chown root:audio /dev/snd/* && chmod 660 /dev/snd/*
mkdir -p /home/player && chown player: /home/player
exec /lib/systemd/systemd --unit=shell.service --show-status=no
"""
# Only the journal and the player's own manager start. The limits are the audio group's on Debian.
FILES = {
    "machine-id": "0123456789abcdef0123456789abcdef\n",
    "systemd/system/shell.service": f"""
[Unit]
DefaultDependencies=no
Wants=systemd-journald.service player.service
After=systemd-journald.service player.service
[Service]
ExecStart={SHELL}
""",
    "systemd/system/player.service": """
[Unit]
DefaultDependencies=no
After=systemd-journald.service
[Service]
Type=notify
User=player
RuntimeDirectory=user/1000
Environment=XDG_RUNTIME_DIR=/run/user/1000
Delegate=yes
LimitRTPRIO=95
LimitMEMLOCK=infinity
TimeoutStartSec=infinity
ExecStart=/lib/systemd/systemd --user --unit=basic.target
""",
    "systemd/user/jack.service": """
[Service]
Environment=JACK_NO_AUDIO_RESERVATION=1
ExecStart=jackd -R --port-max 32 -d dummy -r 48000 -p 2048
""",
    # A microphone that is the default source, and an interface. Whatever is played into the
    # interface's input port comes out of its capture port.
    "pipewire/pipewire.conf.d/devices.conf": """
context.objects = [
  { factory = adapter args = { factory.name = support.null-audio-sink audio.position = MONO
    media.class = Audio/Source/Virtual priority.session = 3000 node.name = "Built-in Audio" } }
  { factory = adapter args = { factory.name = support.null-audio-sink audio.position = MONO
    media.class = Audio/Source/Virtual node.name = "Scarlett USB" } }
  { factory = adapter args = { factory.name = support.null-audio-sink audio.position = "FL,FR"
    media.class = Audio/Sink node.name = "Scarlett USB Line" } }
]
""",
}
AS_PLAYER = (
    "setpriv --reuid player --regid player --init-groups"
    " env HOME=/home/player XDG_RUNTIME_DIR=/run/user/1000"
)
GIGS = "/home/player/.config/livingloop"
SAVED = "find /home/player/.local/state -type f -size +20k 2>/dev/null; true"


def install(folder):
    """Installs the build under `folder`, and returns its prefix."""
    subprocess.run(
        ["meson", "install", "-C", BUILD, "--no-rebuild", "--quiet", "--destdir", folder],
        check=True,
    )
    options = json.loads((BUILD / "meson-info/intro-buildoptions.json").read_text())
    return next(option["value"] for option in options if option["name"] == "prefix")


class Player:
    def __init__(self, guest):
        self.guest = guest

    def run(self, command):
        return self.guest.run(f"{AS_PLAYER} {command}")

    def show(self, unit, key):
        return self.run(f"systemctl --user show --value -p {key} {unit}")

    def journal(self, options=""):
        return self.guest.run(f"journalctl --no-pager -o cat {options}")

    def wait_for(self, address, expected):
        return wait_for(
            lambda: self.guest.get(9770, address), expected, lambda: self.journal("-n 40")
        )

    def wait_for_sound(self):
        self.wait_for("/loop/1/level", lambda level: level and level > 1e-4)


@pytest.fixture
def player(tmp_path):
    assert install(tmp_path).startswith("/usr"), "the guest takes an installation under /usr only"
    for name, text in (FILES | wireplumber_files()).items():
        (tmp_path / "etc" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "etc" / name).write_text(text)
    for kind in ("system", "user"):
        # Generators look for disks and desktops, which only takes time.
        masks = tmp_path / f"etc/systemd/{kind}-generators"
        masks.mkdir()
        for generator in Path(f"/usr/lib/systemd/{kind}-generators").glob("*"):
            os.symlink("/dev/null", masks / generator.name)
    shutil.copy("/etc/manpath.config", tmp_path / "etc")  # `verify` looks the manual up.
    give_guitar(tmp_path)
    with Guest(tmp_path, START_SYSTEMD) as guest:
        yield Player(guest)


@pytest.mark.timeout(900)
def test_the_units_play_and_recover(player):
    guest = player.guest
    assert player.run("systemd-analyze --user verify livingloop.service livingloop@a.service") == ""

    # With no gig and no JACK it still gets ready, and the pedal says what is missing.
    pedal = Pedal(guest, NEW_SOFTSTEP)
    player.run("systemctl --user start livingloop")
    assert player.show("livingloop", "SubState") == "running"
    wait_for(pedal.face, "..... ..... JACK")
    player.run("systemctl --user start jack")
    player.wait_for("/status/jack", "running")
    player.wait_for("/status/realtime", 1)
    first = player.show("livingloop", "MainPID")
    status = guest.run(f"cat /proc/{first}/status")
    assert "Seccomp:\t2" in status and "NoNewPrivs:\t1" in status
    assert int(status.split("VmLck:")[1].split()[0]) > 0

    probe = "/build/tools/dev/livingloop-probe"
    guest.start(f"{AS_PLAYER} {probe} play /given/guitar.wav livingloop:in_1 >/dev/null 2>&1")
    player.wait_for("/input/1/level", bool)
    pedal.do(*press(1), "wait 1000")
    pedal.wait_for_leds("R.... .....")
    pedal.do(*lift(1))
    player.wait_for_sound()

    # A broken gig is an error in the journal, and harms nothing.
    guest.run(f"cp {GIGS}/gig.yaml {GIGS}/tonight.yaml; echo 'thru: flase' >>{GIGS}/gig.yaml")
    player.run("systemctl --user reload livingloop")
    wait_for(lambda: player.journal("-p err -t livingloop"), lambda text: "flase" in text)
    guest.run(f"cp {GIGS}/tonight.yaml {GIGS}/gig.yaml")
    assert player.show("livingloop", "MainPID") == first

    # Frozen, it is killed and started again, and the loop comes back.
    wait_for(lambda: guest.run(SAVED), lambda files: files)
    modes = len(pedal.modes())
    guest.run(f"kill -STOP {first}")
    wait_for(lambda: pedal.modes()[modes : modes + 4], LEAVE + ENTER)
    player.wait_for_sound()
    assert player.show("livingloop", "MainPID") not in (first, "0")
    assert "Watchdog timeout" in player.journal()
    pedal.wait_for_leds("G.... .....")

    player.run("systemctl --user stop livingloop")
    assert player.show("livingloop", "Result") == "success"
    assert pedal.modes()[-2:] == LEAVE

    # The template plays the gig of its name.
    guest.run(f"echo 'thru: true' >>{GIGS}/tonight.yaml")
    player.run("systemctl --user start livingloop@tonight")
    player.wait_for("/thru", 1)

    # With PipeWire's own units in jackd's place, the unit and its first gig play as they are.
    player.run("systemctl --user stop livingloop@tonight jack")
    guest.run(f"rm {GIGS}/gig.yaml")
    player.run("systemctl --user start pipewire.socket wireplumber")
    player.run("pw-metadata -n settings 0 clock.force-quantum 2048")  # 128 is slow to emulate.
    player.run("systemctl --user start livingloop")
    player.wait_for("/status/port/in_1", "Scarlett USB:capture_MONO")
    player.wait_for("/status/port/out_r", "Scarlett USB Line:playback_FR")
    player.wait_for("/status/realtime", 1)
    cable = "'Scarlett USB:input_MONO'"
    guest.start(f"{AS_PLAYER} pw-jack {probe} play /given/guitar.wav {cable} >/dev/null 2>&1")
    player.wait_for("/input/1/level", bool)
    pedal.do(*press(1), "wait 1000")
    pedal.wait_for_leds("R.... .....")
    pedal.do(*lift(1))
    player.wait_for_sound()
    assert player.show("livingloop", "NRestarts") == "0"


def unit_words(key):
    unit = (BUILD / "systemd/livingloop.service").read_text()
    return re.search(f"^{key}=(.*)", unit, re.MULTILINE)[1].split()


def calls_in(name):
    if not name.startswith("@"):
        return {name}
    listing = subprocess.check_output(["systemd-analyze", "syscall-filter", name], text=True)
    members = [line.strip() for line in listing.splitlines()[1:] if "#" not in line]
    return set().union(*map(calls_in, members))


@pytest.mark.parametrize(("server", "model"), [(Jackd, MODELS / "small.ts"), (PipeWire, "builtin")])
def test_the_sandbox_allows_all_that_the_daemon_does(server, model, tmp_path):
    """libtorch is too slow for the guest, so the calls are traced and held against the unit."""
    trace = tmp_path / "trace"
    tracer = ["strace", "--daemonize", "--follow-forks", "-qq", "--signal=none", "-o", trace]
    with server() as jack, Daemon(jack, tmp_path, {"model": str(model)}, wrapper=tracer) as daemon:
        daemon.send("/scene/save", "tonight")
        daemon.wait_for("/scene/current", "tonight")
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for_log("reloaded")
    text = trace.read_text(errors="replace")
    calls = set(re.findall(r"^\d+ +(\w+)\(", text, re.MULTILINE))
    assert {"bind", "mlockall", "fsync"} <= calls
    assert ("livingloop-recorder" in text) == (model != "builtin")
    assert calls - set().union(*map(calls_in, unit_words("SystemCallFilter"))) == set()
    families = set(re.findall(r" socket(?:pair)?\((\w+)", text))
    assert families <= set(unit_words("RestrictAddressFamilies"))
    assert "CLONE_NEW" not in text
