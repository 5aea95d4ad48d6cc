"""The keyword options of `read`, `solve` and `solve_many`. Their defaults are the library's."""

import difflib
import os
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

FilePath: TypeAlias = str | os.PathLike[str]


class SharedOptions(TypedDict, total=False):
    plugin_path: FilePath | Sequence[FilePath]
    threads: int
    max_memory: int
    correlation: float | Literal["basel"] | None


class TableOptions(TypedDict, total=False):
    distribution: str
    columns: Mapping[str, str]
    sheet: str
    encoding: str
    delimiter: str
    decimal: Literal["auto", "point", "comma"]
    percent: str | Sequence[str]
    fraction: str | Sequence[str]
    labels: str | Sequence[str]


class ReadOptions(SharedOptions, TableOptions, total=False):
    pass


class SolveOptions(ReadOptions, total=False):
    tol: float
    strict: bool
    engine: Literal["auto", "qtt", "dense", "grid", "multilevel", "exact", "monte-carlo"]
    builder: str
    filter: str
    truncator: str
    reduction: Literal["tree", "sequential"]
    bits: int
    leaf_size: int
    max_rank: int
    max_work: float
    kernel: Literal["midpoint", "dirichlet"]
    window: Literal["auto", "support", "subexponential"]
    tail_integral: Literal["mean", "masked"]
    seed: int
    scenarios: int


def checked(options: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """The options as the library takes them. A misspelt one is refused, never ignored."""
    for name in options:
        if name not in known:
            nearest = [option for option in known if name.startswith(option)] or difflib.get_close_matches(name, known)
            advice = f"Did you mean {nearest[0]!r}?" if nearest else f"The options are {', '.join(sorted(known))}."
            raise TypeError(f"there is no option {name!r}. {advice}")
    plain = {name: value for name, value in options.items() if value is not None}
    for name in ("percent", "fraction", "labels", "plugin_path"):
        if isinstance(plain.get(name), str | os.PathLike):
            plain[name] = [plain[name]]
    if "plugin_path" in plain:
        plain["plugin_path"] = [os.path.abspath(folder) for folder in plain["plugin_path"]]
    if isinstance(plain.get("max_memory"), float):
        plain["max_memory"] = int(plain["max_memory"])
    return plain
