"""The check that tools/lint runs on the layout finds each kind of fault."""

import subprocess

import pytest
from harness import SOURCE

SOUND = {
    "lib/base/low.c": "// up() is not called here.\nint low(void) {\n  return state.up;\n}\n",
    "lib/base/low.h": "typedef struct {\n  int x;\n} Pair;\ntypedef struct Opaque Opaque;\n",
    "lib/map/up.c": '#include "base/low.h"\nstruct Opaque {\n};\nint up(void) {\n  low();\n}\n',
    "lib/map/up.h": "",
}


@pytest.mark.parametrize(
    "path, text, complaint",
    [
        ("lib/base/fine.c", "", ""),
        ("lib/base/low.h", '#include "map/up.h"\n', "lib/base may not include map/up.h"),
        ("daemon/main.c", '#include "tools/client/client.h"\n', "daemon may not include"),
        ("tools/commands/main.c", '#include "daemon/daemon.h"\n', "commands may not include"),
        ("shim/model.cpp", '#include "../lib/codec/codec.h"\n', "shim may not include"),
        ("docs/architecture.md", "`low`\n(`lib/base/low.c`) in `lib/base`", ""),
        ("docs/architecture.md", "`up` (`lib/base/low.c`)", "has no function up"),
        ("CONTRIBUTING.md", "`lib/gone`", "there is no lib/gone"),
        ("lib/new/new.c", "", "its folder has no place"),
        ("lib/base/low.c", "int low(void) {\n  return up();\n}\n", "a circle, through"),
        ("tests/map/test_up.c", "typedef enum { A, B } Pair;\n", "each defines a type Pair"),
        ("lib/map/up.h", "typedef void (*Opaque)(void);\n", "each defines a type Opaque"),
    ],
)
def test_a_fault_is_named(tmp_path, path, text, complaint):
    for name, contents in (SOUND | {path: text}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(contents)
    command = [SOURCE / "tools/dev/check_layout.py", tmp_path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == result.stderr.count("\n") == bool(complaint), result.stderr
    assert complaint in result.stderr
