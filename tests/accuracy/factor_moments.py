"""The mean and the sd under any matrix, by Mehler's series: Cov(g(U), h(V)) = sum of corr(U, V)^n g_n h_n."""

import numpy as np
from factor_conditional import conditionals, grid, normal_weights, scales

# The squares of lognormal rows reach further than probabilities do.
REACH = 10.0


def hermite(points, terms):
    """The orthonormal polynomials, a line each."""
    lines = [np.ones_like(points), points]
    for n in range(1, terms - 1):
        lines.append((points * lines[n] - np.sqrt(n) * lines[n - 1]) / np.sqrt(n + 1))
    return np.array(lines)


def borrower_moments(facilities, factor, scale):
    """The mean and the variance given the factor. Each facility defaults only if those before it do."""
    mean = square = earlier = 0
    for facility in facilities:
        chance, weights = facility.chance(factor, scale)[:, 0], facility.weights(factor, scale)
        first, second = weights @ facility.values, weights @ facility.values**2
        mean, square, earlier = mean + chance * first, square + chance * (second + 2 * first * earlier), earlier + first
    return facilities[0].row.count * np.array([mean, square - mean**2])


def mean_and_sd(model, step):
    """The series has as many terms as the grid resolves."""
    factor, terms = grid(step, REACH), int(2 / step**2)
    weights = normal_weights(factor)[0]
    projection = hermite(factor, terms) * weights
    powers = model.structure.matrix[:, :, None] ** np.arange(terms)
    # Sectors with one and the same factor need no series.
    same = model.structure.matrix > 1 - 1e-12
    rows, sectors = conditionals(model, lambda row: step), model.borrowers()
    mean = square = 0
    for scale, weight in scales(model.df, 3 * step):
        given = [sum(borrower_moments([rows[i] for i in one], factor, scale) for one in sector) for sector in sectors]
        means, variances = np.swapaxes(given, 0, 1)
        series = means @ projection.T
        products = np.where(same, means * weights @ means.T, np.einsum("stn,sn,tn->st", powers, series, series))
        mean += weight * series[:, 0].sum()
        square += weight * (products.sum() + (variances @ weights).sum())
    return mean, np.sqrt(square - mean**2)
