"""The real daemon on a private JACK server, with an OSC client, a guitarist and an audience.

with Jackd() as jack, Daemon(jack, folder, "loops: {life: 0}") as daemon:
    daemon.play(guitar())
    daemon.take(1, seconds=1)
    assert level_db(daemon.record(1, "loop_1")) > -40
"""

import contextlib
import itertools
import os
import signal
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import soundfile
import yaml
from pythonosc.osc_message_builder import OscMessageBuilder
from pythonosc.osc_packet import OscPacket
from servers import PipeWire, end, spawn, wait_until

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("LIVINGLOOP_BUILD", SOURCE / "build")).resolve()
MODELS = Path(os.environ.get("LIVINGLOOP_MODELS", SOURCE / "build/models"))
SHARED = SOURCE.parent / "shared"  # Reference material, which may be absent.
# An environment in which models are surveyed once for all tests, the unit tests too.
KNOWN_PLANS = {"XDG_CACHE_HOME": str(BUILD / "tests/cache")}
PROBE = BUILD / "tools/dev/livingloop-probe"


# Before a command: it may neither take real-time priority by itself nor lock memory.
WITHOUT_RIGHTS = ["prlimit", "--rtprio=0:0", "--memlock=0:0"]
if os.geteuid() == 0:
    WITHOUT_RIGHTS += ["setpriv", "--bounding-set=-sys_nice,-ipc_lock", "--inh-caps=-all"]


def guitar():
    """A real guitar chord that rings for some seconds (CC0, from sonic-pi-samples)."""
    return Path("/usr/share/sonic-pi/samples/guit_em9.flac")


def sine(path, hertz=440.0, amplitude=0.25, rate=48000):
    """Writes one second of a tone, which repeats without a step."""
    wave = amplitude * np.sin(2 * np.pi * hertz * np.arange(rate) / rate)
    soundfile.write(path, wave, rate, subtype="FLOAT")
    return path


def level_db(audio):
    return 10 * np.log10(np.mean(np.square(audio, dtype=np.float64)) + 1e-20)


def pitch_hz(audio, rate):
    """The frequency of the strongest partial."""
    size = 1 << 19
    spectrum = np.abs(np.fft.rfft(audio * np.hanning(len(audio)), size))
    return np.argmax(spectrum) * rate / size


def ports_of_this_worker():
    """Below 32768, where Linux hands out no port unasked, so none is taken before it is used."""
    first = 20000 + 500 * int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    return itertools.cycle(range(first, first + 500))


PORTS = ports_of_this_worker()


def free_port():
    for port in itertools.islice(PORTS, 500):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as trial:
            with contextlib.suppress(OSError):
                trial.bind(("127.0.0.1", port))
                return port
    raise AssertionError("this worker's ports are all in use")


def home_env(folder, base=None):
    """An environment whose home and XDG folders lie under `folder`."""
    env = dict(os.environ if base is None else base, HOME=str(folder))
    for kind in ("state", "data", "cache", "config"):
        env[f"XDG_{kind.upper()}_HOME"] = str(Path(folder) / kind)
    return env


def livingloop(*arguments, env=None, timeout=240, wrapper=(), **options):
    """Runs the command and returns its CompletedProcess, whatever its status."""
    command = [*wrapper, str(BUILD / "livingloop"), *map(str, arguments)]
    return subprocess.run(
        command, env=env, capture_output=True, text=True, timeout=timeout, **options
    )


class OscClient:
    """An OSC peer on loopback that shares no code with the daemon."""

    def __init__(self, port):
        self.peer = ("127.0.0.1", port)
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self.socket.bind(("127.0.0.1", 0))
        self.inbox = []

    def close(self):
        self.socket.close()

    def send(self, address, *arguments):
        builder = OscMessageBuilder(address)
        for argument in arguments:
            builder.add_arg(argument)
        self.socket.sendto(builder.build().dgram, self.peer)

    def receive(self, timeout=1.0):
        """The next (address, arguments), or None."""
        if not self.inbox:
            self.socket.settimeout(max(timeout, 1e-4))
            with contextlib.suppress(TimeoutError):
                timed = OscPacket(self.socket.recv(65536)).messages
                self.inbox = [(item.message.address, item.message.params) for item in timed]
        return self.inbox.pop(0) if self.inbox else None

    def expect(self, address, timeout=30.0):
        """The arguments of the next message to `address`; others are dropped."""
        deadline = time.monotonic() + timeout
        while message := self.receive(deadline - time.monotonic()):
            if message[0] == address:
                return message[1]
        raise TimeoutError(f"nothing came to {address}")


class Daemon(contextlib.AbstractContextManager):
    """livingloopd with its gig, log and XDG folders in `folder`. `gig` is YAML text or a dict.

    `with` starts it, and checks that it ends cleanly. `osc` is a client for the test's own use.
    """

    def __init__(self, jack, folder, gig=None, arguments=(), env=None, wrapper=()):
        self.jack, self.folder = jack, Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.gig_path, self.log_path = self.folder / "gig.yaml", self.folder / "daemon.log"
        self.port = free_port()
        self.write_gig(gig)
        self.env = home_env(self.folder, jack.daemon_env) | (env or {})
        self.command = [*wrapper, BUILD / "livingloopd", "-c", self.gig_path, *arguments]
        self.osc = OscClient(self.port)
        self.process = None
        self.players, self.pedals = [], []

    def write_gig(self, gig):
        settings = dict((yaml.safe_load(gig) if isinstance(gig, str) else gig) or {})
        settings["osc"] = {"port": self.port} | (settings.get("osc") or {})
        self.port = settings["osc"]["port"]
        self.name = (settings.get("jack") or {}).get("name", "livingloop")
        self.gig_path.write_text(yaml.safe_dump(settings, sort_keys=False))

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            if self.process:  # Left running, it would join the next test's server.
                self.stop()
            raise

    def __exit__(self, *exception):
        self.close()

    def start(self, wait_for_jack=True):
        with open(self.log_path, "a") as log:
            self.process = spawn(self.command, env=self.env, stdout=log, stderr=log)
        self.get("/status/jack")  # It answers once its model has loaded, which has its own limit.
        if wait_for_jack:
            self.wait_for("/status/jack", "running")
        return self

    def stop(self, sig=signal.SIGTERM):
        """Returns the exit status."""
        self.silence()
        self.unplug_midi()
        process, self.process = self.process, None
        return end(process, sig)

    def close(self):
        status = self.stop() if self.process else 0
        self.osc.close()
        assert status == 0, f"the daemon ended with {status}:\n{self.log()}"

    def log(self):
        return self.log_path.read_text(errors="replace")

    def megabytes(self, field="VmRSS"):
        """A figure of the process's memory, by its name in /proc/PID/status."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split(f"{field}:")[1].split()[0]) * 1024 / 1e6

    def threads(self):
        """Each thread's name, by its id."""
        names = {}
        for thread in os.listdir(f"/proc/{self.process.pid}/task"):
            with contextlib.suppress(OSError):  # It may end meanwhile.
                comm = Path(f"/proc/{self.process.pid}/task/{thread}/comm")
                names[int(thread)] = comm.read_text().strip()
        return names

    def wait_for_log(self, text, count=1):
        try:
            wait_until(lambda: self.log().count(text) >= count, repr(text))
        except AssertionError as failure:
            raise AssertionError(f"{failure} in:\n{self.log()}") from None

    def send(self, address, *arguments):
        self.osc.send(address, *arguments)

    def get(self, address, timeout=120.0):
        """The value at one address: a scalar, or a list for a vector."""
        deadline = time.monotonic() + timeout
        with contextlib.closing(OscClient(self.port)) as client:
            while time.monotonic() < deadline:
                if self.process:  # Or a command has started the daemon.
                    assert self.process.poll() is None, f"the daemon ended:\n{self.log()}"
                client.send("/get", address)
                if reply := client.receive(0.1):
                    assert reply[0] == address, f"/get {address} gave {reply}"
                    return reply[1][0] if len(reply[1]) == 1 else reply[1]
        raise TimeoutError(f"no reply for {address}:\n{self.log()}")

    def wait_for(self, address, expected, timeout=60.0):
        """Waits until the value equals `expected`, or satisfies it if it is a function."""
        holds = expected if callable(expected) else lambda value: value == expected
        deadline = time.monotonic() + timeout
        while not holds(value := self.get(address)):
            assert time.monotonic() < deadline, f"{address} stays at {value!r}:\n{self.log()}"
            time.sleep(0.02)
        return value

    def cli(self, command, *arguments):
        """Runs a client command, such as `get`, against this daemon."""
        return livingloop(command, *arguments, "--port", self.port, env=self.env)

    def full_name(self, port):
        return port if ":" in port else f"{self.name}:{port}"

    def probe(self, *arguments):
        """Starts the probe, and returns it with the name of its first port once sound passes."""
        process = spawn([PROBE, *arguments], env=self.jack.env, stdout=subprocess.PIPE, text=True)
        port = process.stdout.readline().strip()
        assert port, "the probe did not start"
        return process, port

    def play(self, path, port="in_1"):
        """Repeats a file into a port until `silence`. Returns the player's own port."""
        player, source = self.probe("play", path, self.full_name(port))
        self.players.append(player)
        return source

    @staticmethod
    def end_probes(probes):
        while probes:
            probe = probes.pop()
            end(probe)
            probe.stdout.close()

    def silence(self):
        self.end_probes(self.players)

    def unplug_midi(self):
        self.end_probes(self.pedals)

    def send_midi(self, hex_bytes):
        """Sends a message such as "B0 2C 7F" to `midi_in`, from a pedal that stays plugged in."""
        self.pedals.append(self.probe("midi", self.full_name("midi_in"), *hex_bytes.split())[0])

    def insist(self, send, address="/midi/last"):
        """Calls `send` until the address changes, as MIDI is lost when PipeWire drops a cycle."""
        before = self.get(address)
        spare_tries = 9 if isinstance(self.jack, PipeWire) else 0  # On jackd a loss is a fault.
        for _ in range(spare_tries):
            send()
            with contextlib.suppress(AssertionError):
                return self.wait_for(address, lambda value: value != before, timeout=3)
        send()
        return self.wait_for(address, lambda value: value != before)

    @contextlib.contextmanager
    def recording(self, seconds, *ports):
        """Records from before the block to the end. The yielded list then holds the audio."""
        path, result = self.folder / "recording.wav", []
        recorder, _ = self.probe("record", seconds, path, *map(self.full_name, ports))
        try:
            yield result
            assert recorder.wait(seconds + 120) == 0
        finally:
            end(recorder)
            recorder.stdout.close()
        result.append(soundfile.read(path, dtype="float32")[0])

    def record(self, seconds, *ports):
        """The ports' audio: one dimension for one port, else frames by ports."""
        with self.recording(seconds, *ports) as result:
            pass
        return result[0]

    def take(self, loop, seconds=1.0):
        """Holds a loop's switch while the input plays, and waits until the loop does."""
        self.send(f"/loop/{loop}/record", 1)
        self.wait_for(f"/loop/{loop}/state", "recording")
        time.sleep(seconds)
        self.send(f"/loop/{loop}/record", 0)
        self.wait_for(f"/loop/{loop}/state", "playing")

    def loop_a_tone(self, loop, hertz):
        """Records a steady tone into a loop, and unplugs the input."""
        self.play(sine(self.folder / "tone.wav", hertz, rate=self.jack.rate))
        self.take(loop)
        self.silence()

    def wait_for_tone(self, loop, hertz, seconds=0.4):
        """Waits until that tone comes out of the loop's port."""

        def is_heard():
            audio = self.record(seconds, f"loop_{loop}")
            return level_db(audio) > -30 and abs(pitch_hz(audio, self.jack.rate) / hertz - 1) < 0.01

        wait_until(is_heard, f"{hertz} Hz from loop {loop}", timeout=30)
