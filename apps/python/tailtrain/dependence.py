"""How the components depend on each other. These are plain data: a file or a frame is read when one is made."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .cells import as_doubles
from .errors import InputError
from .frames import ArrowArray, ArrowStream, LazyFrame
from .sector_matrix import read_matrix
from .sources import Readable, is_loadable

Correlation: TypeAlias = float | Literal["basel"] | None
#: One number for every pair; a matrix; or a frame, a path or a file object of one with its names.
SectorCorrelation: TypeAlias = (
    ArrayLike | str | os.PathLike[str] | ArrowStream | ArrowArray | LazyFrame | Readable | None
)


def _names(names: Any) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(map(str, () if names is None else names))


def _matrix(given: Any, sectors: tuple[str, ...]) -> float | tuple[tuple[float, ...], ...]:
    try:
        numbers = as_doubles(np.asarray(given))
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
    """The keywords of every model with normal factors. `GaussianFactor` describes them."""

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
        if sectors and (given is None or is_loadable(given)):
            raise InputError("sectors names the rows of a matrix of plain numbers. Give one, or drop sectors.")
        if is_loadable(given):
            given, sectors, file = read_matrix(given)
            origin = file or origin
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
    """Normal factors behind all defaults: the Gaussian copula of Vasicek and of Basel's formula.

    Attributes:
        correlation: The asset correlation of rows that have none of their own, or "basel" for Basel's formula.
        sector_correlation: Gives each sector a factor. It is one number for every pair of them; a matrix, with
            `sectors`; or a frame, a path or a file object of a matrix with its names.
        sectors: The names of the rows of a matrix of plain numbers.
        factors: The names of independent factors, on which the rows have loadings.
        severity_correlation: Ties a random loss given default to the factor too.
        repair: Takes the nearest matrix that is positive semidefinite, with a warning.
    """

    correlation: Correlation = None


@dataclass(frozen=True, repr=False)
class TFactor(FactorTerms):
    """As `GaussianFactor`, and with its keywords, but with a t copula, under which defaults cluster more.

    Attributes:
        df: The degrees of freedom. With fewer, the tail is heavier.
        correlation: The asset correlation of rows that have none of their own, or "basel".
    """

    df: float
    correlation: Correlation = None


@dataclass(frozen=True)
class CreditRiskPlus:
    """CreditRisk+: each sector has a gamma factor with mean 1, which scales the default rates of its rows.

    Attributes:
        variance: That of each sector's factor, by the sector's name.
    """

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
