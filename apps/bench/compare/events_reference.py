"""The true VaRs of an event table with beta losses, from SciPy's beta and a plain FFT."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from .questions import Answers, Question
from .references import Array

# The limited mean is a spline in log x. It has more knots for each factor of e where the answers lie.
SMALL_LOSS, KNOTS_BELOW, KNOTS_ABOVE = 1e6, 4, 40
# The grid ends at twice the largest event of the return period; the FFT is the second many times as long.
NODES, PADDING, DAMPING = 2**16, 8, 24.0


@dataclass(frozen=True)
class Events:
    rate: Array
    mean: Array
    sd: Array
    top: Array

    def _tails(self, x: float, size_bias: int) -> Array:
        special = import_module("scipy.special")  # It has no type stubs.
        share, spread = self.mean / self.top, self.sd / self.top
        size = share * (1 - share) / spread**2 - 1
        return np.asarray(
            special.betainc(size * (1 - share), size * share + size_bias, np.maximum(1 - x / self.top, 0))
        )

    def rate_above(self, x: float) -> float:
        return float(self.rate @ self._tails(x, 0))

    def mean_below(self, x: float) -> float:
        """The yearly mean of the losses that are no more than x."""
        return float((self.rate * self.mean) @ (1 - self._tails(x, 1)))

    def largest(self, level: float) -> float:
        def gap(log_x: float) -> float:
            return math.log(self.rate_above(math.exp(log_x)) / -math.log(level))

        root = import_module("scipy.optimize").brentq(gap, 0, math.log(self.mean.max()), xtol=1e-10)
        return math.exp(root)


def limited_mean(events: Events, end: float) -> Callable[[Array], Array]:
    """The yearly mean of the losses, each limited to x, for x from 1 to `end`. Its slope is the rate above x."""
    turn, last = math.log(SMALL_LOSS), math.log(end)
    below = np.linspace(0, turn, round(turn * KNOTS_BELOW), endpoint=False)
    knots = np.concatenate([below, np.linspace(turn, last, round((last - turn) * KNOTS_ABOVE))])
    slopes = np.array([x * events.rate_above(x) for x in np.exp(knots)])
    means = slopes + [events.mean_below(x) for x in np.exp(knots)]
    spline = import_module("scipy.interpolate").CubicHermiteSpline(knots, means, slopes)
    return lambda x: np.asarray(spline(np.log(x)))


def total_var(limited: Callable[[Array], Array], end: float, level: float) -> float:
    """Each loss is split between two nodes so that its mean is kept; one past `end` decides the year."""
    step = end / NODES
    above = np.diff(limited(step * np.arange(1.0, NODES + 1)), prepend=0) / step
    damping = np.exp(-DAMPING * np.arange(NODES) / (PADDING * NODES))
    spectrum = np.exp(np.fft.rfft(-np.diff(above, prepend=0) * damping, PADDING * NODES))
    cdf = np.cumsum(np.fft.irfft(spectrum)[:NODES] / damping)
    return float(np.interp(level, cdf, step * (np.arange(NODES) + 0.5)))


def return_period_table(events: Events, periods: Sequence[float]) -> Answers:
    largest = {1 - 1 / years: events.largest(1 - 1 / years) for years in periods}
    limited = limited_mean(events, 2 * max(largest.values()))
    return {Question("var", level): total_var(limited, 2 * loss, level) for level, loss in largest.items()}
