"""The paper's methods, assembled by name on the command line."""

import pytest
from scipy import stats

GAMMAS = "distribution,shape,scale\ngamma,2,1\ngamma,3,1\n"
SUM = stats.gamma(5)


@pytest.mark.parametrize(
    "stages",
    [
        "--engine dense --bits 18",
        "--engine qtt --bits 18 --builder multiscale --filter raised-cosine",
        "--engine qtt --bits 18 --builder tci --truncator variational --reduction sequential --tail-integral masked",
    ],
)
def test_the_error_of_a_printed_algorithm_covers_its_first_order_kernel(tailtrain, stages):
    model = tailtrain.write("gammas.csv", GAMMAS)
    output = tailtrain.json(model, "--kernel", "dirichlet", *stages.split(), "--cdf", 4, "--var", 0.99, "--es", 0.99)
    var = SUM.ppf(0.99)
    for measure, exact in [("cdf", SUM.cdf(4)), ("var", var), ("es", 5 * stats.gamma(6).sf(var) / 0.01)]:
        row = output.result(measure)
        assert abs(row["value"] - exact) <= row["error"] <= 1e-3 * exact
    # Half a step of the grid.
    assert output.value("cdf") - SUM.cdf(4) > 1e-6
    assert any("first order" in warning for warning in output["warnings"])


def test_the_self_convergence_error_is_shown(tailtrain):
    process = tailtrain("run", tailtrain.write("gammas.csv", GAMMAS), "--kernel", "dirichlet", "--bits", 20)
    assert "self-convergence error against 19 bits" in " ".join((process.stdout + process.stderr).split())


@pytest.mark.parametrize("kernel", ["dirichlet", "midpoint"])
def test_exponential_sum_refuses_another_cf_by_name(tailtrain, kernel):
    model = tailtrain.write("gammas.csv", GAMMAS)
    assert "exponential-sum" in tailtrain.refusal(model, "--kernel", kernel, "--builder", "exponential-sum")


def test_a_plugin_with_only_a_cf_is_solved_through_tci_from_few_samples(tailtrain, build):
    model = tailtrain.write("logistic.csv", "distribution,scale\nlogistic,2\n")
    stages = ["--plugin-path", build / "tests/plugin/fixtures/example", "--builder", "tci", "--kernel", "dirichlet"]
    for bits in (24, 48):
        output = tailtrain.json(model, *stages, "--bits", bits, "--cdf", 3)
        assert output.value("cdf") == pytest.approx(stats.logistic(scale=2).cdf(3), abs=2e-6)
        assert 0 < output["samples"] <= 200 * bits
