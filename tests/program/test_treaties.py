"""Truncated claims, towers and exposure curves, against SciPy and sums on a lattice."""

import numpy as np
import pytest
import treaty_references as laws
from scipy import integrate, stats
from treaty_references import layer, lognormal, mixture, normal, pareto, tower, truncated

BODY = lognormal(1.5, 0.8)
SPLICE = mixture([truncated(BODY, upper=8), pareto(1.5, 8)], [0.8, 0.2])
CLAIMS = {
    "splice": SPLICE,
    "net of a limited claim": tower(layer(BODY, 0, 30), [0, 4, 10], [4, 4, 10], [0.5, 0.25, 1], "net"),
    "gap, overlap and no limit": tower(SPLICE, [2, 6, 8], [2, 6, np.inf], [1, 0.5, 0.5]),
    "tower of a tower": tower(tower(BODY, [4], [4], [1], "net"), [2, 6], [3, 10], [1, 0.5]),
    "truncated tower": truncated(tower(SPLICE, [2, 12], [4, 8], [1, 0.5]), lower=0),
    "remote part of a splice": truncated(mixture([SPLICE, layer(BODY, 0, 20)], [0.5, 0.5]), 15, 30),
    "net of a two-sided claim": tower(truncated(normal(2, 5), lower=0), [3], [2], [0.5], "net"),
    "exposure curve in layers": tower(laws.mbbefd(2, 20), [1, 5], [4, 20], [0.5, 1]),
    "truncated sum": truncated(laws.exponential_sum(3), -1, 8),
    "net of a count or a size": tower(mixture([laws.poisson(3), BODY], [0.5, 0.5]), [2], [3], [0.5], "net"),
}
POINTS = [7.125, 30.375]


def component(claim, extra=""):
    return f"component = [{claim.text[:-1]}{extra}}}]\n"


def agrees(result, truth, known=0):
    return abs(result["value"] - truth) <= result["error"] + known * abs(truth)


@pytest.mark.parametrize("name", CLAIMS)
def test_a_year_of_claims(tailtrain, name):
    model = tailtrain.write("year.toml", laws.yearly_model(3, CLAIMS[name]))
    output = tailtrain.json(model, "--strict", "--sf", ",".join(map(str, POINTS)))
    for x, truth in zip(POINTS, laws.yearly_tails([(3, CLAIMS[name])], POINTS, 1 / 64), strict=True):
        assert agrees(output.result("sf", x), truth, 2e-8)


@pytest.mark.parametrize("name", ["truncated tower", "remote part of a splice", "exposure curve in layers"])
@pytest.mark.parametrize(
    ("engine", "option"),
    [
        ("grid", "--tol=1e-5"),
        ("multilevel", "--tol=1e-5"),
        ("dense", "--tol=1e-3"),
        ("monte-carlo", "--scenarios=4000"),
    ],
)
def test_every_engine(tailtrain, name, engine, option):
    model = tailtrain.write("year.toml", laws.yearly_model(6, CLAIMS[name]))
    x = 100.375 if "remote" in name else 20.375
    result = tailtrain.json(model, "--engine", engine, option, "--sf", x).result("sf")
    assert agrees(result, laws.yearly_tails([(6, CLAIMS[name])], [x], 1 / 16)[0], 1e-6)
    assert result["error"] < 0.05


@pytest.mark.parametrize(("lower", "upper"), [(10, np.inf), (-31, -30), (-1, 2)])
def test_a_truncated_normal_keeps_its_digits(tailtrain, lower, upper):
    law = stats.truncnorm(lower, upper)
    x = float(law.ppf(0.7))
    model = tailtrain.write("one.toml", component(truncated(normal(0, 1), lower, upper)))
    output = tailtrain.json(model, "--tol=1e-10", "--strict", "--var=0.7", f"--sf={x}", f"--pdf={x}", "--measure=mean")
    for measure, truth in {"var": x, "sf": 0.3, "pdf": law.pdf(x), "mean": law.mean()}.items():
        assert agrees(output.result(measure), truth, 1e-11), measure


def test_a_narrow_truncation_does_not_cancel(tailtrain):
    width = 2.0**-30
    model = tailtrain.write("one.toml", component(truncated(normal(0, 1), 1, 1 + width)))
    result = tailtrain.json(model, "--tol=1e-11", "--strict", f"--cdf={1 + width / 4}").result("cdf")
    assert agrees(result, np.expm1(-width / 4) / np.expm1(-width), 1e-15)


def test_the_mean_of_a_rare_net_claim_lies_beyond_the_grid(tailtrain):
    """VaR is 0, so all of ES comes from claims that the grid cuts off, some short of the stretch that they are on."""
    claim = tower(laws.exponential(8), [0], [2], [0.5], "net")
    text = f'[[component]]\ndistribution = "bernoulli"\np = 0.05\nseverity = {claim.text}\n'
    result = tailtrain.json(tailtrain.write("rare.toml", text), "--engine=grid", "--measure=layer-loss=0.01").result(
        "layer-loss"
    )
    assert agrees(result, 0.05 * 4 * (np.exp(-0.02 / 8) + np.exp(-2 / 8)), 1e-14)


def test_a_small_claim_under_a_large_deductible_keeps_its_digits(tailtrain):
    model = tailtrain.write("one.toml", component(tower(laws.exponential(1e6), [1e6], [1e6], [1], "net")))
    assert agrees(tailtrain.json(model, "--strict", "--tol=1e-12", "--cdf=1e-14").result("cdf"), 1e-20, 1e-15)


def test_an_exposure_curve_may_end_inside_a_layer(tailtrain):
    claim = tower(laws.mbbefd(3, 102_000), [100_000], [400_000], [0.9])
    model = tailtrain.write("one.toml", component(claim))
    output = tailtrain.json(model, "--strict", "--sf=900", "--measure=pmf=1800")
    assert agrees(output.result("sf"), laws.mbbefd(3, 102_000).sf(101_000), 1e-14)
    assert agrees(output.result("pmf"), np.exp(-3 * (0.78 + 0.36)), 1e-14)


def test_a_pole_at_the_end_of_a_claim_may_lie_in_a_layer(tailtrain):
    arcsine = laws.Claim(laws.inline("arcsine", lower=-4850, upper=4850), None)
    claim = laws.Claim(laws.inline("shift", of=arcsine, by=18900, factor=-1.62), stats.arcsine(11043, 15714).sf)
    net = tower(claim, [9230, 23130], [9730, 23800], [0.0431, 1], "net")
    output = tailtrain.json(tailtrain.write("three.toml", component(net, ", count = 3")), "--strict", "--measure=mean")
    pieces = [(0, 11043), (11043, 18960), (18960, 23130)]
    under = [integrate.quad(claim.sf, *ends, epsabs=0, epsrel=1e-11)[0] for ends in pieces]
    assert agrees(output.result("mean"), 3 * (sum(under) - 0.0431 * (under[0] - 9230 + under[1])), 1e-10)


def test_a_heavy_count_keeps_the_error_of_its_lost_tail(tailtrain):
    count = laws.Claim(laws.inline("mixed-poisson", mean=lognormal(0, 0.5)), None)
    model = tailtrain.write("one.toml", component(laws.Claim(laws.inline("truncated", of=count, lower=0), None)))
    z = np.arange(-400, 400) / 20

    def tail(n):
        return stats.norm.pdf(z) @ stats.poisson.sf(n, np.exp(z / 2))

    output = tailtrain.json(model, "--sf=20,100")
    assert [agrees(output.result("sf", n), tail(n) / tail(0), 1e-13) for n in (20, 100)] == [True, True]


def test_contributions_of_two_treaties(tailtrain):
    """With Poisson rows, E[X_i; S > v] is the row's mean count times E[Y; S + Y > v] for one more claim Y."""
    rows = [(2, tower(BODY, [2], [4], [0.5], "net")), (1, truncated(BODY, 8, 16))]
    text = "".join(laws.yearly_model(*row) + f'name = "row{i}"\n' for i, row in enumerate(rows))
    output = tailtrain.json(tailtrain.write("two.toml", text), "--strict", "--var=0.9", "--measure=es-contribution=0.9")
    step, var = 1 / 64, output.value("var")
    grid = np.arange(0, 17 * 64) * step
    points = np.arange(round((var - 18) / step), round(var / step) + 2) * step
    tails = np.interp(var - grid, points, laws.yearly_tails(rows, points, step))
    truth = laws.lattice_masses(rows[1][1], step, len(grid)) @ (grid * tails) / 0.1
    assert output.value("es-contribution", component="row1") == pytest.approx(truth, rel=2e-5)


def test_a_truncated_severity_under_a_factor(tailtrain):
    claim = truncated(normal(0.4, 0.3), 0, 1)
    text = '[dependence]\nmodel = "gaussian-factor"\ncorrelation = 0.3\n[[component]]\ndistribution = "bernoulli"\n'
    model = tailtrain.write("loans.toml", text + f"p = 0.1\ncount = 2\nseverity = {claim.text}\n")
    law, threshold = stats.truncnorm(-4 / 3, 2, 0.4, 0.3), stats.norm.ppf(0.1)
    both = integrate.quad(
        lambda y: stats.norm.pdf(y) * stats.norm.cdf((threshold - 0.3**0.5 * y) / 0.7**0.5) ** 2, -9, 9
    )
    pair = integrate.quad(lambda x: law.pdf(x) * law.sf(0.8 - x), 0, 0.8)[0] + law.sf(0.8)
    truth = 2 * (0.1 - both[0]) * law.sf(0.8) + both[0] * pair
    assert agrees(tailtrain.json(model, "--strict", "--sf=0.8").result("sf"), truth, 1e-9)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"deductibles": [1, 2], "limits": [1]}, "deductibles has 2 entries and limits has 1"),
        ({"deductibles": [1], "limits": [1], "shares": [1, 1]}, "shares has 2 entries and deductibles has 1"),
        ({"deductibles": [1], "limits": [0]}, "the limit of layer 1 is 0"),
        ({"deductibles": [1, 2], "limits": [1, 1], "shares": [1, 25]}, "the share of layer 2 is 25"),
        ({"deductibles": [0, 5], "limits": [10, 10], "keep": "net"}, "between 5 and 10 the layers overlap"),
        ({"limits": [1], "keep": "gross"}, "must be 'ceded' or 'net'"),
        ({}, "has no layer"),
        ({"lower": 3, "upper": 3}, "lower is 3 and upper is 3"),
        ({"upper": -1}, "no mass with -inf < Y <= -1: it lies in [0, inf]"),
        ({"lower": 1e30}, "too little to compute with"),
        ({"of": laws.poisson(2), "lower": 1.2, "upper": 1.8}, "no mass with 1.2 < Y <= 1.8"),
        ({"c": 2, "g": 3}, "either c, or b and g"),
        ({"b": 2}, "both b and g"),
        ({"b": 2, "g": 0.5}, "g is 0.5"),
    ],
)
def test_bad_terms_are_refused(tailtrain, terms, words):
    name = "mbbefd" if terms.keys() & {"b", "c"} else "truncated" if terms.keys() & {"lower", "upper"} else "tower"
    claim = laws.Claim(laws.inline(name, **(terms if name == "mbbefd" else {"of": BODY} | terms)), None)
    message = tailtrain.refusal(tailtrain.write("bad.toml", laws.yearly_model(1, claim)))
    assert words in message
    assert "bad.toml:1: in 'severity'" in message or "bad.toml:4: " in message
