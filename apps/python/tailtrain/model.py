"""Models as plain data. They pickle, and they hold copies of the arrays they were given."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .laws import BuiltIn, as_built_in, is_law

Floats: TypeAlias = NDArray[np.float64]


class HasCdf(Protocol):
    """Such as a frozen `scipy.stats` distribution. `sf`, `pdf` and `support` are used if it has them."""

    def cdf(self, x: Any, /) -> Any: ...


#: A pair holds points and the CDF at them.
Law: TypeAlias = "Distribution | HasCdf | tuple[ArrayLike, ArrayLike]"
ParameterValue: TypeAlias = "ArrayLike | str | Law | Sequence[Law]"


def as_numbers(name: str, values: object) -> Floats:
    """One number, or a column of them."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries. Fill them, or drop their rows.")
    try:
        if np.iscomplexobj(values) or values is None:  # type: ignore[arg-type]
            raise TypeError("they are not real numbers")
        numbers = np.array(values, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError) as problem:
        raise InputError(f"{name} must be numbers, but {problem}.") from None
    if numbers.ndim > 1 or numbers.size == 0:
        raise InputError(f"{name} has the shape {numbers.shape}, but must be a number or a row of at least one.")
    return numbers


def as_texts(values: ArrayLike) -> list[str]:
    return list(map(str, np.asarray(values, dtype=object).ravel().tolist()))


@dataclass(init=False, eq=False)
class Distribution:
    """A plugin by name, for nesting: `Distribution("layer", of=Distribution("levy", scale=1), limit=9)`.

    In place of the name, or of a nested one, may stand any object with a `cdf` method, or a pair of arrays: points and
    the CDF at them. It becomes a built-in law at once, so `Distribution(law)` spares that work at each later use.
    """

    name: str
    parameters: dict[str, Floats | str | list[Distribution]]

    def __init__(self, name: str | Law, /, **parameters: ParameterValue) -> None:
        if not isinstance(name, str):
            if not _is_distribution(name):
                raise TypeError(f"a law is a name, an object with a cdf method or a pair of arrays, not {name!r:.60}.")
            if parameters:
                raise TypeError(f"give {', '.join(parameters)} to the distribution itself.")
            known = name if isinstance(name, Distribution | BuiltIn) else as_built_in(name)
            name, parameters = known.name, dict(known.parameters)
        self.name = name
        self.parameters = {}
        for key, value in parameters.items():
            items = list(value) if isinstance(value, list | tuple) and not _is_distribution(value) else [value]
            if isinstance(value, str):
                self.parameters[key] = value
            elif items and _is_distribution(items[0]):
                if not all(map(_is_distribution, items)):
                    raise InputError(f"{key} mixes distributions with other things.")
                self.parameters[key] = list(map(_as_distribution, items))
            else:
                self.parameters[key] = as_numbers(key, value)


def _is_distribution(thing: object) -> bool:
    return isinstance(thing, Distribution | BuiltIn) or is_law(thing)


def _as_distribution(law: Any) -> Distribution:
    return law if isinstance(law, Distribution) else Distribution(law)


@dataclass(init=False, eq=False)
class Components:
    """Components of one distribution, as columns: `Components("bernoulli", p=pd, weight=ead * lgd)`.

    Each column, a nested distribution's too, holds a value for every row or one for all. Each row adds `weight` times
    the sum of `count` independent copies. `correlation` acts under `GaussianFactor`; `sectors` maps each sector of
    `CreditRiskPlus` to the rows' weights in it; `labels` are text columns by which contributions can be summed.
    """

    distribution: Distribution
    weight: Floats
    count: Floats
    names: list[str]
    correlation: Floats | None
    sectors: dict[str, Floats]
    labels: dict[str, list[str]]
    #: The file and the lines that the rows were read from, for messages.
    origin: tuple[str, NDArray[np.uint32]] | None

    def __init__(
        self,
        distribution: str | Law,
        /,
        *,
        weight: ArrayLike = 1,
        count: ArrayLike = 1,
        name: ArrayLike = (),
        correlation: ArrayLike | None = None,
        sectors: Mapping[str, ArrayLike] | None = None,
        labels: Mapping[str, ArrayLike] | None = None,
        **parameters: ParameterValue,
    ) -> None:
        if isinstance(distribution, Distribution) and parameters:
            raise TypeError(f"give {', '.join(parameters)} to the Distribution itself.")
        self.distribution = Distribution(distribution, **parameters) if parameters else _as_distribution(distribution)
        self.weight = as_numbers("weight", weight)
        self.count = as_numbers("count", count)
        self.names = as_texts(name)
        self.correlation = None if correlation is None else as_numbers("correlation", correlation)
        self.sectors = {key: as_numbers(f"sector {key}", column) for key, column in (sectors or {}).items()}
        self.labels = {key.lower(): as_texts(column) for key, column in (labels or {}).items()}
        self.origin = None

    def __repr__(self) -> str:
        return f"Components({self.distribution!r}, weight={self.weight!r}, count={self.count!r})"


@dataclass(frozen=True)
class GaussianFactor:
    """One normal factor behind all defaults. The asset correlation is for rows that have none of their own."""

    correlation: float | Literal["basel"] | None = None


@dataclass(frozen=True)
class CreditRiskPlus:
    """A gamma factor for each sector, with mean 1 and this variance."""

    variance: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Total:
    """A treaty on the whole sum X. It cedes the sum over its layers of share * min(max(X - deductible, 0), limit).

    `keep` says which part the result is: that, or X less that. What is left out takes the default of `tower`.
    """

    deductibles: ArrayLike | None = None
    limits: ArrayLike | None = None
    shares: ArrayLike | None = None
    keep: Literal["ceded", "net"] = "ceded"


@dataclass(init=False, eq=False)
class Model:
    """The sum of all its components, under the treaty `total`. `notes` and `warnings` say how its files were read."""

    components: list[Components]
    dependence: GaussianFactor | CreditRiskPlus | None
    notes: list[str]
    warnings: list[str]
    total: Total | None = None

    def __init__(
        self,
        components: Components | Iterable[Components],
        dependence: GaussianFactor | CreditRiskPlus | None = None,
        notes: Iterable[str] = (),
        warnings: Iterable[str] = (),
        *,
        total: Total | None = None,
    ) -> None:
        self.components = [components] if isinstance(components, Components) else list(components)
        for block in self.components:
            if not isinstance(block, Components):
                raise TypeError(f"a model is made of Components, not of {type(block).__name__}.")
        if not isinstance(dependence, GaussianFactor | CreditRiskPlus | None):
            raise TypeError(f"dependence is a GaussianFactor or a CreditRiskPlus, not {dependence!r}.")
        if not isinstance(total, Total | None):
            raise TypeError(f"total is a Total, such as Total(deductibles=40, limits=20), not {total!r}.")
        self.total = total
        self.dependence = dependence
        self.notes = list(notes)
        self.warnings = list(warnings)
