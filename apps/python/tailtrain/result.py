"""`solve`, and the distribution that it returns."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .answers import Answers, Capital, Contributions, Estimate, LeafGroup, ReturnPeriods, Summary, answers_table
from .changes import Row, as_change
from .display import Shown, Table, show_level
from .errors import Error, InputError, warn
from .model import Floats, Model, as_numbers
from .options import SolveOptions, TableOptions, checked
from .outline import outline
from .reading import Source, as_model
from .registry import registry_for
from .session import Session

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from typing_extensions import Unpack

#: The questions of abi/base.h, under scipy's names. These are answered in batches.
QUESTIONS = {"cdf": 0, "sf": 1, "pmf": 2, "pdf": 3, "logcdf": 4, "logsf": 5, "ppf": 8, "isf": 9}
#: The methods whose post-processor has another name.
MEASURES = {
    "std": "sd",
    "economic_capital": "economic-capital",
    "layer_loss": "layer-loss",
    "oep_quantile": "oep-quantile",
    "reinstatement_premium": "reinstatement-premium",
}
NO_POINTS = np.empty(0)
USUAL_LEVELS = (0.95, 0.99, 0.999)
USUAL_RETURN_PERIODS = (10, 25, 50, 100, 200, 250, 500, 1000)
#: Past this, the level 1 - 1/T keeps fewer than seven digits of 1/T.
LONGEST_RETURN_PERIOD = 1e9

Distortion: TypeAlias = Literal["proportional-hazard", "wang", "dual"]


def _call(name: str, parameters: Mapping[str, Any]) -> str:
    """A post-processor as the command line spells it."""
    given = [f"{key}={np.asarray(value).tolist()}" for key, value in parameters.items() if value is not None]
    return f"{name}({','.join(given)})" if given else name


class Result(Shown):
    """The distribution of a sum X, with the methods of a frozen `scipy.stats` distribution. `solve` makes one.

    Each question is solved to the tolerance when it is asked, and what is already solved is reused. Methods take a
    number or an array of any shape. As in scipy, NaN and levels outside [0, 1] give NaN, and `var` is the variance:
    the value at risk is `ppf`. `estimate` gives any number with its error.

    Threads that share a result take turns. It pickles as its model and options, and solves again where it lands.
    """

    def __init__(self, session: Session) -> None:
        self._session = session

    def _tables(self) -> Iterator[Table]:
        yield outline(self.model, f"Result to a tolerance of {self._session.tolerance:g}", self._session.options)
        latest = self._session.latest
        yield answers_table("Latest answers" if latest else "describe() gives the mean, sd, VaR and ES.", latest)

    def describe(self, levels: ArrayLike = USUAL_LEVELS) -> Answers:
        """The mean, the standard deviation, and the value at risk and expected shortfall at each level, with errors."""
        return Answers(
            [*self.measure("mean"), *self.measure("sd"), *self.measure("var", levels), *self.measure("es", levels)]
        )

    @property
    def model(self) -> Model:
        """The model as it was read, with the changes of any `what_if`."""
        return self._session.model

    @property
    def notes(self) -> list[str]:
        """How the model was read, and what solving it has assumed so far."""
        with self._session.solution() as solution:
            return solution.notes()

    def what_if(
        self,
        add: Source | None = None,
        remove: Row | Iterable[Row] = (),
        edit: Mapping[Any, Mapping[str, float]] | None = None,
        **options: Unpack[TableOptions],
    ) -> Result:
        """The result after rows are added, removed or edited. It reuses what is solved here, which stays as it is.

        A row is given by its number, counted from 0 through all components, or by its name as `contributions` lists it.
        Every row keeps its number: a removed one stays with a count of 0, and the added ones come last.

        Args:
            add: The new rows: `Components`, a table, or whatever else `read` takes. They join this model's dependence.
            remove: A row, or several.
            edit: For each row, new values of `weight`, `count`, `correlation` or its law's numbers, such as `p` or
                `severity.mean`. A loan's `weight` is its exposure times its LGD.
            **options: Those of `read`, for a table in `add`.

        Example:
            >>> book = tailtrain.solve({"PD": [0.1, 0.2], "EAD": [100, 50]})
            >>> round(book.what_if(add={"PD": [0.5], "EAD": [8]}, edit={0: {"p": 0.3}}, remove=1).mean(), 6)
            34.0
        """
        reading = checked(options, TableOptions.__optional_keys__)
        change, warnings = as_change(add, remove, edit, self._session.options, reading)
        changed = Result(self._session.after(change))
        for text in warnings:
            self._session.on_warning(text)
        return changed

    def estimate(self, name: str, points: ArrayLike | None = None, *, atol: float = 0, **parameters: Any) -> Estimate:
        """The values of a method or a post-processor, with their errors.

        Args:
            name: Such as "es", "sf" or "mean". The value at risk is "ppf".
            points: The amounts or levels at which it is asked, if it takes any.
            atol: For `pdf`, `pmf`, `cdf`, `sf`, `logcdf`, `logsf`, `ppf` and `isf`, an error up to this is good
                enough too. It saves work where many points lie deep in a tail.
            **parameters: Those of the post-processor, as in `estimate("layer-loss", 100, limit=50)`.
        """
        if name == "var":
            raise InputError("'var' could mean two things: ask for 'ppf' (value at risk) or for 'std'.")
        name = _call(MEASURES.get(name, name), parameters)
        if points is None:
            rows, _ = self._session.measure(name, NO_POINTS)
            return Estimate(rows[0, 1], rows[0, 2])
        at = np.asarray(points, dtype=np.float64)
        flat = at.ravel()
        least, most = (0, 1) if name in ("ppf", "isf") else (-math.inf, math.inf)
        if (flat.size == 1 and least <= flat[0] <= most) or (valid := (flat >= least) & (flat <= most)).all():
            rows = self._rows(name, flat, atol)
        else:
            rows = np.full((flat.size, 2), np.nan)
            rows[valid] = self._rows(name, flat[valid], atol)
        return Estimate(rows[:, 0].reshape(at.shape)[()], rows[:, 1].reshape(at.shape)[()])

    def _rows(self, name: str, points: Floats, atol: float) -> Floats:
        if points.size == 0:
            return np.empty((0, 2))
        if name in QUESTIONS:
            return self._session.ask(name, QUESTIONS[name], points, atol)
        rows, components = self._session.measure(name, points)
        if len(rows) != points.size or any(components):
            raise InputError(f"{name} does not give one number a point. Use `measure` or `contributions`.")
        return rows[:, 1:3]

    def measure(self, name: str, points: ArrayLike = (), **parameters: Any) -> Answers:
        """Any post-processor, named as on the command line: here `measure("var", 0.99)` is the value at risk."""
        return self._session.answers(_call(name, parameters), np.asarray(points, dtype=np.float64).ravel())

    def pdf(self, x: ArrayLike) -> Floats:
        """The density of the part without atoms."""
        return self.estimate("pdf", x).value

    def pmf(self, x: ArrayLike) -> Floats:
        """P(X = x)."""
        return self.estimate("pmf", x).value

    def cdf(self, x: ArrayLike) -> Floats:
        """P(X <= x)."""
        return self.estimate("cdf", x).value

    def sf(self, x: ArrayLike) -> Floats:
        """P(X > x), to the relative tolerance however small it is."""
        return self.estimate("sf", x).value

    def logpdf(self, x: ArrayLike) -> Floats:
        """The logarithm of `pdf`."""
        with np.errstate(divide="ignore"):
            return np.log(self.pdf(x))

    def logpmf(self, x: ArrayLike) -> Floats:
        """The logarithm of `pmf`."""
        with np.errstate(divide="ignore"):
            return np.log(self.pmf(x))

    def logcdf(self, x: ArrayLike) -> Floats:
        """The logarithm of `cdf`."""
        return self.estimate("logcdf", x).value

    def logsf(self, x: ArrayLike) -> Floats:
        """The logarithm of `sf`."""
        return self.estimate("logsf", x).value

    def ppf(self, q: ArrayLike) -> Floats:
        """The value at risk: the smallest x with P(X <= x) >= q."""
        return self.estimate("ppf", q).value

    def isf(self, q: ArrayLike) -> Floats:
        """The smallest x with P(X > x) <= q."""
        return self.estimate("isf", q).value

    def es(self, level: ArrayLike) -> Floats:
        """The expected shortfall: ppf(level) + E max(X - ppf(level), 0) / (1 - level)."""
        return self.estimate("es", level).value

    def economic_capital(self, level: ArrayLike) -> Floats:
        """The value at risk less the mean."""
        return self.estimate("economic_capital", level).value

    def layer_loss(self, deductible: ArrayLike, limit: float | None = None) -> Floats:
        """The expected loss to a layer on the sum: E min(max(X - deductible, 0), limit)."""
        return self.estimate("layer_loss", deductible, limit=limit).value

    def distortion(self, kind: Distortion, a: ArrayLike) -> Floats:
        """The price under a distortion g, which is the integral of g(sf(x)).

        Args:
            kind: With "proportional-hazard", g(s) is s^a. With "wang" it is Phi(Phi^-1(s) + a), and with "dual"
                1 - (1 - s)^a.
            a: The distortion's parameter.
        """
        return self.estimate("distortion", a, kind=kind).value

    def reinstatement_premium(
        self, deductible: ArrayLike = 0, *, limit: float, reinstatements: float, rate: float | None = None
    ) -> Floats:
        """The initial premium, where X is the year's loss to a layer of width `limit`.

        `deductible` is the aggregate one, and `rate` the cost of a reinstatement as a share of that premium.
        """
        terms: dict[str, Any] = {"limit": limit, "reinstatements": reinstatements, "rate": rate}
        return self.estimate("reinstatement_premium", deductible, **terms).value

    def oep(self, x: ArrayLike) -> Floats:
        """The occurrence exceedance probability: P(the largest single event > x)."""
        return self.estimate("oep", x).value

    def oep_quantile(self, level: ArrayLike) -> Floats:
        """The smallest x with P(the largest single event <= x) >= level."""
        return self.estimate("oep_quantile", level).value

    def return_periods(self, years: ArrayLike = USUAL_RETURN_PERIODS) -> ReturnPeriods:
        """The quantiles of the yearly total and of the largest event, and the total's ES, at 1 - 1 / years."""
        periods = as_numbers("years", years)
        for period in periods[~((periods > 1) & (periods <= LONGEST_RETURN_PERIOD))].tolist():
            way_out = "For a rarer loss, use isf." if period > 1 else "For the level 0.99, give 100."
            raise InputError(
                f"a return period is {period:g}, but must lie in (1, {LONGEST_RETURN_PERIOD:g}]. {way_out}"
            )
        levels = (periods - 1) / periods
        total, shortfall = self.estimate("ppf", levels), self.estimate("es", levels)
        try:
            largest = self.estimate("oep_quantile", levels)
        except InputError as refusal:
            self._session.on_warning(f"there is no OEP: {refusal}")
            largest = Estimate(*np.full((2, levels.size), np.nan))
        return ReturnPeriods(periods, total, largest, shortfall)

    def sides(self) -> dict[str, Result]:
        """The results "gross", "ceded" and "net" of the model's towers or its `total`. With both there are four."""
        return {name: Result(session) for name, session in self._session.sides().items()}

    def mean(self) -> float:
        """The mean, which for a loss is the expected loss."""
        return float(self.estimate("mean").value)

    def std(self) -> float:
        """The standard deviation."""
        return float(self.estimate("std").value)

    def var(self, *level: NoReturn) -> float:
        """The variance, as in scipy. The value at risk is `ppf`."""
        if level:
            raise TypeError("var() is the variance, as in scipy. The value at risk is ppf(level).")
        return self.std() * self.std()

    def median(self) -> float:
        """The quantile at 0.5."""
        return float(self.ppf(0.5))

    def support(self) -> tuple[float, float]:
        """The least and the greatest value of the sum. Either may be infinite."""
        return float(self.ppf(0)), float(self.ppf(1))

    def interval(self, confidence: ArrayLike) -> tuple[Floats, Floats]:
        """The ends that leave (1 - confidence) / 2 on each side."""
        tail = (1 - np.asarray(confidence, dtype=np.float64)) / 2
        if np.any((tail < 0) | (tail > 0.5)):
            raise InputError("confidence must lie in [0, 1].")
        return self.ppf(tail), self.isf(tail)

    def stats(self, moments: str = "mv") -> float | tuple[float, ...]:
        """Any of the mean (m), variance (v), skewness (s) and excess kurtosis (k), in that order."""
        if not moments or set(moments) - set("mvsk"):
            raise InputError(f"moments is {moments!r}, but must be letters from 'mvsk'.")
        ways: dict[str, Callable[[], float]] = {
            "m": self.mean,
            "v": self.var,
            "s": lambda: float(self.estimate("skewness").value),
            "k": lambda: float(self.estimate("kurtosis").value),
        }
        found = tuple(way() for letter, way in ways.items() if letter in moments)
        return found[0] if len(found) == 1 else found

    def rvs(
        self,
        size: int | Sequence[int] | None = None,
        random_state: int | np.random.Generator | np.random.RandomState | None = None,
    ) -> Floats:
        """Independent draws of the sum, in an array of the shape `size`. `random_state` is a seed or a generator."""
        shape = np.broadcast_shapes(() if size is None else size)
        source = (
            random_state if isinstance(random_state, np.random.RandomState) else np.random.default_rng(random_state)
        )
        with self._session.solution() as solution:
            return solution.sample(math.prod(shape), int.from_bytes(source.bytes(8), "little")).reshape(shape)[()]

    def contributions(self, level: float, by: str | None = None) -> Contributions:
        """Each component's share of `es(level)`, or their sums by the column `by`."""
        return self._shares(_call("es-contribution", {"by": by}), level, f"ES at {show_level(level)}")

    def var_contributions(self, level: float, by: str | None = None) -> Contributions:
        """Each component's mean given that the sum is `ppf(level)`, or their sums by the column `by`."""
        return self._shares(_call("var-contribution", {"by": by}), level, f"VaR at {show_level(level)}")

    def capital(self, level: float = 0.999, by: str | None = None) -> Capital:
        """Economic capital, shared out over the components or over the groups of the column `by`.

        The shares are found to 1e-3, unless `solve` was given a `tol`.
        """
        if not 0 < level < 1:
            raise InputError(f"level is {level}, but must lie in (0, 1), as 0.999 does.")
        economic = self.estimate("economic_capital", level)
        mean, var, es = self.estimate("mean"), self.estimate("ppf", level), self.estimate("es", level)
        whole = [(float(value), float(error)) for value, error in (mean, var, es)]
        with self._session.for_allocation().solution() as solution:
            rows, names = solution.capital(level, whole, by or "")
        parts = [Estimate(rows[:, column], rows[:, column + 1]) for column in (1, 3, 5)]
        return Capital(level, mean, var, es, economic, names, rows[:, 0], *parts)

    def distortion_contributions(self, kind: Distortion, a: float, by: str | None = None) -> Contributions:
        """Each component's share of `distortion(kind, a)`, or their sums by the column `by`."""
        return self._shares(
            _call("distortion-contribution", {"kind": kind, "by": by}), a, f"the price under {kind}({a})"
        )

    def _shares(self, name: str, at: float, whole: str) -> Contributions:
        rows, components = self._session.measure(name, np.array([float(at)]))
        return Contributions(components, rows[:, 1], rows[:, 2], f"Contributions to {whole}")

    @property
    def summary(self) -> Summary:
        """The engine, its plan and its cost. If nothing has been solved yet, the 99% quantile is."""
        with self._session.solution() as solution:
            if not solution.summary()["engine"]:
                solution.ask(QUESTIONS["ppf"], np.array([0.99]), solution.tolerance, 0)
            found = solution.summary()
            parts = [LeafGroup(**group) for group in solution.leaves()]
        return Summary(**found | {"ranks": found["ranks"].tolist()}, parts=parts)

    @property
    def cores(self) -> list[NDArray[np.complex128]]:
        """The train of the characteristic function: arrays of shape (left, 2, right), most significant bit first."""
        engine = self.summary.engine
        with self._session.solution() as solution:
            cores = solution.cores()
        if not cores:
            raise Error(f"the engine {engine} built no train. Solve with engine='qtt' to get one.")
        return cores

    def plot(self, levels: Sequence[float] = (0.99, 0.999), axes: Sequence[Axes] | None = None) -> Figure:
        """Draws the density, and the exceedance curve with VaR and ES. It needs matplotlib.

        Args:
            levels: Those at which VaR and ES are marked.
            axes: Two axes to draw on. By default there is a new figure.
        """
        from .plot import draw

        marks = [(level, float(self.ppf(level)), float(self.es(level))) for level in levels]
        with self._session.solution() as solution:
            curve = solution.curve(marks)
        return draw(*curve, marks, (self.mean(), self.std()), axes)


def start_session(model: Source, options: Mapping[str, Any], on_warning: Callable[[str], None]) -> Session:
    plain = checked(options, SolveOptions.__optional_keys__)
    return Session(as_model(model, plain, registry_for(plain)), plain, on_warning)


def solve(model: Source, **options: Unpack[SolveOptions]) -> Result:
    """Gives the distribution of a model's sum. It checks the model now, and solves each question when it is asked.

    Args:
        model: Whatever `read` takes: a path, a file object, a data frame, a dict of columns, a law, `Components`, a
            list of the last two, or a `Model`. All the keywords of `read` hold here too.

    Keyword Args:
        tol: The relative error wanted in each number, 1e-6 by default.
        strict: Raises `ConvergenceError` for a number that misses it. By default there is a `TailtrainWarning`.
        max_work: The work allowed, in predicted seconds of one core, 5 by default. When it is spent, you get the best
            answer so far with its true error.
        engine: The method: "qtt", "dense", "grid", "multilevel", "exact" or "monte-carlo". By default it is chosen
            for each question.
        seed: For draws and for the points of many factors, 0 by default.
        scenarios: How many draws "monte-carlo" makes.
        builder: A plugin by name, as are `filter` and `truncator`. `plugins` lists them.
        bits: Forces an inversion on 2^bits points. This, `reduction`, `leaf_size`, `max_rank`, `kernel`, `window` and
            `tail_integral` are the flags of `tailtrain run` for studying the method.

    Raises:
        InputError: The model or an option breaks a rule. The message gives the place and the way out.
        LimitError: The model would pass `max_memory`.
        TypeError: A keyword is unknown.

    Example:
        >>> loss = tailtrain.solve({"PD": [0.1, 0.2], "EAD": [100, 50]})
        >>> float(loss.ppf(0.95)), round(float(loss.es(0.95)), 3)
        (100.0, 120.0)
    """
    return Result(start_session(model, options, warn))
