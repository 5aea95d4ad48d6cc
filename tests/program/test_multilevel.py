"""The multilevel engine on sums that span many scales, against closed forms and series."""

import math

import pytest
from dependence_references import factor_grid, given_factor
from rough_references import Cauchys, Gammas, Levys, Normals, contributions, limited_exponential, term
from scipy import integrate, special
from test_hard_models import UNITS, assert_holds, law, toml
from test_rough import capped, claims, poisson


@pytest.fixture
def solve(tailtrain):
    def run(rows, *arguments, correlation=None):
        text = f"component = {toml([row | {'name': f'r{i}'} for i, row in enumerate(rows)])}\n"
        if correlation:
            text += f"dependence = {toml({'model': 'gaussian-factor', 'correlation': correlation})}\n"
        output = tailtrain.json(tailtrain.write("model.toml", text), "--engine=multilevel", *arguments)
        assert output["engine"] == "multilevel"
        return output

    return run


@pytest.mark.parametrize("unit", UNITS)
def test_two_heavy_tails_from_the_middle_to_far_out(solve, unit):
    cauchy = law("stable", alpha=1, beta=0, scale=0.5 * unit, location=3 * unit)
    truth = Cauchys(poisson(1.5, term(3, 0.5)) + term(-40).event(0.1))
    points = [-1e9, -37, 0.5, 6, 1e4, 1e15]
    asked = [f"--{measure}={x * unit!r}" for x in points for measure in ("sf", "pdf")]
    output = solve([claims(1.5, cauchy), law("bernoulli", p=0.1, weight=-40 * unit)], "--tol=1e-8", *asked)
    for x in points:
        assert_holds(output.result("sf", x * unit), truth.sf(x), 1e-8)
        assert_holds(output.result("pdf", x * unit), truth.pdf(x) / unit, 1e-8)


def test_a_deep_quantile_with_no_mean(solve):
    truth = Levys(poisson(0.7, term(1, 0.5)) + term(2.5).event(0.3))
    rows = [claims(0.7, law("levy", location=1, scale=0.25)), law("bernoulli", p=0.3, weight=2.5)]
    tail = truth.sf(1e20)
    assert_holds(solve(rows, "--tol=1e-9", f"--measure=isf={tail}").result("isf"), 1e20, 1e-9)


def test_a_deep_light_tail_of_limited_claims(solve):
    """One claim or two: past one limit, the tail of two is a gamma's, less what the limit cuts from either."""
    limit, x = 40, 65
    output = solve([capped(limit) | {"count": 2}], "--tol=1e-9", f"--sf={x}")
    assert_holds(output.result("sf"), (2 * limit - x + 1) * math.exp(-x), 1e-9)


def test_narrow_peaks_beside_a_wide_law(solve):
    truth = Normals(poisson(2, term(100, 1e-4)) + term(0, 2500).event(0.5))
    rows = [
        claims(2, law("normal", mean=100, sd=0.01)),
        law("bernoulli", p=0.5, severity=law("normal", mean=0, sd=50)),
    ]
    points = [100.005, 150, 299.97]
    output = solve(rows, "--tol=1e-8", *(f"--{measure}={x}" for x in points for measure in ("sf", "pdf")))
    for x in points:
        assert_holds(output.result("sf", x), truth.sf(x), 1e-8)
        assert_holds(output.result("pdf", x), truth.pdf(x), 1e-8)


def test_a_pole_at_the_upper_end_keeps_its_mass(solve):
    """With a first shape of 1, one less the draw is a uniform to the power 1 / b."""
    b, weight, x = 0.2, 0.37, 1.2
    rows = [law("beta", alpha=1, beta=b), law("beta", alpha=1, beta=b, weight=weight)]
    room = 1 + weight - x
    truth = (room * room / weight) ** b * b * special.beta(b, 1 + b)
    by_quadrature = integrate.quad(lambda u: (room - weight * u ** (1 / b)) ** b, 0, (room / weight) ** b)[0]
    assert by_quadrature == pytest.approx(truth, rel=1e-7)
    assert_holds(solve(rows, "--tol=1e-9", f"--sf={x}").result("sf"), truth, 1e-9)


@pytest.mark.parametrize("correlation", [None, 0.3])
@pytest.mark.parametrize("level", [0.9, 0.9995])
def test_contributions_of_limited_claims_and_events(solve, correlation, level):
    y, weights = factor_grid(0.1)
    chances = [given_factor(p, correlation or 0, y)[:, 0] for p in (0.05, 0.02)]
    rows = [
        law("bernoulli", p=0.05, severity=capped(1.5), count=3),
        law("bernoulli", p=0.02, weight=2.7),
        claims(0.8, capped(2.5)),
    ]
    terms = [
        limited_exponential(1.5).event(chances[0]).copies(3),
        term(2.7).event(chances[1]),
        poisson(0.8, limited_exponential(2.5)),
    ]
    total = Gammas(sum(terms, term()), weights)
    assert total.pmf(total.var(level)) == 0
    output = solve(rows, "--tol=1e-7", f"--measure=es-contribution={level}", correlation=correlation)
    for i, truth in enumerate(contributions(terms, level, weights)):
        assert_holds(output.result("es-contribution", level, f"r{i}"), truth, 1e-7, known=1e-9)


def test_a_discrete_sum_is_refused(tailtrain):
    model = tailtrain.write("model.toml", f"component = {toml([law('poisson', mean=3, count=2)])}\n")
    assert "Use --engine auto" in tailtrain.refusal(model, "--engine=multilevel")


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4])
def test_a_density_on_the_steep_flank_of_a_heavy_tail(solve, tolerance):
    x = 0.04
    truth = math.exp(-1 / (2 * x)) / math.sqrt(2 * math.pi * x**3)
    output = solve([law("levy", location=0, scale=1)], f"--tol={tolerance}", f"--pdf={x}")
    assert_holds(output.result("pdf"), truth, tolerance)


@pytest.mark.parametrize("tolerance", [1e-6, 1e-7])
@pytest.mark.parametrize("x", [0.8285, 0.8285088, 0.8285092])
def test_a_flat_density_just_below_a_far_edge(solve, x, tolerance):
    widths = [0.8285094875406875, 3.391261579174378e-09, 6.366232467924919e-12]
    rows = [law("uniform", lower=0, upper=1, weight=width) for width in widths]
    assert_holds(solve(rows, f"--tol={tolerance}", f"--pdf={x}").result("pdf"), 1 / widths[0], 1e-6)
