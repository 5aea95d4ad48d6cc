"""A second engine, which shares nothing with the product: every law is rounded down and up to a grid, and convolved.

The true law lies between the two. Where all values lie on the grid they meet, and short arrays are convolved term by
term, so that deep tails keep their digits.
"""

import dataclasses
import functools
import math

import numpy as np
from composer import law
from count_masses import mixed_poisson, with_zeros
from scipy import signal, special, stats

# The grid reaches this many steps to each side of 0; under a factor, whose nodes each take a convolution, fewer.
REACH, FACTOR_REACH = 2048, 512
FACTOR_STEP = 0.2
LONGEST_DIRECT = 200_000
FFT_NOISE = 1e-14
NEGLIGIBLE = 1e-60
# A whole number may be missed by this much in rounding.
SLOP = 1e-9


@dataclasses.dataclass
class Grid:
    """Masses from the index `first` on, along the last axis, and at most `lost` at -inf. Tails are off by `doubt`."""

    first: int
    masses: np.ndarray
    lost: float = 0
    doubt: float = 0

    @property
    def indices(self):
        return self.first + np.arange(self.masses.shape[-1])


def atom(index):
    return Grid(index, np.ones(1))


def blend(weights, grids):
    first, end = min(grid.first for grid in grids), max(grid.indices[-1] for grid in grids) + 1
    terms = [np.asarray(weight)[..., None] * grid.masses for weight, grid in zip(weights, grids, strict=True)]
    masses = np.zeros((*max((term.shape[:-1] for term in terms), key=len), end - first))
    for term, grid in zip(terms, grids, strict=True):
        masses[..., grid.first - first :][..., : term.shape[-1]] += term
    lost = sum(np.max(weight) * grid.lost for weight, grid in zip(weights, grids, strict=True))
    return Grid(first, masses, lost, max(grid.doubt for grid in grids))


def stable_cdf(x, alpha, beta):
    """Chambers, Mallows and Stuck: given a uniform angle, the law is a power of an exponential one."""
    angle, skew = (np.arange(800) + 0.5) * np.pi / 800 - np.pi / 2, beta * math.tan(np.pi * alpha / 2)
    turned = alpha * angle + math.atan(skew)
    size = (math.hypot(1, skew) / np.cos(angle)) ** (1 / alpha) * np.sin(turned)
    size *= np.abs(np.cos(angle - turned)) ** (1 / alpha - 1)
    nodes = np.linspace(*np.arcsinh([x.min(), x.max()]), 500)
    ratio = np.sinh(nodes)[:, None] / size
    passed = np.exp(-(np.abs(ratio) ** (alpha / (alpha - 1))))
    inside = np.where(ratio <= 0, 0, 1 - passed if alpha > 1 else passed)
    return np.interp(np.arcsinh(x), nodes, np.where(size > 0, inside, 1 - inside).mean(axis=1))


def beta_cdf(x, alpha=None, beta=None, mean=None, sd=None, lower=0, upper=1):
    if alpha is None:
        total = ((mean - lower) * (upper - mean) / sd**2 - 1) / (upper - lower)
        alpha, beta = total * (mean - lower), total * (upper - mean)
    return stats.beta.cdf(x, alpha, beta, lower, upper - lower)


def pert_cdf(x, lower, mode, upper):
    rise = 4 * (mode - lower) / (upper - lower)
    return beta_cdf(x, 1 + rise, 5 - rise, lower=lower, upper=upper)


def mbbefd_cdf(x, c=None, b=None, g=None):
    if c is not None:
        b, g = math.exp(3.1 - 0.15 * c * (1 + c)), math.exp(c * (0.78 + 0.12 * c))
    t = np.clip(x, 0, 1)
    tail = 1 / (1 + (g - 1) * t) if b == 1 else (1 - b) / ((g - 1) * b ** (1 - t) + 1 - g * b)
    return np.where(x > 1, 1, 1 - tail)


def kept_by_tower(y, deductibles, limits, shares, keep):
    """`y` may be infinite."""
    y = np.clip(y, -1e100, 1e100)
    layers = list(zip(deductibles, limits, shares, strict=True))
    if keep == "ceded":
        return sum(share * np.clip(y - start, 0, limit) for start, limit, share in layers)
    # Where a tower is net, its layers are in order and do not overlap.
    ends = [*deductibles[1:], math.inf]
    return np.minimum(y, deductibles[0]) + sum(
        (1 - share) * np.clip(y - start, 0, limit) + np.maximum(np.minimum(y, end) - start - limit, 0)
        for (start, limit, share), end in zip(layers, ends, strict=True)
    )


STABLE_DOUBT = 4e-3
CONTINUOUS = {
    "normal": lambda x, mean, sd: stats.norm.cdf(x, mean, sd),
    "uniform": lambda x, lower, upper: stats.uniform.cdf(x, lower, upper - lower),
    "rectangular": lambda x, lower, upper: stats.uniform.cdf(x, lower, upper - lower),
    "triangular": lambda x, lower, mode, upper: stats.triang.cdf(
        x, (mode - lower) / (upper - lower), lower, upper - lower
    ),
    "arcsine": lambda x, lower, upper: stats.arcsine.cdf(x, lower, upper - lower),
    "pert": pert_cdf,
    "beta": beta_cdf,
    "exponential": lambda x, mean: stats.expon.cdf(x, 0, mean),
    "gamma": lambda x, shape, scale: stats.gamma.cdf(x, shape, 0, scale),
    "chi-squared": lambda x, df, noncentrality: stats.ncx2.cdf(np.minimum(x, 1e3), df, noncentrality),
    "lognormal": lambda x, mu, sigma: stats.lognorm.cdf(x, sigma, 0, math.exp(mu)),
    "weibull": lambda x, shape, scale: stats.weibull_min.cdf(x, shape, 0, scale),
    "inverse-gaussian": lambda x, mean, shape: stats.invgauss.cdf(x, mean / shape, 0, shape),
    "pareto": lambda x, shape, scale: stats.pareto.cdf(x, shape, 0, scale),
    "generalized-pareto": lambda x, shape, scale, location: stats.genpareto.cdf(x, shape, location, scale),
    "levy": lambda x, scale, location: stats.levy.cdf(x, location, scale),
    "burr": lambda x, power, shape, scale: stats.burr12.cdf(x, power, shape, 0, scale),
    "log-logistic": lambda x, shape, scale: stats.fisk.cdf(x, shape, 0, scale),
    "inverse-gamma": lambda x, shape, scale: stats.invgamma.cdf(x, shape, 0, scale),
    "mbbefd": mbbefd_cdf,
    "student-t": lambda x, df, scale, location: stats.t.cdf(x, df, location, scale),
    "stable": lambda x, alpha, beta, scale, location: stable_cdf((x - location) / scale, alpha, beta),
}
WHOLE = np.arange(2000)
DISCRETE = {
    "poisson": lambda mean: (WHOLE, stats.poisson.pmf(WHOLE, mean)),
    "binomial": lambda n, p: (WHOLE[: n + 1], stats.binom.pmf(WHOLE[: n + 1], n, p)),
    "negative-binomial": lambda mean, size: (WHOLE, stats.nbinom.pmf(WHOLE, size, size / (size + mean))),
    "geometric": lambda mean: (WHOLE, stats.nbinom.pmf(WHOLE, 1, 1 / (1 + mean))),
    "bernoulli": lambda p: ([0, 1], [1 - p, p]),
    "discrete-uniform": lambda lower, upper: (
        np.arange(lower, upper + 1),
        [1 / (upper - lower + 1)] * (upper - lower + 1),
    ),
    "categorical": lambda values, probabilities: (values, probabilities),
    "empirical": lambda values: (values, [1 / len(values)] * len(values)),
    "mixed-poisson": lambda mean: (WHOLE, mixed_poisson(mean, WHOLE)),
    "zero-truncated": lambda of: DISCRETE["zero-modified"](of, 0),
    "zero-modified": lambda of, p0: with_zeros(*DISCRETE[of["distribution"]](**parameters_of(of)), p0),
}


def parameters_of(spec):
    return {key: spec[key] for key in spec.keys() - {"distribution", "weight", "count", "sector"}}


class Floor:
    """Laws on the whole numbers within `reach` of 0 that lie below `scale` times a variable."""

    def __init__(self, reach):
        self.reach = reach
        # Whether some truncation was not shown to keep any mass.
        self.may_be_empty = False

    def clipped(self, grid, low=-math.inf, high=math.inf):
        """What lies above the grid comes down to its top; what lies below goes up to `low`, or else is lost."""
        kept, high = low >= -self.reach, max(min(high, self.reach), -self.reach)
        low = max(low, -self.reach)
        indices = np.clip(grid.indices, low, high).astype(int)
        under = np.zeros(len(indices), bool) if kept else grid.indices < low
        starts = np.flatnonzero(np.diff(indices, prepend=indices[0] - 1))
        masses = np.add.reduceat(grid.masses * ~under, starts, axis=-1)
        inside = Grid(indices[0], masses, grid.lost + np.max(grid.masses @ under), grid.doubt)
        if not kept or grid.lost == 0 or masses.ndim > 1:
            return inside
        return blend([1, max(1 - masses.sum(), 0)], [dataclasses.replace(inside, lost=0), atom(int(low))])

    def add(self, one, other):
        doubt = one.doubt + other.doubt
        if one.masses.ndim == other.masses.ndim == 1 and (one.masses.size * other.masses.size <= LONGEST_DIRECT):
            masses = np.convolve(one.masses, other.masses)
        else:
            left, right = np.atleast_2d(one.masses, other.masses)
            masses, doubt = signal.fftconvolve(left, right, axes=-1), doubt + FFT_NOISE
            masses = masses[0] if len(masses) == 1 else masses
        return self.clipped(Grid(one.first + other.first, masses, one.lost + other.lost, doubt))

    def copies(self, grid, count):
        if count == 1:
            return grid
        half = self.copies(self.add(grid, grid), count // 2)
        return self.add(half, grid) if count % 2 else half

    def compound(self, frequency, claim):
        """Horner's rule on the generating function."""
        values, masses = DISCRETE[frequency["distribution"]](**parameters_of(frequency))
        chances = np.bincount(values, masses)
        # Only a short claim is worth following into the deep tail of the count.
        last = np.flatnonzero(chances > (NEGLIGIBLE if claim.masses.size < 100 else 1e-12))[-1]
        total = Grid(0, chances[last : last + 1])
        for chance in chances[:last][::-1]:
            weight = total.masses.sum() + total.lost
            step = self.add(total, dataclasses.replace(claim, lost=claim.lost * weight, doubt=claim.doubt * weight))
            total = blend([1, chance], [step, atom(0)])
        return dataclasses.replace(total, lost=total.lost + chances[last + 1 :].sum())

    def continuous(self, name, parameters, scale):
        cdf = CONTINUOUS[name](self.nodes / scale, **parameters)
        return self.from_chances_below(cdf if scale > 0 else 1 - cdf, STABLE_DOUBT if name == "stable" else 1e-12)

    @property
    def nodes(self):
        return np.arange(-self.reach, self.reach + 1)

    def from_chances_below(self, below, doubt):
        masses = np.diff(below, append=1)
        first, last = np.flatnonzero(masses)[[0, -1]] if masses.any() else (0, 0)
        return Grid(first - self.reach, masses[first : last + 1], below[0], doubt)

    def tower(self, scale, of, **terms):
        claim = self.of(of, scale)
        least, *values = np.floor(scale * kept_by_tower(np.r_[-math.inf, claim.indices] / scale, **terms) + SLOP)
        indices = np.clip(values, -self.reach - 1, self.reach).astype(int)
        masses = np.bincount(indices - indices.min(), claim.masses)
        return self.clipped(Grid(indices.min(), masses, claim.lost, claim.doubt), least)

    def truncated(self, scale, of, lower=-math.inf, upper=math.inf):
        """With Z = scale Y, the chance below a node is at most B / (A + B), where of what is kept at most B lies below
        the node and at least A does not."""
        down, up = self.of(of, scale), self.of(of, -scale)
        # Z is kept from `start` on and short of `stop`; on the whole numbers, from `first` on and short of `end`.
        start, stop = sorted([scale * lower, scale * upper])
        first, end = (np.floor(x + SLOP) + 1 if scale > 0 else np.ceil(x - SLOP) for x in (start, stop))
        cuts = np.clip(self.nodes, first, end)

        def chance_under(grid, k):
            return np.r_[0, np.cumsum(grid.masses)][np.clip(k - grid.first, 0, len(grid.masses)).astype(int)]

        def most_below(k):
            return 1 if np.all(k == math.inf) else down.lost + chance_under(down, k) + down.doubt

        def least_below(k):
            """Of Z <= k - 1."""
            return 1 if k == math.inf else up.masses.sum() - chance_under(up, np.asarray(1 - k)) - up.doubt

        rounding = 1e-14
        kept_below = np.where(self.nodes > np.floor(start + SLOP), most_below(cuts) - least_below(first) + rounding, 0)
        kept_above = np.maximum(least_below(end) - most_below(cuts) - rounding, 0)
        self.may_be_empty |= not kept_above.any()
        below = np.where(kept_above > 0, kept_below / (kept_below + kept_above), kept_below > 0)
        return self.from_chances_below(np.maximum.accumulate(np.clip(below, 0, 1)), rounding)

    def discrete(self, name, parameters, scale):
        values, masses = map(np.asarray, DISCRETE[name](**parameters))
        seen = masses > NEGLIGIBLE
        indices = np.clip(np.floor(scale * values[seen] + SLOP), -self.reach - 1, self.reach).astype(int)
        return self.clipped(
            Grid(indices.min(), np.bincount(indices - indices.min(), masses[seen]), masses[~seen].sum())
        )

    def moved(self, grid, distance):
        return dataclasses.replace(grid, first=grid.first + math.floor(distance + SLOP))

    def of(self, spec, scale):
        name, given = spec["distribution"], parameters_of(spec)
        if name == "shift":
            return self.clipped(self.moved(self.of(given["of"], scale * given["factor"]), scale * given.get("by", 0)))
        if name == "layer":
            ends = np.floor(np.sort([0, scale * given.get("limit", math.inf)]) + SLOP)
            return self.clipped(self.moved(self.of(given["of"], scale), -scale * given["deductible"]), *ends)
        if name in ("truncated", "tower"):
            return getattr(self, name)(scale, **given)
        if name == "mixture":
            return blend(given["probabilities"], [self.of(part, scale) for part in given["of"]])
        if name == "compound":
            return self.compound(given["frequency"], self.of(given["severity"], scale))
        if "severity" in given:
            return blend([1 - given["p"], given["p"]], [atom(0), self.of(given["severity"], scale)])
        return (self.continuous if name in CONTINUOUS else self.discrete)(name, given, scale)

    def row(self, row, scale):
        return self.copies(self.of(row, scale * row["weight"]), row["count"])

    def loss(self, event, scale):
        """What an event costs when it happens."""
        return self.of(event.get("severity", law("empirical", values=[1])), scale * event["weight"])

    def factor_events(self, events, correlation, scale):
        y = np.arange(-42, 43) * FACTOR_STEP
        total = atom(0)
        for event in events:
            share = math.expm1(-50 * event["p"]) / math.expm1(-50)
            r = 0.12 * share + 0.24 * (1 - share) if correlation == "basel" else correlation
            p = special.ndtr((special.ndtri(event["p"]) - math.sqrt(r) * y) / math.sqrt(1 - r))
            total = self.add(total, self.copies(blend([1 - p, p], [atom(0), self.loss(event, scale)]), event["count"]))
        weights = FACTOR_STEP * stats.norm.pdf(y)
        fine, coarse = weights @ total.masses, 2 * weights[::2] @ total.masses[::2]
        return Grid(total.first, fine, total.lost, total.doubt + np.abs(np.cumsum(fine - coarse)).max() + 1e-15)

    def sector_events(self, events, variances, scale):
        total, losses = atom(0), [self.loss(event, scale) for event in events]
        for name in (None, *variances):
            shares = [event["sector"].get(name, 0) if name else 1 - sum(event["sector"].values()) for event in events]
            rates = np.array([event["count"] * event["p"] for event in events]) * shares
            if (mean := rates.sum()) > 0:
                count = (
                    law("negative-binomial", mean=mean, size=1 / variances[name]) if name else law("poisson", mean=mean)
                )
                total = self.add(total, self.compound(count, blend(rates / mean, losses)))
        return total

    def model(self, model, scale):
        events = [row for row in model.rows if model.dependence and row["distribution"] == "bernoulli"]
        grids = [self.row(row, scale) for row in model.rows if row not in events]
        if events and "variance" in model.dependence:
            grids.append(self.sector_events(events, model.dependence["variance"], scale))
        elif events:
            grids.append(self.factor_events(events, model.dependence["correlation"], scale))
        return functools.reduce(self.add, grids)


class Bracket:
    """Bounds on a model's law that are sharp up to the distance `farthest` from 0."""

    def __init__(self, model, farthest):
        reach = FACTOR_REACH if model.dependence and "correlation" in model.dependence else REACH
        self.step = max(farthest, model.unit) / reach
        if model.whole:
            self.step = model.unit * math.ceil(self.step / model.unit)
        with np.errstate(all="ignore"):
            floor = Floor(reach)
            self.down, self.up = (floor.model(model, side / self.step) for side in (1, -1))
        self.may_be_empty = floor.may_be_empty

    def mean_of(self, rising, most):
        """Bounds on the mean of a function of X / step that rises from 0 to `most`."""
        low, high = self.down.masses @ rising(self.down.indices), self.up.masses @ rising(-self.up.indices)
        return low * (1 - SLOP) - most * self.down.doubt, high * (1 + SLOP) + most * (self.up.lost + self.up.doubt)

    def sf(self, x):
        return self.mean_of(lambda k: k > x / self.step + SLOP, 1)

    def at_least(self, x):
        return self.mean_of(lambda k: k >= x / self.step - SLOP, 1)

    def cdf(self, x):
        low = self.up.masses @ (-self.up.indices <= x / self.step + SLOP)
        high = self.down.masses @ (self.down.indices <= x / self.step + SLOP)
        return low * (1 - SLOP) - self.up.doubt, high * (1 + SLOP) + self.down.lost + self.down.doubt

    def layer_loss(self, x, limit):
        return self.mean_of(lambda k: np.clip(k * self.step - x, 0, limit), limit)

    def shortfall(self, level, var):
        """ES is the least of v + E max(X - v, 0) / (1 - level). Above, it is bounded only if nothing left the grid."""
        values = self.down.indices * self.step
        excess = np.r_[np.cumsum(np.cumsum(self.down.masses[:0:-1]))[::-1], 0] * self.step
        span = len(values) * self.step
        low = np.min(values + (excess - span * self.down.doubt) / (1 - level))
        low = low if self.down.masses.sum() > 1 - level else -math.inf
        exact = self.up.lost <= NEGLIGIBLE**0.5 and self.up.doubt < 1e-12
        high = var + self.layer_loss(var, 1e3 * REACH * self.step)[1] / (1 - level) if exact else math.inf
        return low - SLOP * self.step, high + SLOP * self.step
