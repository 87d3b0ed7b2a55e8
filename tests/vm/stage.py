"""JACK, the daemon and pedals, all on one Machine."""

import shlex
import time
from pathlib import Path

import soundfile
from harness import free_port, guitar
from servers import wait_until

HEAD = "F0 00 01 5F 7A 01 00 00 00 00 00 00 00 00 00 00 00 01 00 09 00 0B 2B 3A 00 10"
MODE_MESSAGES = {
    f"{HEAD} 03 00 00 00 00 00 00 00 00 50 07 00 00 00 00 02 F7": "standalone off",
    f"{HEAD} 04 01 00 00 00 00 00 00 00 2F 7E 00 00 00 00 02 F7": "tether on",
    f"{HEAD} 04 00 00 00 00 00 00 00 00 17 1F 00 00 00 00 00 F7": "tether off",
    f"{HEAD} 03 01 00 00 00 00 00 00 00 68 66 00 00 00 00 00 F7": "standalone on",
}
ENTER, LEAVE = ["standalone off", "tether on"], ["tether off", "standalone on"]
FIRST_SENSOR = {1: 44, 2: 52, 3: 60, 4: 68, 5: 76, 6: 40, 7: 48, 8: 56, 9: 64, 0: 72}
OLD_SOFTSTEP = ("SSCOM", "SSCOM MIDI 1", "SSCOM MIDI 2")
NEW_SOFTSTEP = ("SoftStep", "SoftStep Control Surface", "SoftStep Expander")
PATIENCE = 240  # Seconds. The guest is emulated, and its host may be busy.


def give_guitar(folder):
    """Plain samples, since decoding and resampling are slow in a guest."""
    soundfile.write(folder / "guitar.wav", soundfile.read(guitar())[0][:48000, 0], 48000)


def wait_for(read, expected, context=lambda: ""):
    """Waits until `read()` equals `expected`, or satisfies it if it is a function."""
    holds = expected if callable(expected) else lambda value: value == expected
    deadline = time.monotonic() + PATIENCE
    while not holds(value := read()):
        assert time.monotonic() < deadline, f"{value!r} is not {expected!r}\n{context()}"
        time.sleep(0.5)  # A guest's clock all but stands still while it answers.
    return value


class Device:
    """A program that simulates a device, which is plugged in once this returns."""

    def __init__(self, machine, program, names):
        self.machine = machine
        folder = Path(machine.run(f"mktemp -d -p {machine.folder}"))
        self.input, self.log = folder / "input", folder / "log"
        program = machine.build / "tests/vm" / program
        machine.run(f"mkfifo {self.input}; : >{self.log}")
        self.pid = machine.start(f"{program} {shlex.join(names)} <>{self.input} >>{self.log}")
        self.marks = 0
        self.do()

    def do(self, *lines):
        """Returns when the pedal has carried out the lines."""
        self.marks += 1
        self.machine.write(self.input, "\n".join([*lines, f"say {self.marks}", ""]))
        wait_until(lambda: f"# {self.marks}" in self.lines(), "the pedal", PATIENCE, 0.2)

    def unplug(self):
        self.machine.attempt(f"kill {self.pid}; wait {self.pid}")

    def lines(self):
        return self.machine.read(self.log).splitlines()


class Keyboard(Device):
    def __init__(self, machine, name):
        super().__init__(machine, "livingloop-fake-keyboard", [name])

    def is_grabbed(self):
        self.do("try")
        return self.lines()[-2] == "grabbed"

    def keys_held_on_desktop(self):
        self.do("held")
        return int(self.lines()[-2])


class Pedal(Device):
    """A MIDI controller."""

    def __init__(self, machine, names):
        super().__init__(machine, "livingloop-fake-pedal", names)

    def received(self, port=0):
        fields = [line.split(maxsplit=2) for line in self.lines() if not line.startswith("#")]
        return [line[2] for line in fields if line[1:2] == [str(port)] and len(line) == 3]

    def modes(self):
        return [MODE_MESSAGES.get(text, text) for text in self.received() if text.startswith("F0")]

    def face(self):
        """Pads 1 to 5, pads 6 to 0, and the display. R and G are steady, r and g flash."""
        leds, latest = {}, {}
        for text in self.received():
            if len(message := bytes.fromhex(text)) == 3 and message[0] == 0xB0:
                _, cc, latest[cc] = message
                if cc == 42:
                    leds[latest[40], latest[41]] = latest[42]
                elif 20 <= cc < 30 or 110 <= cc < 120:
                    leds[cc % 10, int(cc < 30)] = latest[cc]
        pads = "".join(
            (["", "G", "g", "g"][leds.get((i, 0), 0)] + ["", "R", "r", "r"][leds.get((i, 1), 0)])
            or "."
            for i in range(10)
        )
        text = "".join(chr(latest.get(cc, 32)) for cc in range(50, 54))
        return f"{pads[:5]} {pads[5:]} {text}".strip()

    def wait_for_leds(self, expected):
        wait_for(lambda: self.face()[:11], expected)


def press(label):
    """A stamp: first contact, and the peak a scan later."""
    first = FIRST_SENSOR[label]
    peak = [f"sense {first + i} {level}" for i, level in enumerate((118, 104, 110, 97))]
    return [f"sense {first + 3} 14", "spin 10", *peak]


def lift(label):
    return [f"sense {FIRST_SENSOR[label] + i} 0" for i in range(4)]


class Stage:
    """A JACK server on `machine`, and the means to run a daemon on it."""

    def __init__(self, machine, user=None):
        self.machine, self.port = machine, free_port()
        self.as_user = f"setpriv --reuid {user} --regid {user} --clear-groups " if user else ""
        self.gig, self.log_path = machine.folder / "gig.yaml", machine.folder / "daemon.log"
        machine.run(
            f"export HOME={machine.folder} JACK_DEFAULT_SERVER=livingloop-vm JACK_NO_START_SERVER=1"
            " JACK_NO_AUDIO_RESERVATION=1; unset XDG_STATE_HOME XDG_DATA_HOME XDG_CACHE_HOME"
        )
        machine.start(
            f"{self.as_user}jackd -r --port-max 32 -d dummy -r 48000 -p 2048 >/dev/null 2>&1"
        )

    def write_gig(self, text):
        self.machine.write(self.gig, f"osc: {{port: {self.port}}}\nloops: {{count: 2}}\n{text}")

    def start(self, gig):
        self.write_gig(gig)
        daemon = self.machine.build / "livingloopd"
        self.pid = self.machine.start(f"{self.as_user}{daemon} -c {self.gig} >{self.log_path} 2>&1")
        self.wait_for("/status/jack", "running")

    def play_guitar(self):
        probe = self.machine.build / "tools/dev/livingloop-probe"
        self.machine.start(
            f"{self.as_user}{probe} play {self.machine.given}/guitar.wav livingloop:in_1"
            " >/dev/null 2>&1"
        )
        self.wait_for("/input/1/level", bool)

    def signal(self, name):
        self.machine.run(f"kill -{name} {self.pid}")

    def stop(self, name="TERM"):
        """Returns the exit status."""
        return self.machine.attempt(f"kill -{name} {self.pid}; wait {self.pid}")[0]

    def log(self):
        return self.machine.read(self.log_path)

    def command(self, arguments):
        return f"{self.machine.build}/livingloop {arguments} --port {self.port}"

    def get(self, address):
        return self.machine.get(self.port, address)

    def send(self, message):
        self.machine.run(self.command(f"send {message}"))

    def wait_for(self, address, expected):
        return wait_for(lambda: self.get(address), expected, self.log)
