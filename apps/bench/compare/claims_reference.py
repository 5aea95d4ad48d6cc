"""The true VaR of a year of limited claims, by a plain FFT that shares no code with tailtrain or the peers' workers."""

import math
from importlib import import_module

import numpy as np

from .claims import Claims
from .references import Array
from .roots import crossing

# The grid's length in limits. A few claims a year pass it with a probability under 1e-20, so nothing is damped.
LIMITS = 32
# Steps to a limit on the coarser grid. Half or twice as many move VaR by under 1e-10.
STEPS = 2**14


def limited_mean(claims: Claims, x: Array) -> Array:
    """E min(claim, x), before the deductible and the limit."""
    special = import_module("scipy.special")  # It has no type stubs.
    shape, y = claims.shape, x / claims.scale
    if claims.severity == "lognormal":
        with np.errstate(divide="ignore"):
            z = np.log(y) / shape
        mean = math.exp(shape**2 / 2) * special.ndtr(z - shape) + y * special.ndtr(-z)
    elif claims.severity == "gamma":
        mean = shape * special.gammainc(shape + 1, y) + y * special.gammaincc(shape, y)
    else:
        mean = np.minimum(y, 1) + (1 - np.maximum(y, 1) ** (1 - shape)) / (shape - 1)
    return np.asarray(claims.scale * mean, np.float64)


def grid_var(claims: Claims, level: float, steps: int) -> float:
    """Each claim is split between two nodes so that its mean is kept. The error is of second order in the step."""
    step = claims.limit / steps
    survival = np.diff(limited_mean(claims, claims.deductible + step * np.arange(steps + 1.0))) / step
    masses = -np.diff(survival, prepend=1, append=0)
    cdf = np.cumsum(np.fft.irfft(np.exp(claims.frequency * (np.fft.rfft(masses, LIMITS * steps) - 1))))
    node = int(np.argmax(cdf >= level))
    if not 2 < node % steps < steps - 2:
        raise ValueError(f"VaR {level} of {claims.name} is on an atom, or next to one")
    # A line's error would depend on where VaR falls in its cell, and could not be extrapolated.
    cubic = np.polyfit(np.arange(-2, 2), cdf[node - 2 : node + 2] - level, 3)
    return step * (node + 0.5 + crossing(lambda x: float(np.polyval(cubic, x)), -1, 0))


def true_var(claims: Claims, level: float, steps: int = STEPS) -> float:
    coarse, fine = grid_var(claims, level, steps), grid_var(claims, level, 2 * steps)
    return min(fine + (fine - coarse) / 3, claims.yearly_limit)
