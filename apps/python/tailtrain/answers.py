"""What a result hands back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from .model import Floats

if TYPE_CHECKING:
    import pandas as pd


class Estimate(NamedTuple):
    """The true value lies within `error` of `value`. Both have the shape of the points."""

    value: Floats
    error: Floats


class Answer(NamedTuple):
    """One number from a post-processor. `at` and `component` are None where they do not apply."""

    measure: str
    at: float | None
    component: str | None
    value: float
    error: float
    within_tolerance: bool


@dataclass(frozen=True, eq=False)
class Contributions:
    """Each component's or group's Euler share of a risk measure. The shares add up to it."""

    names: list[str]
    values: Floats
    errors: Floats

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame({"value": self.values, "error": self.errors}, index=pd.Index(self.names, name="component"))


@dataclass(frozen=True, eq=False)
class Capital:
    """Economic capital, which is `var` less `expected_loss`, and its allocation to the groups `names`.

    A group's `capital` is in proportion to its ES contribution less its expected loss, so all add up to the whole.
    Its `exposure` is EAD x LGD, and NaN unless its rows are loans with a fixed LGD.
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

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        parts = {
            "expected_loss": self.expected_losses,
            "es_contribution": self.es_contributions,
            "capital": self.capital,
        }
        columns = {"exposure": self.exposure} | {name: part.value for name, part in parts.items()}
        columns |= {f"{name}_error": part.error for name, part in parts.items()}
        return pd.DataFrame(columns, index=pd.Index(self.names, name="component"))


@dataclass(frozen=True, eq=False)
class ReturnPeriods:
    """The losses that are passed once in so many `years`: by the year's total (`aep`) and its largest event (`oep`).

    `tvar` is the expected shortfall of the total. `oep` is NaN for a model that has no single events.
    """

    years: Floats
    aep: Estimate
    oep: Estimate
    tvar: Estimate

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        curves = {"aep": self.aep, "oep": self.oep, "tvar": self.tvar}
        columns = {name: curve.value for name, curve in curves.items()}
        columns |= {f"{name}_error": curve.error for name, curve in curves.items()}
        return pd.DataFrame(columns, index=pd.Index(self.years, name="years"))


@dataclass(frozen=True)
class LeafGroup:
    """A run of like leaves of the reduction graph: the distribution of its rows, and what built it."""

    name: str
    rows: int
    leaves: int
    builder: str


@dataclass(frozen=True)
class Summary:
    """How the answers so far were reached. Where several inversions ran, it describes the largest."""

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
