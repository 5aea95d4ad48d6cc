import pooled_tables
import pytest


@pytest.mark.parametrize("seed", range(len(pooled_tables.KINDS)))
def test_the_errors_of_a_pooled_table_hold(seed, tmp_path):
    wrong, answers = pooled_tables.faults(seed, tmp_path)
    assert wrong == []
    assert all(answer["within_tolerance"] for answer in answers)
