#!/usr/bin/env python3
# SPDX-License-Identifier: MIT
"""Holds the C sources to the rules of docs/architecture.md, without building them.

usage: tools/dev/check_layout.py [TOP_FOLDER]
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

# A folder may include itself and those before it. The daemon, tools and plugin share lib/.
LIBRARY = [
    *(f"lib/{name}" for name in ["base", "audio", "param", "nn"]),
    "shim",
    *(f"lib/{name}" for name in ["codec", "loop", "fx", "engine", "gig", "rig"]),
    *(f"lib/{name}" for name in ["map", "midi", "patch", "scene", "performance", "osc", "network"]),
    *(f"lib/{name}" for name in ["io", "jack", "cli", "instrument"]),
]
ORDERS = [
    [*LIBRARY, "daemon"],
    [*LIBRARY, "tools/client", "tools/panel", "tools/commands", "tools/dev"],
    [*LIBRARY, "tools/plugin"],
]

COMMENT_OR_TEXT = re.compile(r"""//.*|/\*[\s\S]*?\*/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'""")
# These rely on clang-format, which starts every definition, and ends it, at the left margin.
FUNCTION = re.compile(r"^(?!static|typedef)\w[\w *\n]*?\b(\w+)\([^;{}]*\) \{", re.MULTILINE)
CONSTANT = re.compile(r"^const [\w *]*?\b(\w+)(?:\[\w*\])* =", re.MULTILINE)
STATIC = re.compile(r"^static\b[^(=;]*?\b(\w+)(?:\(|(?:\[\w*\])* =)", re.MULTILINE)
NAME = re.compile(r"(?<![.\w])(?<!->)[A-Za-z_]\w*")
TYPE = re.compile(
    r"^(?:typedef )?(?:struct|union|enum|class) (\w+) \{"
    r"|^(?:typedef (?:struct|union|enum) \{.*)?\} (\w+);"
    r"|^typedef [^(;{]*\(\*(\w+)\)"
    r"|^typedef (?!struct|union|enum)[\w *]*?\b(\w+)(?:[;(\[]| __attribute__)",
    re.MULTILINE,
)

Sources = dict[str, str]


def read_sources(top: Path) -> Sources:
    return {
        str(path.relative_to(top)): path.read_text()
        for folder in ["lib", "shim", "daemon", "tools", "tests"]
        for path in sorted((top / folder).rglob("*"))
        if path.suffix in {".c", ".h", ".cpp", ".hpp"}
    }


def folder_of(path: str) -> str | None:
    return next((name for order in ORDERS for name in order if path.startswith(name + "/")), None)


def check_order(sources: Sources) -> Iterator[str]:
    for path, text in sources.items():
        folder = folder_of(path)
        if not folder:
            yield f"{path}: its folder has no place in the order; add it to {Path(__file__).name}"
            continue
        order = next(order for order in ORDERS if folder in order)
        for name in re.findall(r'^#include "(.*)"', text, re.MULTILINE):
            included = folder_of(f"lib/{name}" if f"lib/{name}" in sources else name)
            if "../" in name or (included and included not in order[: order.index(folder) + 1]):
                yield f"{path}: {folder} may not include {name}; move what both need further down"


def find_uses(code: Sources) -> dict[str, dict[str, str]]:
    """For each .c file, the others whose functions or constants it uses, with one such name."""
    files = {path: text for path, text in code.items() if path.endswith(".c")}
    homes = {
        name: path
        for path, text in files.items()
        for name in FUNCTION.findall(text) + CONSTANT.findall(text)
        if name != "main"
    }
    return {
        path: {
            homes[name]: name
            for name in sorted(set(NAME.findall(text)) - set(STATIC.findall(text)))
            if homes.get(name, path) != path
        }
        for path, text in files.items()
    }


def check_circles(code: Sources) -> Iterator[str]:
    uses = find_uses(code)
    done: set[str] = set()

    def visit(trail: list[str]) -> Iterator[str]:
        for used in uses[trail[-1]]:
            if used in trail:
                circle = [*trail[trail.index(used) :], used]
                steps = (f"{b} ({uses[a][b]})" for a, b in zip(circle, circle[1:], strict=False))
                yield f"{used}: a circle, through {', '.join(steps)}"
            elif used not in done:
                yield from visit([*trail, used])
        done.add(trail[-1])

    for path in uses:
        if path not in done:
            yield from visit([path])


def check_types(code: Sources) -> Iterator[str]:
    homes = defaultdict(set)
    for path, text in code.items():
        for groups in TYPE.findall(text):
            homes["".join(groups)].add(path)
    for name, paths in sorted(homes.items()):
        if len(paths) > 1:
            yield f"{' and '.join(sorted(paths))}: each defines a type {name}; rename one"


def check_map(top: Path, code: Sources) -> Iterator[str]:
    """The pages that guide a newcomer name only paths and functions that exist."""
    for page in ["docs/architecture.md", "CONTRIBUTING.md"]:
        text = (top / page).read_text() if (top / page).exists() else ""
        for path in re.findall(r"`((?:lib|daemon|tools|tests|docs)/[a-z_./0-9]+)`", text):
            if not (top / path).exists():
                yield f"{page}: there is no {path} any more"
        for name, path in re.findall(r"`(\w+)`\s+\(`(\S+\.c)`\)", text):
            if not re.search(rf"^\w.*\b{name}\(", code.get(path, ""), re.MULTILINE):
                yield f"{page}: {path} has no function {name} any more"


def find_faults(top: Path) -> list[str]:
    sources = read_sources(top)
    code = {path: COMMENT_OR_TEXT.sub("", text) for path, text in sources.items()}
    product = [path for path in sources if not path.startswith("tests/")]
    return [
        *check_order({path: sources[path] for path in product}),
        *check_circles({path: code[path] for path in product}),
        *check_types(code),
        *check_map(top, code),
    ]


if __name__ == "__main__":
    faults = find_faults(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[2])
    sys.exit("\n".join(faults) or None)
