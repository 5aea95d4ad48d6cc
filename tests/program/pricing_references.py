"""Distortion prices and their shares by NumPy and SciPy: sums over atoms, and quadrature."""

import itertools

import numpy as np
from scipy import integrate, special, stats


def distort(kind, a, s):
    s = np.clip(s, 0, 1)
    if kind == "wang":
        return special.ndtr(special.ndtri(s) + a)
    with np.errstate(divide="ignore"):
        return -np.expm1(a * np.log1p(-s)) if kind == "dual" else s**a


def slope(kind, a, s):
    s = np.clip(s, 1e-300, 1 - 1e-16)
    if kind == "wang":
        return np.exp(-a * special.ndtri(s) - a * a / 2)
    return a * (1 - s if kind == "dual" else s) ** (a - 1)


def price_of_tail(kind, a, sf, breaks):
    """`breaks` go from the lower end of the law to past its upper one, and hold every jump and kink."""
    pieces = itertools.pairwise(breaks)
    options = {"epsabs": 1e-13, "epsrel": 1e-11, "limit": 200}
    return breaks[0] + sum(integrate.quad(lambda x: distort(kind, a, sf(x)), *piece, **options)[0] for piece in pieces)


def distorted_masses(kind, a, masses):
    """Of atoms in rising order."""
    tails = np.append(np.cumsum(masses[::-1])[::-1], 0)
    tails[0] = 1
    return -np.diff(distort(kind, a, tails))


def lattice_shares(kind, a, laws):
    """Each of the independent `laws` is an array of the masses at 0, 1, 2 and so on."""

    def convolved(arrays):
        total = np.ones(1)
        for array in arrays:
            total = np.convolve(total, array)
        return total

    masses = convolved(laws)
    slopes = np.divide(distorted_masses(kind, a, masses), masses, out=np.zeros_like(masses), where=masses > 0)
    return [convolved([law * np.arange(len(law)), *laws[:i], *laws[i + 1 :]]) @ slopes for i, law in enumerate(laws)]


def loan(chance, amount):
    masses = np.zeros(amount + 1)
    masses[0], masses[amount] = 1 - chance, chance
    return masses


def gamma_years(rate, shape, scale=1):
    """The tail of a Poisson number of gamma claims."""
    counts = np.arange(1, int(10 * rate) + 80)
    chances = stats.poisson.pmf(counts, rate)
    return lambda x: special.gammaincc(shape * counts, np.asarray(x)[..., None] / scale) @ chances


def first_share_of_two(kind, a, first, second, depth):
    """For two smooth SciPy laws, by the trapezoid rule over their normal scores. The tail of the sum is taken as an
    integral over the first, so that should be the narrower."""

    def nodes(law, step, end):
        z = np.arange(-7, end, step)
        return np.where(z < 0, law.ppf(special.ndtr(z)), law.isf(special.ndtr(-z))), step * stats.norm.pdf(z)

    (x, u), (y, v), (inner, w) = nodes(first, 0.25, depth), nodes(second, 0.1, depth), nodes(first, 0.04, depth)
    tails = np.array([second.sf((point + y)[:, None] - inner) @ w for point in x])
    return (x * u) @ slope(kind, a, tails) @ v
