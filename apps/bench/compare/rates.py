"""The times of bare loops, from the programs that are built from the C++ files of this folder."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from .process import output


@cache
def timed_loops(program: Path, *arguments: str, switch: str = "") -> dict[str, Any]:
    """Each loop's line of JSON. `switch` is a variable of the environment that narrows the instruction set."""
    if not program.exists():
        raise FileNotFoundError(f"build the CMake target {program.name} first")
    env = {name: str(int(name == switch)) for name in ("TAILTRAIN_SCALAR", "TAILTRAIN_NO_AVX512")}
    return {line["kernel"]: line for line in map(json.loads, output(str(program), *arguments, env=env).splitlines())}


def seconds_an_item(loop: str, program: Path, *arguments: str) -> float:
    line = timed_loops(program, *arguments)[loop]
    return float(line["seconds"] / line["items"])
