"""How the components depend on each other. These are plain data: a file or a frame is read when one is made."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from .errors import InputError

Correlation: TypeAlias = float | Literal["basel"] | None
#: One number for every pair; a matrix; a DataFrame with names on both axes; or the path of a table like that.
SectorCorrelation: TypeAlias = ArrayLike | str | os.PathLike[str] | None


def _names(names: Any) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(map(str, () if names is None else names))


def _aligned(frame: Any) -> tuple[Any, tuple[str, ...]]:
    """Its rows in the order of its columns."""
    columns, rows = _names(frame.columns), _names(frame.index)
    if sorted(rows) != sorted(columns):
        odd = sorted(set(rows) ^ set(columns))
        what = f"only one axis has {odd[0]!r}" if odd else f"it has {len(rows)} rows and {len(columns)} columns"
        raise InputError(f"sector_correlation needs the sectors as its index and as its columns, but {what}.")
    return frame.to_numpy()[[rows.index(name) for name in columns]], columns


def _matrix(given: Any, sectors: tuple[str, ...]) -> float | tuple[tuple[float, ...], ...]:
    try:
        numbers = np.array(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("sector_correlation must be a number, or rows of numbers that have one length.") from None
    if numbers.ndim == 0 and not sectors:
        return float(numbers)
    if not sectors:
        raise InputError("a matrix needs the names of its rows, as in sectors=['Energy', 'Retail'].")
    if numbers.shape != (len(sectors), len(sectors)):
        raise InputError(f"sector_correlation has the shape {numbers.shape}, but sectors names {len(sectors)}.")
    if repeated := [name for place, name in enumerate(sectors) if name in sectors[:place]]:
        raise InputError(f"the sector {repeated[0]!r} is named twice. Keep one.")
    return tuple(map(tuple, numbers.tolist()))


@dataclass(frozen=True, kw_only=True, repr=False)
class FactorTerms:
    """The keywords of every model with normal factors.

    `sector_correlation` gives each sector a factor; a matrix needs `sectors`, unless it is a DataFrame or a file.
    `factors` names independent factors, on which the rows have `loadings`. `severity_correlation` ties a random LGD
    to the factor. `repair` takes the nearest matrix that is positive semidefinite, with a warning.
    """

    sector_correlation: SectorCorrelation = None
    sectors: Sequence[str] = ()
    factors: Sequence[str] = ()
    severity_correlation: float = 0
    repair: bool = False
    #: Where the terms were read, for messages.
    origin: str = field(default="", compare=False, repr=False)

    def __post_init__(self) -> None:
        given: Any = self.sector_correlation
        sectors, origin = _names(self.sectors), self.origin
        is_path, is_frame = isinstance(given, str | os.PathLike), hasattr(given, "columns")
        if sectors and (is_path or is_frame or given is None):
            raise InputError("sectors names the rows of a matrix of plain numbers. Give one, or drop sectors.")
        if is_path:
            terms = _core.read_sector_correlation(os.fsencode(given))
            sectors, origin = tuple(terms["sectors"]), terms["place"]
            given = terms["sector_correlation"].reshape(len(sectors), -1)
        elif is_frame:
            given, sectors = _aligned(given)
        matrix = None if given is None else _matrix(given, sectors)
        if matrix is not None and _names(self.factors):
            raise InputError("factors and sector_correlation each lay out the factors. Keep one.")
        vars(self).update(sector_correlation=matrix, sectors=sectors, factors=_names(self.factors), origin=origin)

    def __repr__(self) -> str:
        shown = [it for it in fields(self) if it.repr and (not it.kw_only or getattr(self, it.name) != it.default)]
        members = [f"{it.name}={getattr(self, it.name)!r}" for it in sorted(shown, key=lambda it: bool(it.kw_only))]
        return f"{type(self).__name__}({', '.join(members)})"


@dataclass(frozen=True, repr=False)
class GaussianFactor(FactorTerms):
    """Normal factors behind all defaults. The asset correlation is for rows that have none of their own."""

    correlation: Correlation = None


@dataclass(frozen=True, repr=False)
class TFactor(FactorTerms):
    """As `GaussianFactor`, with a t copula of `df` degrees of freedom."""

    df: float
    correlation: Correlation = None


@dataclass(frozen=True)
class CreditRiskPlus:
    """A gamma factor for each sector, with mean 1 and this variance."""

    variance: Mapping[str, float]


@dataclass(frozen=True, init=False, repr=False)
class Dependence(FactorTerms):
    """Any dependence plugin by name, with its parameters: `Dependence("clayton", theta=2)`.

    One with normal factors takes the keywords of `GaussianFactor` too, and one with gamma factors `variance`.
    """

    name: str
    parameters: Mapping[str, Any]
    correlation: Correlation = field(default=None, kw_only=True)

    def __init__(self, name: str, /, **parameters: Any) -> None:
        terms = {it.name: parameters.pop(it.name) for it in fields(self) if it.kw_only and it.name in parameters}
        vars(self).update(terms, name=name, parameters=parameters)
        self.__post_init__()


AnyDependence: TypeAlias = GaussianFactor | TFactor | CreditRiskPlus | Dependence
