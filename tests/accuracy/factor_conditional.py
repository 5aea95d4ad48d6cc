"""A row's law given its sector's factor, and given the t copula's scale sqrt(chi-squared / df)."""

import numpy as np
from factor_books import LAST_SCORE, Categorical
from scipy import special, stats

# The normal law has a mass of 1e-15 beyond this.
REACH = 8.0


def grid(step, reach=REACH):
    half = int(reach / step)
    return step * np.arange(-half, half + 1)


def normal_weights(points, means=(0.0,), sd=1.0):
    """The trapezoid rule for each mean, a line each. Weights that could only make subnormal numbers are dropped."""
    exponents = ((points - np.asarray(means)[:, None]) / sd) ** 2 / 2
    exponents -= exponents.min(axis=1, keepdims=True)
    weights = np.exp(-np.minimum(exponents, 70)) * (exponents < 70)
    return weights / weights.sum(axis=1, keepdims=True)


def scales(df, step):
    """(scale, weight), by the trapezoid rule in the normal score of the chi-squared variable."""
    if df is None:
        return [(1.0, 1.0)]
    scores = grid(step, REACH - 0.5)
    tails = special.ndtr(-np.abs(scores))
    squares = np.where(scores < 0, stats.chi2.ppf(tails, df), stats.chi2.isf(tails, df))
    return list(zip(np.sqrt(squares / df), normal_weights(scores)[0], strict=True))


def threshold(probability, df):
    return special.ndtri(probability) if df is None else special.stdtrit(df, probability)


def chance_below(bound, correlation, factor):
    return special.ndtr((bound - np.sqrt(correlation) * factor) / np.sqrt(1 - correlation))


class Conditional:
    """`values` are what the row may lose when its event happens, a continuous law's at a grid of normal scores."""

    def __init__(self, row, df, scores=None, quantiles=None):
        self.row, self.scores = row, scores
        self.threshold = threshold(row.pd, df) if row.pd < 1 else np.inf
        if isinstance(row.law, Categorical):
            self.values = row.amount * np.array(row.law.values)
            self.cuts = np.array([-np.inf, *threshold(np.cumsum(row.law.probabilities)[:-1], df), np.inf])
        else:
            self.values = row.amount * quantiles

    def chance(self, factor, scale):
        return chance_below(self.threshold * scale, self.row.correlation, factor)[:, None]

    def weights(self, factor, scale):
        """The chances of the values: a line for each value of the factor, or one line for all."""
        tie = self.row.tie
        if not isinstance(self.row.law, Categorical):
            return normal_weights(self.scores, np.sqrt(tie) * factor if tie else (0.0,), np.sqrt(1 - tie))
        if not tie:
            return np.array([self.row.law.probabilities])
        return np.diff(chance_below(self.cuts * scale, tie, factor[:, None]), axis=1)


def conditionals(model, score_step):
    """`score_step(row)` spaces a continuous law's scores. It is rounded down, so that rows share their quantiles."""
    known, result = {}, []
    for row in model.rows:
        if isinstance(row.law, Categorical):
            result.append(Conditional(row, model.df))
            continue
        step = 2 ** (np.floor(4 * np.log2(score_step(row))) / 4)
        if (id(row.law), step) not in known:
            scores = grid(step, LAST_SCORE)
            known[id(row.law), step] = scores, row.law.at(scores)
        result.append(Conditional(row, model.df, *known[id(row.law), step]))
    return result
