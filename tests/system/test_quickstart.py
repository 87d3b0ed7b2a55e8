"""tools/quickstart on systems that are not ours, as far as the start of the build."""

import shutil
import subprocess

import pytest
from harness import SOURCE

pytestmark = pytest.mark.plain_build

SHELL_TOOLS = ["awk", "bash", "cat", "dirname", "env", "grep", "mkdir"]


def quickstart(folder, programs):
    """Runs a copy of the scripts, with only these stand-in programs beside the shell's."""
    shutil.copytree(SOURCE / "tools/dev/setup", folder / "tools/dev/setup")
    shutil.copy(SOURCE / "tools/quickstart", folder / "tools")
    path = folder / "bin"
    path.mkdir()
    for name in SHELL_TOOLS:
        (path / name).symlink_to(shutil.which(name))
    for name, script in programs.items():
        (path / name).write_text(f"#!/bin/sh\n{script}\n")
        (path / name).chmod(0o755)
    command = [folder / "tools/quickstart"]
    return subprocess.run(command, env={"PATH": str(path)}, capture_output=True, text=True)


def test_without_apt_it_lists_what_is_missing(tmp_path):
    has_most = 'case "$2" in liblo | openblas | jack) exit 1 ;; esac'
    result = quickstart(tmp_path, {"cc": "", "ninja": "", "dnf": "", "pkg-config": has_most})
    assert result.returncode == 1
    assert [line.strip() for line in result.stderr.splitlines()[1:] if line] == [
        "the program meson",
        "the library jack, with its headers",
        "the library liblo, with its headers",
        "sudo dnf install /usr/bin/meson 'pkgconfig(jack)' 'pkgconfig(liblo)'",
    ]


@pytest.mark.parametrize("candidate", ["(none)", "2.6.0+dfsg-7"])
def test_libtorch_is_installed_only_where_there_is_one(tmp_path, candidate):
    programs = {
        "sudo": '"$@"',
        "dpkg-query": "exit 1",
        "apt-cache": f'case $2 in libtorch*) echo "Candidate: {candidate}" ;; esac',
        "apt-get": 'echo "apt-get $*"',
        "meson": "",
        "ninja": "echo built; exit 1",
    }
    output = quickstart(tmp_path, programs).stdout
    assert output.endswith("built\n") and " liblo-dev libopenblas-dev " in output
    assert ("libtorch-dev" in output) == (candidate != "(none)")
