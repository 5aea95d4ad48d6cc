"""Checks the core's shape: layers that point one way, plugins with no privilege, and constants with one meaning."""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# docs/architecture.md gives the job of each.
LAYERS = [
    "base",
    "numeric",
    "tensor",
    "sum",
    "analysis",
    "transform",
    "law",
    "plugin",
    "model",
    "engine",
    "solve",
    "contributions",
    "dependence",
    "solution",
    "check",
]
INCLUDE = re.compile(r'^\s*#\s*include\s*["<]([^">]+)[">]', re.MULTILINE)
STAGE_NAME = re.compile(r'About about\{\s*("[^"]+")')
DEFAULTS = "core/src/plugin/defaults.hpp"


def includes(folder: Path) -> Iterator[tuple[Path, str]]:
    for path in sorted(folder.rglob("*")):
        if path.suffix in {".cpp", ".hpp", ".h"}:
            for included in INCLUDE.findall(path.read_text()):
                yield path, included


def include_faults(root: Path) -> Iterator[str]:
    source = root / "core/src"
    for folder in sorted(source.iterdir()):
        if folder.name not in LAYERS:
            yield f"core/src/{folder.name} is no layer. Move it into one, or give it a place in .ci/layers.py."
    for rank, layer in enumerate(LAYERS):
        for path, included in includes(source / layer):
            place, other = path.relative_to(root), included.split("/")[0]
            if other == "..":
                yield f"{place} includes {included}. Write the path from core/src."
            elif other in LAYERS[rank + 1 :]:
                yield f"{place} includes {included}, but {other} comes after {layer}. Pass in what it needs."
    for folder in (root / "plugins", root / "core/include"):
        for path, included in includes(folder):
            if (source / included).is_file() or "core/src" in included:
                yield f"{path.relative_to(root)} includes {included}, which is not installed. Use the public headers."


def name_faults(root: Path) -> Iterator[str]:
    stages = [
        path for kind in ("builders", "filters", "truncators") for path in (root / "plugins" / kind).glob("*.cpp")
    ]
    names = [name for path in stages for name in STAGE_NAME.findall(path.read_text())]
    for path in sorted((root / "core/src").rglob("*pp")):
        place, text = str(path.relative_to(root)), path.read_text()
        for name in names:
            if name in text and place != DEFAULTS:
                yield f"{place} names the plugin {name}. Read a trait, or take it from plugin/defaults.hpp."


def constant_faults(root: Path) -> Iterator[str]:
    """One name in two layers compiles, and the linker then picks either value."""
    source = root / "core/src"
    together = "".join(f'#include "{path}"\n' for path in sorted(source.rglob("heuristics.hpp")))
    command = ["c++", "-std=c++20", "-fsyntax-only", f"-I{source}", f"-I{root / 'core/include'}", "-xc++", "-"]
    process = subprocess.run(command, input=together, capture_output=True, text=True, check=False)
    if process.returncode != 0:
        yield f"{process.stderr}The heuristics of all layers must compile together. Give each constant its own name."


def main() -> int:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT
    found = [*include_faults(root), *name_faults(root), *constant_faults(root)]
    for fault in found:
        print(fault, file=sys.stderr)
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
