"""Laws with answers that owe nothing to a characteristic function: closed forms, series and convolutions."""

import itertools
import math

import mpmath as mp
import numpy as np
from scipy import integrate, optimize, special, stats

mp.mp.dps = 120


class Continuous:
    """Subclasses give cdf, sf, pdf and excess. `known` is their relative error; `deepest` bounds the tails tried."""

    known = 1e-14
    lower, upper = -math.inf, math.inf
    centre, spread = 0.0, 1.0
    deepest = (1e-280, 1e-280)
    atom = None
    has_mean = True

    def point(self, probability, upper):
        """The x with this probability in the tail."""
        tail = self.sf if upper else self.cdf

        def gap(x):
            return (math.log(max(float(tail(x)), 1e-320)) - math.log(probability)) * (-1 if upper else 1)

        if self.atom is not None and gap(self.atom) >= 0 > gap(math.nextafter(self.atom, -math.inf)):
            return self.atom
        start = gap(self.centre)
        edge = self.lower if start > 0 else self.upper
        near = far = self.centre
        for step in itertools.count():
            near = far
            far = self.centre - math.copysign(self.spread * 2.0**step, start)
            if abs(far - self.centre) >= abs(edge - self.centre):
                far = edge + (near - edge) / 16
            if gap(far) * start <= 0 or far == near:
                break
        return far if far == near else optimize.brentq(gap, near, far, xtol=1e-320, rtol=1e-15, maxiter=2000)

    def quantile(self, level):
        return self.point(1 - level, True) if level > 0.5 else self.point(level, False)

    def quantile_slack(self, level, x):
        density = float(self.pdf(x))
        return 4e-15 * abs(x) + (self.known * min(level, 1 - level) / density if density > 0 else 0)


class Normals(Continuous):
    """A normal plus a discrete variable."""

    known = 2e-12

    def __init__(self, means, sd, masses=(1.0,)):
        self.means, self.sd, self.masses = np.atleast_1d(means), sd, np.asarray(masses, float)
        self.centre = float(self.masses @ self.means)
        self.spread = math.hypot(sd, math.sqrt(self.masses @ (self.means - self.centre) ** 2))

    def cdf(self, x):
        return self.masses @ special.ndtr((x - self.means) / self.sd)

    def sf(self, x):
        return self.masses @ special.ndtr((self.means - x) / self.sd)

    def pdf(self, x):
        return self.masses @ np.exp(-(((x - self.means) / self.sd) ** 2) / 2) / self.sd / math.sqrt(2 * math.pi)

    def excess(self, x):
        z = (x - self.means) / self.sd
        return self.sd * self.masses @ (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * special.ndtr(-z))


class Gammas(Continuous):
    """A mixture of gammas of one scale. A shape of 0 is an atom at 0."""

    known = 2e-11
    lower = 0.0

    def __init__(self, shapes, scale, masses=(1.0,)):
        shapes, masses = np.atleast_1d(shapes), np.asarray(masses, float)
        self.at_zero = masses[shapes == 0].sum()
        self.atom = 0.0 if self.at_zero > 0 else None
        self.shapes, self.scale, self.masses = shapes[shapes > 0], scale, masses[shapes > 0]
        self.centre = self.spread = scale * (self.masses @ self.shapes) / self.masses.sum()
        self.deepest = (max(1e-280, 1e-40 ** min(self.shapes[0], 7)), 1e-280 if len(shapes) == 1 else 1e-60)

    def cdf(self, x):
        return 0 if x < 0 else self.at_zero + self.masses @ special.gammainc(self.shapes, x / self.scale)

    def sf(self, x):
        return 1 if x < 0 else self.masses @ special.gammaincc(self.shapes, x / self.scale)

    def pdf(self, x):
        if x <= 0:
            return 0
        # SciPy's density loses digits at large shapes, so it only picks the terms that matter.
        rough = self.masses * stats.gamma.pdf(x / self.scale, self.shapes)
        y, held = mp.mpf(x) / self.scale, rough > 1e-17 * rough.max()
        with mp.workdps(30):
            logs = [(mp.mpf(shape) - 1) * mp.log(y) - y - mp.loggamma(shape) for shape in self.shapes[held]]
            return mp.fdot(self.masses[held], map(mp.exp, logs)) / self.scale

    def excess(self, x):
        beyond = self.masses @ (self.shapes * special.gammaincc(self.shapes + 1, x / self.scale))
        return self.scale * beyond - x * self.sf(x)


class Exponentials(Continuous):
    """A sum of exponentials with distinct signed means, by partial fractions."""

    def __init__(self, means):
        means = [mp.mpf(mean) for mean in means]
        self.terms = [(a, mp.fprod(a / (a - b) for b in means if b != a)) for a in means]
        self.centre, self.spread = float(sum(means)), float(mp.norm(means))
        self.lower = 0.0 if min(means) > 0 else -math.inf
        self.upper = 0.0 if max(means) < 0 else math.inf
        self.deepest = (1e-30 if self.lower == 0 else 1e-280, 1e-30 if self.upper == 0 else 1e-280)

    def outward(self, x, power):
        return sum(c * abs(a) ** power * mp.exp(-x / a) for a, c in self.terms if (a > 0) == (x >= 0))

    def cdf(self, x):
        return self.outward(x, 0) if x < 0 else 1 - self.outward(x, 0)

    def sf(self, x):
        return self.outward(x, 0) if x >= 0 else 1 - self.outward(x, 0)

    def pdf(self, x):
        return self.outward(x, -1)

    def excess(self, x):
        return self.outward(x, 1) + (0 if x >= 0 else sum(a for a, _ in self.terms) - x)


class Uniforms(Continuous):
    """A sum of uniforms from 0 to signed widths, by inclusion and exclusion."""

    def __init__(self, widths):
        self.order = len(widths)
        start = sum(mp.mpf(min(width, 0)) for width in widths)
        self.corners = [
            (start + sum(abs(mp.mpf(w)) for w, up in zip(widths, ups, strict=True) if up), (-1) ** sum(ups))
            for ups in itertools.product((0, 1), repeat=self.order)
        ]
        self.volume = abs(mp.fprod(widths))
        self.mean = mp.fsum(widths) / 2
        self.lower, self.upper = float(start), float(self.corners[-1][0])
        self.centre, self.spread = float(self.mean), (self.upper - self.lower) / 8
        self.deepest = (1e-3**self.order,) * 2

    def integral(self, x, power):
        total = sum(sign * (x - corner) ** power for corner, sign in self.corners if x > corner)
        return total / mp.factorial(power) / self.volume

    def cdf(self, x):
        return self.integral(x, self.order)

    def sf(self, x):
        return 1 - self.cdf(x)

    def pdf(self, x):
        return self.integral(x, self.order - 1)

    def excess(self, x):
        return self.integral(x, self.order + 1) + self.mean - x


class Levys(Continuous):
    """A mixture of Levy laws."""

    known = 1e-12
    lower = 0.0
    deepest = (1e-250, 1e-30)
    has_mean = False

    def __init__(self, scales, masses=(1.0,)):
        self.scales, self.masses = np.atleast_1d(scales), np.asarray(masses, float)
        self.centre = self.spread = float(self.masses @ self.scales)

    def cdf(self, x):
        return self.masses @ special.erfc(np.sqrt(self.scales / (2 * x)))

    def sf(self, x):
        return self.masses @ special.erf(np.sqrt(self.scales / (2 * x)))

    def pdf(self, x):
        return self.masses @ (np.sqrt(self.scales / (2 * math.pi * x)) * np.exp(-self.scales / (2 * x))) / x


class Cauchy(Continuous):
    deepest = (1e-30, 1e-30)
    has_mean = False

    def __init__(self, scale):
        self.spread = scale

    def cdf(self, x):
        return math.atan2(self.spread, -x) / math.pi

    def sf(self, x):
        return self.cdf(-x)

    def pdf(self, x):
        return self.spread / math.pi / (x * x + self.spread**2)


class TwoLognormals(Continuous):
    """a exp(s Z) + b exp(t Z'), where a > 0, by quadrature over Z'."""

    known = 1e-11
    deepest = (1e-4, 1e-4)

    def __init__(self, a, s, b, t):
        self.a, self.s, self.b, self.t = a, s, b, t
        self.centre, self.spread = a + b, a * s + abs(b) * t
        self.lower = 0.0 if b > 0 else -math.inf

    def average(self, x, given):
        def term(z):
            rest = x - self.b * math.exp(self.t * z)
            score = math.log(rest / self.a) / self.s if rest > 0 else -math.inf
            return given(rest, score) * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)

        # The integrand turns where the rest passes through the range of the first term.
        rests = [0, *(self.a * math.exp(self.s * z) for z in range(-8, 9, 2))]
        turns = [math.log((x - rest) / self.b) / self.t for rest in rests if (x - rest) / self.b > 0]
        points = sorted({0, *(z for z in turns if abs(z) < 12)})
        return integrate.quad(term, -12, 12, points=points, epsabs=0, epsrel=1e-13, limit=400, full_output=1)[0]

    def cdf(self, x):
        return self.average(x, lambda _, score: math.erfc(-score / math.sqrt(2)) / 2)

    def sf(self, x):
        return self.average(x, lambda _, score: math.erfc(score / math.sqrt(2)) / 2)

    def pdf(self, x):
        height = self.s * math.sqrt(2 * math.pi)
        return self.average(x, lambda rest, score: math.exp(-score * score / 2) / (rest * height) if rest > 0 else 0)

    def excess(self, x):
        def given(rest, score):
            beyond = self.a * math.exp(self.s**2 / 2) * math.erfc((score - self.s) / math.sqrt(2))
            return (beyond - rest * math.erfc(score / math.sqrt(2))) / 2

        return self.average(x, given)


class TwoClaims(Continuous):
    """The sum of two laws from `claims`, by quadrature over the second, which has no atom."""

    known = 1e-10
    deepest = (1e-4, 1e-5)
    has_mean = False

    def __init__(self, first, second):
        self.first, self.second = first, second
        self.lower, self.upper = first.knots[0] + second.knots[0], first.knots[-1] + second.knots[-1]
        self.spread = min(first.size + second.size, (self.upper - self.lower) / 2)
        self.centre = self.lower + self.spread

    def average(self, x, given):
        """Of given(x - Y), by the tanh-sinh rule between the places where it or Y's density is not smooth."""
        first, second = self.first, self.second
        sizes = 2.0 ** np.arange(-8, 40)
        cuts = np.r_[second.knots, second.size * sizes, x - first.knots, x - first.size * sizes]
        top = min(second.knots[-1], x - first.knots[0])
        cuts = np.unique(np.clip(cuts, second.knots[0], max(top, second.knots[0])))
        t = np.arange(-50, 51) / 16
        along, widths = special.expit(np.pi * np.sinh(t)), np.diff(cuts)[:, None]
        y = cuts[:-1, None] + widths * along
        weights = widths * np.pi * np.cosh(t) * along * along[::-1] / 16
        return float(np.sum(weights * second.pdf(y) * given(x - y)))

    def cdf(self, x):
        return self.average(x, lambda rest: 1 - self.first.sf(rest))

    def sf(self, x):
        return self.average(x, self.first.sf) + float(self.second.sf(x - self.first.knots[0]))

    def pdf(self, x):
        atoms = sum(mass * float(self.second.pdf(x - value)) for value, mass in self.first.atoms)
        return self.average(x, self.first.pdf) + atoms


class Discrete:
    """Sorted atoms and their masses. Atoms are named by their index, so that rounding cannot move a point."""

    known = 2e-12
    has_mean = True

    def __init__(self, values, masses, deepest=1e-250):
        order = np.argsort(values, kind="stable")
        held = masses[order] > 0
        self.values, self.masses = values[order][held], masses[order][held].astype(np.longdouble)
        self.below = np.cumsum(self.masses)
        self.above = np.append(np.cumsum(self.masses[::-1])[::-1][1:], 0)
        self.deepest = (max(float(self.masses[0]), deepest), max(float(self.masses[-1]), deepest))
        self.spread = float(np.sqrt(self.masses @ (self.values - self.masses @ self.values) ** 2))

    def index(self, probability, upper):
        found = np.searchsorted(-self.above, -probability) if upper else np.searchsorted(self.below, probability)
        return min(int(found), len(self.values) - 1)

    def quantile(self, level):
        return float(self.values[self.index(1 - level, True) if level > 0.5 else self.index(level, False)])

    def quantile_slack(self, _level, x):
        return 1e-14 * (abs(x) + self.spread)

    def excess(self, x):
        return self.masses @ np.maximum(self.values - x, 0)


def lattice_masses(rows):
    """The first multiple and the masses of a sum of rows (whole step, masses of 0, 1, 2, ... steps)."""
    first, total = 0, np.ones(1)
    for step, masses in sorted(rows, key=lambda row: abs(row[0])):
        if step < 0:
            first, step, masses = first + step * (len(masses) - 1), -step, masses[::-1]
        grown = np.zeros(len(total) + step * (len(masses) - 1))
        for times, mass in enumerate(masses):
            grown[times * step : times * step + len(total)] += mass * total
        held = np.flatnonzero(grown > 1e-300)
        first, total = first + held[0], grown[held[0] : held[-1] + 1]
    return first, total


def all_sums(rows):
    """The atoms and masses of a sum of rows (real step, masses of 0, 1, 2, ... steps)."""
    values, total = np.zeros(1, np.longdouble), np.ones(1)
    for step, masses in rows:
        times = np.flatnonzero(masses > 1e-120)
        values = np.add.outer(values, np.longdouble(step) * times).ravel()
        total = np.outer(total, masses[times]).ravel()
    return values.astype(float), total
