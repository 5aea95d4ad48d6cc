"""True answers for a large loan book in correlated sectors. They share no code with tailtrain.

A global factor drives groups, and a group drives its sectors. The matrix has full rank, yet the integral over all
factors is a nest of integrals over one, each by the trapezoid rule. The damped tail is inverted by a Fourier series.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from .references import Array
from .roots import crossing

Complex = NDArray[np.complex128]
Indices = NDArray[np.int64]

# The steps of a sector's factor and of those above it, and where their grids end.
SECTOR_STEP, UPPER_STEP, FACTOR_END = 0.2, 0.05, 8.0
# The series' period in mean losses, about three VaRs; its damping over a period; and its length.
PERIOD, DAMPING, MODES = 15.0, 21.0, 80
# Loans whose transforms are held at once.
BATCH = 32


@dataclass(frozen=True)
class Book:
    # For each loan.
    loss: Array
    pd: Array
    sector: Indices
    # For each sector, its group and its correlation with it. For each group, that with the global factor.
    group: Indices
    sector_loading: Array
    group_loading: Array

    def matrix(self) -> Array:
        on_global = self.group_loading[self.group]
        groups = np.where(self.group[:, None] == self.group, 1, np.outer(on_global, on_global))
        matrix = np.outer(self.sector_loading, self.sector_loading) * groups
        np.fill_diagonal(matrix, 1)
        return np.asarray(matrix, np.float64)


@dataclass(frozen=True)
class Risk:
    var: float
    es: float
    contributions: Array


def grid(step: float) -> Array:
    return np.linspace(-FACTOR_END, FACTOR_END, 2 * round(FACTOR_END / step) + 1)


def transition(parent: Array, child: Array, loading: float) -> Array:
    """The chances of the child's points, a line for each of the parent's."""
    weights = np.exp(-((child - loading * parent[:, None]) ** 2) / (2 - 2 * loading**2))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float64)


def default_chances(pd: float, factor: Array) -> Array:
    """With the Basel corporate correlation."""
    correlation = 0.24 - 0.12 * math.expm1(-50 * pd) / math.expm1(-50)
    scores = (NormalDist().inv_cdf(pd) - math.sqrt(correlation) * factor) / math.sqrt(2 - 2 * correlation)
    return np.array([math.erfc(-score) / 2 for score in scores.tolist()])


def batches(book: Book, factor: Array, s: Complex) -> Iterator[tuple[int, Indices, Array, Complex]]:
    """Loans of one sector and PD: the sector, the loans, their chance given the factor, and exp(-s loss)."""
    for pd in np.unique(book.pd).tolist():
        chances = default_chances(pd, factor)[:, None]
        for sector in range(len(book.group)):
            loans = np.flatnonzero((book.sector == sector) & (book.pd == pd))
            for some in np.split(loans, range(BATCH, len(loans), BATCH)):
                yield sector, some, chances, np.exp(-book.loss[some, None, None] * s)


def split_by_sector(book: Book, factor: Array, upper: Array, s: Complex) -> Complex:
    """E exp(-s X) over the outcomes with each value of each sector's factor: sectors x values x modes."""
    sectors = np.ones((len(book.group), len(factor), len(s)), np.complex128)
    for sector, _, chances, powers in batches(book, factor, s):
        sectors[sector] *= (1 + chances * (powers - 1)).prod(axis=0)
    to_sector = np.array([transition(upper, factor, loading) for loading in book.sector_loading])
    to_group = np.array([transition(upper, upper, loading) for loading in book.group_loading])
    given_group = to_sector @ sectors
    groups = np.array([given_group[book.group == group].prod(axis=0) for group in range(len(to_group))])
    given_global = to_group @ groups
    by_global = transition(np.zeros(1), upper, 0).T * given_global.prod(axis=0)
    by_group = groups * (to_group.mT @ (by_global / given_global))
    return np.asarray(sectors * (to_sector.mT @ (by_group[book.group] / given_group)), np.complex128)


def sector_risk(book: Book, level: float, refinement: float = 1) -> Risk:
    """`refinement` multiplies the numbers of points and of modes."""
    mean, modes = float(book.loss @ book.pd), np.arange(round(MODES * refinement))
    period, factor = PERIOD * mean, grid(SECTOR_STEP / refinement)
    s = np.asarray((DAMPING + 2j * math.pi * modes) / period, np.complex128)
    window = np.exp(-36 * (modes / len(modes)) ** 8) * np.where(modes, 2, 1) / period

    def invert(transform: Complex, x: float) -> Array:
        return np.asarray((transform @ (window * np.exp(s * x))).real, np.float64)

    split = split_by_sector(book, factor, grid(UPPER_STEP / refinement), s)
    tail = (1 - split[0].sum(axis=0)) / s
    var = crossing(lambda x: 1 - level - float(invert(tail, x)), mean, period / 2)
    # A loan's share is its loss times P(it defaults, and X > VaR).
    with_default = np.empty(len(book.loss))
    for sector, loans, chances, powers in batches(book, factor, s):
        transform = powers[:, 0] * (split[sector] * chances / (1 + chances * (powers - 1))).sum(axis=1)
        with_default[loans] = invert((book.pd[loans, None] - transform) / s, var)
    es = var + float(invert((mean - tail) / s, var)) / (1 - level)
    return Risk(var, es, book.loss * with_default / (1 - level))
