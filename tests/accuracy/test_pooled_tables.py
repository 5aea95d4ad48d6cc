import json
import subprocess

import numpy as np
import pooled_tables
import pytest
from scipy import stats


@pytest.mark.parametrize("seed", range(len(pooled_tables.KINDS)))
def test_the_errors_of_a_pooled_table_hold(seed, tmp_path):
    wrong, answers = pooled_tables.faults(seed, tmp_path)
    assert wrong == []
    assert all(answer["within_tolerance"] for answer in answers)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7])
def test_a_pool_in_parts_has_its_laws_tails_on_any_threads(tolerance, tmp_path):
    rng, rows = np.random.default_rng(1), 9_000
    alpha, beta = np.exp(rng.uniform(-3, 3, rows)), np.exp(rng.uniform(-1, 8, rows))
    top = rng.lognormal(10, 2, rows)
    table = pooled_tables.betas(rng.uniform(0, 4 / rows, rows), alpha, beta, top)
    points = 10.0 ** np.arange(-6, 7)
    command = [pooled_tables.BUILD / "bin" / "tailtrain", "run", table.write(tmp_path), "--json", f"--tol={tolerance}"]
    command += [f"--measure=oep={x}" for x in points]
    one, two = (
        json.loads(subprocess.run([*command, f"--threads={count}"], capture_output=True, check=True).stdout)["results"]
        for count in (1, 2)
    )
    assert one == two
    above = stats.beta.sf(points[:, None] / top, alpha, beta)
    for answer, truth in zip(one, -np.expm1(-above @ table.rate), strict=True):
        assert abs(answer["value"] - truth) <= answer["error"] + 1e-12 * truth
        assert answer["within_tolerance"]
