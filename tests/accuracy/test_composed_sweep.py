"""A slice of the sweep of composed models that docs/accuracy.md reports."""

import subprocess

import pytest
from composed_sweep import trial
from composer import (
    BETWEEN_ENDS,
    CLAIM_SIZES,
    CONTINUOUS,
    COUNTS,
    DERIVED_COUNTS,
    LISTS,
    RESHAPERS,
    VARIETY,
    WRAPPERS,
    Composer,
)
from identities import Answer, contradictions
from sweep import BUILD

MODELS, PARTS = 240, 4
# A run that takes longer gives no numbers. Most take a hundredth of this.
SECONDS = 2
# The Python package makes these of its users' laws, and tests/python holds them against SciPy.
MADE_BY_PYTHON = {"tabulated", "chebyshev-tails", "listed-masses", "rounded-down"}


@pytest.mark.parametrize("part", range(PARTS))
def test_no_answer_contradicts_another_or_the_second_engine(part, tmp_path):
    outcomes = [trial(seed, tmp_path, SECONDS) for seed in range(part, MODELS, PARTS)]
    assert [(outcome.seed, line) for outcome in outcomes for line in outcome.wrong] == []
    assert sum(outcome.numbers for outcome in outcomes) > 5 * len(outcomes)


# Each with the composer's variety.
HARD_SEEDS = {
    "the errors of a discrete layer's masses": (500013, 0),
    "a revival far past the scan": (110057, 0),
    "a revival beside the main lobe of small steps": (111384, 0),
    "a layer narrower than the rounding of its deductible": (830019, VARIETY),
    "ripples in the fit of a noisy tail, under a tilt": (830480, VARIETY),
    "a nested solve that loosens after the survey of its layer": (830551, VARIETY),
    "a nested solve that would spend its work on the first answers": (831815, VARIETY),
    "a claim's overflow under a bounded count": (840570, VARIETY),
}


@pytest.mark.parametrize(("seed", "variety"), HARD_SEEDS.values(), ids=HARD_SEEDS)
def test_the_errors_hold_on_a_hard_model(seed, variety, tmp_path):
    outcome = trial(seed, tmp_path, 60, variety=variety)
    assert (outcome.wrong, outcome.stalled) == ([], 0)


def test_the_composer_draws_on_every_law(tmp_path):
    listing = subprocess.run([BUILD / "bin" / "tailtrain", "plugins"], capture_output=True, text=True, check=True)
    built_in = {line.split()[0] for line in listing.stdout.split("\n\n")[0].splitlines()[1:]} - MADE_BY_PYTHON
    assert built_in == {
        *CONTINUOUS,
        *COUNTS,
        *LISTS,
        *WRAPPERS,
        *DERIVED_COUNTS,
        *BETWEEN_ENDS,
        *CLAIM_SIZES,
        *RESHAPERS,
    }
    drawn = repr([Composer(seed).model() for seed in range(MODELS)])
    assert [name for name in [*built_in, "gaussian-factor", "creditrisk-plus"] if repr(name) not in drawn] == []


def test_the_second_engine_notices_another_law(tmp_path):
    """Under another correlation the answers agree with each other, so only the grid can tell."""

    def is_factor_book(model):
        return model.whole and model.dependence is not None and "correlation" in model.dependence

    seed = next(seed for seed in range(MODELS) if is_factor_book(Composer(seed).model()))
    wrong = trial(seed, tmp_path, 60, ["--correlation=0.7"]).wrong
    assert wrong
    assert all("but the grid has" in line for line in wrong)


@pytest.mark.parametrize(
    "answers",
    [
        [("var", 0.9, 5), ("var", 0.9, 5.1)],
        [("var", 0.9, 5), ("var", 0.99, 4)],
        [("var", 0.9, 5), ("es", 0.9, 4)],
        [("es", 0.9, 5), ("es", 0.99, 4)],
        [("cdf", 1, 0.3), ("sf", 1, 0.6)],
        [("log-sf", 1, -1), ("sf", 1, 0.5)],
        [("var", 0.9, 5), ("sf", 6, 0.2)],
        [("es", 0.9, 5), ("es-contribution", 0.9, 4)],
    ],
    ids=str,
)
def test_the_identities_notice_a_contradiction_beyond_the_errors(answers):
    def found(error):
        return list(contradictions([Answer("run", name, at, None, value, error) for name, at, value in answers], 0))

    assert found(1e-3)
    assert not found(1)
