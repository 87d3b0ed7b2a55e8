#!/usr/bin/env python3
# SPDX-License-Identifier: MIT
"""Runs clang-tidy on the files named, but not on one that has passed before just as it is now.

usage: tools/dev/tidy.py BUILD_FOLDER FILE...     (from the top folder)

A pass is remembered in ~/.cache/livingloop-tidy, under a hash of the file, all that it includes,
its compiler options, .clang-tidy and clang-tidy's version. Checkouts share that folder.
"""

import functools
import hashlib
import json
import os
import shlex
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PASSES = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "livingloop-tidy"


@functools.cache
def hash_file(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def read_commands(build: Path) -> dict[Path, list[list[str]]]:
    """Each source's compiler commands, without the options that name output files."""
    commands = defaultdict(list)
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"].removeprefix("ccache "))
        for option, count in {"-MD": 1, "-MQ": 2, "-MF": 2, "-o": 2}.items():
            if option in words:
                del words[words.index(option) : words.index(option) + count]
        commands[(build / entry["file"]).resolve()].append(words)
    return commands


def describe_inputs(build: Path, commands: list[list[str]]) -> list[str]:
    """Everything that decides the verdict on one source, or nothing if that cannot be told."""
    inputs = []
    for command in commands:
        listing = subprocess.run([*command, "-M"], cwd=build, capture_output=True, text=True)
        if listing.returncode != 0:
            return []
        names = shlex.split(listing.stdout.replace("\\\n", " "))[1:]
        inputs += [*command, *(hash_file(build / name) for name in names)]
    return inputs


def main() -> None:
    build = Path(sys.argv[1])
    commands = read_commands(build)
    version = subprocess.check_output(["clang-tidy", "--version"], text=True)
    PASSES.mkdir(parents=True, exist_ok=True)

    def passes(name: str) -> bool:
        inputs = describe_inputs(build, commands[Path(name).resolve()])
        text = "\n".join([version, hash_file(Path(".clang-tidy")), *inputs])
        mark = PASSES / hashlib.sha256(text.replace(os.getcwd(), "").encode()).hexdigest()
        if inputs and mark.exists():
            return True
        command = ["clang-tidy", "-p", str(build), "--quiet", name]
        result = subprocess.run(command, capture_output=True, text=True)
        if result.returncode != 0:
            print(result.stdout + result.stderr, flush=True)
        elif inputs:
            mark.touch()
        return result.returncode == 0

    # C++ takes longest, so it starts first.
    names = sorted(sys.argv[2:], key=lambda name: not name.endswith(".cpp"))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        verdicts = list(pool.map(passes, names))
    sys.exit(0 if all(verdicts) else 1)


if __name__ == "__main__":
    main()
