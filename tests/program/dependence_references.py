"""Dependent losses by brute force, sharing no method with the program."""

import numpy as np
from scipy import special, stats


def factor_grid(step=0.05, edge=8.5):
    """Values of the factor and their trapezoid weights."""
    y = np.arange(-edge, edge, step)
    return y, step * stats.norm.pdf(y)


def given_factor(p, correlation, y):
    """Conditional probabilities: a row for each value of the factor, a column for each loan."""
    return special.ndtr((special.ndtri(p) - np.sqrt(correlation) * np.reshape(y, (-1, 1))) / np.sqrt(1 - correlation))


def basel_correlation(p):
    share = (1 - np.exp(-50 * p)) / (1 - np.exp(-50))
    return 0.12 * share + 0.24 * (1 - share)


class Outcomes:
    """A discrete law. `parts[i, k]` is E[row i; the loss is values[k]]."""

    def __init__(self, values, masses, parts=None):
        self.values, self.masses, self.parts = np.asarray(values, float), masses, parts

    def sf(self, x):
        return self.masses[self.values > x].sum()

    def var(self, level):
        order = np.argsort(self.values)[::-1]
        return self.values[order][np.argmax(np.cumsum(self.masses[order]) > 1 - level)]

    def tail_weights(self, level):
        var = self.var(level)
        at = np.isclose(self.values, var, rtol=1e-13, atol=0)
        past = (self.values > var) & ~at
        return (past + at * (1 - level - self.masses[past].sum()) / self.masses[at].sum()) / (1 - level)

    def es(self, level):
        return self.tail_weights(level) @ (self.values * self.masses)

    def contributions(self, level):
        return self.parts @ self.tail_weights(level)

    def central_moment(self, order):
        return self.masses @ (self.values - self.masses @ self.values) ** order


def enumerate_defaults(amounts, p, correlation, step=0.05):
    """Every set of defaults, mixed over the factor."""
    y, weights = factor_grid(step)
    defaults = (np.arange(2 ** len(p)) >> np.arange(len(p))[:, None]) & 1
    masses = np.ones((len(y), defaults.shape[1]))
    for lost, chance in zip(defaults, given_factor(p, correlation, y).T, strict=True):
        masses *= np.where(lost, chance[:, None], 1 - chance[:, None])
    masses = weights @ masses
    return Outcomes(amounts @ defaults, masses, amounts[:, None] * defaults * masses)


def convolve_defaults(amounts, p, correlation, size, watched=(), step=0.2):
    """Whole amounts, one loan after another, up to a loss of `size`; all that lies beyond is lumped at its mean."""
    y, weights = factor_grid(step, 7.5)
    chances = given_factor(p, correlation, y)

    def add(masses, loans):
        for i in loans:
            lost = masses[: max(size - amounts[i], 0)] * chances[node, i]
            masses *= 1 - chances[node, i]
            masses[amounts[i] :] += lost
        return masses

    masses, parts = np.zeros(size + 1), np.zeros((len(watched), size + 1))
    for node, weight in enumerate(weights):
        rest = add(np.eye(1, size)[0], [i for i in range(len(p)) if i not in watched])
        masses[:size] += weight * add(rest.copy(), watched)
        for part, i in zip(parts, watched, strict=True):
            without = add(rest.copy(), [j for j in watched if j != i])
            part[amounts[i] : size] += weight * chances[node, i] * amounts[i] * without[: size - amounts[i]]
    values = np.arange(size + 1.0)
    masses[size] = weights.sum() - masses.sum()
    values[size] = (weights @ chances @ amounts - values @ masses) / masses[size] + size
    parts[:, size] = (weights @ chances * amounts)[list(watched)] - parts.sum(axis=1)
    return Outcomes(values, masses, parts)


def smooth_tail(amounts, p, correlation, x, step):
    """P(X > x) and each E[loan; X > x] for a book whose CF dies out, from the plain product of the loans' CFs."""
    tail, parts = 0, np.zeros(len(p))
    for y, weight in zip(*factor_grid(step), strict=True):
        (chance,) = given_factor(p, correlation, y)
        mean, sd = chance @ amounts, np.sqrt((chance * (1 - chance)) @ amounts**2)
        if abs(x - mean) > 9 * sd:
            tail += weight * (mean > x)
            parts += weight * (mean > x) * chance * amounts
            continue
        k = np.arange(32) + 0.5
        omega = 2 * np.pi * k / (22 * sd)
        lost = chance[:, None] * np.exp(1j * np.outer(amounts, omega))
        each = 1 - chance[:, None] + lost
        kernel = each.prod(axis=0) * np.exp(-1j * omega * x) / (np.pi * k)
        tail += weight * (0.5 + kernel.imag.sum())
        parts += weight * amounts * (chance / 2 + (lost / each @ kernel).imag)
    return tail, parts


def panjer(rates, variance, size, mean=1):
    """The masses below `size` of jumps of 1, 2, ... at these rates, under a gamma factor of scale `variance`."""
    total = rates.sum()
    if variance == 0:
        a, b, first = 0, total, np.exp(-total)
    else:
        a = variance * total / (1 + variance * total)
        b, first = (mean / variance - 1) * a, (1 - a) ** (mean / variance)
    masses, jumps = np.eye(1, size)[0] * first, np.arange(1, len(rates) + 1)
    for n in range(1, size):
        j = jumps[:n]
        masses[n] = ((a + b * j / n) * rates[:n] / total) @ masses[n - j]
    return masses


def creditrisk_plus(amounts, p, sectors, size):
    """`sectors` lists (variance, each loan's weight). Contributions are by Tasche's formula."""

    def law(raised=None):
        masses = np.eye(1, size)[0]
        for k, (variance, weights) in enumerate(sectors):
            rates = np.bincount(amounts, p * weights)[1:]
            masses = np.convolve(masses, panjer(rates, variance, size, 1 + variance * (k == raised)))[:size]
        return masses

    parts = np.zeros((len(p), size))
    for k, (_, weights) in enumerate(sectors):
        masses = law(k)
        for i, amount in enumerate(amounts):
            parts[i, amount:] += p[i] * weights[i] * amount * masses[:-amount]
    return Outcomes(np.arange(size), law(), parts)
