"""Models as plain data. They pickle, and they hold copies of the arrays they were given."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Floats: TypeAlias = NDArray[np.float64]
ParameterValue: TypeAlias = "ArrayLike | str | Distribution | Sequence[Distribution]"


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
    """A plugin by name, for nesting: `Distribution("layer", of=Distribution("levy", scale=1), limit=9)`."""

    name: str
    parameters: dict[str, Floats | str | list[Distribution]]

    def __init__(self, name: str, /, **parameters: ParameterValue) -> None:
        self.name = name
        self.parameters = {}
        for key, value in parameters.items():
            items = list(value) if isinstance(value, list | tuple) else [value]
            if isinstance(value, str):
                self.parameters[key] = value
            elif items and isinstance(items[0], Distribution):
                nested = [item for item in items if isinstance(item, Distribution)]
                if len(nested) != len(items):
                    raise InputError(f"{key} mixes distributions with other things.")
                self.parameters[key] = nested
            else:
                self.parameters[key] = as_numbers(key, value)


@dataclass(init=False, eq=False)
class Components:
    """Components of one distribution, as columns: `Components("bernoulli", p=pd, weight=ead * lgd)`.

    Each column holds a value for every row, or one for all. Each row adds `weight` times the sum of `count`
    independent copies. `correlation` acts under `GaussianFactor`; `sectors` maps each sector of `CreditRiskPlus` to
    the rows' weights in it; `labels` are text columns by which contributions can be summed.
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
        distribution: str | Distribution,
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
        if isinstance(distribution, str):
            distribution = Distribution(distribution, **parameters)
        elif parameters:
            raise TypeError(f"give {', '.join(parameters)} to the Distribution itself.")
        self.distribution = distribution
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


@dataclass(init=False, eq=False)
class Model:
    """The sum of all its components. `notes` and `warnings` say how its files were read."""

    components: list[Components]
    dependence: GaussianFactor | CreditRiskPlus | None
    notes: list[str]
    warnings: list[str]

    def __init__(
        self,
        components: Components | Iterable[Components],
        dependence: GaussianFactor | CreditRiskPlus | None = None,
        notes: Iterable[str] = (),
        warnings: Iterable[str] = (),
    ) -> None:
        self.components = [components] if isinstance(components, Components) else list(components)
        for block in self.components:
            if not isinstance(block, Components):
                raise TypeError(f"a model is made of Components, not of {type(block).__name__}.")
        if not isinstance(dependence, GaussianFactor | CreditRiskPlus | None):
            raise TypeError(f"dependence is a GaussianFactor or a CreditRiskPlus, not {dependence!r}.")
        self.dependence = dependence
        self.notes = list(notes)
        self.warnings = list(warnings)
