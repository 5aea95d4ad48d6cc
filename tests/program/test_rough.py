"""Sums whose CF dies slowly: limits, poles, few events and short books, on the grid and on whatever wins the race."""

import bisect
import math

import numpy as np
import pytest
from dependence_references import (
    basel_correlation,
    convolve_defaults,
    enumerate_defaults,
    factor_grid,
    given_factor,
)
from rough_references import (
    Cauchys,
    Gammas,
    Levys,
    Normals,
    beta_book_tail,
    by_halves,
    contributions,
    limited_exponential,
    term,
)
from scipy import integrate, special, stats
from test_hard_models import UNITS, assert_holds, law, toml

either_engine = pytest.mark.parametrize("engine", ["--engine=auto", "--engine=grid"])
any_engine = pytest.mark.parametrize("engine", ["--engine=auto", "--engine=grid", "--engine=multilevel"])


@pytest.fixture
def save(tailtrain):
    def write(rows, correlation=None):
        text = f"component = {toml([row | {'name': f'r{i}'} for i, row in enumerate(rows)])}\n"
        if correlation:
            text += f"dependence = {toml({'model': 'gaussian-factor', 'correlation': correlation})}\n"
        return tailtrain.write("model.toml", text)

    return write


@pytest.fixture
def solve(tailtrain, save):
    return lambda rows, *arguments, correlation=None: tailtrain.json(save(rows, correlation), *arguments)


def capped(limit, unit=1):
    return law("layer", limit=limit * unit, of=law("exponential", mean=unit))


def claims(mean, severity):
    return law("compound", frequency=law("poisson", mean=mean), severity=severity)


def poisson(mean, terms):
    chances = stats.poisson.pmf(range(100), mean)
    return terms.compound(chances[chances > 1e-20])


def loans(amounts, p):
    return [law("bernoulli", p=float(q), weight=float(amount)) for amount, q in zip(amounts, p, strict=True)]


def random_book(seed, size, median):
    """Whole amounts and their PDs."""
    random = np.random.default_rng(seed)
    return np.ceil(median * random.lognormal(0, 0.8, size)).astype(int), random.uniform(0.002, 0.04, size).round(4)


def assert_shares(output, level, truths, tolerance):
    for i, truth in enumerate(truths):
        assert_holds(output.result("es-contribution", level, f"r{i}"), truth, tolerance, known=1e-9)


# Limits


@any_engine
@pytest.mark.parametrize("unit", UNITS)
def test_limited_claims_at_and_beside_the_multiples_of_the_limit(solve, engine, unit):
    truth = Gammas(poisson(1.3, limited_exponential(2)))
    points = [0.7, 2 - 1e-8, 2, 2 + 1e-8, 4 - 1e-4, 4, 9.1]
    output = solve(
        [claims(1.3, capped(2, unit))],
        engine,
        *(f"--sf={x * unit!r}" for x in points),
        f"--measure=pmf={2 * unit!r}",
        f"--pdf={3 * unit!r}",
        "--var=0.99",
        "--es=0.99",
    )
    for x in points:
        assert_holds(output.result("sf", x * unit), truth.sf(x))
    assert_holds(output.result("pmf"), 1.3 * math.exp(-1.3 - 2))
    assert_holds(output.result("pdf"), truth.pdf(3) / unit)
    assert_holds(output.result("var"), truth.var(0.99) * unit)
    assert_holds(output.result("es"), truth.es(0.99) * unit)


@any_engine
@pytest.mark.parametrize("atom", [2, 4])
def test_a_var_within_an_atom_is_that_atom(solve, engine, atom):
    truth = Gammas(poisson(1.3, limited_exponential(2)))
    level = 1 - truth.sf(atom) - truth.pmf(atom) / 2
    output = solve([claims(1.3, capped(2))], engine, f"--var={level}", f"--es={level}")
    assert output.value("var") == atom
    assert_holds(output.result("es"), atom + truth.stop_loss(atom) / (1 - level))


@any_engine
def test_two_limits_with_no_common_unit(solve, engine):
    truth = Gammas(poisson(0.8, limited_exponential(1)) + poisson(0.5, limited_exponential(1.414214)))
    points = [1, 1.414214, 2.414, 2.414214, 5]
    rows = [claims(0.8, capped(1)), claims(0.5, capped(1.414214))]
    output = solve(rows, engine, "--tol=1e-4", *(f"--sf={x}" for x in points), "--es=0.99")
    for x in points:
        assert_holds(output.result("sf", x), truth.sf(x), 1e-4)
    assert_holds(output.result("es"), truth.es(0.99), 1e-4)


def test_the_chance_of_passing_the_limit_when_many_claims_are_tiny(solve):
    """Below the limit no claim is cut, so the total is a mixture of gamma laws. Just above it lies a pole."""
    row = claims(2, law("layer", of=law("gamma", shape=0.3, scale=0.4), limit=1))
    output = solve([row], "--sf=0.999999,1", "--max-work=0.2")
    counts = np.arange(1, 60)
    for x, atom in ((0.999999, 0), (1, 2 * math.exp(-2) * special.gammaincc(0.3, 2.5))):
        passed = stats.poisson.pmf(counts, 2) @ special.gammaincc(0.3 * counts, x / 0.4)
        assert_holds(output.result("sf", x), passed - atom)


def test_a_density_at_a_jump_that_a_tiny_amount_moves(solve):
    """Two limited claims have the density x exp(-x) below the limit, and (4 - x) exp(-x) above it."""
    rows = [capped(1) | {"count": 2}, law("bernoulli", p=0.5, weight=-1e-6)]
    result = solve(rows, "--pdf=0.9999999", "--max-work=0.3").result("pdf")
    below, above = 0.9999999, 1.0000009
    truth = (below * math.exp(-below) + (4 - above) * math.exp(-above)) / 2
    assert abs(result["value"] - truth) <= (result["error"] or math.inf), result


def test_a_density_at_a_faint_pole_above_twice_the_limit(solve):
    claim = stats.gamma(0.05, scale=0.1)
    row = law("bernoulli", p=0.1, count=3, severity=law("layer", of=law("gamma", shape=0.05, scale=0.1), limit=1))
    result = solve([row], "--pdf=2.00000001", "--max-work=0.3").result("pdf")
    two_at_the_limit = 3 * 0.1**3 * claim.sf(1) ** 2 * claim.pdf(1e-8)
    assert result["value"] + (result["error"] or math.inf) >= two_at_the_limit, result


def test_a_layer_of_a_sum_beside_another_row(solve):
    """The program knows the layer's claim only as a sum, whose answers must be far better than the tolerance."""
    year = law("compound", frequency=law("bernoulli", p=0.3), severity=law("normal", mean=0.85, sd=1))
    output = solve([law("layer", of=year, deductible=0), law("exponential", mean=1)], "--tol=1e-4", "--sf=6")
    normal = stats.norm(0.85)
    within = integrate.quad(lambda y: normal.pdf(y) * math.exp(y - 6), 0, 6, epsabs=0, epsrel=1e-13)[0]
    truth = (1 - 0.3 * normal.sf(0)) * math.exp(-6) + 0.3 * (within + normal.sf(6))
    assert_holds(output.result("sf"), truth, 1e-4)


@any_engine
def test_a_yearly_deductible_and_limit(solve, engine):
    year = Gammas(poisson(2, limited_exponential(1.5)))
    row = law("layer", deductible=0.5, limit=4, of=claims(2, capped(1.5)))
    output = solve([row], engine, "--tol=1e-5", "--sf=0,1,2.2", "--measure=pmf=4", "--var=0.9,0.99", "--es=0.9")
    for x in (0, 1, 2.2):
        assert_holds(output.result("sf", x), year.sf(x + 0.5), 1e-5)
    assert_holds(output.result("pmf"), year.sf(4.5) + year.pmf(4.5), 1e-5)
    assert_holds(output.result("var", 0.9), year.var(0.9) - 0.5, 1e-5)
    assert output.value("var", 0.99) == 4
    assert_holds(output.result("es"), year.es(0.9) - 0.5 - year.stop_loss(4.5) / 0.1, 1e-5)


def test_a_yearly_limit_on_an_atom_of_claims_with_a_deductible(solve):
    """The deductible's rounding makes the year take a point just below that atom to be at it."""
    paid = law("layer", deductible=15, limit=1, of=law("exponential", mean=1))
    year = Gammas(poisson(2, limited_exponential(1)))
    output = solve([law("layer", limit=3, of=claims(2 * math.exp(15), paid))], "--tol=1e-8", "--sf=2.5")
    assert_holds(output.result("sf"), year.sf(2.5), 1e-8)


@any_engine
def test_limited_claims_less_a_count_of_refunds(solve, engine):
    truth = Gammas(poisson(1.3, limited_exponential(2)) + poisson(2, term(-0.75)))
    rows = [claims(1.3, capped(2)), law("poisson", mean=2, weight=-0.75)]
    output = solve(rows, engine, "--tol=1e-5", "--cdf=-3,-1.6", "--sf=0,1.25", "--var=0.05,0.99", "--es=0.99")
    for x in (-3, -1.6):
        assert_holds(output.result("cdf", x), 1 - truth.sf(x), 1e-5)
    for x in (0, 1.25):
        assert_holds(output.result("sf", x), truth.sf(x), 1e-5)
    for level in (0.05, 0.99):
        assert_holds(output.result("var", level), truth.var(level), 1e-5)
    assert_holds(output.result("es"), truth.es(0.99), 1e-5)


def test_a_tail_just_past_the_kink_that_a_limit_leaves_under_a_yearly_deductible(solve):
    year = Gammas(poisson(2.72, limited_exponential(2.4)))
    row = law("layer", deductible=0.868, limit=5.99, of=claims(2.72, capped(2.4)))
    output = solve([row], "--engine=grid", "--tol=1e-3", "--sf=1.532017")
    assert_holds(output.result("sf"), year.sf(2.400017), 1e-3)


@pytest.mark.parametrize("unit", UNITS)
def test_a_var_on_the_atom_at_zero_of_a_negative_sum(solve, unit):
    """Nothing happens with chance 0.936^5 exp(-0.16) = 0.61, and all else is below 0."""
    fixed = law("categorical", values=[7.51 * unit], probabilities=[1])
    severity = law("mixture", of=[fixed, law("normal", mean=5.2 * unit, sd=0.124 * unit)], probabilities=[0.912, 0.088])
    rows = [
        law("bernoulli", p=0.064, severity=severity, count=5, weight=-1),
        law("poisson", mean=0.16, weight=-6.161685 * unit),
    ]
    result = solve(rows, "--var=0.47").result("var")
    assert abs(result["value"]) <= result["error"] <= 1e-6 * unit, result


@either_engine
@pytest.mark.parametrize("copies", [10**5, 10**9, 10**12])
@pytest.mark.parametrize("form", ["count", "binomial", "thinned poisson"])
def test_very_many_rare_events(solve, engine, copies, form):
    """The chance that one brings nothing rounds to 1, or nearly, and the copies would multiply that rounding."""
    claim, p = law("categorical", values=[1, 2], probabilities=[0.5, 0.5]), 2 / copies
    row = {
        "count": law("bernoulli", p=p, count=copies, severity=claim),
        "binomial": law("compound", frequency=law("binomial", n=copies, p=p), severity=claim),
        "thinned poisson": claims(copies, law("bernoulli", p=p, severity=claim)),
    }[form]
    n = np.arange(60)
    ratios = 2 / n[1:] if form == "thinned poisson" else (copies - n[:-1]) * p / (n[1:] * (1 - p))
    masses = np.cumprod([math.exp(-2 if form == "thinned poisson" else copies * math.log1p(-p)), *ratios])
    assert_holds(solve([row], engine, "--sf=16.5").result("sf"), masses @ stats.binom.sf(16 - n, n, 0.5))


def test_a_deep_quantile_among_long_lists_is_the_very_atom(solve):
    """A value that is the sum of a hundred amounts has drifted by as many roundings."""
    unit = 8.73e-6
    rows = [
        law("negative-binomial", mean=1.525, size=0.746, weight=271 * unit),
        law("discrete-uniform", lower=0, upper=10, weight=7 * unit, count=12),
    ]
    small = np.ones(1)
    for _ in range(12):
        small = np.convolve(small, np.ones(11) / 11)

    def tail(x):
        return small @ stats.nbinom.sf((x - 7 * np.arange(121)) // 271, 0.746, 0.746 / (0.746 + 1.525))

    output = solve(rows, "--tol=1e-9", "--measure=isf=1e-28,1e-25")
    for level in (1e-28, 1e-25):
        steps = bisect.bisect_left(range(50000), True, key=lambda x, level=level: tail(x) <= level)
        assert_holds(output.result("isf", level), steps * unit, 1e-9)


# Heavy tails and poles


def test_a_far_stop_loss_of_a_heavy_tail_beside_narrow_events(solve):
    event = law("bernoulli", p=0.08, severity=law("normal", mean=5, sd=0.5), count=3)
    output = solve([law("student-t", df=1.3, scale=0.05), event], "--measure=layer-loss=1000")
    scores, weights = special.roots_hermitenorm(20)
    events = np.arange(4)[:, None]
    x = (1000 - 5 * events - 0.5 * np.sqrt(events) * scores) / 0.05
    excess = 0.05 * ((1.3 + x * x) / 0.3 * stats.t.pdf(x, 1.3) - x * stats.t.sf(x, 1.3))
    truth = stats.binom.pmf(range(4), 3, 0.08) @ excess @ weights / weights.sum()
    assert_holds(output.result("layer-loss"), truth)


@pytest.mark.parametrize(("attachment", "limit"), [(-3.0, 2.0), (5e4, 100.0), (10.0, 300.0)])
def test_a_layer_between_two_tails_with_no_mean(solve, attachment, limit):
    """Cauchy's laws add up to Cauchy's, and the count moves it by whole steps."""
    rows = [law("student-t", df=1, scale=0.5), law("student-t", df=1, scale=1.5), law("poisson", mean=2, weight=3)]
    output = solve(rows, f"--measure=layer-loss(limit={limit})={attachment}")

    def tail(x):
        return stats.poisson.pmf(range(40), 2) @ stats.cauchy.sf(x - 3 * np.arange(40), scale=2)

    truth = integrate.quad(tail, attachment, attachment + limit, epsabs=0, epsrel=1e-13, limit=200)[0]
    assert_holds(output.result("layer-loss"), truth)


def test_a_density_between_two_heavy_tails_beside_a_factor(solve):
    y, weights = factor_grid()
    truth = Cauchys(term(-0.6).event(given_factor(0.554, 0.9, y)[:, 0]).copies(5) + term(15.63, 1.2).copies(3), weights)
    rows = [law("student-t", df=1, location=15.63, scale=1.2, count=3), law("bernoulli", p=0.554, weight=-0.6, count=5)]
    output = solve(rows, "--tol=1e-4", "--max-work=0.4", "--pdf=-68", correlation=0.9)
    assert_holds(output.result("pdf"), truth.pdf(-68), 1)


@any_engine
def test_a_few_claims_with_no_mean(solve, engine):
    truth = Levys(poisson(0.7, term(1, 0.5)))
    output = solve(
        [claims(0.7, law("levy", location=1, scale=0.25))], engine, "--tol=1e-5", "--sf=2.5,1e6", "--var=0.99"
    )
    for x in (2.5, 1e6):
        assert_holds(output.result("sf", x), truth.sf(x), 1e-5)
    assert_holds(output.result("var"), truth.var(0.99), 1e-5)


@any_engine
def test_the_shortfall_between_two_heavy_tails(solve, engine):
    """Three draws of Student's T with 3 degrees: the CF is ((1 + t) exp(-t))^3 at a scale of 1 / sqrt 3."""

    def transform(x, power):
        """Of the CF's terms c t^k exp(-3 t), against exp(i t x) t^power, for those that converge."""
        terms = [(k + power + 1, math.comb(3, k)) for k in range(4) if k + power >= 0]
        return sum(c * math.gamma(n) / (3 - 1j * x) ** n for n, c in terms) / math.pi

    def sf(x):
        return math.atan2(3, x) / math.pi - transform(x, -1).imag

    var = 6
    excess = integrate.quad(lambda x: (x - var) * transform(x, 0).real, var, np.inf, epsabs=1e-13, epsrel=1e-10)[0]
    level = 1 - sf(var)
    output = solve(
        [law("student-t", df=3, scale=3**-0.5, count=3)], engine, "--tol=1e-4", f"--var={level}", f"--es={level}"
    )
    assert_holds(output.result("var"), var, 1e-4)
    assert_holds(output.result("es"), var + excess / (1 - level), 1e-4, known=1e-9)


def test_the_difference_of_two_draws_with_poles(solve):
    """Gammas of one shape differ by a variance-gamma law, whose density is a Bessel function."""
    shape, points = 0.2, [1e-6, 0.01, 3]

    def sf(x):
        def on_logs(t):
            return math.exp(t * (shape + 0.5)) * special.kv(shape - 0.5, math.exp(t))

        area = integrate.quad(on_logs, math.log(x), 5, epsabs=0, epsrel=1e-13)[0]
        return area / (math.sqrt(math.pi) * math.gamma(shape) * 2 ** (shape - 0.5))

    rows = [law("gamma", shape=shape, scale=1, weight=weight) for weight in (1, -1)]
    output = solve(rows, "--tol=1e-9", *(f"--sf={x}" for x in points))
    for x in points:
        assert_holds(output.result("sf", x), sf(x), 1e-9)


def test_two_draws_with_poles_at_both_ends(solve):
    """An arcsine draw is sin^2 of a uniform angle."""

    def cdf(x):
        def given(angle):
            return math.asin(math.sqrt(np.clip((x - math.sin(angle) ** 2) / 0.6, 0, 1)))

        kinks = [math.asin(math.sqrt(y)) for y in (x - 0.6, x) if 0 < y < 1]
        return (
            integrate.quad(given, 0, math.pi / 2, points=kinks, epsabs=0, epsrel=1e-12, limit=200)[0] * 4 / math.pi**2
        )

    points = [0.01, 0.599, 0.7, 1.3]
    rows = [law("beta", alpha=0.5, beta=0.5, weight=weight) for weight in (1, 0.6)]
    output = solve(rows, "--tol=1e-9", *(f"--cdf={x}" for x in points))
    for x in points:
        assert_holds(output.result("cdf", x), cdf(x), 1e-9)


@pytest.mark.parametrize(
    "rows",
    [
        [law("gamma", shape=0.2, scale=1, weight=weight) for weight in (1, -1)],
        [claims(1.3, capped(2)) | {"weight": weight} for weight in (1, -1)],
        [law("student-t", df=1.5, count=3), law("normal", mean=0, sd=1)],
        [law("student-t", df=2.62, scale=292000)],
        [law("uniform", lower=-1, upper=1, weight=weight) for weight in (-19000, 6390, 8370)],
    ],
    ids=["pole", "atom", "heavy", "formula", "bounded"],
)
def test_the_median_of_an_even_law_is_zero(solve, rows):
    result = solve(rows, "--var=0.5").result("var")
    assert (result["value"], result["within_tolerance"]) == (0, True)


def test_a_median_that_rounding_hides_is_within_its_error(solve):
    rows = [law("student-t", df=1.5, count=3), law("uniform", lower=-1, upper=1)]
    result = solve(rows, "--var=0.5").result("var")
    assert abs(result["value"]) <= result["error"] < 1e-9


def test_a_density_near_zero_is_not_read_off_the_grid_of_a_far_point(solve):
    truth = Levys(poisson(1, term(0, 1)))
    output = solve([claims(1, law("levy", scale=1))], "--engine=grid", "--tol=1e-2", "--pdf=1e9,0.5")
    assert_holds(output.result("pdf", 0.5), (truth.sf(0.4999) - truth.sf(0.5001)) / 2e-4, 1e-2, known=1e-6)


# Books


def test_25_loans_in_cents_under_the_basel_factor(solve):
    cents, p = random_book(1, 25, 3e7)
    y, weights = factor_grid(0.25)
    sf = by_halves(cents, given_factor(p, basel_correlation(p), y), weights)
    output = solve(loans(cents / 100, p), "--tol=1e-8", "--var=0.99,0.999", "--sf=1500000.005", correlation="basel")
    assert "by halves" in output["reason"]
    assert_holds(output.result("sf"), sf(150000000.5), 1e-8)
    for level in (0.99, 0.999):
        var = round(output.value("var", level) * 100)
        assert sf(var) <= 1 - level < sf(var - 1)
        assert_holds(output.result("var", level), var / 100, 1e-8)


@pytest.mark.parametrize(
    ("median", "correlation"), [(3e4, None), (3e7, None), (3e7, 0.1)], ids=["lattice", "off it", "factor"]
)
def test_a_long_grid_with_the_largest_loans_listed(solve, median, correlation):
    amounts, p = random_book(3, 26, median)
    y, weights = factor_grid(0.25) if correlation else (np.zeros(1), np.ones(1))
    sf = by_halves(amounts, given_factor(p, correlation or 0, y), weights)
    output = solve(loans(amounts, p), "--engine=grid", "--tol=1e-5", "--var=0.99,0.9999", correlation=correlation)
    for level in (0.99, 0.9999):
        var = output.result("var", level)
        assert var["error"] <= 1e-5 * var["value"]
        assert sf(var["value"] + var["error"]) <= 1 - level < sf(var["value"] - var["error"] - 1e-3)


@pytest.mark.parametrize(("size", "median"), [(40, 15000), (200, 8000)])
@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-7])
def test_independent_loans_at_any_tolerance_cover_their_convolution(solve, size, median, tolerance):
    amounts, p = random_book(4, size, median)
    masses = np.zeros(amounts.sum() + 1)
    masses[0], reach = 1, 1
    for amount, chance in zip(amounts, p, strict=True):
        lost = chance * masses[:reach]
        masses[:reach] -= lost
        masses[amount : amount + reach] += lost
        reach += amount
    output = solve(loans(amounts, p), f"--tol={tolerance}", "--var=0.999,0.99", "--es=0.999,0.99")
    for level in (0.99, 0.999):
        var = int(np.searchsorted(np.cumsum(masses), level))
        assert_holds(output.result("var", level), var, tolerance)
        shortfall = var + masses[var:] @ np.arange(len(masses) - var) / (1 - level)
        assert_holds(output.result("es", level), shortfall, tolerance, known=1e-12)


def test_a_grid_coarser_than_the_amounts_of_100_loans_covers_their_convolution(solve):
    amounts, p = random_book(2, 100, 10000)
    truth = convolve_defaults(amounts, p, 0.15, 250000, step=0.5)
    for tolerance in (1e-2, 1e-3):
        arguments = ["--engine=grid", f"--tol={tolerance}", "--var=0.99", "--es=0.99", "--sf=125000"]
        output = solve(loans(amounts, p), *arguments, correlation=0.15)
        assert 2 ** output["plan"]["bits"] < 125000
        assert_holds(output.result("var"), truth.var(0.99), tolerance)
        assert_holds(output.result("es"), truth.es(0.99), tolerance, known=1e-8)
        assert_holds(output.result("sf"), truth.sf(125000), tolerance, known=1e-8)


@any_engine
def test_400_loans_with_a_beta_lgd_under_a_factor(solve, engine):
    amounts, p = random_book(3, 40, 1000)
    y, weights = factor_grid(0.25)
    classes, chances = [(amount, 10) for amount in amounts], given_factor(p, 0.2, y)
    rough, tail = (beta_book_tail(classes, (2, 3), chances, weights, 30000, modes) for modes in (700, 1000))
    assert rough == pytest.approx(tail, rel=1e-7)
    rows = [row | {"severity": law("beta", alpha=2, beta=3)} for row in loans(amounts, p)] * 10
    output = solve(rows, engine, "--tol=1e-3", f"--var={1 - tail}", correlation=0.2)
    assert_holds(output.result("var"), 30000, 1e-3, known=1e-7)
    output = solve(rows, engine, "--tol=1e-5", "--max-work=15", "--sf=30000", correlation=0.2)
    assert_holds(output.result("sf"), tail, 1e-5, known=1e-7)


def test_a_var_at_the_foot_of_the_atom_at_zero(solve):
    book = [(0.338, 1, 0.062711, 1), (0.004, 2.099173, 0.039983, 2), (0.089, 0.84, 0.019236, 1)]
    y, weights = factor_grid(0.15)
    terms = [
        term(-mean, variance).event(given_factor(p, 0.5, y)[:, 0]).copies(count) for p, mean, variance, count in book
    ]
    rows = [
        law("bernoulli", p=p, severity=law("normal", mean=mean, sd=variance**0.5), count=count, weight=-1)
        for p, mean, variance, count in book
    ]
    level = 0.36463691419314204
    result = solve(rows, "--max-work=0.4", f"--var={level}", correlation=0.5).result("var")
    assert abs(result["value"] - Normals(sum(terms, term()), weights).var(level)) <= result["error"] < 0.1, result


@either_engine
def test_events_of_many_draws_each_under_a_factor(solve, engine):
    y, weights = factor_grid(0.1)
    events = np.arange(61)
    chances = weights @ stats.binom.pmf(events, 60, given_factor(0.103, 0.0471, y))
    rows = [law("bernoulli", p=0.103, severity=law("poisson", mean=7.4), count=60, weight=3)]
    output = solve(rows, engine, "--sf=1452,465,285", correlation=0.0471)
    for x in (465, 285):
        assert_holds(output.result("sf", x), chances[1:] @ stats.poisson.sf(x // 3, 7.4 * events[1:]), known=1e-10)


# Contributions


@pytest.mark.parametrize("correlation", [None, 0.3])
def test_contributions_of_events_with_random_losses(solve, correlation):
    y, weights = factor_grid(0.2)
    book = [(0.05, 1.5, 3), (0.02, 2.5, 1), (0.1, 0.5, 2)]
    rows = [law("bernoulli", p=p, severity=capped(limit), count=count) for p, limit, count in book]
    terms = [
        limited_exponential(limit).event(given_factor(p, correlation or 0, y)[:, 0]).copies(count)
        for p, limit, count in book
    ]
    total = Gammas(sum(terms, term()), weights)
    on_an_atom = 1 - total.sf(1.5) - total.pmf(1.5) / 3
    for level in (on_an_atom, 0.9995):
        output = solve(
            rows, "--engine=grid", "--tol=1e-4", f"--measure=es-contribution={level}", correlation=correlation
        )
        assert_shares(output, level, contributions(terms, level, weights), 1e-4)


def test_contributions_of_poisson_rows(solve):
    rows = [law("poisson", mean=0.3, weight=1.7), law("poisson", mean=0.02, weight=6.1), claims(1, capped(2))]
    terms = [poisson(0.3, term(1.7)), poisson(0.02, term(6.1)), poisson(1, limited_exponential(2))]
    output = solve(rows, "--engine=grid", "--tol=1e-4", "--measure=es-contribution=0.99")
    assert_shares(output, 0.99, contributions(terms, 0.99), 1e-4)


@pytest.mark.parametrize("correlation", [0.12, 0.6])
def test_contributions_of_fixed_losses_under_a_factor(solve, correlation):
    amounts, p = random_book(4, 12, 300)
    arguments = ["--engine=grid", "--tol=1e-4", "--measure=es-contribution=0.99"]
    output = solve(loans(amounts, p), *arguments, correlation=correlation)
    assert_shares(output, 0.99, enumerate_defaults(amounts, p, correlation).contributions(0.99), 1e-4)


def test_contributions_of_small_loans_when_var_is_the_atom_at_zero(solve):
    amounts = np.array([462202, 16818, 41165, -23698, 8252, -16778, -12903, 95241, -220883, 11067, 861831])
    p = np.array([0.17586, 0.0012, 0.04098, 0.00912, 0.00141, 0.00195, 0.03327, 0.00118, 0.01177, 0.04509, 0.11615])
    output = solve(loans(amounts, p), "--tol=1e-2", "--measure=es-contribution=0.5", correlation=0.3)
    assert_shares(output, 0.5, enumerate_defaults(amounts, p, 0.3).contributions(0.5), 1e-2)


def test_contributions_of_rare_events_beside_a_common_one(solve):
    y, weights = factor_grid(0.15)
    rare, common = (given_factor(p, 0.5, y)[:, 0] for p in (0.003, 0.568))
    rows = [law("bernoulli", p=0.003, severity=capped(1.05), count=2), law("bernoulli", p=0.568, weight=5.5, count=2)]
    terms = [limited_exponential(1.05).event(rare).copies(2), term(5.5).event(common).copies(2)]
    output = solve(rows, "--tol=1e-3", "--measure=es-contribution=0.53", correlation=0.5)
    assert_shares(output, 0.53, contributions(terms, 0.53, weights), 1e-3)


def test_contributions_when_var_is_the_atom_of_one_poisson_event(solve):
    book = [(0.02, 10), (0.3, 1.234567), (0.2, 0.765432), (0.001, 17.1)]
    terms = [poisson(rate, term(amount)) for rate, amount in book]
    total = Gammas(sum(terms, term()))
    level = 1 - total.sf(10) - total.pmf(10) / 2
    rows = [law("poisson", mean=rate, weight=amount) for rate, amount in book]
    result = solve(rows, "--engine=grid", "--tol=1e-4", f"--measure=es-contribution={level}")
    assert_holds(result.result("es-contribution", level, "r0"), contributions(terms, level)[0], 1e-4, known=1e-9)


# Books that share a law of LGD


def beta_tape(tailtrain, amounts, p, shapes, correlation):
    lines = "".join(f"r{i},{chance},{amount}\n" for i, (amount, chance) in enumerate(zip(amounts, p, strict=True)))
    tailtrain.write("tape.csv", "Name,PD,EAD\n" + lines)
    text = f"table = {toml([{'file': 'tape.csv', 'lgd': law('beta', alpha=shapes[0], beta=shapes[1])}])}\n"
    if correlation:
        text += f"dependence = {toml({'model': 'gaussian-factor', 'correlation': correlation})}\n"
    return tailtrain.write("tape.toml", text)


@pytest.mark.parametrize("correlation", [0, 0.15])
def test_contributions_of_1200_loans_with_a_beta_lgd(tailtrain, correlation):
    """A loan's loss, weighted by its size, has a beta LGD whose first shape is 1 more."""
    amounts, p = random_book(6, 30, 1000)
    y, weights = factor_grid(0.08) if correlation else (np.zeros(1), np.ones(1))
    chances, x = given_factor(p, correlation, y), 50000 if correlation else 22000
    classes = [(amount, 40) for amount in amounts]
    tail = beta_book_tail(classes, (2, 3), chances, weights, x, 2500)
    model = beta_tape(tailtrain, np.tile(amounts, 40), np.tile(p, 40), (2, 3), correlation)
    output = tailtrain.json(model, f"--measure=es-contribution={1 - tail}")
    for i in (amounts.argmin(), amounts.argmax(), p.argmin()):
        others = [(amount, count - (j == i)) for j, (amount, count) in enumerate(classes)]
        lost = beta_book_tail(others, (2, 3), chances, weights * chances[:, i], x, 2500, (amounts[i], (3, 3)))
        truth = 0.4 * amounts[i] * lost / tail
        assert_holds(output.result("es-contribution", 1 - tail, f"r{i}"), truth, known=1e-8)


@pytest.mark.parametrize("shapes", [(2, 3), (40, 60)])
def test_a_book_with_a_beta_lgd_and_few_defaults_at_most_values_of_the_factor(tailtrain, shapes):
    amounts, p = random_book(7, 20, 1000)
    y, weights = factor_grid(0.15)
    tail = beta_book_tail([(amount, 30) for amount in amounts], shapes, given_factor(p, 0.2, y), weights, 25000, 4000)
    model = beta_tape(tailtrain, np.tile(amounts, 30), np.tile(p, 30), shapes, 0.2)
    assert_holds(tailtrain.json(model, "--sf=25000").result("sf"), tail, known=1e-8)


def test_a_factor_model_that_overdraws_its_work_stops_and_covers_the_truth(solve):
    amounts, p = random_book(8, 20, 1000)
    y, weights = factor_grid(0.15)
    tail = beta_book_tail([(amount, 20) for amount in amounts], (2, 3), given_factor(p, 0.2, y), weights, 15000, 3000)
    rows = [row | {"severity": law("beta", alpha=2, beta=3)} for row in loans(amounts, p)] * 20
    output = solve(rows, "--engine=dense", "--max-work=0.01", "--sf=15000", correlation=0.2)
    assert "--max-work" in output.stderr
    assert abs(output.value("sf") - tail) <= output.result("sf")["error"] < 1


# Work, threads and names


@either_engine
def test_too_little_work_warns_and_still_covers_the_truth(solve, engine):
    truth = Gammas(poisson(0.8, limited_exponential(1)) + poisson(0.5, limited_exponential(1.414214)))
    rows = [claims(0.8, capped(1)), claims(0.5, capped(1.414214))]
    output = solve(rows, engine, "--tol=1e-7", "--max-work=0.001", "--sf=2.4142")
    assert "--max-work" in output.stderr
    assert not output.result("sf")["within_tolerance"]
    assert_holds(output.result("sf"), truth.sf(2.4142), 1)


def test_the_work_may_be_unlimited(solve):
    truth = Gammas(poisson(1, limited_exponential(2)))
    assert_holds(solve([claims(1, capped(2))], "--max-work=inf", "--sf=3").result("sf"), truth.sf(3))


@pytest.mark.parametrize("work", ["0", "-1"])
def test_the_work_must_be_positive(tailtrain, save, work):
    assert "above 0" in tailtrain.refusal(save([claims(1, capped(2))]), f"--max-work={work}")


@pytest.mark.parametrize("arguments", [["--tol=1e-2"], ["--tol=1e-9", "--max-work=0.05"]], ids=["met", "cut short"])
@any_engine
def test_threads_change_no_digit(solve, engine, arguments):
    rows = [*loans(*random_book(5, 45, 1e6)), claims(0.5, capped(2, 1e6))]
    one, two = (
        solve(rows, engine, *arguments, "--var=0.99", "--es=0.99", f"--threads={threads}", correlation=0.2)
        for threads in (1, 2)
    )
    assert one["results"] == two["results"]


def test_the_mean_preserving_builder_means_the_grid(tailtrain, save):
    model = save([law("gamma", shape=3, scale=1, count=5)])
    output = tailtrain.json(model, "--builder=mean-preserving", "--sf=25")
    assert (output["engine"], output["plan"]["builder"]) == ("grid", "mean-preserving")
    assert_holds(output.result("sf"), stats.gamma.sf(25, 15))
    message = tailtrain.refusal(model, "--builder=mean-preserving", "--engine=qtt")
    assert "mean-preserving" in message
    assert "qtt" in message
