"""The paper's Algorithm 2 on SeeMPS, for a table of lognormals or of Bernoullis. The setting is the bits.

Like tailtrain, it multiplies the non-negative frequencies alone, and reads the CDF half a step after each grid point.
The variant is the simplification: VARIATIONAL as in the paper, or CANONICAL_FORM, which takes under half the time.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from ..questions import Answers
from ..roots import crossing
from .protocol import Request, read_request, serve

state = import_module("seemps.state")
fourier = import_module("seemps.qft")
factories = import_module("seemps.analysis.factories")
mesh = import_module("seemps.analysis.mesh")
expansion = import_module("seemps.analysis.expansion")
evaluation = import_module("seemps.analysis.evaluation")

# These three are the paper's.
TOLERANCE = 1e-8
TAIL_MASS = 1e-10
GUBNER_NODES = 45
FILTER_DECAY = -math.log(np.finfo(float).eps)
# Chebyshev terms that give the Gaussian filter to well under the tolerance.
FILTER_ORDER = 32

Train = Any


def subexponential_window(rows: Any) -> float:
    centres = list(zip(rows["mu"] + np.log(rows["weight"]), rows["sigma"], strict=True))

    def spare_mass(log_x: float) -> float:
        return TAIL_MASS - sum(math.erfc((log_x - mu) / (sigma * math.sqrt(2))) / 2 for mu, sigma in centres)

    return math.exp(crossing(spare_mass, -100, 100))


def lognormal_leaves(rows: Any, band: Any, strategy: Any) -> Iterator[Train]:
    z, weights = np.polynomial.hermite_e.hermegauss(GUBNER_NODES)
    for row in rows:
        turn = math.pi / (2 * row["sigma"])
        rates = -row["weight"] * np.exp(row["mu"] + row["sigma"] * z)
        coefficients = weights / math.sqrt(2 * math.pi) * np.exp(turn**2 / 2 - 1j * turn * z)
        yield state.simplify(factories.mps_sum_of_exponentials(band, rates, coefficients), strategy)


def bernoulli_leaves(rows: Any, band: Any) -> Iterator[Train]:
    for row in rows:
        yield factories.mps_sum_of_exponentials(band, [0, 1j * row["weight"]], [1 - row["p"], row["p"]])


def gaussian_filter(bits: int, strategy: Any) -> Train:
    series = expansion.ChebyshevExpansion.interpolate(lambda eta: np.exp(-FILTER_DECAY * eta**2), 0, 1, FILTER_ORDER)
    return series.to_mps(mesh.QuantizedInterval(0, 1, bits), strategy=strategy)


def padded(train: Train) -> Train:
    return state.MPS([np.array([1.0, 0.0]).reshape(1, 2, 1), *train])


def invert(cf: Train, length: float, strategy: Any) -> Callable[[float], float]:
    bits = cf.size
    step = padded([np.ones((1, 2, 1))] * bits)
    dirichlet = fourier.qft_flip(fourier.iqft(step, strategy))
    half = fourier.qft_flip(fourier.qft(state.simplify(padded(cf) * dirichlet, strategy), strategy))
    # The negative frequencies add the conjugate, and so count frequency 0 twice.
    doubled = evaluation.evaluate_mps(cf, np.zeros((1, bits), int))[0].real / 2

    def cdf(x: float) -> float:
        index, fraction = divmod(max(x / length * 2**bits - 0.5, 0), 1)
        digits = (np.array([[int(index)], [int(index) + 1]]) >> np.arange(bits, -1, -1)) & 1
        return float(2 * evaluation.evaluate_mps(half, digits).real @ [1 - fraction, fraction] - doubled)

    return cdf


def solve(request: Request, setting: float) -> Answers:
    rows, bits = request.columns(), int(setting)
    # SeeMPS bounds the square of the relative error.
    strategy = state.Strategy(tolerance=TOLERANCE**2, simplify=getattr(state.Simplification, request.variant))
    discrete = "p" in rows.dtype.names
    length = rows["weight"].sum() if discrete else subexponential_window(rows)
    band = mesh.QuantizedInterval(0, math.pi * 2**bits / length, bits)
    leaves = bernoulli_leaves(rows, band) if discrete else lognormal_leaves(rows, band, strategy)
    cf = gaussian_filter(bits, strategy) if discrete else next(leaves)
    for leaf in leaves:
        cf = state.simplify(cf * leaf, strategy)
    cdf = invert(cf, length, strategy)
    return request.answer(cdf=cdf, var=lambda level: crossing(lambda x: cdf(x) - level, 0, length))


if __name__ == "__main__":
    serve(partial(solve, read_request()))
