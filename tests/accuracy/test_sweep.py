"""A slice of the sweep that docs/accuracy.md reports."""

import pytest
from families import blurred_books, fine_books, real_amounts, repeated_real_amounts, uniforms
from sweep import trial

MODELS = 208


def test_every_error_holds_and_99_percent_meet_the_tolerance(tmp_path):
    outcomes = [trial(seed, tmp_path) for seed in range(MODELS)]
    assert [line for outcome in outcomes for line in outcome.wrong] == []
    short = [outcome for outcome in outcomes if outcome.missed]
    assert len(short) <= MODELS / 100, short


HARD_SEEDS = {
    "revivals within the band": (79, blurred_books),
    "revivals past the scan": (5807, blurred_books),
    "peaks of a plateau": (458, fine_books),
    "a copy of the density on a narrow peak": (191, blurred_books),
    "a copy of the density at an edge": (4324, uniforms),
    "an atom after cancellation": (4173, repeated_real_amounts),
}


@pytest.mark.parametrize(("seed", "family"), HARD_SEEDS.values(), ids=HARD_SEEDS)
def test_the_error_holds_on_a_hard_model(seed, family, tmp_path):
    assert trial(seed, tmp_path, family=family).wrong == []


def test_the_sweep_notices_a_wrong_answer(tmp_path):
    """Correlated defaults are another law than the one it knows."""
    assert trial(12, tmp_path, ["--correlation", "0.3"], real_amounts).wrong != []
