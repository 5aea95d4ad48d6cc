"""Claims as a model file has them, each beside its tail from SciPy, and their Poisson sums on a lattice."""

import json
from collections import namedtuple

import numpy as np
from scipy import stats

Claim = namedtuple("Claim", "text sf")


def inline(distribution, **parameters):
    def text(value):
        if isinstance(value, list):
            return f"[{', '.join(map(text, value))}]"
        return value.text if isinstance(value, Claim) else json.dumps(value) if isinstance(value, str) else repr(value)

    pairs = {"distribution": distribution} | parameters
    return "{ " + ", ".join(f"{key} = {text(value)}" for key, value in pairs.items()) + " }"


def lognormal(mu, sigma):
    return Claim(inline("lognormal", mu=mu, sigma=sigma), stats.lognorm(sigma, scale=np.exp(mu)).sf)


def pareto(shape, scale):
    return Claim(inline("pareto", shape=shape, scale=scale), stats.pareto(shape, scale=scale).sf)


def normal(mean, sd):
    return Claim(inline("normal", mean=mean, sd=sd), stats.norm(mean, sd).sf)


def exponential(mean):
    return Claim(inline("exponential", mean=mean), stats.expon(0, mean).sf)


def poisson(mean):
    return Claim(inline("poisson", mean=mean), stats.poisson(mean).sf)


def exponential_sum(mean):
    """A Poisson number of unit exponentials, whose tail is that of Skellam's law."""
    text = inline("compound", frequency=poisson(mean), severity=exponential(1))
    return Claim(text, lambda x: np.where(x < 0, 1, stats.ncx2.cdf(2 * mean, 2, 2 * np.clip(x, 0, 1e3))))


def mbbefd(c, value):
    b, g = np.exp(3.1 - 0.15 * (1 + c) * c), np.exp((0.78 + 0.12 * c) * c)
    text = inline("shift", of=Claim(inline("mbbefd", c=c), None), factor=value)
    return Claim(text, lambda x: (x < value) * (1 - b) / ((g - 1) * b ** (1 - np.clip(x / value, 0, 1)) + 1 - g * b))


def mixture(parts, chances):
    text = inline("mixture", of=parts, probabilities=chances)
    return Claim(text, lambda x: sum(p * part.sf(x) for p, part in zip(chances, parts, strict=True)))


def layer(of, deductible, limit):
    text = inline("layer", of=of, deductible=deductible, limit=limit)
    return Claim(text, lambda x: np.where(x < 0, 1, (x < limit) * of.sf(x + deductible)))


def truncated(of, lower=-np.inf, upper=np.inf):
    first, last = of.sf(lower), of.sf(upper)
    text = inline("truncated", of=of, lower=lower, upper=upper)
    return Claim(text, lambda x: (of.sf(np.clip(x, lower, upper)) - last) / (first - last))


def tower(of, deductibles, limits, shares, keep="ceded"):
    def kept(y):
        ceded = sum(s * np.clip(y - d, 0, m) for d, m, s in zip(deductibles, limits, shares, strict=True))
        return y - ceded if keep == "net" else ceded

    knots = np.unique(np.clip([-1e4, *deductibles, *np.add(deductibles, limits), 1e4], -1e4, 1e4))
    levels = kept(knots)

    def sf(x):
        """At the largest claim of which no more than x is kept."""
        inside = np.clip(x, levels[0], levels[-1] * (1 - 1e-15))
        k = np.searchsorted(levels, inside, side="right")
        claim = knots[k] - (levels[k] - inside) * (knots[k] - knots[k - 1]) / (levels[k] - levels[k - 1])
        return np.where(x < levels[0], 1, np.where(x < levels[-1], of.sf(claim), 0))

    return Claim(inline("tower", of=of, deductibles=deductibles, limits=limits, shares=shares, keep=keep), sf)


def yearly_model(mean, claim):
    return f'[[component]]\ndistribution = "compound"\nfrequency = {poisson(mean).text}\nseverity = {claim.text}\n'


def lattice_masses(claim, step, nodes):
    """Masses that keep the claim's mean in each cell. Its atoms and kinks must lie on nodes."""
    points, weights = np.polynomial.legendre.leggauss(3)
    mean_tails = claim.sf((np.arange(nodes)[:, None] + (1 + points) / 2) * step) @ weights / 2
    return -np.diff(mean_tails, prepend=1)


def yearly_tails(rows, points, step):
    """P(S > x) for the sum S over rows of (mean, claim), extrapolated from two lattices. No x may be an atom of S."""

    def on_lattice(h):
        nodes = round(max(points) / h) + 2
        damping = np.exp(-4 * np.arange(nodes) / nodes)
        exponent = sum(m * (np.fft.rfft(lattice_masses(c, h, nodes) * damping, 8 * nodes) - 1) for m, c in rows)
        masses = np.fft.irfft(np.exp(exponent))[:nodes] / damping
        return (1 - np.cumsum(masses) + masses / 2)[np.rint(np.divide(points, h)).astype(int)]

    return (4 * on_lattice(step / 2) - on_lattice(step)) / 3
