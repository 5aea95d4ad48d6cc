"""What a result hands back."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .display import Row, Shown, Table, counted, show_estimate, show_level, show_number, shown_rows
from .model import Floats

if TYPE_CHECKING:
    import pandas as pd

#: The measures whose points are probability levels, and the names by which tables show them.
AT_LEVELS = {
    "var": "VaR",
    "es": "ES",
    "economic-capital": "economic capital",
    "es-contribution": "ES contribution",
    "var-contribution": "VaR contribution",
    "oep-quantile": "OEP quantile",
}


class Estimate(NamedTuple):
    """Numbers with their errors. It unpacks as `value, error`.

    Attributes:
        value: One number, or an array with the shape of the points that were asked.
        error: The true value lies within this distance of `value`.
    """

    value: Floats
    error: Floats

    def _cells(self, place: int = 0) -> tuple[str, str]:
        return show_estimate(np.asarray(self.value).flat[place], np.asarray(self.error).flat[place])

    def __repr__(self) -> str:
        return repr(_ShownEstimate(self))

    def _repr_html_(self) -> str:
        return _ShownEstimate(self)._repr_html_()


@dataclass(repr=False)
class _ShownEstimate(Shown):
    """A named tuple can have no base class."""

    estimate: Estimate

    def _tables(self) -> Iterator[Table]:
        shape = np.shape(self.estimate.value)
        if not shape:
            yield Table(" ± ".join(filter(None, self.estimate._cells())))
            return

        def row(place: int) -> Row:
            return [", ".join(map(str, np.unravel_index(place, shape))), *self.estimate._cells(place)]

        size = math.prod(shape)
        yield Table(counted(size, "estimate"), ["index", "value", "error"], shown_rows(size, row))


class Answer(NamedTuple):
    """One number from a measure.

    Attributes:
        measure: Its name, as on the command line.
        at: The point or level that was asked. None for a measure that takes none, such as the mean.
        component: Whose share the number is. None for a number of the whole sum.
        value: The number.
        error: The true value lies within this distance of it.
        within_tolerance: Whether that error meets the tolerance.
    """

    measure: str
    at: float | None
    component: str | None
    value: float
    error: float
    within_tolerance: bool


def question_cells(measure: str, at: float | None) -> Row:
    name, bracket, parameters = measure.partition("(")
    point = "" if at is None else show_level(at) if name in AT_LEVELS else show_number(at)
    return [AT_LEVELS.get(name, name) + bracket + parameters, point]


def answer_cells(answer: Answer) -> Row:
    """Under ANSWER_HEADERS."""
    value, error = show_estimate(answer.value, answer.error)
    mark = "" if answer.within_tolerance or not error else "missed"
    return [*question_cells(answer.measure, answer.at), answer.component or "", value, error, mark]


ANSWER_HEADERS = ("measure", "at", "component", "value", "error", "tolerance")


def answers_table(title: str, answers: Sequence[Answer]) -> Table:
    return Table(title, ANSWER_HEADERS, shown_rows(len(answers), lambda place: answer_cells(answers[place])), labels=3)


class Answers(Shown, list[Answer]):
    """A list of `Answer`s that shows as a table."""

    def to_frame(self) -> pd.DataFrame:
        """A pandas DataFrame with a row for each answer and a column for each of its members."""
        import pandas as pd

        return pd.DataFrame(self, columns=list(Answer._fields))

    def _tables(self) -> Iterator[Table]:
        yield answers_table(counted(len(self), "answer"), self)


@dataclass(frozen=True, eq=False, repr=False)
class Contributions(Shown):
    """Each component's or group's Euler share of a risk measure. The shares add up to it.

    Attributes:
        names: The components or groups.
        values: Their shares, in the unit of the sum.
        errors: The error of each share.
        title: What is shared out.
    """

    names: list[str]
    values: Floats
    errors: Floats
    title: str = "Contributions"

    def _tables(self) -> Iterator[Table]:
        whole = float(np.sum(self.values))

        def row(place: int) -> Row:
            value = float(self.values[place])
            share = f"{value / whole:.1%}" if whole and math.isfinite(whole) else ""
            return [self.names[place], *show_estimate(value, self.errors[place]), share]

        size = len(self.names)
        total = Estimate(np.asarray(whole), np.asarray(np.sum(self.errors)))
        notes = [f"{counted(size, 'row')}, which add up to {total!r}."]
        yield Table(self.title, ["component", "value", "error", "share"], shown_rows(size, row), notes)

    def to_frame(self) -> pd.DataFrame:
        """A pandas DataFrame of `value` and `error`, indexed by name."""
        import pandas as pd

        return pd.DataFrame({"value": self.values, "error": self.errors}, index=pd.Index(self.names, name="component"))


@dataclass(frozen=True, eq=False, repr=False)
class Capital(Shown):
    """Economic capital, which is `var` less `expected_loss`, and its allocation to the groups `names`.

    A group's `capital` is in proportion to its ES contribution less its expected loss, so all add up to the whole.

    Attributes:
        level: The level of `var` and `es`, such as 0.999.
        expected_loss: The mean of the whole sum.
        var: Its value at risk.
        es: Its expected shortfall.
        economic_capital: `var` less `expected_loss`.
        names: The components or groups. The members below have a value for each.
        exposure: EAD x LGD, or NaN unless the group's rows are loans with a fixed LGD.
        expected_losses: Each group's mean.
        es_contributions: Each group's share of `es`.
        capital: Each group's share of `economic_capital`.
    """

    level: float
    expected_loss: Estimate
    var: Estimate
    es: Estimate
    economic_capital: Estimate
    names: list[str]
    exposure: Floats
    expected_losses: Estimate
    es_contributions: Estimate
    capital: Estimate

    def _tables(self) -> Iterator[Table]:
        names = ("expected loss", "VaR", "ES", "economic capital")
        whole = zip(names, (self.expected_loss, self.var, self.es, self.economic_capital), strict=True)
        rows = [[name, *estimate._cells()] for name, estimate in whole]
        yield Table(f"Capital at {show_level(self.level)}", ["measure", "value", "error"], rows)

        def row(place: int) -> Row:
            exposure = "" if np.isnan(self.exposure[place]) else show_number(self.exposure[place])
            parts = (self.expected_losses, self.es_contributions, self.capital)
            return [self.names[place], exposure, *(cell for part in parts for cell in part._cells(place))]

        headers = ["component", "exposure", "expected loss", "error", "ES contribution", "error", "capital", "error"]
        yield Table(f"Its allocation, in {counted(len(self.names), 'row')}", headers, shown_rows(len(self.names), row))

    def to_frame(self) -> pd.DataFrame:
        """The allocation as a pandas DataFrame, indexed by name, with an `_error` column for each estimate."""
        import pandas as pd

        parts = {
            "expected_loss": self.expected_losses,
            "es_contribution": self.es_contributions,
            "capital": self.capital,
        }
        columns = {"exposure": self.exposure} | {name: part.value for name, part in parts.items()}
        columns |= {f"{name}_error": part.error for name, part in parts.items()}
        return pd.DataFrame(columns, index=pd.Index(self.names, name="component"))


@dataclass(frozen=True, eq=False, repr=False)
class ReturnPeriods(Shown):
    """The losses that are passed once in so many `years`.

    Attributes:
        years: The return periods. The members below have a value for each.
        aep: The loss that the year's total passes with the chance 1 / years.
        oep: The same for the year's largest event. NaN for a model that has no single events.
        tvar: The expected shortfall of the total at the level 1 - 1 / years.
    """

    years: Floats
    aep: Estimate
    oep: Estimate
    tvar: Estimate

    def _tables(self) -> Iterator[Table]:
        def row(place: int) -> Row:
            largest = ("", "") if np.isnan(self.oep.value[place]) else self.oep._cells(place)
            return [show_number(self.years[place]), *self.aep._cells(place), *largest, *self.tvar._cells(place)]

        headers = ["years", "AEP", "error", "OEP", "error", "TVaR", "error"]
        yield Table("Losses by return period", headers, shown_rows(len(self.years), row), labels=0)

    def to_frame(self) -> pd.DataFrame:
        """A pandas DataFrame indexed by years, with an `_error` column for each curve."""
        import pandas as pd

        curves = {"aep": self.aep, "oep": self.oep, "tvar": self.tvar}
        columns = {name: curve.value for name, curve in curves.items()}
        columns |= {f"{name}_error": curve.error for name, curve in curves.items()}
        return pd.DataFrame(columns, index=pd.Index(self.years, name="years"))


@dataclass(frozen=True)
class LeafGroup:
    """A run of like leaves. A leaf is a part of the sum whose characteristic function is built in one piece.

    Attributes:
        name: The distribution of its rows.
        rows: How many rows of the model the run holds.
        leaves: How many leaves they make.
        builder: What built each leaf.
    """

    name: str
    rows: int
    leaves: int
    builder: str


@dataclass(frozen=True)
class Summary:
    """How the answers so far were reached. Where several inversions ran, it describes the largest.

    Attributes:
        engine: The method that answered.
        reason: Why it was chosen.
        window_lower: The lower end of the grid of values.
        window_upper: Its upper end.
        bits: The grid has 2^bits points.
        builder: The plugin that built the leaves.
        filter: The plugin that damped the high frequencies.
        truncator: The plugin that compressed the trains.
        leaves: How many parts were multiplied.
        peak_rank: The largest rank that any train reached.
        ranks: The ranks of the final train.
        samples: How many values of characteristic functions were computed.
        bytes: The memory that the result holds.
        seconds: The time that all questions so far took.
        warnings: Every warning so far.
        parts: The leaves, in runs.
    """

    engine: str
    reason: str
    window_lower: float
    window_upper: float
    bits: int
    builder: str
    filter: str
    truncator: str
    leaves: int
    peak_rank: int
    ranks: list[int]
    samples: int
    bytes: int
    seconds: float
    warnings: list[str]
    parts: list[LeafGroup] = field(default_factory=list)
