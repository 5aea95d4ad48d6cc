"""Sums whose atoms can be listed: whole amounts, and a few loans off their lattice.

An outcome's code is its whole part, plus a bit above that for each odd loan that defaults. One FFT gives every code's
probability, so only the integral over the factors is approximate.
"""

import numpy as np
from factor_conditional import conditionals
from factor_transform import Integral, sampled_rule

# Rounding, and the factors' tails beyond the grids, in a probability.
NOISE = 2e-14
REPLICATES, SAMPLES = 16, 4096
SAMPLED_STEP = 0.3
# With 15 degrees of freedom, one number in 6,000 is further off than this many standard errors.
STANDARD_ERRORS = 5
# Times the change from the last grid but one.
SAFETY = 3


class Listed:
    def __init__(self, model):
        self.model, self.rows = model, conditionals(model, None)
        self.lowest = round(sum(row.least for row in model.rows))
        highest = round(sum(row.row.count * row.values.max() for row in self.rows if not row.row.odd))
        values, self.codes = np.arange(self.lowest, highest + 1.0), []
        for row in self.rows:
            self.codes.append(np.array([len(values)]) if row.row.odd else np.rint(row.values).astype(int))
            values = np.concatenate([values, values + row.row.amount]) if row.row.odd else values
        self.order = np.argsort(values)
        self.values, self.modes = values[self.order], np.arange(len(values) // 2 + 1)

    def work(self, step):
        return Integral(self.model, self.rows, step).work() * len(self.modes)

    def law(self, step, rule=None):
        """The atoms' probabilities, and below them a line of E[X_i; X = atom] for each row."""
        size = len(self.values)
        roots = np.exp(-2j * np.pi * np.arange(size) / size)
        total, moments = Integral(self.model, self.rows, step, rule).transforms(
            lambda index, modes: roots[np.outer(self.codes[index], modes) % size], self.modes, self.model.contributions
        )
        return np.roll(np.fft.irfft(np.vstack([total, moments]), size), -self.lowest, axis=1)[:, self.order]

    def compare(self, coarse, fine):
        return self.numbers([coarse, fine], lambda values: (values[1], SAFETY * np.abs(values[1] - values[0])))

    def sampled(self):
        rules = [sampled_rule(self.model.structure, SAMPLES, seed) for seed in range(REPLICATES)]
        spread = STANDARD_ERRORS / np.sqrt(REPLICATES)
        laws = [self.law(SAMPLED_STEP, rule) for rule in rules]
        return self.numbers(laws, lambda values: (np.mean(values, axis=0), spread * np.std(values, axis=0, ddof=1)))

    def numbers(self, laws, estimate):
        """(measure, point, value, error). `estimate` makes a value and an error of what each law says."""
        values, numbers = self.values, []
        tails = [np.append(np.cumsum(law[0, :0:-1])[::-1], 0) for law in laws]
        tail, tail_error = estimate(tails)
        for level in self.model.levels:
            beyond = 1 - level
            low, atom, high = (int(np.argmax(tail + sign * (tail_error + NOISE) <= beyond)) for sign in (-1, 0, 1))
            high = high if tail[high] + tail_error[high] <= beyond else len(values) - 1
            var, doubt = values[atom], max(values[high] - values[atom], values[atom] - values[low])
            numbers.append(("var", level, var, doubt))
            # ES is the least of x + E(X - x)+ / (1 - level), whose slope is nearly 0 where VaR is in doubt.
            es, error = estimate([var + law[0, atom:] @ (values[atom:] - var) / beyond for law in laws])
            slope = (2 * tail_error[low : high + 1].max() + NOISE) / beyond
            numbers.append(("es", level, es, error + doubt * slope + NOISE * (values[-1] - var) / beyond))
            if atom + 1 < len(values):
                numbers.append(("sf", (var + values[atom + 1]) / 2, tail[atom], tail_error[atom] + NOISE))
            if self.model.contributions and level == self.model.levels[1] and low == high:
                numbers += self.shares(laws, estimate, level, atom)
        return numbers

    def shares(self, laws, estimate, level, atom):
        sizes = np.array([row.row.count * np.abs(row.values).max() for row in self.rows])
        at_var = [law[1:, atom] / law[0, atom] for law in laws]
        parts = [(1 - level - law[0, atom + 1 :].sum()) * at for law, at in zip(laws, at_var, strict=True)]
        in_tail = [
            (law[1:, atom + 1 :].sum(axis=1) + part) / (1 - level) for law, part in zip(laws, parts, strict=True)
        ]
        for measure, shares, mass in (("es", in_tail, 1 - level), ("var", at_var, laws[-1][0, atom])):
            value, error = estimate([with_sectors(self.model, share) for share in shares])
            yield f"{measure}-contribution", level, value, error + NOISE * with_sectors(self.model, sizes) / mass


def with_sectors(model, shares):
    """The rows' shares, and after them the sectors'."""
    return np.append(shares, np.bincount([row.sector for row in model.rows], shares))
