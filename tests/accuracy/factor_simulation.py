"""Plain simulation of a model's latent variables, from its matrix and not its hidden tree. It checks the references."""

import numpy as np
from factor_books import Categorical
from scipy import stats


def simulate(model, draws, seed=0):
    """Each row's losses, a line each."""
    random = np.random.default_rng(seed)
    factors = model.directions @ random.normal(size=(model.directions.shape[1], draws))
    scale = np.sqrt(random.chisquare(model.df, draws) / model.df) if model.df else 1
    margin = stats.t(model.df) if model.df else stats.norm()

    def latent(sector, correlation):
        return np.sqrt(correlation) * factors[sector] + np.sqrt(1 - correlation) * random.normal(size=draws)

    def severity(row, where):
        score = (latent(row.sector, row.tie) / (scale if row.pd == 1 else 1))[where]
        if not isinstance(row.law, Categorical):
            return row.law.at(score)
        cuts = (margin if row.pd == 1 else stats.norm).ppf(np.cumsum(row.law.probabilities)[:-1])
        return np.array(row.law.values)[np.searchsorted(cuts, score)]

    losses = np.zeros((len(model.rows), draws))
    for indices in (indices for sector in model.borrowers() for indices in sector):
        first = model.rows[indices[0]]
        for _ in range(first.count):
            assets = latent(first.sector, first.correlation) / scale
            for index in indices:
                row = model.rows[index]
                happens = assets < margin.ppf(row.pd)
                losses[index, happens] += row.amount * model.unit * severity(row, happens)
    return losses
