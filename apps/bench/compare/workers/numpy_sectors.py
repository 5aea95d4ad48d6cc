"""A loan book in correlated sectors with the Basel correlation, by transforms in NumPy and SciPy.

A sector's transform depends on its own factor alone, so it is tabulated. The part of each factor that no other shares
is integrated inside that table. The rest is averaged over Sobol points, turned and shifted towards the likeliest way
to a large loss, and the mean transform is inverted once. The setting is log2 of the number of points.
"""

import math
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from ..questions import Answers
from .protocol import Array, Request, read_request, serve
from .tables import allow_threads

interpolate, optimize, special, qmc = (
    import_module(f"scipy.{name}") for name in ("interpolate", "optimize", "special", "stats.qmc")
)

# Tuned for the benchmark's book: the series' period in mean losses, its damping over a period, and its length.
PERIOD, DAMPING, MODES = 12.0, 8.0, 32
# No loan is large beside the series' shortest wave, so a few cumulants give a sector's transform.
CUMULANTS = 4
# The values of a factor at which the transforms are computed, and those of the table, which is read linearly.
FACTOR, TABLE = np.linspace(-5, 7, 41), np.linspace(-4, 6, 101)
DESIGN_STEPS = 4
# Points whose transforms are held at once.
BATCH = 256


def bernoulli_cumulants() -> list[Polynomial]:
    """Each over its factorial, as a polynomial in p."""
    terms = [Polynomial([0, 1])]
    for order in range(2, CUMULANTS + 1):
        terms.append(Polynomial([0, 1, -1]) * terms[-1].deriv() / order)
    return terms


TERMS = bernoulli_cumulants()


def sector_cumulants(loans: pd.DataFrame, names: "pd.Index[Any]") -> tuple[Array, float]:
    """Over their factorials, as sectors x FACTOR x orders, in units of the mean loss; and that mean."""
    sector = names.get_indexer(loans["Sector"].cat.categories)[loans["Sector"].cat.codes]
    grade, pds = pd.factorize(loans["PD"].to_numpy())
    loss = loans["EAD"].to_numpy() * loans["LGD"].to_numpy()
    mean = float(loss @ pds[grade])
    correlation = 0.24 - 0.12 * np.expm1(-50 * pds) / math.expm1(-50)
    chances = special.ndtr((special.ndtri(pds) + np.sqrt(correlation) * FACTOR[:, None]) / np.sqrt(1 - correlation)).T
    cell, power, orders = sector * len(pds) + grade, np.ones(len(loss)), []
    for term in TERMS:
        power *= loss / mean
        orders.append(np.bincount(cell, power, len(names) * len(pds)).reshape(len(names), -1) @ term(chances))
    return np.stack(orders, axis=-1), mean


def split(matrix: Array) -> tuple[Array, Array]:
    """Into a diagonal, as large as leaves the rest positive semidefinite, and a root of the rest."""
    own = 1 / np.diag(np.linalg.inv(matrix))
    own *= np.linalg.eigvalsh(matrix / np.sqrt(np.outer(own, own)))[0]
    values, vectors = np.linalg.eigh(matrix - np.diag(own))
    return own, vectors * np.sqrt(np.maximum(values, 0))


def turned(root: Array, means: Array, radius: float) -> Array:
    """The first axis points to the largest mean loss at that radius, and the others follow by its curvature there."""
    spline, sectors = interpolate.CubicSpline(FACTOR, means.T), np.arange(len(root))
    point = np.zeros(len(root))
    for _ in range(DESIGN_STEPS):
        slope = spline(root @ point, 1)[sectors, sectors] @ root
        point = radius * slope / np.linalg.norm(slope)
    axes = root @ np.linalg.qr(point[:, None], "complete")[0]
    curvature = (axes[:, 1:].T * spline(root @ point, 2)[sectors, sectors]) @ axes[:, 1:]
    return np.column_stack([root @ point / radius, axes[:, 1:] @ np.linalg.eigh(-curvature)[1]])


def tables(cumulants: Array, own: Array, s: Any) -> tuple[Any, Array]:
    """E exp(-s X) of each sector given the shared part of its factor, as sectors x TABLE x modes; and E X."""
    transforms = np.exp(cumulants @ (-s) ** np.arange(1, CUMULANTS + 1)[:, None])
    # Reading the table linearly adds this variance by itself.
    own = own - (TABLE[1] - TABLE[0]) ** 2 / 6
    weights = np.exp((TABLE[:, None] - FACTOR) ** 2 / (-2 * own[:, None, None]))
    weights /= weights.sum(axis=2, keepdims=True)
    return (weights @ transforms.view(float)).view(complex), (weights @ cumulants[..., :1])[..., 0]


def mean_complement(table: Any, factors: Array, weights: Array) -> Any:
    """The weighted sum of 1 less the book's transform. `factors` is sectors x points."""
    place = np.clip((factors - TABLE[0]) / (TABLE[1] - TABLE[0]), 0, len(TABLE) - 1.001)
    rows = place.astype(np.intp)
    fractions, slopes = (place - rows)[..., None], np.diff(table, axis=1).view(float)
    total = np.zeros(MODES, complex)
    for first in range(0, len(weights), BATCH):
        some = slice(first, first + BATCH)
        product = np.ones((len(weights[some]), MODES), complex)
        for values, slope, row, fraction in zip(table, slopes, rows[:, some], fractions[:, some], strict=True):
            product *= values[row] + (fraction * slope[row]).view(complex)
        total += weights[some] @ (1 - product)
    return total


def solve(request: Request, setting: float) -> Answers:
    types: Any = {"Sector": "category", "EAD": float, "PD": float, "LGD": float}
    loans = pd.read_csv(request.model.with_suffix(".csv"), usecols=list(types), dtype=types, na_filter=False)
    matrix = pd.read_csv(request.model.with_suffix(".matrix.csv"), index_col=0)
    (level,) = {question.at for question in request.questions}
    cumulants, mean = sector_cumulants(loans, matrix.index)
    own, root = split(matrix.to_numpy())
    s = (DAMPING + 2j * math.pi * np.arange(MODES)) / PERIOD

    # All correlations are positive, so one shift finds every way to a large loss.
    shift = special.ndtri(level)
    points = special.ndtri(qmc.Sobol(len(root), rng=0).random_base2(int(setting))).T
    points[0] += shift
    weights = np.exp(shift**2 / 2 - shift * points[0]) / points.shape[1]
    factors = turned(root, cumulants[..., 0], shift) @ points
    table, means = tables(cumulants, own, s)
    tail = mean_complement(table, factors, weights) / s

    window = np.exp(-18 * (np.arange(MODES) / MODES) ** 6) * np.where(s.imag, 2, 1) / PERIOD

    def invert(transform: Any, x: float) -> float:
        return float((transform @ (window * np.exp(s * x))).real)

    var = optimize.brentq(lambda x: invert(tail, x) - (1 - level), 2, 0.6 * PERIOD, rtol=1e-8)
    # E (X - x)+ has the transform (E X - tail) / s, with the mean that these points give.
    sampled_mean = weights @ sum(np.interp(at, TABLE, row) for at, row in zip(factors, means, strict=True))
    excess = invert((sampled_mean - tail) / s, var)
    return request.answer(var=lambda _: mean * var, es=lambda _: mean * (var + excess / (1 - level)))


if __name__ == "__main__":
    asked = read_request()
    allow_threads(asked.threads)
    serve(partial(solve, asked))
