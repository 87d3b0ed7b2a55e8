"""What a release promises, and the files that it stores, for test_release.py.

Run on the day of a release, it writes them into tests/data/VERSION with that release's own build:

    LIVINGLOOP_BUILD=FOLDER build/venv/bin/python tests/system/release.py SOURCE_FOLDER
"""

import contextlib
import hashlib
import json
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import harness
import soundfile
from harness import BUILD, SOURCE, Daemon, OscClient, home_env, livingloop, sine
from servers import Jackd, wait_until

TONES = {1: 220, 2: 330}
STAGE = {"loops": {"count": 2}}
PATCH = '{"MIDI-Patch": {"CC20_CH1": {"Lowpass": "Cutoff", "Volume": "Level"}}}'
SETTINGS = {"/loop/1/pan": -0.5, "/loop/2/life": 0.125, "/loop/2/coupling": 1, "/dry/gain": 0.25}
# Some addresses exist only while a gig uses them.
MIDI = ["cc/1", "note/1", "program/1", "program_number", "bend", "pressure"]
BUSY_GIG = {
    "midi": {"controller": "softstep"},
    "bindings": [{"from": f"/midi/1/{control}", "to": "/thru"} for control in MIDI],
}


def describe(daemon, patch):
    """From each address, with `patch` playing, to /entry's arguments short of the help."""
    daemon.send("/patch/json", patch)
    daemon.wait_for("/patch/chain", bool)
    entries = {}
    with contextlib.closing(OscClient(daemon.port)) as client:
        client.send("/describe", "//*")
        while (reply := client.receive(30))[0] == "/entry":
            entries[reply[1][0]] = reply[1][1:8] + reply[1][9:]
    assert len(entries) == reply[1][1], "some descriptions were lost"
    return entries


def run(program, *arguments):
    return subprocess.run([BUILD / program, *arguments], capture_output=True, text=True)


def flags():
    """From each command to the flags in its help."""
    commands = re.findall(r"^  ([a-z]+) ", livingloop("--help").stdout, re.MULTILINE)
    return {
        command: sorted(
            set(re.findall(r"(?:^ +|, |\[|GIG\] )(--[a-z-]+|-[a-z])\b", usage, re.MULTILINE))
            - {"-h", "--help", "--version"}
        )
        for command in ["livingloopd", *(f"livingloop {name}" for name in commands)]
        for usage in [run(*command.split(), "--help").stdout]
    }


def gig_keys():
    """From each key to its values and default."""
    rows = re.findall(
        r"^\| `(.*?)` \| (.*?) \| (.*?) \|", livingloop("check", "--keys").stdout, re.M
    )
    return {key: rest for key, *rest in rows}


def takes(scene, folder):
    """A digest of each take that a scene's file holds."""
    result = livingloop("scene", "export", scene, folder)
    assert result.returncode == 0, result.stderr
    audio = [soundfile.read(path, dtype="float32") for path in sorted(folder.glob("loop*.wav"))]
    return [f"{rate} {hashlib.sha256(take).hexdigest()[:16]}" for take, rate in audio]


def write_json(path, mapping):
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in mapping.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write_interface(jack, work, data):
    with Daemon(jack, work, BUSY_GIG) as daemon:
        catalog = livingloop("patch", "effects").stdout
        effects = dict(re.findall(r"^(\w+): .*\n  (\S+)", catalog, re.MULTILINE))
        patch = json.dumps({"MIDI-Patch": {"CC1_CH1": effects}})
        (data / "every_effect.json").write_text(patch + "\n")
        write_json(data / "addresses.json", describe(daemon, patch))
        ports = [port for port in jack.ports() if port.startswith("livingloop:")]
    write_json(data / "flags.json", flags())
    write_json(data / "gig_keys.json", gig_keys())
    write_json(data / "ports.json", {"ports": ports})


def loop_tones(daemon):
    """Loop 2 is recorded while loop 1 plays, so that it learns from it."""
    for loop, hertz in TONES.items():
        daemon.play(sine(daemon.folder / "tone.wav", hertz))
        daemon.take(loop, 0.3)
        daemon.silence()


def save(daemon, kind, name):
    daemon.send(f"/{kind}/save", name)
    daemon.wait_for(f"/{kind}/names", lambda names: name in names.split())


def write_stored(jack, work, data):
    with Daemon(jack, work, {"loops": {"count": 2, "algorithm": "paper"}}) as daemon:
        loop_tones(daemon)
        save(daemon, "scene", "paper")
    with Daemon(jack, work, STAGE) as daemon:
        daemon.send("/performance/audio", 1)
        daemon.send("/tempo/bpm", 100)
        daemon.send("/performance/record", "show")
        daemon.wait_for("/performance/state", "recording")
        daemon.play(sine(work / "tone.wav", TONES[1]))
        daemon.take(1, 0.3)
        daemon.send("/loop/1/life", 0)
        daemon.send("/performance/stop")
        daemon.wait_for("/performance/state", "idle")
    with Daemon(jack, work, STAGE) as daemon:
        daemon.send("/patch/json", PATCH)
        daemon.wait_for("/patch/chain", bool)
        save(daemon, "patch", "dark")
        daemon.send("/map/learn", "/master/gain min=0.5 max=1.5 curve=2")
        daemon.wait_for("/map/learning", bool)
        for value in ["00", "7F"]:
            daemon.send_midi(f"B0 07 {value}")
        daemon.wait_for("/map/learned", bool)
        save(daemon, "map", "feet")
        loop_tones(daemon)
        for address, value in SETTINGS.items():
            daemon.send(address, value)
        save(daemon, "scene", "living")
        daemon.send("/loop/2/erase")
        daemon.wait_for("/loop/2/state", "empty")
        time.sleep(1)
        daemon.send("/loop/1/pan", 0.75)  # This goes into a file of its own.
        autosave = work / "state/livingloop/autosave"
        wait_until(lambda: list(autosave.glob("*.settings")))
        daemon.stop(signal.SIGKILL)
    for suffix in ["scene", "settings"]:
        shutil.copy(next(autosave.glob(f"*.{suffix}")), data / f"autosave.{suffix}")
    for kind in ["state", "data"]:
        unwanted = shutil.ignore_patterns("autosave", "last-*")
        shutil.copytree(work / kind, data / "home" / kind, ignore=unwanted)
    digests = {path.stem: takes(path, work / path.stem) for path in sorted(data.rglob("*.scene"))}
    write_json(data / "takes.json", digests)


def write_examples(source, work, data):
    shutil.copytree(source / "config", data / "config", ignore=shutil.ignore_patterns("meson.*"))
    for gig in (data / "config").glob("*.yaml"):
        gig.with_suffix(".out").write_text(livingloop("check", gig, env=home_env(work)).stdout)


if __name__ == "__main__":
    harness.PROBE = SOURCE / "build/tools/dev/livingloop-probe"
    folder = SOURCE / "tests/data" / livingloop("--version").stdout.split()[1]
    folder.mkdir(parents=True)
    with Jackd(synchronous=False) as server, tempfile.TemporaryDirectory() as scratch:
        write_examples(Path(sys.argv[1]), Path(scratch), folder)
        write_interface(server, Path(scratch, "interface"), folder)
        write_stored(server, Path(scratch, "stored"), folder)
