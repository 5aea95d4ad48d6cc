"""Borrowers, many factors, t-factor and tied laws, through the real program, against closed forms and enumeration."""

import itertools
import json

import numpy as np
import pytest
from scipy import integrate, stats
from test_dependence import FACTOR, SECTORS, assert_holds, component

SECTOR_NAMES = list("ABCDEFGH")
Y, Y_WEIGHTS = np.polynomial.hermite_e.hermegauss(160)
Y_WEIGHTS = Y_WEIGHTS / Y_WEIGHTS.sum()


def matrix_lines(matrix):
    names = SECTOR_NAMES[: len(matrix)]
    return f"sectors = {json.dumps(names)}\nsector_correlation = {json.dumps(np.asarray(matrix).tolist())}\n"


def random_matrix(size):
    return np.corrcoef(np.random.default_rng(size).normal(size=(size, 3 * size)) + 1.5 * np.sin(np.arange(3 * size)))


def rows_of(output, measure):
    return [row for row in output["results"] if row["measure"] == measure]


def assert_covers(row, truth):
    assert abs(row["value"] - truth) <= row["error"] + 1e-11 * abs(truth), (row, truth)


class TiedNormals:
    """One normal row in each sector. Their sum is normal, and each row's mean given it is linear."""

    def __init__(self, size):
        matrix = np.atleast_2d(random_matrix(size))
        self.means, sds, r = 1.0 + np.arange(size), np.linspace(1, 3, size), np.linspace(0.3, 0.7, size)
        covariance = np.outer(sds * np.sqrt(r), sds * np.sqrt(r)) * matrix + np.diag(sds**2 * (1 - r))
        self.law = stats.norm(self.means.sum(), np.sqrt(covariance.sum()))
        self.betas = covariance.sum(axis=0) / covariance.sum()
        self.text = FACTOR + matrix_lines(matrix)
        for name, mean, sd, own in zip(SECTOR_NAMES, self.means, sds, r, strict=False):
            self.text += component("normal", mean=mean, sd=sd, correlation=own, sector=name)

    def es(self, level):
        return self.law.mean() + self.law.std() * stats.norm.pdf(stats.norm.ppf(level)) / (1 - level)

    def shares(self, total):
        return self.means + self.betas * (total - self.law.mean())


@pytest.mark.parametrize(("size", "tolerance"), [(2, 1e-6), (3, 1e-6), (8, 2e-2)])
def test_tied_normals_have_a_normal_sum_and_linear_shares(tailtrain, size, tolerance):
    tied = TiedNormals(size)
    asked = [f"--measure={name}=0.99" for name in ("var", "es", "var-contribution", "es-contribution")]
    output = tailtrain.json(
        tailtrain.write("m.toml", tied.text), *asked, "--cdf", tied.law.ppf(0.2), "--tol", tolerance
    )
    assert_holds(output.result("var"), tied.law.ppf(0.99), tolerance)
    assert_holds(output.result("es"), tied.es(0.99), tolerance)
    assert_holds(output.result("cdf"), 0.2, tolerance)
    assert abs(output["sd"] - tied.law.std()) <= output["sd_error"] <= tolerance * tied.law.std() / 10
    for measure, total in (("var-contribution", tied.law.ppf(0.99)), ("es-contribution", tied.es(0.99))):
        for row, truth in zip(rows_of(output, measure), tied.shares(total), strict=True):
            assert_holds(row, truth, 3 * tolerance)


def test_a_statistical_error_is_noted_and_repeats_its_digits(tailtrain):
    model = tailtrain.write("m.toml", TiedNormals(6).text)
    one, two = (tailtrain.json(model, "--var=0.99", "--max-work=0.5", "--strict", "--threads", n) for n in (1, 2))
    assert one["results"] == two["results"]
    assert one["warnings"] == []
    assert any("errors are statistical" in note for note in one["notes"])
    assert 1e-6 < one.result("var")["error"] / one.value("var") < 1e-2


def test_a_stated_tolerance_is_held_to_even_if_it_is_the_default(tailtrain):
    model = tailtrain.write("m.toml", TiedNormals(6).text)
    assert tailtrain("run", model, "--var=0.99", "--max-work=0.5", "--tol=1e-6", "--strict").returncode == 3


def test_any_number_of_equally_correlated_sectors_has_no_statistical_error(tailtrain):
    text = FACTOR + "sector_correlation = 0.4\n"
    text += "".join(component("normal", mean=0, sd=1, correlation=0.5, sector=f"S{i}") for i in range(12))
    output = tailtrain.json(tailtrain.write("m.toml", text), "--var=0.999")
    assert_holds(output.result("var"), stats.norm.ppf(0.999) * np.sqrt(12 + 12 * 11 * 0.2), 1e-6)
    assert not any("statistical" in note for note in output["notes"])


def test_student_rows_under_their_own_copula_have_a_student_sum(tailtrain):
    text = '[dependence]\nmodel = "t-factor"\ndf = 8\n'
    text += component("student-t", df=8, correlation=0.5) + component("student-t", df=8, correlation=0.32, weight=2)
    output = tailtrain.json(tailtrain.write("m.toml", text), "--var=0.99", "--tol=1e-4")
    assert_holds(output.result("var"), stats.t.ppf(0.99, 8) * np.sqrt(1 + 4 + 2 * 2 * 0.4), 1e-4)


def test_a_short_position_hedges_a_tied_long_one(tailtrain):
    text = FACTOR + component("normal", mean=3, sd=1, correlation=0.9)
    text += component("normal", mean=1, sd=1, correlation=0.4, weight=-1) + component("normal", mean=0, sd=0.5)
    output = tailtrain.json(tailtrain.write("m.toml", text), "--var=0.01,0.99")
    for level in (0.01, 0.99):
        assert_holds(output.result("var", level), 2 + stats.norm.ppf(level) * np.sqrt(2 - 2 * 0.6 + 0.25), 1e-6)


# Borrower, exposure and PD.
FACILITIES = [("a", 3, 0.05), ("a", 5, 0.02), ("a", 1, 0.05), ("b", 7, 0.03), ("c", 2, 0.1), ("c", 11, 0.1)]


def facility_outcomes(correlation):
    """Each set of facilities that can default, with its chance."""
    _, amounts, p = map(np.array, zip(*FACILITIES, strict=True))
    choices = []
    for name in "abc":
        own = np.array([borrower == name for borrower, _, _ in FACILITIES])
        cuts = np.array([1, *sorted(set(p[own]), reverse=True), 0])
        below = stats.norm.cdf((stats.norm.ppf(cuts)[:, None] - np.sqrt(correlation) * Y) / np.sqrt(1 - correlation))
        choices.append([(own * (p >= cut) * amounts, below[k] - below[k + 1]) for k, cut in enumerate(cuts[:-1])])
    joint = list(itertools.product(*choices))
    losses = np.array([sum(loss for loss, _ in outcome) for outcome in joint])
    return losses, np.array([np.prod([chance for _, chance in outcome], axis=0) @ Y_WEIGHTS for outcome in joint])


def tape(tailtrain):
    return tailtrain.write("t.csv", "Borrower ID,EAD,PD\n" + "".join(f"{b},{e},{p}\n" for b, e, p in FACILITIES))


@pytest.mark.parametrize("correlation", [0, 0.3])
def test_a_borrowers_facilities_default_together(tailtrain, correlation):
    losses, chances = facility_outcomes(correlation)
    totals = losses.sum(axis=1)
    var = min(x for x in totals if chances[totals > x].sum() <= 0.01)
    at_var = chances[totals == var] @ losses[totals == var] / chances[totals == var].sum()
    shares = (chances[totals > var] @ losses[totals > var] + at_var * (0.01 - chances[totals > var].sum())) / 0.01
    asked = [f"--measure={name}=0.99" for name in ("var", "es-contribution", "var-contribution(by=borrower)")]
    output = tailtrain.json(tape(tailtrain), *asked, *([f"--correlation={correlation}"] if correlation else []))
    assert_holds(output.result("var"), var, 1e-6)
    for row, truth in zip(rows_of(output, "es-contribution"), shares, strict=True):
        assert_holds(row, truth, 1e-6)
    for name, own in (("a", slice(0, 3)), ("b", slice(3, 4)), ("c", slice(4, 6))):
        assert_covers(output.result("var-contribution", component=name), at_var[own].sum())
    assert any("5 rows belong to 2 borrowers" in note for note in output["notes"])


def test_borrowers_can_be_turned_off(tailtrain):
    output = tailtrain.json(tape(tailtrain), "--no-borrowers", "--cdf=0")
    assert_holds(output.result("cdf"), np.prod([1 - p for _, _, p in FACILITIES]), 1e-6)
    assert not any("default together" in note for note in output["notes"])


def test_under_creditrisk_plus_a_borrower_defaults_in_layers(tailtrain):
    loans = [component("bernoulli", p=p, weight=w, borrower="x", sector="A") for p, w in ((0.3, 1), (0.1, 10))]
    model = tailtrain.write("m.toml", SECTORS + "".join(loans))
    output = tailtrain.json(model, "--measure=pmf=1,10,11", "--measure=es-contribution=0")
    events = stats.nbinom(2, 1 / (1 + 0.5 * 0.3))
    assert_holds(output.result("pmf", 1), events.pmf(1) * 2 / 3, 1e-6)
    assert_covers(output.result("pmf", 10), events.pmf(10) * (2 / 3) ** 10)
    assert_holds(output.result("pmf", 11), events.pmf(1) / 3 + events.pmf(11) * (2 / 3) ** 11, 1e-6)
    assert [row["value"] for row in rows_of(output, "es-contribution")] == pytest.approx([0.3, 1.0])


def test_a_downturn_lgd_raises_the_expected_loss(tailtrain):
    lgd = {"distribution": "uniform", "lower": 0, "upper": 1}
    text = FACTOR + "correlation = 0.2\nseverity_correlation = 0.4\n"
    text += component("bernoulli", p=0.02, count=50, weight=10, severity=lgd)
    output = tailtrain.json(tailtrain.write("m.toml", text), "--measure=es-contribution=0")
    # Given y, the LGD Phi(-latent) has the mean Phi(-sqrt(r) y / sqrt(2 - r)).
    given = stats.norm.cdf((stats.norm.ppf(0.02) - np.sqrt(0.2) * Y) / np.sqrt(0.8)) * stats.norm.cdf(-0.5 * Y)
    truth = 500 * given @ Y_WEIGHTS
    assert truth > 1.3 * 500 * 0.02 * 0.5
    assert abs(output["mean"] - truth) <= output["mean_error"] <= 1e-6 * truth
    assert_holds(output.result("es-contribution", component="m.toml:5"), truth, 1e-6)


def test_lines_that_share_a_frequency_factor_have_a_negative_binomial_count(tailtrain):
    claims = {
        "frequency": {"distribution": "poisson", "mean": 2},
        "severity": {"distribution": "gamma", "shape": 1, "scale": 4},
    }
    text = SECTORS + component("compound", **claims, sector="A") + component("compound", **claims, sector="A", count=2)
    asked = ["--sf=60", "--measure=var=0.99", "--measure=var-contribution=0.99"]
    output = tailtrain.json(tailtrain.write("m.toml", text), *asked)
    n = np.arange(1, 400)
    assert_holds(output.result("sf"), stats.nbinom.pmf(n, 2, 1 / (1 + 0.5 * 6)) @ stats.gamma.sf(60, n, scale=4), 1e-6)
    for row, share in zip(rows_of(output, "var-contribution"), (1 / 3, 2 / 3), strict=True):
        assert_holds(row, share * output.value("var"), 3e-6, known=1e-6)


def test_independent_gammas_share_var_by_their_shapes(tailtrain):
    text = "".join(component("gamma", shape=shape, scale=2) for shape in (1, 2.5, 6.5))
    output = tailtrain.json(tailtrain.write("m.toml", text), "--measure=var-contribution=0.995")
    for row, shape in zip(output["results"], (1, 2.5, 6.5), strict=True):
        assert_holds(row, shape / 10 * stats.gamma.ppf(0.995, 10, scale=2), 1e-6)


def test_few_unrelated_amounts_share_var_by_the_one_outcome_there(tailtrain):
    amounts = np.sqrt([2.0, 3, 5, 7, 11, 13])
    text = "".join(component("bernoulli", p=0.1, weight=amount) for amount in amounts)
    output = tailtrain.json(tailtrain.write("m.toml", text), "--var=0.99", "--measure=var-contribution=0.99")
    defaults = min(itertools.product((0, 1), repeat=6), key=lambda some: abs(amounts @ some - output.value("var")))
    for row, truth in zip(rows_of(output, "var-contribution"), amounts * defaults, strict=True):
        assert abs(row["value"] - truth) <= row["error"] + 1e-12 <= 1e-5


def test_a_pool_under_t_factor_has_the_integrals_chance_of_no_default(tailtrain):
    text = '[dependence]\nmodel = "t-factor"\ndf = 5\ncorrelation = 0.25\n' + component("bernoulli", p=0.01, count=40)
    output = tailtrain.json(tailtrain.write("m.toml", text), "--cdf=0")

    def given(chi_squared):
        bound = stats.t.ppf(0.01, 5) * np.sqrt(chi_squared / 5)
        return stats.chi2.pdf(chi_squared, 5) * (stats.norm.sf((bound - 0.5 * Y) / np.sqrt(0.75)) ** 40 @ Y_WEIGHTS)

    assert_holds(output.result("cdf"), integrate.quad(given, 0, 150, epsrel=1e-12, limit=200)[0], 1e-6, known=1e-10)


def test_monte_carlo_draws_from_the_same_model(tailtrain):
    text = '[dependence]\nmodel = "t-factor"\ndf = 6\ncorrelation = 0.3\nseverity_correlation = 0.2\n'
    text += matrix_lines([[1, -0.3], [-0.3, 1]])
    lgd = {"distribution": "categorical", "values": [0.2, 1], "probabilities": [0.6, 0.4]}
    text += component("bernoulli", p=0.05, count=20, weight=5, severity=lgd, sector="A")
    text += "".join(component("bernoulli", p=p, weight=8, sector="B", borrower="x") for p in (0.1, 0.04))
    text += component("categorical", values=[-2, 0, 9], probabilities=[0.1, 0.8, 0.1], correlation=0.5, sector="B")
    model = tailtrain.write("m.toml", text + component("poisson", mean=2))
    asked = ["--sf=20.5", "--es=0.95", "--measure=es-contribution=0.95", "--tol=1e-3"]
    solved, drawn = (
        tailtrain.json(model, *asked, *more) for more in ([], ["--engine=monte-carlo", "--scenarios=100000"])
    )
    for exact, estimate in zip(solved["results"], drawn["results"], strict=True):
        assert abs(exact["value"] - estimate["value"]) <= exact["error"] + estimate["error"] <= 0.2 * exact["value"]


def test_monte_carlo_draws_a_tied_density(tailtrain):
    tied = TiedNormals(3)
    output = tailtrain.json(
        tailtrain.write("m.toml", tied.text), "--es=0.9", "--engine=monte-carlo", "--scenarios=50000"
    )
    assert_holds(output.result("es"), tied.es(0.9), 0.03)


THREE_LOANS = "".join(component("bernoulli", p=0.1, correlation=0.3, sector=name) for name in "ABC")
INDEFINITE = matrix_lines([[1, 0.9, -0.9], [0.9, 1, 0.5], [-0.9, 0.5, 1]])


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        (matrix_lines([[1, 0.2, 0], [0.3, 1, 0], [0, 0, 1]]), ["not symmetric", "row B, column A is 0.3", "0.2"]),
        (matrix_lines([[1, 0, 0], [0, 0.9, 0], [0, 0, 1]]), ["B with itself is 0.9"]),
        (matrix_lines([[1, 0, 0], [0, 1, 1.2], [0, 1.2, 1]]), ["'B' with 'C' is 1.2"]),
        (INDEFINITE, ["not positive semidefinite", "correlation of A and", "repair = true"]),
        (matrix_lines([[1, 0], [0, 1]]), ["m.toml:15", "sector 'C' is not in the matrix"]),
        ("sector_correlation = -0.7\n", ["-0.7", "3 sectors", "[-0.5, 1]"]),
    ],
)
def test_a_bad_matrix_is_refused_by_its_entry(tailtrain, terms, words):
    message = tailtrain.refusal(tailtrain.write("m.toml", FACTOR + terms + THREE_LOANS))
    assert all(word in message for word in words), message


def test_a_repair_gives_highams_nearest_matrix_and_a_warning(tailtrain):
    # The example of Higham (2002), whose nearest matrix has 0.7607, 0.1573 and 0.7607 above its diagonal.
    text = FACTOR + matrix_lines([[1, 1, 0], [1, 1, 1], [0, 1, 1]]) + "repair = true\n"
    text += "".join(component("normal", mean=0, sd=1, correlation=0.5, sector=name) for name in "ABC")
    output = tailtrain.json(tailtrain.write("m.toml", text), "--measure=sd")
    assert output.value("sd") ** 2 == pytest.approx(3 + 2 * 0.7607 + 0.1573, abs=2e-4)
    assert "was repaired" in output.stderr


def test_loadings_past_one_are_refused_with_their_row(tailtrain):
    text = FACTOR + 'factors = ["F", "G"]\n' + component("bernoulli", p=0.1, loadings={"F": 0.8, "G": -0.7})
    message = tailtrain.refusal(tailtrain.write("m.toml", text))
    assert all(word in message for word in ("m.toml:4", "F = 0.8, G = -0.7", "1.13")), message


def test_under_t_factor_a_correlation_of_zero_still_ties_a_law(tailtrain):
    text = '[dependence]\nmodel = "t-factor"\ndf = 8\n' + component("student-t", df=8, correlation=0, count=3)
    output = tailtrain.json(tailtrain.write("m.toml", text), "--var=0.99", "--tol=1e-4")
    assert_holds(output.result("var"), stats.t.ppf(0.99, 8) * np.sqrt(3), 1e-4)


def test_a_law_that_the_correlation_for_all_passes_by_is_noted(tailtrain):
    text = (
        FACTOR + "correlation = 0.2\n" + component("bernoulli", p=0.1, count=5) + component("gamma", shape=1, scale=1)
    )
    notes = tailtrain.json(tailtrain.write("m.toml", text), "--var=0.9")["notes"]
    assert any("m.toml:8 stays independent" in note for note in notes), notes


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_downturn_lgd_does_not_depend_on_the_unit(tailtrain, unit):
    def var(weight):
        lgd = {"distribution": "beta", "mean": 0.4, "sd": 0.2}
        loans = (component("bernoulli", p=0.05, weight=weight * (10 + i), severity=lgd) for i in range(40))
        text = FACTOR + "correlation = 0.2\nseverity_correlation = 0.3\n" + "".join(loans)
        return tailtrain.json(tailtrain.write("m.toml", text), "--var=0.99", "--tol=1e-4").result("var")

    assert_holds(var(unit), var(1)["value"] * unit, 1e-4, known=1e-4)


def test_few_unrelated_amounts_under_sectors_have_an_exact_var(tailtrain):
    amounts, p = np.sqrt([2.0, 3, 5, 7, 11, 13, 17, 19]), np.linspace(0.02, 0.09, 8)
    text = FACTOR + "correlation = 0.4\nsector_correlation = 0.5\n"
    text += "".join(component("bernoulli", p=p[i], weight=amounts[i], sector="AB"[i % 2]) for i in range(8))
    output = tailtrain.json(tailtrain.write("m.toml", text), "--var=0.99", "--es=0.99")
    defaults = np.array(list(itertools.product((0, 1), repeat=8)))
    chances = np.zeros(len(defaults))
    for y, weight in zip(Y, Y_WEIGHTS, strict=True):
        factors = np.where(np.arange(8) % 2 == 0, y, (0.5 * y + np.sqrt(0.75) * Y)[:, None])
        given = stats.norm.cdf((stats.norm.ppf(p) - np.sqrt(0.4) * factors) / np.sqrt(0.6))
        chances += weight * Y_WEIGHTS @ np.where(defaults, given[:, None], 1 - given[:, None]).prod(axis=2)
    totals = defaults @ amounts
    var = min(x for x in totals if chances[totals > x].sum() <= 0.01)
    assert_holds(output.result("var"), var, 1e-12)
    assert_holds(output.result("es"), var + chances @ np.maximum(totals - var, 0) / 0.01, 1e-6)


def test_a_beta_lgd_for_each_loan_has_the_law_of_the_same_loans_in_pools(tailtrain):
    means = np.linspace(0.2, 0.7, 30)
    tailtrain.write("t.csv", "EAD,PD,Mean\n" + "".join(f"10,0.02,{mean}\n" for mean in np.tile(means, 20)))
    lgd = ["--set=lgd=beta", "--column=lgd.mean=Mean", "--set=lgd.sd=0.15"]
    asked = ["--correlation=0.2", "--sf=400"]
    tailtrain.write("pools.csv", "EAD,PD,Mean,count\n" + "".join(f"10,0.02,{mean},20\n" for mean in means))
    each, pooled = (tailtrain.json(file, *lgd, *asked) for file in ("t.csv", "pools.csv"))
    assert each["reason"] != pooled["reason"]
    assert abs(each.value("sf") - pooled.value("sf")) <= each.result("sf")["error"] + pooled.result("sf")["error"]
    assert each.result("sf")["within_tolerance"]
