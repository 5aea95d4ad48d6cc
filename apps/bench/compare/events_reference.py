"""The true return-period table of an event table with beta losses, from SciPy's beta and a plain FFT."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from .questions import Answers, Question
from .references import Array

# The rate of events above x is a spline in logs. It has more knots for each factor of e where the answers lie.
SMALL_LOSS, KNOTS_BELOW, KNOTS_ABOVE = 1e6, 10, 60
# The grid ends at twice the largest event of the return period; the FFT is the second many times as long.
NODES, PADDING, DAMPING = 2**16, 8, 24.0


@dataclass(frozen=True)
class Events:
    rate: Array
    mean: Array
    sd: Array
    top: Array

    def rate_above(self, x: float) -> float:
        special = import_module("scipy.special")  # It has no type stubs.
        live = self.top > x
        share, spread = self.mean[live] / self.top[live], self.sd[live] / self.top[live]
        size = share * (1 - share) / spread**2 - 1
        return float(self.rate[live] @ special.betainc(size * (1 - share), size * share, 1 - x / self.top[live]))

    def largest(self, level: float) -> float:
        def gap(log_x: float) -> float:
            return math.log(self.rate_above(math.exp(log_x)) / -math.log(level))

        root = import_module("scipy.optimize").brentq(gap, 0, math.log(self.mean.max()), xtol=1e-10)
        return math.exp(root)


def interpolated_rate(events: Events, end: float, fineness: float) -> Callable[[Array], Array]:
    """From a loss of 1 to `end`."""
    turn, last = math.log(SMALL_LOSS), math.log(end)
    below = np.linspace(0, turn, round(turn * KNOTS_BELOW * fineness), endpoint=False)
    knots = np.concatenate([below, np.linspace(turn, last, round((last - turn) * KNOTS_ABOVE * fineness))])
    spline = import_module("scipy.interpolate").CubicSpline(
        knots, [math.log(events.rate_above(x)) for x in np.exp(knots)]
    )
    return lambda x: np.exp(spline(np.log(x)))


def cell_means(rate: Callable[[Array], Array], edges: Array) -> Array:
    nodes, weights = np.polynomial.legendre.leggauss(6)
    return np.asarray(rate(edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2) @ weights / 2)


def total_risk(events: Events, rate: Callable[[Array], Array], end: float, level: float) -> tuple[float, float]:
    """VaR and ES. Each loss is split between two nodes so that its mean is kept; one past `end` decides the year."""
    step = end / NODES
    near_zero = np.geomspace(1, step, 200)
    first = (float(rate(np.ones(1))[0]) + cell_means(rate, near_zero) @ np.diff(near_zero)) / step
    above = np.concatenate([[first], cell_means(rate, step * np.arange(1.0, NODES + 1))])
    damping = np.exp(-DAMPING * np.arange(NODES) / (PADDING * NODES))
    spectrum = np.exp(np.fft.rfft(-np.diff(above, prepend=0) * damping, PADDING * NODES))
    cdf = np.cumsum(np.fft.irfft(spectrum)[:NODES] / damping)
    var = float(np.interp(level, cdf, step * (np.arange(NODES) + 0.5)))
    limited = float(np.interp(var, step * np.arange(1.0, NODES + 1), step * np.cumsum(1 - cdf)))
    return var, var + (float(events.rate @ events.mean) - limited) / (1 - level)


def return_period_table(events: Events, periods: Sequence[float], fineness: float = 1) -> Answers:
    largest = {1 - 1 / years: events.largest(1 - 1 / years) for years in periods}
    rate = interpolated_rate(events, 2 * max(largest.values()), fineness)
    table: Answers = {}
    for level, loss in largest.items():
        var, shortfall = total_risk(events, rate, 2 * loss, level)
        table |= {Question("var", level): var, Question("es", level): shortfall, Question("oep-quantile", level): loss}
    return table
