"""Random books for the sweep of factor models. Amounts are in units; the file's writer scales them."""

import dataclasses
import functools

import numpy as np
from families import log_uniform
from scipy import special, stats

GRADES = (0.0003, 0.0007, 0.0022, 0.006, 0.015, 0.045, 0.12)
# Continuous laws end at this normal score.
LAST_SCORE = 9.5


@dataclasses.dataclass(frozen=True)
class Categorical:
    """The largest value comes first."""

    values: tuple
    probabilities: tuple

    @property
    def keys(self):
        return {"distribution": "categorical", "values": list(self.values), "probabilities": list(self.probabilities)}

    @property
    def least(self):
        return self.values[-1]


@dataclasses.dataclass
class Continuous:
    keys: dict
    frozen: object

    def at(self, score):
        """The quantile at 1 - Phi(score)."""
        tail = special.ndtr(-np.abs(score))
        values = np.empty(score.shape)
        values[score < 0], values[score >= 0] = self.frozen.isf(tail[score < 0]), self.frozen.ppf(tail[score >= 0])
        return values

    @functools.cached_property
    def least(self):
        return float(self.at(np.array([LAST_SCORE]))[0])


SURE = Categorical((1.0,), (1.0,))


@dataclasses.dataclass
class Row:
    """Loses amount x law with probability pd. With a pd of 1 it is no loan, and `tie` is its correlation."""

    sector: int
    amount: float
    pd: float = 1.0
    correlation: float = 0.0
    law: Categorical | Continuous = SURE
    tie: float = 0.0
    count: int = 1
    borrower: int | None = None
    # The amount lies off the lattice of whole numbers.
    odd: bool = False

    @property
    def least(self):
        return self.count * self.amount * self.law.least if self.pd == 1 else 0.0


def correlations(random, size, most=0.9):
    low, high = [(0.03, 0.12), (0.12, 0.24), (0.1, 0.5), (0.1, 0.5), (0.5 * most, most)][random.integers(5)]
    return random.uniform(low, high, size).round(3).tolist()


def loans(random, sectors, amounts, most_correlation=0.9, least_pd=3e-4):
    """Every sector has a loan, and some have many more than others."""
    size = len(amounts)
    shares = random.dirichlet(np.full(sectors, 2.0))
    where = random.permutation([*range(sectors), *random.choice(sectors, size - sectors, p=shares)])
    graded = random.choice([pd for pd in GRADES if pd >= least_pd], size)
    pds = graded if random.random() < 0.5 else log_uniform(random, least_pd, 0.12, size).round(6)
    columns = zip(where, amounts, pds, correlations(random, size, most_correlation), strict=True)
    return [Row(int(sector), float(amount), float(pd), correlation) for sector, amount, pd, correlation in columns]


def whole_amounts(random, size, total):
    amounts = random.lognormal(0, random.uniform(0.3, 1.2), size)
    return np.maximum(1, np.rint(amounts * total / amounts.sum()))


def how_many(random, sectors, least, most):
    return max(sectors, int(log_uniform(random, least, max(most, least + 1))))


def share_borrowers(random, rows):
    """Joins loans of a sector into borrowers of up to four facilities."""
    for sector in sorted({row.sector for row in rows}):
        left = [index for index, row in enumerate(rows) if row.sector == sector]
        while left:
            size = int(random.integers(1, 5))
            (first, *others), left = left[:size], left[size:]
            rows[first].borrower = first
            for index in others:
                pd = rows[first].pd if random.random() < 0.4 else rows[index].pd
                rows[index].borrower, rows[index].correlation, rows[index].pd = first, rows[first].correlation, pd
    return rows


def add_dominant(random, rows, total, whole):
    """One borrower, of up to three facilities, as large as a good part of all the others."""
    sector, correlation = rows[0].sector, round(random.uniform(0.05, 0.7), 3)
    parts = random.dirichlet(np.full(int(random.integers(1, 4)), 3.0)) * total
    for amount in np.ceil(parts) if whole else parts:
        pd = round(float(log_uniform(random, 1e-4, 0.03)), 6)
        rows.append(Row(sector, float(amount), pd, correlation, borrower=len(rows) if len(parts) == 1 else -1))
    return rows


# Each kind of book takes `room`, the share of the usual size that its reference can afford.


def whole(random, sectors, room):
    size = how_many(random, sectors, 12, 250 * room**0.6)
    return loans(random, sectors, whole_amounts(random, size, random.uniform(400, 2000) * room**0.6))


def fine_lattice(random, sectors, room):
    size = how_many(random, sectors, 30, 80)
    return loans(random, sectors, whole_amounts(random, size, random.uniform(8000, 16000) * room))


def borrowers(random, sectors, room):
    return share_borrowers(random, whole(random, sectors, room))


def dominant(random, sectors, room):
    rows = whole(random, sectors, room * 0.6)
    return add_dominant(random, rows, sum(row.amount for row in rows) * random.uniform(0.2, 2), whole=True)


def pools(random, sectors, room):
    rows = loans(random, sectors, random.integers(1, 5, sectors + int(random.integers(0, 4))), most_correlation=0.7)
    for row, count in zip(rows, whole_amounts(random, len(rows), random.uniform(200, 1200) * room**0.6), strict=True):
        row.count = int(count)
    return rows


def few_unrelated(random, sectors, room):
    size = max(sectors, int(random.integers(10, 15) + np.log2(room)))
    rows = loans(random, sectors, random.lognormal(0, random.uniform(0.3, 1.5), size), least_pd=2e-3)
    for row in rows:
        row.odd = True
    return share_borrowers(random, rows) if random.random() < 0.3 else rows


def nearly_lattice(random, sectors, room):
    rows = whole(random, sectors, room * 0.15)
    for row in rows[: int(random.integers(1, 5 if room == 1 else 3))]:
        row.amount, row.odd = row.amount + float(log_uniform(random, 1e-3, 0.9)), True
    return rows


def migration(random, sectors, room):
    """Bonds that gain on an upgrade, sometimes beside loans."""
    size, rows = how_many(random, sectors, 4, 40 * room**0.4), []
    scales = whole_amounts(random, size, random.uniform(800, 2500) * room**0.6)
    for index, (scale, tie) in enumerate(zip(scales, correlations(random, size), strict=True)):
        values = np.unique(np.rint(scale * np.array([1, 0.4, 0.17, 0.08, 0, -0.03, -0.08])))[::-1] + 0.0
        chances = np.where(values == 0, 0, log_uniform(random, 5e-4, 0.1, len(values))).round(5)
        chances[values == 0] = round(1 - chances.sum(), 5)
        law = Categorical(tuple(values.tolist()), tuple(chances.tolist()))
        rows.append(Row(index % sectors, 1.0, law=law, tie=tie, count=int(random.choice([1, 1, 1, 2]))))
    return rows + (whole(random, sectors, room * 0.1) if random.random() < 0.3 else [])


def downturn(random, sectors, room):
    """An LGD of three values in fifths, tied to the factor."""
    rows = whole(random, sectors, room * 0.2)
    values = np.sort(random.choice(6, 3, replace=False))[::-1] / 5
    law = Categorical(tuple(values.tolist()), tuple(((random.multinomial(17, [1 / 3] * 3) + 1) / 20).tolist()))
    tie = round(random.uniform(0.05, 0.7), 2)
    rows = [dataclasses.replace(row, amount=5 * row.amount, law=law, tie=tie) for row in rows]
    return share_borrowers(random, rows) if random.random() < 0.25 else rows


def unrelated(random, sectors, room):
    size = how_many(random, sectors, 100, 5000 * room**1.5)
    rows = loans(random, sectors, random.lognormal(0, random.uniform(0.4, 1.3), size), 0.6, least_pd=2e-3)
    return share_borrowers(random, rows) if random.random() < 0.25 else rows


def unrelated_dominant(random, sectors, room):
    rows = unrelated(random, sectors, room * 0.5)
    return add_dominant(random, rows, sum(row.amount for row in rows) * random.uniform(0.03, 0.3), whole=False)


def beta(mean, concentration):
    sd = float(np.sqrt(mean * (1 - mean) / (concentration + 1)))
    frozen = stats.beta(mean * concentration, (1 - mean) * concentration)
    return Continuous({"distribution": "beta", "mean": mean, "sd": sd}, frozen)


def beta_lgd(random, sectors, room):
    size = how_many(random, sectors, 20, 150 * room**0.6)
    rows = loans(random, sectors, random.lognormal(0, random.uniform(0.3, 1), size), 0.6, least_pd=5e-3)
    law = beta(round(random.uniform(0.25, 0.7), 2), random.uniform(2, 10))
    return [dataclasses.replace(row, law=law) for row in rows]


def downturn_beta(random, sectors, room):
    tie = round(random.uniform(0.05, 0.6), 2)
    return [dataclasses.replace(row, tie=tie) for row in beta_lgd(random, sectors, room * 0.5)]


def continuous_law(random, name):
    a, b = round(random.uniform(-0.5, 0.5), 3), round(random.uniform(0.2, 1.1), 3)
    if name == "lognormal":
        return Continuous({"distribution": name, "mu": a, "sigma": b}, stats.lognorm(b, scale=np.exp(a)))
    if name == "gamma":
        shape = round(float(log_uniform(random, 0.7, 8)), 3)
        return Continuous({"distribution": name, "shape": shape, "scale": b}, stats.gamma(shape, scale=b))
    return Continuous({"distribution": name, "mean": a + 1, "sd": b}, stats.norm(a + 1, b))


def tied_laws(random, sectors, room):
    size = how_many(random, sectors, 2, 12)
    names = random.choice(["lognormal", "gamma", "normal"], size if random.random() < 0.5 else 1)
    return [
        Row(index % sectors, 1.0, law=continuous_law(random, str(names[index % len(names)])), tie=tie)
        for index, tie in enumerate(correlations(random, size))
    ]
