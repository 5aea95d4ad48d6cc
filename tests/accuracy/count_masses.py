"""The masses of counts that are made of other laws, each to its own relative accuracy."""

import math

import numpy as np
from scipy import special, stats


def poisson_inverse_gaussian(counts, mean, shape):
    """By the recurrence of the Bessel functions in it, whose terms are all positive."""
    odds = 2 * mean**2 / shape
    masses = [math.exp(-2 * mean / (1 + math.sqrt(1 + odds)))]
    masses.append(mean * masses[0] / math.sqrt(1 + odds))
    for n in counts[2:]:
        masses.append((odds * (1 - 1.5 / n) * masses[-1] + mean**2 / (n * (n - 1)) * masses[-2]) / (1 + odds))
    return np.array(masses)


def poisson_lognormal(counts, mu, sigma):
    """By the trapezoid rule in the log of the rate, on the narrower of the two peaks."""
    step = min(sigma, 1 / math.sqrt(len(counts))) / 1.5
    logs = np.arange(mu - 16 * sigma, mu + 18 * sigma, step)
    log_poisson = np.outer(counts, logs) - np.exp(logs) - special.gammaln(counts + 1)[:, None]
    return np.exp(log_poisson) @ stats.norm.pdf(logs, mu, sigma) * step


def poisson_uniform(counts, lower, upper):
    below = special.gammainc(counts + 1, upper) - special.gammainc(counts + 1, lower)
    above = special.gammaincc(counts + 1, lower) - special.gammaincc(counts + 1, upper)
    return np.where(counts > lower, below, above) / (upper - lower)


def mixed_poisson(rate, counts):
    """`rate` is the law of the mean, as a model file gives it, and `counts` are 0, 1, 2, ..."""
    match rate:
        case {"distribution": "gamma", "shape": shape, "scale": scale}:
            ratios = (shape + counts[:-1]) / counts[1:] * (scale / (1 + scale))
            return np.cumprod([math.exp(-shape * math.log1p(scale)), *ratios])
        case {"distribution": "inverse-gaussian", "mean": mean, "shape": shape}:
            return poisson_inverse_gaussian(counts, mean, shape)
        case {"distribution": "lognormal", "mu": mu, "sigma": sigma}:
            return poisson_lognormal(counts, mu, sigma)
        case {"distribution": "uniform", "lower": lower, "upper": upper}:
            return poisson_uniform(counts, lower, upper)
        case {"distribution": "categorical", "values": values, "probabilities": chances}:
            return stats.poisson.pmf(counts[:, None], values) @ chances
        case {"distribution": "shift", "of": inner, "by": by}:
            steady = np.trim_zeros(stats.poisson.pmf(counts, by), "b")
            return np.convolve(mixed_poisson(inner, counts), steady)[: len(counts)]
    raise ValueError(rate)


def with_zeros(values, masses, p0):
    """The values and masses of a count whose chance of 0 is set to `p0`."""
    values, masses = np.asarray(values), np.asarray(masses)
    rest = masses[values > 0]
    return np.r_[0, values[values > 0]], np.r_[p0, rest * ((1 - p0) / math.fsum(rest))]
