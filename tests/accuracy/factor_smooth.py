"""Sums with a density, or with atoms too many and small to matter: a filtered Fourier series of the damped tail.

Nothing is rounded. What the series leaves out is estimated from narrower filters, at the level and at some around it.
"""

import numpy as np
from factor_books import Continuous
from factor_conditional import conditionals
from factor_listed import SAFETY, with_sectors
from factor_transform import Integral
from scipy import optimize

MODES, PILOT_MODES, PILOT_STEP, PILOT_ROUNDS = 384, 48, 0.45, 8
# The period over VaR, and the damping over a period. The next period then adds at most exp(-DAMPING) of a tail.
PERIOD, DAMPING = 2.75, 21.0
NARROWER = (0.75, 0.5)
# The tails of the levels around, over the level's own.
AROUND = np.array([1, 0.8, 0.9, 1.1, 1.25])
# Rounding, as the damping magnifies it, in a probability.
NOISE = 2e-12
# VaR is sought in this part of the period.
SEARCHED = np.linspace(0.01, 0.55, 109)


class Series:
    def __init__(self, smooth, step, modes, by_row):
        self.lowest, self.period, self.model, self.mean = smooth.lowest, smooth.period, smooth.model, smooth.mean
        self.s = (DAMPING + 2j * np.pi * np.arange(modes)) / self.period
        rows = smooth.rows(step, modes)
        total, moments = Integral(self.model, rows, step).transforms(
            lambda index, s: np.exp(-np.outer(rows[index].values, s)), np.append(0, self.s), by_row
        )
        shift = np.exp(self.s * self.lowest)
        self.density, self.row_density = total[1:] * shift, moments[:, 1:] * shift
        self.tail, self.row_tail = (1 - self.density) / self.s, (moments[:, :1] - self.row_density) / self.s

    def invert(self, transform, x, band=1.0):
        window = np.exp(-36 * (np.arange(len(self.s)) / (band * len(self.s))) ** 8)
        window[0] = 0.5
        return (np.exp(np.multiply.outer(x - self.lowest, self.s)) * window @ transform.T).real * 2 / self.period

    def var(self, beyond, band=1.0):
        """The last crossing among the points searched, or their end."""
        points = self.lowest + self.period * SEARCHED
        above = np.flatnonzero(self.invert(self.tail, points, band) > beyond)
        if not len(above) or above[-1] == len(points) - 1:
            return points[-1 if len(above) else 0]
        ends = points[above[-1] : above[-1] + 2]
        return optimize.brentq(lambda x: self.invert(self.tail, x, band) - beyond, *ends, xtol=1e-14 * self.period)

    def measures(self, beyond, point, band=1.0):
        var = self.var(beyond, band)
        excess = self.invert((self.mean - self.lowest - self.tail) / self.s, var, band)
        found = {"var": var, "es": var + excess / beyond, "sf": self.invert(self.tail, point, band)}
        if len(self.row_tail):
            found["es-contribution"] = with_sectors(self.model, self.invert(self.row_tail, var, band) / beyond)
            # Among atoms, the outcome at VaR is a single one, which no series finds.
            if isinstance(self.model.rows[0].law, Continuous):
                shares = self.invert(self.row_density, var, band) / self.invert(self.density, var, band)
                found["var-contribution"] = with_sectors(self.model, shares)
        return found


class Smooth:
    def __init__(self, model, mean, sd):
        self.model, self.mean, self.beyond = model, mean, 1 - model.levels[0]
        self.lowest = sum(row.least for row in model.rows)
        self.period = PERIOD * (mean + 6 * sd - self.lowest)
        for _ in range(PILOT_ROUNDS):
            var = Series(self, PILOT_STEP, PILOT_MODES, by_row=False).var(self.beyond)
            earlier, self.period = self.period, PERIOD * (var - self.lowest)
            if 0.4 < self.period / earlier < 1.4:
                break

    def rows(self, step, modes):
        def score_step(row):
            """Fine enough for the turns of exp(-s x) at the highest mode, wherever x lies within half a period."""
            if id(row.law) not in coarse:
                coarse[id(row.law)] = row.law.at(np.arange(-6.0, 6.0, 0.5))
            values = row.amount * coarse[id(row.law)]
            slope = np.max(-2 * np.diff(values)[values[1:] - row.least < self.period / 2], initial=0)
            return 2 * step / np.hypot(1 / np.sqrt(1 - row.tie), modes * slope / self.period)

        coarse = {}
        return conditionals(self.model, score_step)

    def work(self, step):
        rows = self.rows(step, MODES)
        exponentials = 25 * sum(len(row.values) for row in rows)
        return (Integral(self.model, rows, step).work() + exponentials) * MODES

    def law(self, step):
        return Series(self, step, MODES, self.model.contributions)

    def changes(self, fine, others):
        """The values, and for each the largest change to another (series, band) at the levels around."""
        values, errors = None, {}
        for beyond in self.beyond * AROUND:
            point = float(f"{fine.var(beyond):.4g}")
            best = fine.measures(beyond, point)
            values = values or (best, point)
            for series, band in others:
                for name, value in series.measures(beyond, point, band).items():
                    errors[name] = np.maximum(errors.get(name, 0), np.abs(value - best[name]))
        return *values, errors

    def compare(self, coarse, fine):
        """(measure, point, value, error)"""
        values, point, errors = self.changes(fine, [(coarse, 1.0), *((fine, band) for band in NARROWER)])
        if not SEARCHED[1] < (values["var"] - self.lowest) / self.period < SEARCHED[-2]:
            return []
        floor, level = np.exp(-DAMPING) + NOISE / self.beyond, self.model.levels[0]
        sizes = {name: np.abs(value) + (name != "sf") * abs(self.lowest) for name, value in values.items()}
        return [
            (name, point if name == "sf" else level, value, SAFETY * errors[name] + floor * sizes[name])
            for name, value in values.items()
        ]
