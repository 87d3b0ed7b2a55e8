# SPDX-License-Identifier: MIT
"""Plays two seconds of guitar through every installed LV2 effect, and counts the outcomes.

usage: PYTHONPATH=tests/system build/venv/bin/python tests/bench/plugins.py
"""

import json
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from urllib.parse import urlsplit

import soundfile
from harness import guitar, home_env, level_db, livingloop


def try_plugin(uri: str, folder: Path) -> str:
    (folder / "patch.json").write_text(json.dumps({"Plugins": {uri: {}}}))
    files = ["--input", guitar(), "--events", "events.txt", "--output", "out.wav", "--duration", 2]
    try:
        run = livingloop(
            "render", "-c", "gig.yaml", *files, cwd=folder, env=home_env(folder), timeout=60
        )
    except subprocess.TimeoutExpired:
        return "hangs"
    if run.returncode != 0:
        return "crashes" if run.returncode < 0 else "is refused"
    for outcome in "is passed by", "is silenced":
        if outcome in run.stderr:
            return outcome
    return "sounds" if level_db(soundfile.read(folder / "out.wav")[0]) > -90 else "is quiet"


def main() -> None:
    counts: Counter[tuple[str, str]] = Counter()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "gig.yaml").write_text("patch: patch.json\nloops: {count: 1}\n")
        (folder / "events.txt").touch()
        for line in livingloop("patch", "plugins").stdout.splitlines():
            uri = line.split(" (needs ")[0].split()[-1]
            outcome = try_plugin(uri, folder)
            counts[urlsplit(uri).netloc or uri.rsplit(":", 1)[0], outcome] += 1
            if outcome != "sounds":
                print(uri, outcome, flush=True)
    for (maker, outcome), count in sorted(counts.items()):
        print(f"{maker}: {count} {outcome}")


if __name__ == "__main__":
    main()
