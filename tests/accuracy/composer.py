"""Seeded random models, composed from every built-in law, wrapper and dependence model."""

import dataclasses
import math
import random

CONTINUOUS = (
    *("normal", "uniform", "beta", "exponential", "gamma", "chi-squared", "lognormal", "weibull"),
    *("inverse-gaussian", "pareto", "generalized-pareto", "levy", "stable", "student-t"),
)
COUNTS = ("poisson", "binomial", "negative-binomial", "geometric", "bernoulli", "discrete-uniform")
LISTS = ("categorical", "empirical")
WRAPPERS = ("shift", "layer", "mixture", "compound", "bernoulli")
DERIVED_COUNTS = ("mixed-poisson", "zero-truncated", "zero-modified")
BETWEEN_ENDS = ("triangular", "pert", "arcsine", "rectangular", "beta")
CLAIM_SIZES = ("burr", "log-logistic", "inverse-gamma", "mbbefd")
RESHAPERS = ("truncated", "tower")
# The chance that a law comes from the groups after WRAPPERS.
VARIETY = 0.25


def law(distribution, **parameters):
    return {"distribution": distribution} | parameters


@dataclasses.dataclass
class Model:
    rows: list
    dependence: dict | None
    unit: float
    # Every value of the sum is then a whole number of units.
    whole: bool


class Composer(random.Random):
    def __init__(self, seed, variety=VARIETY):
        super().__init__(seed)
        self.variety = variety
        self.whole = self.random() < 0.4
        self.unit = self.choice([1.0, 10.0 ** self.randint(-6, 12), self.between(1e-6, 1e12)])

    def varies(self):
        """With no variety this draws nothing, so such a seed keeps its model when those groups grow."""
        return self.variety > 0 and self.random() < self.variety

    def between(self, low, high):
        """Even in the logarithm, with three digits."""
        return float(f"{low * (high / low) ** self.random():.3g}")

    def amount(self, size, low=0.3, high=3):
        if self.whole:
            return max(1, round(self.between(low, high) * size))
        return self.between(low * size, high * size)

    def sign(self, chance):
        return -1 if self.random() < chance else 1

    def chance(self):
        return self.choice([self.between(1e-4, 0.1), self.between(0.05, 0.6), round(1 - self.between(1e-3, 0.5), 3)])

    def chances(self, size):
        weights = [self.choice([1, self.between(1e-4, 1)]) for _ in range(size)]
        return [weight / sum(weights) for weight in weights]

    def uncertain_rate(self, mean):
        gamma = law("gamma", shape=(shape := self.between(1, 20)), scale=mean / shape)
        return self.choice(
            [
                gamma,
                law("shift", of=gamma, by=self.between(0.1, 1) * mean, factor=1),
                law("inverse-gaussian", mean=mean, shape=mean * self.between(2, 20)),
                law("lognormal", mu=round(math.log(mean), 3), sigma=self.between(0.05, 0.3)),
                law("uniform", lower=self.choice([0, mean / 2]), upper=2 * mean),
                law("categorical", values=[self.choice([0, mean / 3]), 2 * mean], probabilities=self.chances(2)),
            ]
        )

    def derived_count(self, most):
        name = self.choice(DERIVED_COUNTS)
        if name == "mixed-poisson":
            return law(name, mean=self.uncertain_rate(self.between(most / 100, most / 3)))
        return law(name, of=self.count(most), **({"p0": self.chance()} if name == "zero-modified" else {}))

    def count(self, most):
        if self.varies():
            return self.derived_count(most)
        mean, name = self.between(most / 100, most), self.choice(COUNTS)
        lower = self.choice([0, 0, 1, 3])
        parameters = {
            "poisson": {"mean": mean},
            "binomial": {"n": self.randint(1, 2 * most), "p": self.chance()},
            "negative-binomial": {"mean": mean / 2, "size": self.between(0.7, 20)},
            "geometric": {"mean": mean / 5},
            "bernoulli": {"p": self.chance()},
            "discrete-uniform": {"lower": lower, "upper": lower + self.randint(1, most)},
        }
        return law(name, **parameters[name])

    def listed(self, size):
        offset = self.choice([0, 0, self.amount(size, 1, 10), -self.amount(size)])
        values = [offset + self.choice([0, *[self.amount(size, 0.1, 6)] * 3]) for _ in range(self.randint(2, 5))]
        if self.choice(LISTS) == "empirical":
            return law("empirical", values=values)
        return law("categorical", values=values, probabilities=self.chances(len(values)))

    def between_ends(self, size):
        name, width = self.choice(BETWEEN_ENDS), self.amount(size)
        lower = self.choice([0, -width / 2, self.amount(size, 0.1, 30), -self.amount(size)])
        ends, share = {"lower": lower, "upper": lower + width}, self.chance()
        if name in ("triangular", "pert"):
            return law(name, mode=lower + width * self.choice([0, 0.5, 1, share, share]), **ends)
        if name == "beta":
            sd = width * math.sqrt(share * (1 - share)) * self.between(0.02, 0.7)
            return law(name, mean=lower + width * share, sd=sd, **ends)
        return law(name, **ends)

    def claim_size(self, size):
        name, scale, shape = self.choice(CLAIM_SIZES), self.amount(size), self.between(0.5, 8)
        if name == "mbbefd":
            curve = {"b": self.choice([1, self.between(1e-4, 1e3)]), "g": 1 + self.between(0.05, 1e4)}
            return law("shift", of=law(name, **self.choice([{"c": shape}, curve])), factor=3 * scale)
        if name == "burr":
            return law(name, power=shape, shape=self.between(0.7 / shape, 8), scale=scale)
        return law(name, shape=0.2 + shape, scale=scale)

    def continuous(self, size):
        if self.varies():
            return self.choice([self.between_ends, self.claim_size])(size)
        name, scale, shape = self.choice(CONTINUOUS), self.amount(size), self.between(0.5, 8)
        place = self.choice([0, 0, self.amount(size, 0.1, 30), -self.amount(size)])
        if self.random() < 0.12:
            # Claims that are alike in size revive the CF.
            place, scale = self.amount(size), scale * self.between(1e-4, 0.1)
        parameters = {
            "normal": {"mean": place, "sd": scale * self.between(0.1, 1)},
            "uniform": {"lower": place, "upper": place + scale},
            "beta": {"alpha": shape, "beta": self.between(0.7, 8)},
            "exponential": {"mean": scale},
            "gamma": {"shape": self.between(0.4, 40), "scale": scale / shape},
            "chi-squared": {"df": shape, "noncentrality": self.choice([0, self.between(0.1, 10)])},
            "lognormal": {"mu": round(math.log(scale), 3), "sigma": self.between(0.1, 2)},
            "weibull": {"shape": shape, "scale": scale},
            "inverse-gaussian": {"mean": scale, "shape": scale * shape},
            "pareto": {"shape": 0.2 + shape, "scale": scale},
            "generalized-pareto": {"shape": round(self.uniform(-0.8, 1.1), 2), "scale": scale, "location": place},
            "levy": {"scale": scale, "location": place},
            "stable": {
                "alpha": self.choice([self.between(1.05, 2), self.between(0.6, 0.98)]),
                "beta": self.choice([0, 1, -1, round(self.uniform(-1, 1), 2)]),
                "scale": scale,
                "location": place,
            },
            "student-t": {"df": 0.5 + shape, "scale": scale, "location": place},
        }
        made = law(name, **parameters[name])
        return law("shift", of=made, factor=scale) if name in ("beta", "chi-squared") else made

    def plain(self, size):
        kind = self.random()
        if not self.whole and kind < 0.85:
            return self.continuous(size)
        if kind < (0.5 if self.whole else 0.92):
            return self.listed(size)
        return self.count(10) if self.whole else law("shift", of=self.count(10), factor=self.amount(size))

    def truncated(self, inner, size):
        """It may keep no mass."""
        lower = self.choice([0, self.amount(size, 0.1, 3), self.amount(size, 0.1, 3), -self.amount(size)])
        upper = max(lower, 0) + self.amount(size, *self.choice([(0.5, 8), (0.5, 8), (1e-3, 1e3)]))
        ends = self.choice([{"lower": lower}, {"upper": upper}, {"lower": lower, "upper": upper}])
        return law("truncated", of=inner, **ends)

    def splice(self, body, size):
        threshold = self.amount(size, 1, 5)
        parts = [law("truncated", of=body, upper=threshold), law("truncated", of=self.plain(size), lower=threshold)]
        return law("mixture", of=parts, probabilities=self.chances(2))

    def tower(self, inner, size):
        """Its layers meet, leave gaps or, if they are ceded, overlap."""
        keep, start = self.choice(["ceded", "net"]), self.choice([0, *[self.amount(size, 0.1, 3)] * 3])
        deductibles, limits = [], []
        for _ in range(self.randint(1, 3)):
            deductibles.append(start)
            limits.append(self.amount(size, 0.2, 5))
            start += self.choice([limits[-1], limits[-1] + self.amount(size), limits[-1] if keep == "net" else 0])
        limits[-1] = self.choice([limits[-1], limits[-1], self.amount(size, 5, 1e4), math.inf])
        shares = [1 if self.whole else self.choice([1, 0.5, self.between(0.02, 1)]) for _ in limits]
        return law("tower", of=inner, deductibles=deductibles, limits=limits, shares=shares, keep=keep)

    def nested(self, size, depth):
        if depth == 0:
            return self.plain(size)
        name, inner = self.choice(WRAPPERS), self.nested(size, depth - 1)
        if self.varies():
            return self.choice([self.truncated, self.splice, self.tower, self.tower])(inner, size)
        if name == "shift":
            factor = self.sign(0.4) * (self.randint(1, 2) if self.whole else self.between(0.5, 2))
            return law(name, of=inner, by=self.choice([0, self.sign(0.4) * self.amount(size)]), factor=factor)
        if name == "layer":
            limit = self.choice([{}, {"limit": self.amount(size, 0.5, 8)}, {"limit": self.amount(size, 5, 1e4)}])
            return law(name, of=inner, deductible=self.choice([0, self.amount(size, 0.1, 3)]), **limit)
        if name == "mixture":
            parts = [inner, *(self.plain(self.amount(size, 0.3, 10)) for _ in range(self.randint(1, 2)))]
            return law(name, of=parts, probabilities=self.chances(len(parts)))
        if name == "compound":
            return law(name, frequency=self.count(self.choice([4, 15])), severity=inner)
        return law(name, p=self.chance(), severity=inner)

    def row(self, made, weight=1):
        """In a whole model the unit is in the weight; in any other it is in the parameters."""
        return made | {"weight": weight * self.unit if self.whole else weight}

    def component(self):
        size = 3 if self.whole else self.unit
        made = self.nested(size, self.choice([0, 0, 1, 1, 1, 2]))
        weight = self.sign(0.15) * (
            self.choice([1, 1, 2, 7, self.randint(10, 400)]) if self.whole else self.between(0.2, 5)
        )
        return self.row(made, weight) | {"count": self.choice([1, 1, 1, 1, 2, 3, 12, 40])}

    def event(self, small):
        """Many small loans beside a few large ones leave gaps among the atoms."""
        p = self.between(0.02, 0.2) if small else self.between(0.001, 0.15)
        count = self.choice([10, 20, 60] if small else [1, 2, 4, 10])
        amount = self.sign(0.08) * (self.randint(1, 4) if small else self.randint(5, self.choice([30, 60, 600])))
        if self.whole and self.random() < 0.8:
            return self.row(law("bernoulli", p=p), amount) | {"count": count}
        severity = self.plain(1 if self.whole else self.unit)
        return self.row(law("bernoulli", p=p, severity=severity), amount) | {"count": count}

    def model(self):
        kind = self.random()
        if kind < (0.6 if self.whole else 0.92):
            return Model([self.component() for _ in range(self.choice([1, 2, 2, 3, 4]))], None, self.unit, self.whole)
        rows = [self.event(small=index == 0 and self.random() < 0.7) for index in range(self.randint(1, 4))]
        if self.random() < 0.5:
            dependence = {"model": "gaussian-factor", "correlation": self.choice(["basel", self.between(0.02, 0.5)])}
        else:
            dependence = {"model": "creditrisk-plus", "variance": {name: self.between(0.05, 1.5) for name in "AB"}}
            shares = [{"A": 1}, {"B": 0.75}, {"A": 0.5, "B": 0.25}]
            rows = [row | {"sector": self.choice(shares)} for row in rows]
        rows += [self.component() for _ in range(self.choice([0, 0, 0, 1]))]
        for row in rows:
            if row["distribution"] == "bernoulli" and "variance" in dependence:
                row.setdefault("sector", {"A": 1})
        return Model(rows, dependence, self.unit, self.whole)
