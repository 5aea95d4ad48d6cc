"""A slice of the sweep that docs/accuracy.md reports."""

import pytest
from families import FAMILIES
from sweep import trial

MODELS = 208


def test_every_error_holds_and_99_percent_meet_the_tolerance(tmp_path):
    outcomes = [trial(seed, tmp_path) for seed in range(MODELS)]
    assert [line for outcome in outcomes for line in outcome.wrong] == []
    short = [outcome for outcome in outcomes if outcome.missed]
    assert len(short) <= MODELS / 100, short


HARD_SEEDS = {
    "revivals within the band": 79,
    "revivals past the scan": 5807,
    "peaks of a plateau": 458,
    "a copy of the density on a narrow peak": 191,
    "a copy of the density at an edge": 4324,
    "an atom after cancellation": 4173,
}


@pytest.mark.parametrize("seed", HARD_SEEDS.values(), ids=HARD_SEEDS)
def test_the_error_holds_on_a_hard_model(seed, tmp_path):
    assert trial(seed, tmp_path).wrong == []


def test_the_sweep_notices_a_wrong_answer(tmp_path):
    """Correlated defaults are another law than the one it knows."""
    seed = [family.__name__ for family in FAMILIES].index("real_amounts")
    assert trial(seed, tmp_path, ["--correlation", "0.3"]).wrong != []
