"""tidy.py BUILD SOURCE...: runs clang-tidy over the sources, in the batches that the unity build compiles.

Parsing the standard library and its like takes most of clang-tidy's time, and a batch does that once.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ONLY_IN_GCC = ("-fcx-fortran-rules", "-Wshadow=local", "-Werror")


def members(unit: Path) -> set[Path]:
    """The sources that a translation unit holds."""
    if unit.parent.name != "Unity":
        return {unit}
    return {Path(name) for name in re.findall(r'#include "(.+)"', unit.read_text())}


def tidy(database: str, unit: Path) -> bool:
    options = ["--quiet", f"--config-file={ROOT / '.clang-tidy'}", "--extra-arg=-Wno-unknown-warning-option"]
    run = subprocess.run(["clang-tidy", "-p", database, *options, unit], capture_output=True, text=True, check=False)
    if run.returncode != 0:
        print(run.stdout or run.stderr, flush=True)
    return run.returncode == 0


def main(build: Path, sources: set[Path]) -> int:
    commands = {Path(entry["file"]): entry for entry in json.loads((build / "compile_commands.json").read_text())}
    for entry in commands.values():
        words = [word for word in entry["command"].split(" ") if word not in ONLY_IN_GCC]
        entry["command"] = " ".join([*words, f"-I{ROOT / 'core/include'}", f"-I{ROOT / 'core/src'}"])
    held = {unit: members(unit) & sources for unit in commands}
    # A source that this build leaves out gets the flags of its nearest neighbour.
    held |= {source: {source} for source in sources.difference(*held.values())}
    # The largest go first, so that no core is left alone with one at the end.
    units = sorted((unit for unit in held if held[unit]), key=lambda unit: -sum(s.stat().st_size for s in held[unit]))

    with tempfile.TemporaryDirectory() as database, ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        Path(database, "compile_commands.json").write_text(json.dumps(list(commands.values())))
        clean = list(pool.map(lambda unit: tidy(database, unit), units))
    print(f"clang-tidy: {len(sources)} sources in {len(units)} batches, {clean.count(False)} with findings")
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), {Path(name).resolve() for name in sys.argv[2:]}))
