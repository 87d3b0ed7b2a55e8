# SPDX-License-Identifier: MIT
"""The cache of clang-tidy's passes never hides a fault."""

import json
import os
import shutil
import subprocess

from harness import SOURCE

EXCUSED = "static inline int sign(int x) { if (x < 0) return -1; return 1; } // NOLINT\n"


def test_a_pass_is_reused_until_a_header_or_an_option_changes(tmp_path):
    build, header = tmp_path / "build/tidy", tmp_path / "lib/sign.h"
    for folder in (build, header.parent, tmp_path / "bin"):
        folder.mkdir(parents=True)
    shutil.copy(SOURCE / ".clang-tidy", tmp_path)
    (tmp_path / "lib/main.c").write_text('#include "sign.h"\nint main(void) { return 1 / ONE; }\n')
    counter = tmp_path / "bin/clang-tidy"
    counter.write_text(f'#!/bin/sh\necho "$1" >>calls\nexec {shutil.which("clang-tidy")} "$@"\n')
    counter.chmod(0o755)
    env = dict(
        os.environ, XDG_CACHE_HOME=str(tmp_path), PATH=f"{counter.parent}:{os.environ['PATH']}"
    )

    def check(text, one):
        """Returns the exit status, and how often clang-tidy has checked the file so far."""
        header.write_text(text)
        name = "../../lib/main.c"
        entry = dict(directory=str(build), file=name, command=f"clang -DONE={one} -o x -c {name}")
        (build / "compile_commands.json").write_text(json.dumps([entry]))
        command = [SOURCE / "tools/dev/tidy.py", "build/tidy", "lib/main.c"]
        status = subprocess.run(command, cwd=tmp_path, env=env).returncode
        return status, (tmp_path / "calls").read_text().count("-p")

    assert check(EXCUSED, 1) == (0, 1)
    assert check(EXCUSED, 1) == (0, 1)
    assert check(EXCUSED.replace("NOLINT", ""), 1) == (1, 2)
    assert check(EXCUSED.replace("NOLINT", ""), 1) == (1, 3)
    assert check(EXCUSED, 0) == (1, 4)
