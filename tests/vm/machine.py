"""A machine to run shell commands on: this one, or a qemu guest with no network.

The guest has a real ALSA sequencer, and runs the host's own programs.
"""

import base64
import contextlib
import os
import select
import shlex
import shutil
import signal
import subprocess
import time
from pathlib import Path

from harness import BUILD
from kernel import images
from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import OscMessageBuilder
from servers import end, spawn

END = b"\n@end of command "
SHELL = "/bin/sh -c 'exec <>/dev/ttyS1 >&0 2>/dev/null; stty raw -echo; echo ready; exec bash'"
START_SHELL = f"""#!/bin/sh
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
mkdir -m 1777 /dev/shm
/busybox ip link set lo up
exec {SHELL}
"""
# Calibration, self-tests and hardening would take two thirds of an emulated boot. The guest's clock
# counts instructions, at 1 GHz.
QUICK_BOOT = (
    "acpi=off nolapic no_timer_check tsc=reliable tsc_early_khz=1000000 cryptomgr.notests"
    " mitigations=off rodata=off init_on_alloc=0 initcall_blacklist=init_blk_tracer"
)
PASSWD = "root:x:0:0::/root:/bin/sh\nplayer:x:1000:1000::/home/player:/bin/sh\n"
GROUP = "root:x:0:\naudio:x:29:player\nplayer:x:1000:\n"


class Machine(contextlib.AbstractContextManager):
    """One shell that lasts. `folder` is for its own files.

    It sees the build at `build`, and the files that the test made before it started at `given`.
    """

    def __init__(self, command, folder, build, given):
        self.folder, self.build, self.given = Path(folder), Path(build), Path(given)
        self.process = spawn(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            process_group=0,
        )

    def __exit__(self, *exception):
        os.killpg(self.process.pid, signal.SIGKILL)
        end(self.process)
        self.process.stdin.close()
        self.process.stdout.close()

    def diagnosis(self):
        return ""

    def read_until(self, finished, timeout):
        data, deadline = b"", time.monotonic() + timeout
        while not finished(data):
            left = max(0, deadline - time.monotonic())
            ready = select.select([self.process.stdout], [], [], left)[0]
            more = self.process.stdout.read(65536) if ready else b""
            assert more, f"the machine stopped answering after {data!r}\n{self.diagnosis()}"
            data += more
        return data

    def attempt(self, command, timeout=240):
        """Returns the exit status and all that the command printed."""
        line = f"{{ {command}\n}} </dev/null 2>&1; printf '{END.decode()}%d.' $?\n"
        self.process.stdin.write(line.encode())
        data = self.read_until(lambda data: END in data and data.endswith(b"."), timeout)
        text, status = data.rsplit(END, 1)
        return int(status[:-1]), text.decode(errors="replace").strip()

    def run(self, command):
        status, text = self.attempt(command)
        assert status == 0, f"`{command}` ended with {status}: {text}"
        return text

    def start(self, command):
        """Starts a command in the background, and returns its process id."""
        return int(self.run(f"{command} & echo $!"))

    def get(self, port, address):
        """Asks a daemon for one value, or gives None. `livingloop get` starts slowly in a guest."""
        request = OscMessageBuilder("/get")
        request.add_arg(address)
        escaped = "".join(f"\\x{byte:02x}" for byte in request.build().dgram)
        reply = self.attempt(
            f"{{ printf '{escaped}' >&0; busybox timeout 3 busybox dd bs=64k count=1"
            f" | busybox base64; }} 2>/dev/null <>/dev/udp/127.0.0.1/{port}"
        )[1]
        message = OscMessage(base64.b64decode(reply)) if reply else None
        return message.params[0] if message and message.address == address else None

    def read(self, path):
        """With the shell's builtins: starting a program for each poll would hold a guest up."""
        return self.run(f'mapfile lines <{path} && printf %s "${{lines[@]}}"')

    def write(self, path, text):
        self.run(f"printf %s {shlex.quote(text)} >{path}")


class Host(Machine):
    def __init__(self, folder):
        super().__init__(["bash"], folder, BUILD, folder)


class Guest(Machine):
    """`folder`/etc and `folder`/usr, if they exist, are added to the guest's own."""

    def __init__(self, folder, start=START_SHELL):
        for name in ("etc", "usr"):
            (folder / name).mkdir(exist_ok=True)
        shutil.copy("/etc/ld.so.cache", folder / "etc")
        (folder / "etc/passwd").write_text(PASSWD)
        (folder / "etc/group").write_text(GROUP)
        (folder / "start").write_text(start)
        (folder / "start").chmod(0o755)
        folder.chmod(0o755)  # Not only root reads it in the guest.
        self.console = folder / "console"
        kernel, initramfs = images()
        # qemu emulates AVX slowly, and without RDRAND the kernel spins to gather entropy.
        command = "qemu-system-x86_64 -nodefaults -no-reboot -display none -nic none".split()
        command += ["-accel", "tcg", "-cpu", "Nehalem,+rdrand", "-m", 1024]
        # Its clock counts instructions, so a busy host cannot starve it. While the guest is
        # idle, though, the clock follows the host's, stalls and all.
        command += ["-icount", "shift=0"]
        command += ["-kernel", kernel, "-initrd", initramfs]
        command += ["-append", f"console=ttyS0 quiet panic=-1 {QUICK_BOOT}"]
        command += ["-serial", f"file:{self.console}"]
        command += ["-chardev", "stdio,id=shell,signal=off", "-serial", "chardev:shell"]
        shares = dict(usr="/usr", alternatives="/etc/alternatives", build=BUILD, given=folder)
        for tag, path in shares.items():
            options = "security_model=none,readonly=on,multidevs=remap"
            command += ["-virtfs", f"local,path={path},mount_tag={tag},{options}"]
        super().__init__(command, "/tmp", "/build", "/given")

    def __enter__(self):
        try:
            self.read_until(lambda data: data.endswith(b"ready\n"), timeout=280)
            self.run("export PATH=/usr/local/bin:/usr/bin:/usr/sbin")
        except BaseException:
            self.__exit__()
            raise
        return self

    def diagnosis(self):
        return self.console.read_text(errors="replace")[-4000:]

    def load_modules(self, group):
        """`usb` adds a bus, the USB MIDI driver and a port for a gadget; `input` adds uinput."""
        self.run(f"for m in $(cat /modules/{group}); do /busybox insmod /modules/$m.ko; done")


def machine_with_sequencer(folder):
    """This machine if it has a sequencer, else a guest. LIVINGLOOP_TEST_VM=1 forces a guest."""
    usable = os.access("/dev/snd/seq", os.R_OK | os.W_OK)
    return Host(folder) if usable and not os.environ.get("LIVINGLOOP_TEST_VM") else Guest(folder)
