"""Seeded random claim sizes, each as a row of a model and by its own formulas."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from composer import law


class Claim(NamedTuple):
    """`knots` are the ends of the support and the places between where the density is not smooth."""

    sf: Callable
    pdf: Callable
    knots: np.ndarray
    size: float
    atoms: tuple = ()


def burr(random, unit):
    power, scale = random.uniform(1, 5), unit * random.uniform(0.3, 3)
    shape = float(random.choice([1, random.uniform(0.7, 4)]))

    def sf(x):
        return (1 + (np.maximum(x, 0) / scale) ** power) ** -shape

    def pdf(x):
        return (x > 0) * shape * power / scale * (np.abs(x) / scale) ** (power - 1) * sf(x) ** (1 + 1 / shape)

    row = law("log-logistic", shape=power) if shape == 1 else law("burr", power=power, shape=shape)
    return row | {"scale": scale}, Claim(sf, pdf, np.array([0, math.inf]), scale)


def truncated(row, claim, lower, upper):
    first, last = claim.sf(lower), claim.sf(upper)
    return law("truncated", of=row, lower=lower, upper=upper), Claim(
        lambda x: (claim.sf(np.clip(x, lower, upper)) - last) / (first - last),
        lambda x: (x > lower) * (x < upper) * claim.pdf(x) / (first - last),
        np.unique(np.clip(claim.knots, lower, upper)),
        claim.size,
    )


def splice(random, unit):
    threshold, p = unit * random.uniform(1, 3), random.uniform(0.5, 0.99)
    rows, (body, tail) = zip(
        truncated(*burr(random, unit), 0, threshold), truncated(*burr(random, unit), threshold, math.inf), strict=True
    )
    return law("mixture", of=list(rows), probabilities=[p, 1 - p]), Claim(
        lambda x: p * body.sf(x) + (1 - p) * tail.sf(x),
        lambda x: p * body.pdf(x) + (1 - p) * tail.pdf(x),
        np.array([0, threshold, math.inf]),
        body.size,
    )


def without_atoms(random, unit):
    kind = random.integers(3)
    if kind < 2:
        return (burr, splice)[kind](random, unit)
    lower = unit * random.uniform(0.3, 2)
    return truncated(*splice(random, unit), lower, lower * random.choice([random.uniform(1.5, 10), math.inf]))


def exposure_curve(random, unit):
    c, value = random.uniform(1, 6), unit * random.uniform(1, 10)
    b, g = math.exp(3.1 - 0.15 * c * (1 + c)), math.exp(c * (0.78 + 0.12 * c))

    def sf(x):
        return (x < value) * (1 - b) / ((g - 1) * b ** (1 - np.clip(x / value, 0, 1)) + 1 - g * b)

    def pdf(x):
        return (x > 0) * sf(x) ** 2 * (g - 1) * b ** (1 - np.clip(x / value, 0, 1)) * math.log(b) / (b - 1) / value

    return law("mbbefd", c=c, weight=value), Claim(sf, pdf, np.array([0, value]), value / g**0.5, ((value, 1 / g),))


def net_of_tower(random, unit):
    """A share of one layer is ceded, and all of the next."""
    row, gross = splice(random, unit)
    start, width, whole = unit * random.uniform(0.2, 2, 3)
    kept = random.uniform(0.1, 0.9)
    flat = start + kept * width

    def gross_of(x):
        return np.where(x < start, x, np.where(x < flat, start + (x - start) / kept, x - flat + start + width + whole))

    threshold = gross.knots[1]
    kink = threshold - (1 - kept) * np.clip(threshold - start, 0, width) - np.clip(threshold - start - width, 0, whole)
    terms = {"deductibles": [start, start + width], "limits": [width, whole], "shares": [1 - kept, 1]}
    return law("tower", of=row, keep="net", **terms), Claim(
        lambda x: gross.sf(gross_of(x)),
        lambda x: gross.pdf(gross_of(x)) / np.where((x > start) & (x < flat), kept, 1),
        np.unique([0, start, flat, kink, math.inf]),
        gross.size,
        ((flat, gross.sf(start + width) - gross.sf(start + width + whole)),),
    )


def with_atoms(random, unit):
    return (exposure_curve, net_of_tower)[random.integers(2)](random, unit)
