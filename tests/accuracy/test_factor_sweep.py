"""A slice of the sweep of factor models, and checks of its references."""

import numpy as np
import pytest
from factor_files import row_name
from factor_models import draw
from factor_references import truths
from factor_simulation import simulate
from factor_sweep import MANY_FACTORS, trial

# Seeds whose references are quick, of many kinds of book and of matrix.
QUICK_SEEDS = (5, 7, 8, 9, 12, 15, 16, 17, 18, 22, 29, 32)
HARD_SEEDS = {
    "shares of VaR on a lattice past the band": 342,
    "a ripple that one row makes": 774,
    "a comb from one of six opposed pools": 955,
    "a tiny share from few points": 997,
    "a share far below its row's mean": 1089,
}
# The errors must hold however little work is allowed.
LITTLE_WORK = ("--max-work", "1")
DRAWS, STANDARD_ERRORS = 200_000, 4.5
# A simulated mean is near normal if this many draws add to it.
ENOUGH_EVENTS = 100


@pytest.mark.parametrize("seed", QUICK_SEEDS)
def test_every_error_holds(seed, tmp_path):
    assert trial(seed, tmp_path, LITTLE_WORK).wrong == []


@pytest.mark.parametrize("seed", HARD_SEEDS.values(), ids=HARD_SEEDS)
def test_the_errors_hold_on_a_hard_model(seed, tmp_path):
    assert trial(seed, tmp_path, LITTLE_WORK).wrong == []


def test_the_sweep_notices_a_wrong_answer(tmp_path):
    """This book has no factor, so with one it is another law than the sweep knows."""
    outcome = trial(29, tmp_path, ["--correlation", "0.3", *LITTLE_WORK])
    assert outcome.wrong != []
    assert outcome.worst > 1


def test_most_models_have_many_factors():
    assert np.mean([draw(seed).structure.rank >= MANY_FACTORS for seed in range(100)]) >= 0.6


SIMULATED = {
    "opposed sectors under a t copula": (0, "whole"),
    "migration in blocks of sectors": (18, "migration"),
    "borrowers with unrelated amounts": (21, "few_unrelated"),
    "a beta LGD tied to its sector": (12, "downturn_beta"),
    "tied laws under two global factors": (41, "tied_laws"),
}


@pytest.mark.parametrize(("seed", "kind"), SIMULATED.values(), ids=SIMULATED)
def test_a_reference_agrees_with_simulation_of_the_latent_variables(seed, kind):
    model = draw(seed, kind)
    model.levels, model.contributions = [0.99] if model.smooth else [0.9, 0.99], True
    expected = {one[:3]: one.value for one in truths(model)}
    losses = simulate(model, DRAWS)
    total, var = losses.sum(axis=0), expected["var", 0.99, None]

    def agrees(draws, mean):
        return abs(draws.mean() - mean) <= STANDARD_ERRORS * draws.std() / np.sqrt(DRAWS)

    assert agrees((total - total.mean()) ** 2, expected["sd", None, None] ** 2)
    assert agrees(var + np.maximum(total - var, 0) / 0.01, expected["es", 0.99, None])
    tails = {at: value for (measure, at, _), value in expected.items() if measure == "sf"}
    assert all(agrees(total > at, value) for at, value in tails.items())
    # An atom at VaR counts pro rata.
    at_var = np.isclose(total, var, rtol=1e-12, atol=0)
    worst = (total > var) & ~at_var
    if at_var.any():
        worst = worst + at_var * (0.01 - tails[max(tails)]) / at_var.mean()
    for index, row in enumerate(losses * worst / 0.01):
        assert np.count_nonzero(row) < ENOUGH_EVENTS or agrees(row, expected["es-contribution", 0.99, row_name(index)])
