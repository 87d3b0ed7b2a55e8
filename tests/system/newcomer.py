"""A player with an empty home folder, and the default ports in a network namespace of their own."""

import contextlib
import re
import signal
import subprocess

from harness import BUILD, Daemon, OscClient
from panels import NO_SYSTEM_BUS
from servers import end, spawn


class Newcomer(Daemon):
    """`start` runs `livingloop play`. A desktop's xdg-open notes in `opened` what it was given."""

    host = "127.0.0.1"

    def __init__(self, jack, folder):
        self.jack, self.folder, self.name = jack, folder, "livingloop"
        self.home, self.log_path = folder / "home", folder / "play.log"
        self.home.mkdir()
        self.log_path.touch()
        self.gig_path = self.home / ".config/livingloop/gig.yaml"
        self.opened = folder / "opened"
        opener = folder / "bin/xdg-open"
        opener.parent.mkdir()
        opener.write_text(
            f'#!/bin/sh\necho "$1" >"{folder}/url" && mv "{folder}/url" "{self.opened}"\n'
        )
        opener.chmod(0o755)
        self.env = {
            key: value
            for key, value in jack.daemon_env.items()
            if not re.fullmatch("XDG_.*_HOME", key)
        }
        self.env = NO_SYSTEM_BUS | self.env | {"HOME": str(self.home)}
        self.env |= {"DISPLAY": ":0", "PATH": f"{opener.parent}:{BUILD}:{self.env['PATH']}"}
        self.port, self.process, self.players, self.pedals = 9770, None, [], []
        self.osc = OscClient(self.port)

    def __enter__(self):
        return self

    def write(self, text):
        self.gig_path.parent.mkdir(parents=True, exist_ok=True)
        self.gig_path.write_text(text)

    def start(self, *arguments):
        self.opened.unlink(missing_ok=True)
        with open(self.log_path, "a") as log:
            options = dict(env=self.env, stdout=subprocess.PIPE, stderr=log, text=True)
            self.process = spawn(["livingloop", "play", *arguments], **options)
        self.url = self.process.stdout.readline().strip()
        assert self.url, self.log()
        self.wait_for("/status/jack", "running")
        return self

    def stop(self, sig=signal.SIGINT):
        with contextlib.closing(self.process.stdout):
            return super().stop(sig)

    @property
    def panel(self):
        """As `viewing` takes it."""
        return type("Place", (), dict(url=self.url, host=self.host, port=9771))


@contextlib.contextmanager
def ending(process):
    try:
        yield process
    finally:
        end(process)
