"""Models as plain data. They pickle, and they hold copies of the arrays they were given."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .cells import FIRST_INEXACT, as_doubles, cells_of, exports_arrow, texts_of, warn_if_misaligned

# Pickles of earlier releases look for these two here.
from .dependence import AnyDependence
from .dependence import CreditRiskPlus as CreditRiskPlus
from .dependence import GaussianFactor as GaussianFactor
from .display import Shown, Table
from .errors import InputError
from .laws import BuiltIn, as_built_in, is_law

Floats: TypeAlias = NDArray[np.float64]


class HasCdf(Protocol):
    """Such as a frozen `scipy.stats` distribution. `sf`, `pdf` and `support` are used if it has them."""

    def cdf(self, x: Any, /) -> Any: ...


#: A function is a CDF. A pair holds points and the CDF at them, or values and their probabilities.
Law: TypeAlias = "Distribution | HasCdf | Callable[[Any], Any] | tuple[ArrayLike, ArrayLike]"
ParameterValue: TypeAlias = "ArrayLike | str | Law | Sequence[Law]"


def as_numbers(name: str, values: Any) -> Floats:
    """One number, or a column of them."""
    if type(values) in (float, int) and abs(values) < FIRST_INEXACT:
        return np.array([values], dtype=np.float64)
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries. Fill them, or drop their rows.")
    try:
        array = np.atleast_1d(cells_of(values) if exports_arrow(values) else values)
        if np.iscomplexobj(array) or values is None:
            raise TypeError("they are not real numbers")
        numbers = as_doubles(np.asarray(array))
    except (TypeError, ValueError) as problem:
        raise InputError(f"{name} must be numbers, but {problem}.") from None
    if numbers.ndim > 1 or numbers.size == 0:
        raise InputError(f"{name} has the shape {numbers.shape}, but must be a number or a row of at least one.")
    return numbers


def as_texts(values: Any) -> list[str]:
    if isinstance(values, tuple) and not values:
        return []
    if hasattr(values, "to_list"):  # As an array, a column of ids with a gap would be rounded to doubles.
        return list(map(str, values.to_list()))
    if exports_arrow(values):
        return texts_of(cells_of(values))
    return list(map(str, np.asarray(values, dtype=object).ravel().tolist()))


def _as_names(values: ArrayLike) -> list[str]:
    """A missing value is no name that rows share."""
    return ["" if text in ("None", "nan", "<NA>") else text for text in as_texts(values)]


@dataclass(init=False, eq=False)
class Distribution:
    """A law by name, to nest in another: `Distribution("layer", of=Distribution("levy", scale=1), limit=9)`.

    In place of the name, or of a nested law, may stand a frozen `scipy.stats` distribution, any object with a `cdf`,
    a function that is a CDF, a pair `(points, cdf)` or `(values, probabilities)`, or a list with a law for each row.
    It becomes a built-in law at once, so `Distribution(law)` spares that work at each use.

    Attributes:
        name: That of a distribution plugin. `plugins` lists them with their parameters.
        parameters: Each is an array of numbers, a text or a list of laws.
    """

    name: str
    parameters: dict[str, Floats | str | list[Distribution]]

    def __init__(self, name: str | Law | Sequence[Law], /, **parameters: ParameterValue) -> None:
        if not isinstance(name, str):
            law = BuiltIn("shift", {"of": name}) if _is_list_of_laws(name) else name
            if not is_distribution(law):
                raise TypeError(f"a law is a name, a CDF, an object with a cdf or a pair of arrays, not {name!r:.60}.")
            if parameters:
                raise TypeError(f"give {', '.join(parameters)} to the distribution itself.")
            known = law if isinstance(law, Distribution | BuiltIn) else as_built_in(law)
            name, parameters = known.name, dict(known.parameters)
        self.name = name
        self.parameters = {}
        for key, value in parameters.items():
            if isinstance(value, str):
                self.parameters[key] = value
            elif isinstance(value, float | int):
                self.parameters[key] = as_numbers(key, value)
            elif is_distribution(value):
                self.parameters[key] = [_as_distribution(value)]
            elif _is_list_of_laws(value):
                self.parameters[key] = _as_distributions(key, value)
            else:
                self.parameters[key] = as_numbers(key, value)


def is_distribution(thing: object) -> bool:
    return isinstance(thing, Distribution | BuiltIn) or is_law(thing)


def _is_list_of_laws(thing: Any) -> bool:
    """A column of a DataFrame may be one."""
    is_list = isinstance(thing, list | tuple) or getattr(thing, "ndim", 0) == 1
    return is_list and not is_distribution(thing) and is_distribution(next(iter(thing), None))


def _as_distributions(key: str, given: Any) -> list[Distribution]:
    """A law that comes more than once is tabulated once."""
    laws = list(given)
    made: dict[int, Distribution] = {}
    for number, law in enumerate(laws, 1):
        if not is_distribution(law):
            raise InputError(f"{key} mixes distributions with other things.")
        try:
            made[id(law)] = made.get(id(law)) or _as_distribution(law)
        except InputError as problem:
            raise InputError(f"law {number} of {len(laws)}: {problem}") from problem.__cause__
    return [made[id(law)] for law in laws]


def _as_distribution(law: Any) -> Distribution:
    return law if isinstance(law, Distribution) else Distribution(law)


@dataclass(init=False, eq=False)
class Components:
    """Terms of the sum that have one kind of law, as columns: `Components("bernoulli", p=pd, weight=ead * lgd)`.

    Each row adds `weight` times the sum of `count` independent copies of its law. Each column, a nested law's too,
    holds a value for every row or one for all.

    Args:
        distribution: A name, or whatever else `Distribution` takes.
        weight: What each row is multiplied by, such as a loan's loss if it defaults.
        count: How many copies each row stands for.
        name: What contributions and messages call each row. It is kept as `names`.
        correlation: Under `GaussianFactor` or `TFactor`, each row's asset correlation.
        sector: Under those, the sector whose factor each row depends on. It is kept in `labels`.
        loadings: Under those, each row's loading on each named factor, in place of a correlation.
        sectors: Under `CreditRiskPlus`, each row's weight in each named sector.
        borrower: Rows of one borrower default together. It is kept in `labels`.
        labels: Columns of text, by which contributions can be summed.
        **parameters: Those of the law.
    """

    distribution: Distribution
    weight: Floats
    count: Floats
    names: list[str]
    correlation: Floats | None
    sectors: dict[str, Floats]
    loadings: dict[str, Floats]
    labels: dict[str, list[str]]
    #: The file and the lines that the rows were read from, for messages.
    origin: tuple[str, NDArray[np.uint32]] | None

    def __init__(
        self,
        distribution: str | Law | Sequence[Law],
        /,
        *,
        weight: ArrayLike = 1,
        count: ArrayLike = 1,
        name: ArrayLike = (),
        correlation: ArrayLike | None = None,
        sectors: Mapping[str, ArrayLike] | None = None,
        labels: Mapping[str, ArrayLike] | None = None,
        loadings: Mapping[str, ArrayLike] | None = None,
        borrower: ArrayLike | None = None,
        sector: ArrayLike | None = None,
        **parameters: ParameterValue,
    ) -> None:
        if isinstance(distribution, Distribution) and parameters:
            raise TypeError(f"give {', '.join(parameters)} to the Distribution itself.")
        warn_if_misaligned(
            parameters
            | {
                "weight": weight,
                "count": count,
                "name": name,
                "correlation": correlation,
                "borrower": borrower,
                "sector": sector,
            }
        )
        self.distribution = Distribution(distribution, **parameters) if parameters else _as_distribution(distribution)
        self.weight = as_numbers("weight", weight)
        self.count = as_numbers("count", count)
        self.names = as_texts(name)
        self.correlation = None if correlation is None else as_numbers("correlation", correlation)
        self.sectors = {key: as_numbers(f"sector {key}", column) for key, column in (sectors or {}).items()}
        self.labels = {key.lower(): as_texts(column) for key, column in (labels or {}).items()}
        self.labels |= {
            key: _as_names(column) for key, column in (("borrower", borrower), ("sector", sector)) if column is not None
        }
        columns = () if loadings is None else loadings.items()
        self.loadings = {str(key): as_numbers(f"the loading on {key}", column) for key, column in columns}
        self.origin = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"loadings": {}} | state)  # A pickle of an earlier release has none.

    def __repr__(self) -> str:
        return f"Components({self.distribution!r}, weight={self.weight!r}, count={self.count!r})"

    def _repr_html_(self) -> str:
        return Model(self)._repr_html_()


@dataclass(frozen=True, eq=False)
class Total:
    """A treaty on the whole sum X. It cedes the sum over its layers of share * min(max(X - deductible, 0), limit).

    Attributes:
        deductibles: Where each layer starts. For a single layer, 0 by default.
        limits: The width of each. For a single layer, unlimited by default.
        shares: The part of each that is ceded, 1 by default.
        keep: Whether the result is of what is ceded, or of X less that.
    """

    deductibles: ArrayLike | None = None
    limits: ArrayLike | None = None
    shares: ArrayLike | None = None
    keep: Literal["ceded", "net"] = "ceded"


@dataclass(init=False, eq=False, repr=False)
class Model(Shown):
    """A sum of components, with their dependence. It is plain data, which you can change and pickle.

    Attributes:
        components: The terms of the sum. A law that is given here stands for one draw of it.
        dependence: A `GaussianFactor`, `TFactor`, `CreditRiskPlus` or `Dependence`. None means independence.
        notes: How its files were read.
        warnings: What was doubtful in them, or was left out.
        total: A treaty on the whole sum, or None.
        borrowers: False lets the rows of one borrower default apart.
    """

    components: list[Components]
    dependence: AnyDependence | None
    notes: list[str]
    warnings: list[str]
    total: Total | None = None
    borrowers: bool = True

    def __init__(
        self,
        components: Components | Law | Iterable[Components | Law],
        dependence: AnyDependence | None = None,
        notes: Iterable[str] = (),
        warnings: Iterable[str] = (),
        *,
        total: Total | None = None,
        borrowers: bool = True,
    ) -> None:
        given: Any = [components] if isinstance(components, Components) or is_distribution(components) else components
        self.components = [Components(block) if is_distribution(block) else block for block in given]
        for block in self.components:
            if not isinstance(block, Components):
                raise TypeError(f"a model is made of Components and laws, not of {type(block).__name__}.")
        if not isinstance(dependence, AnyDependence | None):
            raise TypeError(
                f"dependence is a GaussianFactor, TFactor, CreditRiskPlus or Dependence, not {dependence!r}."
            )
        if not isinstance(total, Total | None):
            raise TypeError(f"total is a Total, such as Total(deductibles=40, limits=20), not {total!r}.")
        self.total = total
        self.borrowers = borrowers
        self.dependence = dependence
        self.notes = list(notes)
        self.warnings = list(warnings)

    def _tables(self) -> Iterator[Table]:
        from .outline import outline

        yield outline(self, "Model")
