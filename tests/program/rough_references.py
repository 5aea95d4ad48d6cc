"""Laws with atoms, kinks and poles by series, sharing no method with the program."""

import numpy as np
from scipy import optimize, sparse, special

TICKS = 10**6


class Terms:
    """A signed mixture: with weight `mass`, `shift` plus a draw whose parameter `size` adds up under convolution.

    Shifts and sizes are whole millionths, and size 0 is an atom. `mass` has a column for each value of a factor.
    """

    def __init__(self, shift, size, mass):
        keys, index = np.unique(np.asarray(shift) + 1j * np.asarray(size), return_inverse=True)
        merge = sparse.csr_array((np.ones(len(index)), (index, np.arange(len(index)))))
        mass = merge @ np.reshape(mass, (len(index), -1))
        kept = np.abs(mass).max(axis=1) > 1e-24
        self.shift, self.size, self.mass = keys.real[kept], keys.imag[kept], mass[kept]

    def __add__(self, other):
        """The sum of independent draws."""
        if len(self.mass) * len(other.mass) * max(self.mass.shape[1], other.mass.shape[1]) > 1e7:
            raise MemoryError("too many terms")
        mass = self.mass[:, None] * other.mass
        return Terms((self.shift[:, None] + other.shift).ravel(), (self.size[:, None] + other.size).ravel(), mass)

    def copies(self, count):
        return sum([self] * count, term())

    def compound(self, chances):
        powers = [term()]
        for _ in chances[1:]:
            powers.append(powers[-1] + self)
        return mixed(powers, chances)

    def event(self, p):
        return mixed([term(), self], [1 - p, p])

    def size_biased(self):
        """x times the measure, where sizes are gamma shapes."""
        mass = np.r_[self.mass * self.shift[:, None], self.mass * self.size[:, None]] / TICKS
        return Terms(np.r_[self.shift, self.shift], np.r_[self.size, self.size + TICKS], mass)


def term(shift=0, size=0):
    return Terms([round(shift * TICKS)], [round(size * TICKS)], [1.0])


def mixed(laws, chances):
    masses = [law.mass * chance for law, chance in zip(laws, chances, strict=True)]
    width = max(mass.shape[1] for mass in masses)
    mass = np.concatenate([np.broadcast_to(mass, (len(mass), width)) for mass in masses])
    return Terms(np.concatenate([law.shift for law in laws]), np.concatenate([law.size for law in laws]), mass)


def limited_exponential(limit):
    """What passes the limit is again exponential: take that away, and put an atom in its place."""
    return mixed([term(0, 1), term(limit, 1), term(limit)], [1, -np.exp(-limit), np.exp(-limit)])


class Series:
    """The measures of `Terms`, mixed over the factor. A subclass gives the tail, density and stop-loss of a draw."""

    def __init__(self, terms, weights=(1.0,)):
        mass = np.broadcast_to(terms.mass, (len(terms.mass), len(weights))) @ np.asarray(weights)
        atom = terms.size == 0
        self.atoms, self.atom_masses = terms.shift[atom] / TICKS, mass[atom]
        self.shift, self.size, self.mass = terms.shift[~atom] / TICKS, terms.size[~atom] / TICKS, mass[~atom]

    def sf(self, x):
        return self.atom_masses[self.atoms > x].sum() + self.mass @ self.tail(x - self.shift)

    def pmf(self, x):
        return self.atom_masses[self.atoms == x].sum()

    def pdf(self, x):
        return self.mass @ self.density(x - self.shift)

    def stop_loss(self, x):
        return self.atom_masses @ np.maximum(self.atoms - x, 0) + self.mass @ self.excess(x - self.shift)

    def var(self, level):
        x = optimize.brentq(lambda x: self.sf(x) - (1 - level), -1e12, 1e12, xtol=1e-17, rtol=1e-15, maxiter=500)
        near = round(x * TICKS) / TICKS
        return near if self.sf(near) <= 1 - level < self.sf(near) + self.pmf(near) else x

    def es(self, level):
        var = self.var(level)
        return var + self.stop_loss(var) / (1 - level)


class Gammas(Series):
    """Sizes are shapes, at a scale of 1."""

    def tail(self, x):
        return special.gammaincc(self.size, np.maximum(x, 0))

    def density(self, x):
        y = np.where(x > 0, x, 1)
        return (x > 0) * np.exp((self.size - 1) * np.log(y) - y - special.gammaln(self.size))

    def excess(self, x):
        return self.size * special.gammaincc(self.size + 1, np.maximum(x, 0)) - x * self.tail(x)


class Normals(Series):
    """Sizes are variances."""

    def tail(self, x):
        return special.ndtr(-x / np.sqrt(self.size))

    def density(self, x):
        return np.exp(-x * x / (2 * self.size)) / np.sqrt(2 * np.pi * self.size)

    def excess(self, x):
        return self.size * self.density(x) - x * self.tail(x)


class Cauchys(Series):
    """Sizes are scales."""

    def tail(self, x):
        return np.arctan2(self.size, x) / np.pi

    def density(self, x):
        return self.size / (np.pi * (self.size**2 + x * x))


class Levys(Series):
    """Sizes are the roots of scales."""

    def tail(self, x):
        return special.erf(self.size / np.sqrt(2 * np.maximum(x, 1e-200)))

    def density(self, x):
        y = np.where(x > 0, x, 1)
        return (x > 0) * self.size * np.exp(-(self.size**2) / (2 * y)) / np.sqrt(2 * np.pi * y**3)


def contributions(rows, level, weights=(1.0,)):
    """Each row's share of ES, for rows of gammas and atoms. An atom at VaR counts pro rata."""
    total = Gammas(sum(rows, term()), weights)
    var = total.var(level)
    share = (1 - level - total.sf(var)) / total.pmf(var) if total.pmf(var) > 0 else 0
    parts = [Gammas(sum(rows[:i] + rows[i + 1 :], row.size_biased()), weights) for i, row in enumerate(rows)]
    return [(part.sf(var) + share * part.pmf(var)) / (1 - level) for part in parts]


def by_halves(amounts, chances, weights):
    """P(X > x) as a function, from every set of defaults in each half of a book."""

    def half(loans):
        values, masses = np.zeros(1), np.ones((len(weights), 1))
        for i in loans:
            values = np.r_[values, values + amounts[i]]
            masses = np.c_[masses * (1 - chances[:, [i]]), masses * chances[:, [i]]]
        order = np.argsort(values)
        return values[order], masses[:, order]

    (first, masses), (second, others) = map(half, np.array_split(range(len(amounts)), 2))
    tails = np.c_[np.cumsum(others[:, ::-1], axis=1)[:, ::-1], np.zeros(len(weights))]
    return lambda x: weights @ (masses * tails[:, np.searchsorted(second, x - first, side="right")]).sum(axis=1)


def beta_book_tail(classes, shapes, chances, weights, x, modes, certain=None):
    """P(X > x) for classes of (exposure, count) with a beta LGD, by a sine series over the whole range of the loss.

    `certain` is the exposure and the shapes of one more loan, which surely defaults.
    """
    k = np.arange(modes) + 0.5
    omega = 2 * np.pi * k / sum(exposure * count for exposure, count in [*classes, (certain[0] if certain else 0, 1)])

    def lost(exposure, shapes):
        nodes, masses = special.roots_jacobi(200, shapes[1] - 1, shapes[0] - 1)
        return np.exp(0.5j * exposure * np.outer(omega, nodes + 1)) @ masses / masses.sum()

    cf = np.ones((len(weights), modes), complex) * (lost(*certain) if certain else 1)
    for (exposure, count), chance in zip(classes, chances.T, strict=True):
        cf *= (1 + chance[:, None] * (lost(exposure, shapes) - 1)) ** count
    # The atom at 0 is below x, and its CF does not die.
    atom = np.prod((1 - chances) ** [count for _, count in classes], axis=1) * (not certain)
    rest = weights @ (cf - atom[:, None]) * np.exp(-36 * (k / modes) ** 8)
    return weights @ (1 - atom) / 2 + (rest * np.exp(-1j * omega * x)).imag @ (1 / (np.pi * k))
