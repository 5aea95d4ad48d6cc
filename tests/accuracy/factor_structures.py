"""Random sector matrices, each with a hidden tree of factors that makes its integral a nest of small ones."""

import dataclasses

import numpy as np

# A factor's own noise has at least this sd, or none, so that a modest grid resolves it.
LEAST_NOISE = 0.3
MOST_LOADING = np.sqrt(1 - LEAST_NOISE**2)


@dataclasses.dataclass
class Factor:
    """loadings . (the parent's value) + noise, of variance 1. A leaf is a sector's factor."""

    loadings: np.ndarray
    sector: int | None = None
    children: list = dataclasses.field(default_factory=list)

    @property
    def noise(self):
        variance = 1 - self.loadings @ self.loadings
        return np.sqrt(variance) if variance > 1e-9 else 0.0


@dataclasses.dataclass
class Structure:
    """The root is a vector of independent normals. The program is told only the matrix."""

    matrix: np.ndarray
    children: list

    @property
    def dimensions(self):
        return len(self.children[0].loadings)

    @property
    def rank(self):
        return int(np.linalg.matrix_rank(self.matrix, 1e-9))


def unit_diagonal(matrix):
    matrix = np.clip((matrix + matrix.T) / 2, -1, 1)
    np.fill_diagonal(matrix, 1)
    return matrix


def from_loadings(loadings):
    return Structure(unit_diagonal(loadings @ loadings.T), [Factor(row, s) for s, row in enumerate(loadings)])


def from_matrix(matrix):
    """The least eigenvalue is every sector's own noise, and the root holds the rest, largest first."""
    values, vectors = np.linalg.eigh(matrix)
    loadings = (vectors * np.sqrt(values - values[0]))[:, :0:-1]
    return Structure(matrix, from_loadings(loadings).children)


def random_matrix(random, size):
    common = random.uniform(0, 2) * random.choice([1, -1], size, p=[0.8, 0.2])
    vectors = np.column_stack([common, random.normal(size=(size, size)) / np.sqrt(size)])
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return unit_diagonal(random.uniform(0.6, 0.88) * vectors @ vectors.T).round(4)


def some_sectors(random, most):
    return int(np.exp(random.uniform(np.log(4), np.log(most + 1))))


def one_factor(random, most):
    return from_loadings(np.ones((int(random.integers(1, 4)), 1)))


def two_or_three(random, most):
    if random.random() < 0.5:
        return from_matrix(random_matrix(random, 3))
    between = round(random.uniform(-0.9, 0.9), 2)
    return from_matrix(np.array([[1, between], [between, 1]]))


def singular(random, most):
    """More sectors than factors. Whole directions make many nodes of the root give a sector the same value."""
    size, rank = some_sectors(random, min(most, 8)), int(random.choice([2, 2, 3]))
    directions = random.integers(-3, 4, (size, rank)).astype(float)
    directions[directions[:, 0] == 0, 0] = 2
    return from_loadings(directions / np.linalg.norm(directions, axis=1, keepdims=True))


def equal_pairs(random, most):
    return from_loadings(np.full((some_sectors(random, most), 1), np.sqrt(random.uniform(0.02, 0.9))))


def tree(random, most, block_signs=None):
    """A global factor, blocks under it, and sectors under those."""
    size = some_sectors(random, most)
    if block_signs is None:
        block_signs = random.choice([1, -1], int(random.integers(2, min(size // 2, 6) + 1)), p=[0.85, 0.15])
    upper = random.uniform(0.4, MOST_LOADING, len(block_signs)) * block_signs
    lower = random.uniform(0.4, MOST_LOADING, size) * random.choice([1, -1], size, p=[0.95, 0.05])
    block = random.permutation(size) % len(upper)
    between = unit_diagonal(np.outer(upper, upper))[np.ix_(block, block)]
    blocks = [
        Factor(upper[[b]], children=[Factor(lower[[s]], int(s)) for s in np.flatnonzero(block == b)])
        for b in range(len(upper))
    ]
    return Structure(unit_diagonal(np.outer(lower, lower) * between), blocks)


def opposed(random, most):
    """Large losses come from two directions or more."""
    if random.random() < 0.5:
        return tree(random, most, np.array([1, -1, 1, -1][: int(random.integers(2, 5))]))
    size = some_sectors(random, most)
    return from_loadings((random.uniform(0.6, MOST_LOADING, size) * (-1) ** np.arange(size))[:, None])


def two_globals(random, most):
    """Loadings in tenths, for the same reason as in `singular`."""
    size = some_sectors(random, most)
    angles = random.uniform(-1, 1, size) * random.choice([1, np.pi])
    loadings = random.uniform(0.4, 0.88, (size, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    return from_loadings(loadings.round(1))


def unstructured(random, most):
    return from_matrix(random_matrix(random, int(random.integers(5, 11))))
