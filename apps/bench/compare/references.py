"""True answers for sums of very many Bernoullis, by a plain Fourier series that shares no code with tailtrain.

It takes the CF as 0 beyond its main lobe, which needs hundreds of expected events.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from .questions import Answers, Question
from .roots import crossing

Array = NDArray[np.float64]

# In standard deviations: how far a sum reaches from its mean, and its main lobe from frequency 0.
REACH = 14.0
LOBE = 10.0
# Further than this from a level's own value of the factor, the loss is surely on one side of VaR.
FACTOR_REACH = 0.8
FACTOR_NODES = 96
# The normal density is under 1e-17 from here on.
FACTOR_END = 9.0


@dataclass(frozen=True)
class Series:
    """A measure with this mass and first moment, by its CF at the frequencies (k + 1/2) 2 pi / length."""

    low: float
    high: float
    frequencies: Array
    cf: NDArray[np.complex128]
    mass: float
    moment: float

    def terms(self, x: float) -> NDArray[np.complex128]:
        terms = self.cf * np.exp(-1j * self.frequencies * x) / (math.pi * (np.arange(len(self.cf)) + 0.5))
        return np.asarray(terms, np.complex128)

    def cdf(self, x: float) -> float:
        return self.mass / 2 - float(self.terms(x).imag.sum())

    def quantile(self, mass: float) -> float:
        return crossing(lambda x: self.cdf(x) - mass, self.low, self.high)

    def excess(self, x: float) -> float:
        """E max(X - x, 0), from the triangle wave of |X - x|."""
        distance = self.mass * (self.high - self.low) / 2 - 2 * float((self.terms(x).real / self.frequencies).sum())
        return (distance + self.moment - self.mass * x) / 2


def mixture(probabilities: Sequence[Array], weights: Sequence[float], amounts: Array) -> Series:
    """Each array of probabilities makes a sum of independent terms."""
    means = np.array([p @ amounts for p in probabilities])
    deviations = np.sqrt([p * (1 - p) @ amounts**2 for p in probabilities])
    low, high = min(means - REACH * deviations), max(means + REACH * deviations)
    step = 2 * math.pi / (high - low)
    frequencies = np.arange(step / 2, LOBE / deviations.min(), step)
    cf = np.zeros(len(frequencies), np.complex128)
    for k, frequency in enumerate(frequencies):
        jumps = np.exp(1j * frequency * amounts) - 1
        for p, weight, deviation in zip(probabilities, weights, deviations, strict=True):
            if frequency * deviation < LOBE:
                cf[k] += weight * np.prod(1 + p * jumps)
    return Series(low, high, frequencies, cf, sum(weights), float(means @ weights))


def independent_risk(p: Array, amounts: Array, levels: Sequence[float]) -> Answers:
    law = mixture([p], [1.0], amounts)
    truth = {}
    for level in levels:
        var = truth[Question("var", level)] = law.quantile(level)
        truth[Question("es", level)] = var + law.excess(var) / (1 - level)
    return truth


def count_answers(p: Array, levels: Sequence[float]) -> Answers:
    """For unit weights: VaR at each level, and the CDF there."""
    law = mixture([p], [1.0], np.ones(len(p)))
    # With this factor, the smooth CDF at n + 1/2 is the sum of the atoms up to n.
    law = replace(law, cf=law.cf / np.sinc(law.frequencies / (2 * math.pi)))
    truth = {}
    for level in levels:
        var = truth[Question("var", level)] = float(math.ceil(law.quantile(level) - 0.5))
        truth[Question("cdf", var)] = law.cdf(var + 0.5)
    return truth


def normal_rule(low: float, high: float, size: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(size)
    z = (low + high + (high - low) * nodes) / 2
    return z, weights * (high - low) / 2 * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)


def factor_risk(p: Array, amounts: Array, correlation: float, levels: Sequence[float]) -> Answers:
    """Under one Gaussian factor z, signed so that losses rise with it."""
    normal = NormalDist()
    thresholds = np.array([normal.inv_cdf(value) for value in p.tolist()])

    def given(z: float) -> Array:
        scores = (thresholds + math.sqrt(correlation) * z) / -math.sqrt(2 - 2 * correlation)
        return np.array([math.erfc(score) / 2 for score in scores.tolist()])

    truth = {}
    for level in levels:
        low, high = normal.inv_cdf(level) - FACTOR_REACH, normal.inv_cdf(level) + FACTOR_REACH
        nodes, weights = normal_rule(low, high, FACTOR_NODES)
        near = mixture([given(z) for z in nodes], weights.tolist(), amounts)
        var = truth[Question("var", level)] = near.quantile(level - normal.cdf(low))
        nodes, weights = normal_rule(high, FACTOR_END, FACTOR_NODES // 3)
        beyond = float(weights @ [given(z) @ amounts - var for z in nodes])
        truth[Question("es", level)] = var + (near.excess(var) + beyond) / (1 - level)
    return truth
