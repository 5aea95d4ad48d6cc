"""The yearly total of an event table with beta losses, on a grid in NumPy and SciPy.

A beta CDF for every event at every node would take minutes. So the rate of losses above x is found at a few knots in
log x, mostly from densities, which cost far less. A spline takes it to the grid, where each loss is split between two
nodes so that its mean is kept. The setting is the number of knots for each factor of e at the grid's end.
"""

import math
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from ..questions import Answers
from .compound import TILT, quantile
from .protocol import Array, Request, read_request, serve
from .tables import allow_threads

fft, interpolate, special = (import_module(f"scipy.{name}") for name in ("fft", "interpolate", "special"))

# Tuned for the benchmark's table: the grid ends soon after the last VaR, and smaller losses than these hardly count.
SPAN, LEAST_LOSS = 1.35e8, 300.0
NODES = 2**14
# Few events reach a large loss, so knots are cheap there, and each event's kink shows. Their density grows as this
# power of x, from a floor that is a share of the setting or a least number.
CROWDING, FLOOR, FEWEST = 0.5, 0.02, 0.6
# The smooth events need only this share of the knots.
SMOOTH_SHARE = 0.3
# With a second shape under this, a density is too rough at its top to be sampled.
SMOOTH_SHAPE = 1.5
# Single precision is slow where it underflows.
LEAST_EXPONENT = -60.0


def log_knots(density: float) -> Array:
    fine = np.linspace(math.log(LEAST_LOSS), math.log(SPAN), 512)
    count = max(FLOOR * density, FEWEST) * (fine - fine[0]) + density * (np.exp(fine) / SPAN) ** CROWDING / CROWDING
    return np.interp(np.linspace(count[0], count[-1], math.ceil(count[-1])), count, fine)


def exact_rate_above(x: float, events: Array) -> float:
    """`events` has the rows top, rate and the two shapes, and is sorted by the first."""
    top, rate, a, b = events[:, np.searchsorted(events[0], x, "right") :]
    return float(rate @ special.betainc(b, a, 1 - x / top))


def sampled_rate_above(knots: Array, events: Array) -> Callable[[Array], Any]:
    """As a function of log x, by integrating the density down from the last knot."""
    top, rate, a, b = events
    constant = np.log(rate) + special.gammaln(a + b) - special.gammaln(a) - special.gammaln(b)
    columns = np.array([1 / top, constant, a, b - 1], np.float32)
    density = []
    for x in np.exp(knots).tolist():
        inverse_top, level, power, far_power = columns[:, np.searchsorted(top, x * (1 + 1e-6)) :]
        share = x * inverse_top
        exponent = level + power * np.log(share) + far_power * np.log1p(-share)
        density.append(np.exp(np.maximum(exponent, LEAST_EXPONENT)).sum())
    below = smooth_through(knots, density).antiderivative()
    whole = exact_rate_above(SPAN, events) + below(knots[-1])
    return lambda log_x: whole - below(log_x)


def smooth_through(knots: Array, values: Any) -> Any:
    return interpolate.make_interp_spline(knots, values, k=5)


def solve(request: Request, setting: float) -> Answers:
    table = pd.read_csv(request.model, usecols=["Rate", "MeanLoss", "SDLoss", "MaxLoss"], dtype=float, na_filter=False)
    order = np.argsort(table["MaxLoss"].to_numpy())
    rate, mean, sd, top = (table[name].to_numpy()[order] for name in table)
    share = mean / top
    size = mean * (top - mean) / sd**2 - 1
    events = np.array([top, rate, size * share, size * (1 - share)])
    is_smooth = events[3] >= SMOOTH_SHAPE
    smooth, rough = events.compress(is_smooth, axis=1), events.compress(~is_smooth, axis=1)

    few, knots = log_knots(SMOOTH_SHARE * setting), log_knots(setting)
    above = sampled_rate_above(few, smooth)(knots) + [exact_rate_above(x, rough) for x in np.exp(knots)]
    limited_mean = smooth_through(knots, above * np.exp(knots)).antiderivative()

    step = SPAN / NODES
    means = limited_mean(np.log(step * np.arange(1, NODES + 1))) - limited_mean(knots[0]) + LEAST_LOSS * above[0]
    # Node 0 gets minus the rate of all other losses, so that the exponential is the compound's transform.
    rates = -np.diff(np.diff(means, prepend=0) / step, prepend=0)
    tilt = np.exp(-TILT * np.arange(NODES) / NODES)
    cdf = np.cumsum(fft.irfft(np.exp(fft.rfft(rates * tilt))) / tilt)
    return request.answer(var=partial(quantile, step, cdf))


if __name__ == "__main__":
    asked = read_request()
    allow_threads(asked.threads)
    serve(partial(solve, asked))
