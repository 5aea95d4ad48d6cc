"""E[z^X], and each row's E[X_i z^X], by sums up and down the hidden tree of factors."""

import dataclasses

import numpy as np
from factor_conditional import REACH, grid, normal_weights, scales
from scipy import sparse, special, stats

# Added to a divisor. Where it matters, the quotient is then multiplied by something as small.
TINY = 1e-140
# Modes are taken in batches of at most this many, and of at most so many numbers at the root.
BATCH, BATCH_NUMBERS = 256, 500_000
# The root's step over the leaves', by its dimensions. One dimension is cheap, and has many sectors to resolve.
ROOT_STEP = {1: 0.6, 2: 1.1, 3: 1.5}
SCALE_STEP = 1.3
# Sampled roots have this sd along their first axis, and less along lesser ones, so that many points lie in the tails.
WIDENING = 2.0


def product_rule(dimensions, step):
    """The trapezoid rule within a ball."""
    points = np.stack(np.meshgrid(*[grid(step * ROOT_STEP[dimensions])] * dimensions), -1).reshape(-1, dimensions)
    points = points[np.linalg.norm(points, axis=1) <= REACH]
    weights = np.exp(-(points**2).sum(axis=1) / 2)
    return points, weights / weights.sum()


def sampled_rule(structure, size, seed):
    """Scrambled Sobol points of a wider normal law, with their likelihood ratios."""
    sizes = np.sum([child.loadings**2 for child in structure.children], axis=0)
    sds = 1 + (WIDENING - 1) * sizes / max(sizes.max(), sizes.sum() / 2)
    scores = special.ndtri(stats.qmc.Sobol(len(sds), seed=seed, bits=52).random(size))
    points = scores * sds
    weights = np.exp((scores**2 - points**2).sum(axis=1) / 2)
    return points, weights / weights.sum()


def times(real, numbers):
    return (real @ np.ascontiguousarray(numbers).view(float)).view(complex)


class Node:
    """A factor on its own grid. `kernel` takes a function on that grid to its mean given each value of the parent."""

    def __init__(self, factor, parent_points, step, leaf_steps):
        means = parent_points @ factor.loadings
        _, first, self.index = np.unique(means.round(11), return_index=True, return_inverse=True)
        self.gather = sparse.csr_array((np.ones(len(means)), (self.index, np.arange(len(means)))))
        self.sector, self.points, self.kernel = factor.sector, means[first], None
        if factor.noise:
            own = ROOT_STEP[1] if factor.children else leaf_steps[factor.sector]
            self.points = grid(step * min(own, 2.5 * factor.noise))
            self.kernel = normal_weights(self.points, means[first], factor.noise)
        self.children = [Node(child, self.points[:, None], step, leaf_steps) for child in factor.children]

    def work(self, row_work):
        """In complex products for one mode."""
        own = len(self.points) * row_work[self.sector] if self.sector is not None else 0
        link = len(self.index) + (0 if self.kernel is None else self.kernel.size / 25)
        return own + link + sum(child.work(row_work) for child in self.children)


@dataclasses.dataclass
class Pass:
    """One batch of modes at one scale. `powers` holds z^value for each row's values."""

    rows: list
    sectors: list
    powers: list
    scale: float
    kept: dict = dataclasses.field(default_factory=dict)

    def borrower(self, indices, factor):
        """Its transform, and for each facility that of its loss and of what follows, where that facility defaults."""
        after, later_chance, parts = 0, 0, []
        for index in reversed(indices):
            row = self.rows[index]
            chance, weights = row.chance(factor, self.scale), row.weights(factor, self.scale)
            own, rest = times(weights, self.powers[index]), (chance - later_chance) + after
            parts.append((index, weights, own, rest))
            after, later_chance = own * rest, chance
        after += 1 - later_chance
        return after, parts[::-1]

    def product(self, children):
        result = 1
        for child in children:
            result = result * self.up(child)[child.index]
        return result

    def up(self, node):
        value = self.product(node.children)
        for indices in self.sectors[node.sector] if node.sector is not None else ():
            one, count = self.borrower(indices, node.points)[0], self.rows[indices[0]].row.count
            value *= one if count == 1 else one**count
        self.kept[node] = value, value if node.kernel is None else times(node.kernel, value)
        return self.kept[node][1]

    def down(self, node, parent_joint, moments):
        """A joint is the transform split over a factor's values."""
        value, message = self.kept[node]
        outside = times(node.gather, parent_joint) / (message + TINY)
        joint = value * (outside if node.kernel is None else times(node.kernel.T, outside))
        for child in node.children:
            self.down(child, joint, moments)
        for indices in self.sectors[node.sector] if node.sector is not None else ():
            one, parts = self.borrower(indices, node.points)
            others = joint / (one + TINY)
            for index, weights, own, rest in parts:
                weighted = times(weights * self.rows[index].values, self.powers[index])
                moments[index] += self.rows[index].row.count * (others * rest * weighted).sum(axis=0)
                others *= own


class Integral:
    def __init__(self, model, rows, step, rule=None):
        self.rows, self.sectors = rows, model.borrowers()
        self.points, self.weights = rule or product_rule(model.structure.dimensions, step)
        self.scales = scales(model.df, SCALE_STEP * step)
        leaf_steps = [self.leaf_step(sector) for sector in self.sectors]
        self.children = [Node(child, self.points, step, leaf_steps) for child in model.structure.children]

    def members(self, sector):
        return [self.rows[index] for indices in sector for index in indices]

    def leaf_step(self, sector):
        """Finer for high correlations and for many rows, which make the loss a sharp function of the factor."""
        rows = [member.row for member in self.members(sector)]
        odds = np.array([max(row.correlation, row.tie) / (1 - max(row.correlation, row.tie)) for row in rows])
        return 1 / np.sqrt(1 + odds.max() / 4 + odds @ [row.count for row in rows] / 25)

    def work(self):
        row_work = [sum(3 + len(row.values) / 25 * bool(row.row.tie) for row in self.members(s)) for s in self.sectors]
        return len(self.scales) * sum(child.work(row_work) for child in self.children)

    def transforms(self, powers, modes, by_row):
        """`powers(row's index, modes)` is z^value, a line for each value."""
        total, moments = np.zeros(len(modes), complex), np.zeros((len(self.rows) * by_row, len(modes)), complex)
        width = min(BATCH, max(8, BATCH_NUMBERS // len(self.points)))
        for batch in (slice(start, start + width) for start in range(0, len(modes), width)):
            tables = [powers(index, modes[batch]) for index in range(len(self.rows))]
            for scale, weight in self.scales:
                one = Pass(self.rows, self.sectors, tables, scale)
                joint = one.product(self.children) * (weight * self.weights[:, None])
                total[batch] += joint.sum(axis=0)
                for child in self.children if by_row else ():
                    one.down(child, joint, moments[:, batch])
        return total, moments
