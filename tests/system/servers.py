"""Private JACK servers for the system tests: jackd's dummy driver, or PipeWire."""

import contextlib
import ctypes
import fcntl
import glob
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

MAX_JACKD_SERVERS = 8  # Fixed in jackd's shared registry.


def wait_until(condition, what="the condition", timeout=60.0, interval=0.02):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(interval)
    return value


def spawn(command, **options):
    """Starts a process that cannot outlive the test run."""
    return subprocess.Popen(["setpriv", "--pdeathsig", "KILL", *map(str, command)], **options)


def end(process, sig=signal.SIGTERM, timeout=30):
    """Returns the exit status, which is -9 if the process had to be killed."""
    if process.poll() is None:
        process.send_signal(sig)
        try:
            process.wait(timeout)
        except subprocess.TimeoutExpired:
            process.kill()
    return process.wait()


def jackd_answers(name="default"):
    with socket.socket(socket.AF_UNIX) as client:
        return client.connect_ex(f"/dev/shm/jack_{name}_{os.getuid()}_0") == 0


def isolate_shared_memory():
    """As root, gives this thread and its children their own /dev/shm, and so JACK registry."""
    libc = ctypes.CDLL(None)
    new_mounts, private_tree = 0x20000, 0x40000 | 0x4000
    if libc.unshare(new_mounts) == 0 and libc.mount(None, b"/", None, private_tree, None) == 0:
        libc.mount(b"tmpfs", b"/dev/shm", b"tmpfs", 0, None)


class Server(contextlib.AbstractContextManager):
    """`env` is the environment in which a client finds this server. `with` starts and stops it."""

    def __init__(self, rate=48000, period=256):
        self.rate, self.period = rate, period
        self.folder = Path(tempfile.mkdtemp(prefix="livingloop-jack-"))
        self.env = dict(os.environ, JACK_NO_START_SERVER="1", JACK_NO_AUDIO_RESERVATION="1")
        self.processes = []

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.close()
            raise

    def __exit__(self, *exception):
        self.close()

    @property
    def daemon_env(self):
        return self.env

    def launch(self, *command):
        with open(self.folder / "log", "a") as log:
            self.processes.append(spawn(command, env=self.env, stdout=log, stderr=log))

    def takes_clients(self):
        return True

    def start(self):
        self.launch_server()

        def answers():
            log = (self.folder / "log").read_text()
            assert self.processes[0].poll() is None, f"the JACK server ended:\n{log}"
            return self.takes_clients() and any("playback" in port for port in self.ports())

        wait_until(answers, "the JACK server", interval=0.05)
        return self

    def stop(self, sig=signal.SIGTERM):
        while self.processes:
            end(self.processes.pop(), sig)

    def close(self):
        self.stop()
        if "PYTEST_CURRENT_TEST" in os.environ and (self.folder / "log").exists():
            log = (self.folder / "log").read_text(errors="replace")
            print("The JACK server said:", log[-3000:])  # Shown when a test fails.
        shutil.rmtree(self.folder, ignore_errors=True)

    def tool(self, *command, check=True, timeout=60):
        """Runs one of JACK's own tools, such as jack_connect, and returns what it printed."""
        result = subprocess.run(
            list(map(str, command)), env=self.env, capture_output=True, text=True, timeout=timeout
        )
        assert result.returncode == 0 or not check, result.stderr
        return result.stdout if result.returncode == 0 else ""

    def listing(self, *options):
        """jack_lsp can hang in JACK 2's library, if it leaves just as another client comes."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            return self.tool("jack_lsp", *options, check=False, timeout=10).splitlines()
        return self.tool("jack_lsp", *options, check=False).splitlines()

    def ports(self):
        return self.listing()

    def connections(self):
        """Every connection as a pair of port names, in both orders."""
        pairs, port = set(), None
        for line in self.listing("-c"):
            if line.startswith(" "):
                pairs.add((port, line.strip()))
            else:
                port = line
        return pairs


class Jackd(Server):
    """With `synchronous`, the server waits for its clients, so a busy machine drops no audio."""

    playback = ("system:playback_1", "system:playback_2")

    def __init__(self, rate=48000, period=256, synchronous=True):
        super().__init__(rate, period)
        self.synchronous = synchronous
        self.claim = wait_until(self.claim_name, "a free JACK server name", timeout=300)
        self.name = Path(self.claim.name).stem
        self.env["JACK_DEFAULT_SERVER"] = self.name

    @staticmethod
    def claim_name():
        # A killed server keeps its place in the registry until its name is used again.
        for slot in range(MAX_JACKD_SERVERS - 1):
            claim = open(f"/dev/shm/livingloop-{os.getuid()}-{slot}.claim", "w")
            try:
                fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return claim
            except BlockingIOError:
                claim.close()
        return None

    def launch_server(self):
        # It waits twenty times this many milliseconds for a client, also for one that was killed.
        mode = ["--sync", "--timeout", 200] if self.synchronous else []
        driver = ["-d", "dummy", "-r", self.rate, "-p", self.period]
        # The buffers of its usual 2,048 ports take each client a while to map.
        self.launch("jackd", "--name", self.name, "--port-max", 256, *mode, *driver)

    def takes_clients(self):
        """Before then, a client can damage the database that the server is making."""
        return jackd_answers(self.name)

    def set_period(self, period):
        self.tool("jack_bufsize", period)

    def close(self):
        super().close()
        self.claim.close()


class PipeWire(Server):
    playback = ("system:playback_FL", "system:playback_FR")
    sink = "node.name = system"

    def __init__(self, rate=48000, period=256):
        super().__init__(rate, period)
        libraries = glob.glob("/usr/lib/*/pipewire-0.3/jack")
        assert libraries, "PipeWire's JACK is missing; install pipewire-jack"
        self.env.update(
            LD_LIBRARY_PATH=libraries[0],
            PIPEWIRE_RUNTIME_DIR=str(self.folder),
            PIPEWIRE_CORE="pipewire-0",
            PIPEWIRE_LATENCY=f"{period}/{rate}",
            DBUS_SESSION_BUS_ADDRESS="disabled:",
            DBUS_SYSTEM_BUS_ADDRESS="disabled:",
        )
        self.env.pop("JACK_DEFAULT_SERVER", None)

    def launch_server(self):
        text = Path(__file__).with_name("pipewire.conf").read_text()
        for key, value in dict(RATE=self.rate, PERIOD=self.period, SINK=self.sink).items():
            text = text.replace(f"@{key}@", str(value))
        config = self.folder / "server.conf"
        config.write_text(text)
        self.launch("pipewire", "-c", config)

    def set_period(self, period):
        self.tool("pw-metadata", "-n", "settings", "0", "clock.force-quantum", period)


def new_server(synchronous=True, **options):
    """jackd, or PipeWire if LIVINGLOOP_TEST_JACK says so. It is not started."""
    if os.environ.get("LIVINGLOOP_TEST_JACK") == "pipewire":
        return PipeWire(**options)
    return Jackd(synchronous=synchronous, **options)
