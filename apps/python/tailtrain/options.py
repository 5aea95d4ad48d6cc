"""The keyword options of `read`, `solve` and `solve_many`. Their defaults are the library's."""

import difflib
import os
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np

from .dependence import AnyDependence, Correlation, FactorTerms, SectorCorrelation
from .model import Total
from .sources import is_loadable, is_path

FilePath: TypeAlias = str | os.PathLike[str]
Cell: TypeAlias = str | float


class DependenceOptions(TypedDict, total=False):
    dependence: str | AnyDependence | None
    correlation: Correlation
    sector_correlation: SectorCorrelation
    sectors: Sequence[str]
    factors: str | Sequence[str]
    severity_correlation: float
    repair: bool
    borrowers: bool


class SharedOptions(DependenceOptions, total=False):
    plugin_path: FilePath | Sequence[FilePath]
    threads: int
    max_memory: int
    total: Total | None


class TableOptions(TypedDict, total=False):
    distribution: str
    columns: Mapping[str, str | int]
    where: Mapping[str, Cell | Collection[Cell]]
    set: Mapping[str, Cell | Sequence[float]]
    header: bool
    cap_sd: bool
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


def _cells(value: Any) -> list[str]:
    return [str(cell) for cell in value] if np.iterable(value) and not isinstance(value, str) else [str(value)]


def _spelt_as_in_a_file(plain: dict[str, Any]) -> None:
    for name in plain.keys() & {"columns", "where", "set"}:
        if not isinstance(plain[name], Mapping):
            raise TypeError(f"{name} is a dict, not {plain[name]!r}.")
        cells = {str(key): _cells(value) for key, value in plain[name].items()}
        joined = {key: texts[0] if len(texts) == 1 else f"[{', '.join(texts)}]" for key, texts in cells.items()}
        plain[name] = cells if name == "where" else joined


def checked(options: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """The options as the library takes them. A misspelt one is refused, never ignored."""
    for name in options:
        if name not in known:
            nearest = [option for option in known if name.startswith(option)] or difflib.get_close_matches(name, known)
            advice = f"Did you mean {nearest[0]!r}?" if nearest else f"The options are {', '.join(sorted(known))}."
            raise TypeError(f"there is no option {name!r}. {advice}")
    plain = {name: value for name, value in options.items() if value is not None}
    for name in ("percent", "fraction", "labels", "factors", "plugin_path"):
        if isinstance(plain.get(name), str | os.PathLike):
            plain[name] = [plain[name]]
    if "plugin_path" in plain:
        plain["plugin_path"] = [os.path.abspath(folder) for folder in plain["plugin_path"]]
    if isinstance(plain.get("max_memory"), float):
        plain["max_memory"] = int(plain["max_memory"])
    if (matrix := plain.get("sector_correlation")) is not None and is_loadable(matrix) and not is_path(matrix):
        # A stream can be read only once, and options must pickle.
        terms = FactorTerms(sector_correlation=matrix, sectors=plain.get("sectors", ()))
        plain |= {"sector_correlation": terms.sector_correlation, "sectors": terms.sectors}
    _spelt_as_in_a_file(plain)
    return plain
