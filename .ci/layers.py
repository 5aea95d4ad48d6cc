"""Checks that a folder of core/src includes only from those before it, and that no plugin includes any of them."""

import re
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


def includes(folder: Path) -> Iterator[tuple[Path, str]]:
    for path in sorted(folder.rglob("*")):
        if path.suffix in {".cpp", ".hpp", ".h"}:
            for included in INCLUDE.findall(path.read_text()):
                yield path, included


def faults(root: Path) -> Iterator[str]:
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


def main() -> int:
    found = list(faults(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT))
    for fault in found:
        print(fault, file=sys.stderr)
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
