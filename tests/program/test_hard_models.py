"""Each cause of a wrong number, in the places where it can bite. tests/cases has the models that first showed them."""

import json
import math

import numpy as np
import pytest
from dependence_references import Outcomes, convolve_defaults
from scipy import integrate, optimize, special, stats

UNITS = [1e-6, 1, 1e12]


def law(distribution, **parameters):
    return {"distribution": distribution} | parameters


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    return "[" + ", ".join(map(toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


@pytest.fixture
def solve(tailtrain):
    def run(rows, *arguments, **sections):
        text = "".join(f"{key} = {toml(value)}\n" for key, value in (sections | {"component": rows}).items())
        return tailtrain.json(tailtrain.write("model.toml", text), *arguments)

    return run


def assert_holds(result, truth, tolerance=1e-6, known=1e-11):
    assert abs(result["value"] - truth) <= result["error"] + known * abs(truth), (result, truth)
    assert result["error"] <= tolerance * abs(truth), (result, truth)


def convolved(masses, copies):
    total = np.ones(1)
    for _ in range(copies):
        total = np.convolve(total, masses)
    return total


def upper_tails(masses):
    """Entry k is P(X > k)."""
    return np.r_[np.cumsum(masses[:0:-1])[::-1], 0]


# A tilt brings a bounded row to rest at its edge, where its steps no longer damp the CF.


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("order", [1, -1])
def test_a_capped_event_beside_a_bounded_law_in_any_order_and_unit(solve, unit, order):
    p, mean, limit, bounded = 0.374, 1.82, 3, stats.beta(0.978, 3.15, 0, 1.21)
    capped = law("layer", limit=limit * unit, of=law("exponential", mean=mean * unit))
    rows = [law("bernoulli", p=p, severity=capped), law("beta", alpha=0.978, beta=3.15, weight=1.21 * unit)]

    def over_bounded(x, of_rest):
        """The event pays when the bounded law leaves less than the limit to reach, for x beyond that law's own top."""
        reached = bounded.cdf(x - limit)
        return p * integrate.quad(lambda u: of_rest(x - bounded.ppf(u)), reached, 1, epsabs=0, epsrel=1e-12)[0]

    def sf(x):
        return over_bounded(x, lambda rest: math.exp(-rest / mean))

    questions = [("var", 0.95), ("var", 0.99), ("es", 0.95), ("sf", 2.46 * unit)][::order]
    output = solve(rows, *(f"--measure={name}={at!r}" for name, at in questions))
    assert_holds(output.result("sf"), sf(2.46))
    var = optimize.brentq(lambda x: sf(x) - 0.05, limit, limit + 1, xtol=1e-14)
    excess = over_bounded(var, lambda rest: mean * (math.exp(-rest / mean) - math.exp(-limit / mean)))
    assert_holds(output.result("var", 0.95), var * unit)
    assert_holds(output.result("es"), (var + excess / 0.05) * unit)


def test_a_tilt_may_bring_out_a_step_between_two_rare_atoms(solve):
    """Deep in the tail only 103 and 110 are drawn, so the CF revives at 2 pi / 7 and the step of 1 is gone."""
    masses = np.zeros(111)
    masses[[0, 1, 103, 110]] = 0.3, 0.3, 0.2, 0.2
    row = law("categorical", values=[0, 1, 103, 110], probabilities=[0.3, 0.3, 0.2, 0.2], count=200)
    output = solve([row], "--engine=dense", "--tol=1e-3", "--sf=21300,21500")
    tails = upper_tails(convolved(masses, 200))
    for x in (21300, 21500):
        assert_holds(output.result("sf", x), tails[x], 1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_bounded_count_of_claims_keeps_its_deep_tail_on_either_side(solve, sign):
    claim = law("discrete-uniform", lower=min(sign, 17 * sign), upper=max(sign, 17 * sign))
    rows = [
        law("compound", frequency=law("binomial", n=31, p=0.13), severity=claim),
        law("geometric", mean=1.55, weight=sign),
    ]
    masses = np.convolve(convolved(np.r_[0.87, [0.13 / 17] * 17], 31), stats.nbinom.pmf(range(900), 1, 1 / 2.55))
    for x in (200, 346, 480):
        output = solve(rows, "--tol=1e-4", f"--measure={'sf' if sign > 0 else 'cdf'}={sign * (x + 0.5)}")
        assert_holds(output["results"][0], upper_tails(masses)[x], 1e-4)


# No revival within a band stands for another beyond it.


@pytest.mark.parametrize(
    ("book", "correlation", "x"),
    [
        ([(3, 0.0595, 10), (26, 0.0141, 20), (28, 0.05, 20)], 0.0827, 88),
        ([(3, 0.0595, 10), (26, 0.0141, 20), (28, 0.05, 20)], 0.0827, 317),
        ([(2, 0.1, 2), (2, 0.05, 10), (23, 0.1, 2)], 0.12, 29),
        ([(200, 0.05, 12), (2301, 0.1, 2)], 0.12, 2901),
    ],
)
def test_a_factor_book_of_few_amounts(solve, book, correlation, x):
    rows = [law("bernoulli", p=p, weight=amount, count=count) for amount, p, count in book]
    output = solve(rows, f"--sf={x}", dependence={"model": "gaussian-factor", "correlation": correlation})
    amounts, p, counts = zip(*book, strict=True)
    truth = convolve_defaults(np.repeat(amounts, counts), np.repeat(p, counts), correlation, x + 1)
    assert_holds(output.result("sf"), truth.sf(x), known=1e-9)


def test_shares_are_taken_on_the_band_that_gave_the_tail(solve):
    """The small amounts put a revival far beyond the main lobe, and rules on shorter bands agree without it."""
    claim = law("empirical", values=[-7, -7, 7, -8, -1])
    parts = [law("discrete-uniform", lower=3, upper=6), law("binomial", n=2, p=0.587)]
    rows = [
        law("compound", frequency=law("binomial", n=13, p=0.0242), severity=claim, weight=166, name="claims"),
        law("mixture", of=parts, probabilities=[0.5, 0.5], weight=-7, count=40, name="gains"),
    ]
    one_claim = np.bincount([1, 1, 15, 0, 7]) * 0.0242 / 5 + 0.9758 * (np.arange(16) == 8)
    one_gain = np.r_[stats.binom.pmf(range(3), 2, 0.587), [0.25] * 4] / 2
    masses = np.outer(convolved(one_claim, 13), convolved(one_gain, 40))
    claims, gains = np.meshgrid(166 * np.arange(-104, 92), -7 * np.arange(241), indexing="ij")
    parts = np.array([(claims * masses).ravel(), (gains * masses).ravel()])
    shares = Outcomes((claims + gains).ravel(), masses.ravel(), parts).contributions(0.999)
    output = solve(rows, "--measure=es-contribution=0.999")
    for name, share in zip(("claims", "gains"), shares, strict=True):
        assert_holds(output.result("es-contribution", 0.999, name), share)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-9])
@pytest.mark.parametrize("engine", ["auto", "grid", "dense"])
def test_shortfall_and_shares_at_a_level_in_a_gap(solve, engine, tolerance):
    """The worse half is where the last row is a loss, whatever the others are. Its two signs cancel around VaR."""
    large = law("truncated", of=law("negative-binomial", mean=0.058, size=13.3), lower=6)
    either = law("mixture", of=[law("empirical", values=[-4]), large], probabilities=[0.5, 0.5])
    rows = [
        law("empirical", values=[11, 3, 1, 7], name="a"),
        law("bernoulli", p=0.733, severity=law("binomial", n=2, p=0.00769), weight=7, name="b"),
        law("negative-binomial", mean=1.18, size=10.6, weight=-7, count=3, name="c"),
        either | {"weight": 54, "name": "d"},
    ]
    counts = np.arange(7, 40)
    masses = stats.nbinom.pmf(counts, 13.3, 13.3 / 13.358)
    shares = {"a": 5.5, "b": 7 * 0.733 * 2 * 0.00769, "c": -21 * 1.18, "d": 54 * counts @ masses / masses.sum()}
    options = f"--engine={engine}", f"--tol={tolerance}"
    output = solve(rows, "--measure=es-contribution=0.5", *options)
    for name, share in shares.items():
        assert_holds(output.result("es-contribution", 0.5, name), share, max(tolerance, 1e-4))
    assert_holds(solve(rows, "--es=0.5", *options).result("es"), sum(shares.values()), tolerance)


# Claims that are alike in size revive the CF, even where a heavy tail hides that from their variance.


@pytest.mark.parametrize("engine", ["auto", "dense", "qtt"])
@pytest.mark.parametrize(("mean", "scale"), [(30, 1e-4), (400, 1e-6), (3000, 1e-8)])
def test_narrow_claims_with_a_heavy_tail(solve, mean, scale, engine):
    claim = law("levy", scale=scale, location=1)
    x = mean + 0.3
    output = solve(
        [law("compound", frequency=law("poisson", mean=mean), severity=claim)],
        f"--cdf={x}",
        "--tol=1e-4",
        f"--engine={engine}",
    )
    n = np.arange(1, mean + 1)
    truth = math.exp(-mean) + stats.poisson.pmf(n, mean) @ stats.levy.cdf(x, n, scale * n**2)
    assert_holds(output.result("cdf"), truth, 1e-4, known=1e-10)


def test_a_revival_that_is_damped_away_hides_no_nearer_one(solve):
    """The first question leaves a short band, on which the second must not be answered."""
    amounts, count, p, x = np.array([0.49383, 0.22247, 0.20149]), 160, 0.187, 8.946
    claim = law("bernoulli", p=p, severity=law("empirical", values=amounts.tolist()), count=count)
    output = solve([claim, law("lognormal", mu=-1, sigma=0.3)], "--tol=1e-9", f"--sf=20.42,{x}")
    numbers = np.indices((45, 45, 45)).reshape(3, -1).T
    chances = stats.multinomial.pmf(np.c_[numbers, count - numbers.sum(1)], count, [p / 3] * 3 + [1 - p])
    truth = chances @ stats.lognorm.sf(x - numbers @ amounts, 0.3, scale=math.exp(-1))
    assert_holds(output.result("sf", x), truth, 1e-9)


def test_a_revival_is_as_high_as_the_cf_shows_where_a_wrapper_overstates_its_steps(solve):
    gain = law("shift", of=law("negative-binomial", mean=1.83, size=3.64), factor=-1, count=12)
    claims = law(
        "compound", frequency=law("discrete-uniform", lower=3, upper=5), severity=law("geometric", mean=0.0922)
    )
    output = solve([gain, claims | {"weight": 7, "count": 40}], "--measure=pmf=500")
    numbers, units = np.arange(120, 201), np.arange(72, 300)
    chances = stats.nbinom.pmf(units[:, None], numbers, 1 / 1.0922) @ convolved(np.ones(3) / 3, 40)
    assert_holds(output.result("pmf"), chances @ stats.nbinom.pmf(7 * units - 500, 12 * 3.64, 3.64 / 5.47))


# A level may fall in the atom at an end of the support, or in the one next to it.


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("offset", [1e-7, 1e-3, 0.05])
def test_var_at_the_first_atom_above_0(solve, unit, offset):
    nothing = float(stats.nbinom.pmf(0, 2, 2 / 2.1))
    level = nothing + offset * (1 - nothing)
    output = solve([law("negative-binomial", mean=0.1, size=2, weight=7 * unit)], f"--var={level!r}", "--tol=1e-3")
    assert_holds(output.result("var"), 7 * unit, 1e-12)


@pytest.mark.parametrize("by", [0, 5])
def test_var_and_es_at_an_atom_on_top_of_a_density(solve, by):
    gain = law("bernoulli", p=0.3, severity=law("gamma", shape=2, scale=1), weight=-1, count=2)
    output = solve([gain, law("uniform", lower=by, upper=by)], "--var=0.9", "--es=0.9")
    for name in ("var", "es"):
        assert_holds(output.result(name), by, 1e-12)


@pytest.mark.parametrize("engine", ["auto", "dense"])
def test_var_where_the_tail_only_creeps_up_to_the_level(solve, engine):
    """The large loan's PD is the level, so VaR is the loss of all 60 small ones, however unlikely that is."""
    rows = [law("bernoulli", p=0.25, weight=1000), law("bernoulli", p=0.05, count=60)]
    output = solve(rows, "--var=0.75", "--es=0.75", f"--engine={engine}")
    assert_holds(output.result("var"), 60, math.inf)
    assert_holds(output.result("es"), 1003)


# The lowest frequencies of a heavy tail add up slowly.


@pytest.mark.parametrize("alpha", [1.03, 1.2, 1.7])
def test_shares_of_stable_laws_follow_their_scales(solve, alpha):
    rows = [law("stable", alpha=alpha, weight=weight, name=name) for name, weight in (("a", 1), ("b", -2.5))]
    output = solve(rows, "--measure=es-contribution=0.95")
    scale = (1 + 2.5**alpha) ** (1 / alpha)
    shortfall = solve([law("stable", alpha=alpha, scale=scale)], "--es=0.95", "--tol=1e-10").value("es")
    for name, weight in (("a", 1), ("b", 2.5)):
        assert_holds(output.result("es-contribution", 0.95, name), shortfall * (weight / scale) ** alpha, 1e-4, 1e-9)


def test_an_excess_counts_a_tail_that_barely_has_a_mean(solve):
    """The mixture's rounding hides the lowest frequencies, which hold most of the rare part's excess."""
    df, p = 1.004, 1e-3
    parts = [law("student-t", df=df), law("normal", mean=0, sd=1)]
    nothing = law("normal", mean=0, sd=1e-9)
    output = solve(
        [law("mixture", of=parts, probabilities=[p, 1 - p]), nothing], "--measure=layer-loss=1", "--tol=1e-2"
    )
    heavy = (df + 1) / (df - 1) * stats.t.pdf(1, df) - stats.t.sf(1, df)
    assert_holds(output["results"][0], p * heavy + (1 - p) * (stats.norm.pdf(1) - stats.norm.sf(1)), math.inf)


def test_an_excess_stops_at_the_frequencies_that_a_bias_swamps(solve):
    df, p, x = 1.4, 0.1, 30
    rows = [law("bernoulli", p=p, severity=law("student-t", df=df)), law("uniform", lower=-1e-3, upper=1e-3)]
    output = solve(rows, f"--measure=layer-loss={x}", "--tol=3e-3")
    heavy = (df + x * x) / (df - 1) * stats.t.pdf(x, df) - x * stats.t.sf(x, df)
    assert_holds(output["results"][0], p * heavy, 3e-3, known=1e-8)


# The CF of a law that is narrow beside its distance from 0 turns many times between two samples. That is not noise.


@pytest.mark.parametrize("place", [1e7, 1e9, 1e11, 1e13, 1e17])
@pytest.mark.parametrize(("alpha", "family"), [(1, stats.cauchy), (2, stats.norm(scale=math.sqrt(2)))])
def test_a_narrow_law_far_from_0_keeps_its_digits(solve, place, alpha, family):
    rows = [law("stable", alpha=alpha, location=place), law("stable", alpha=alpha, scale=place)]
    scale = (1 + place**alpha) ** (1 / alpha)
    assert_holds(solve(rows, "--var=0.99").result("var"), place + scale * family.ppf(0.99))


@pytest.mark.parametrize("mean", [9, 10, 12, 20])
def test_a_layer_that_is_all_but_sure_to_be_exhausted(solve, mean):
    rows = [law("layer", limit=1, of=law("normal", mean=mean, sd=1)), law("gamma", shape=3, scale=0.1)]
    assert_holds(solve(rows, "--var=0.99").result("var"), 1 + stats.gamma.ppf(0.99, 3, scale=0.1))


@pytest.mark.parametrize(("distance", "tolerance"), [(1e3, 1e-8), (1e5, 1e-8), (1e7, 1e-6)])
def test_a_rare_far_part_of_a_heavy_law_is_not_taken_for_noise(solve, distance, tolerance):
    """The rounding of that part's phase is real noise, and grows with its distance."""
    parts = [law("stable", alpha=1), law("stable", alpha=1, location=-distance)]
    rows = [law("mixture", of=parts, probabilities=[0.999, 0.001]), law("stable", alpha=1, scale=distance)]
    x = 1e3 * distance
    truth = np.dot([0.999, 0.001], stats.cauchy.sf(x, [0, -distance], 1 + distance))
    assert_holds(solve(rows, f"--sf={x}", f"--tol={tolerance}").result("sf"), truth, tolerance)


def test_a_tilt_brings_out_a_part_too_faint_and_far_to_tell_from_noise(solve):
    parts = [law("levy", scale=0.00106, location=-1.38e7), law("beta", alpha=14400, beta=0.0158)]
    rows = [law("mixture", of=parts, probabilities=[6.74e-12, 0.99999999999326]), law("gamma", shape=5, scale=0.03)]
    # The beta's sd of 1e-5 moves VaR by under 1e-8.
    truth = stats.beta.mean(14400, 0.0158) + stats.gamma.ppf(0.01, 5, scale=0.03)
    assert_holds(solve(rows, "--var=0.01", "--tol=1e-3").result("var"), truth, 1e-3, known=1e-8)


@pytest.mark.parametrize(
    ("row", "mean"),
    [
        (law("bernoulli", p=0.99999999999969, severity=law("poisson", mean=63400)), 63400),
        (law("layer", limit=47700, of=law("chi-squared", df=0.0259)), 0.0259),
        (law("bernoulli", p=0.999999999513, severity=law("beta", alpha=2780, beta=0.00655)), 2780 / 2780.00655),
        (law("layer", limit=0.824, of=law("inverse-gaussian", mean=93.7, shape=1240)), 0.824),
    ],
)
def test_a_sound_law_at_odd_parameters_is_believed(solve, row, mean):
    output = solve([row, law("normal", mean=0, sd=1e3)], "--measure=layer-loss=-1e5")
    assert_holds(output["results"][0], 1e5 + mean)
    assert not output["warnings"]


# Atoms may be too faint to show in the CF at any frequency.


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("limit", [45, 300, 1e4])
def test_a_limit_that_is_almost_never_reached(solve, unit, limit):
    claim = law("layer", limit=limit * unit, of=law("exponential", mean=unit))
    output = solve([law("compound", frequency=law("poisson", mean=10), severity=claim)], "--es=0.99")
    n = np.arange(1, 100)
    chances = stats.poisson.pmf(n, 10)
    var = optimize.brentq(lambda x: chances @ special.gammaincc(n, x) - 0.01, 0, 100, xtol=1e-14)
    assert_holds(output.result("es"), chances @ (n * special.gammaincc(n + 1, var)) / 0.01 * unit)


@pytest.mark.parametrize("deductible", [7.5, 8.26, 9.5])
def test_a_remote_layer_keeps_the_band_of_what_it_pays(solve, deductible):
    remote = law("layer", deductible=deductible, limit=30, of=law("normal", mean=0, sd=1))
    output = solve([remote], "--engine=dense", "--tol=1e-4", "--sf=2.5,4.9")
    for x in (2.5, 4.9):
        assert_holds(output.result("sf", x), stats.norm.sf(deductible + x), 1e-4)


def test_the_sd_of_a_layer_counts_the_atom_at_which_its_claim_ends(solve):
    claim = law("mixture", of=[law("normal", mean=0, sd=1), law("empirical", values=[74])], probabilities=[0.99, 0.01])
    mean = 0.99 * stats.norm.pdf(0) + 0.74
    output = solve([law("layer", of=claim)], "--measure=sd")
    assert_holds(output.result("sd"), math.sqrt(0.99 / 2 + 0.01 * 74**2 - mean**2))
    assert output["warnings"] == []


def test_a_point_next_to_an_edge_hands_no_infinity_to_a_plugin(solve):
    event = law("bernoulli", p=0.33, severity=law("chi-squared", df=4, noncentrality=0.5), weight=2e12, count=2)
    output = solve([event], "--cdf=1e-307", "--pdf=1e-300", "--measure=log-sf=1e-300")
    assert_holds(output.result("cdf"), 0.67**2)
    assert_holds(output.result("log-sf"), math.log1p(-(0.67**2)))


# Where only Chernoff's bound has digits, it must be the least one.


@pytest.mark.parametrize(("measure", "share"), [("log-cdf", 0), ("log-cdf", 0.3), ("log-sf", 4)])
def test_the_log_of_a_tail_of_a_huge_count(solve, measure, share):
    mean = 3e12
    output = solve([law("poisson", mean=mean)], f"--measure={measure}={share * mean}")
    assert_holds(output.result(measure), -mean * (1 - share + special.xlogy(share, share)), known=1e-10)


def test_the_log_of_a_tail_at_a_pole_of_the_transform(solve):
    output = solve([law("gamma", shape=2, scale=1), law("gamma", shape=3, scale=0.5)], "--measure=log-sf=1e13,1e17")
    for x in (1e13, 1e17):
        assert_holds(output.result("log-sf", x), -x, known=1e-10)


def test_a_bound_that_the_strip_cuts_short_is_not_given_as_the_value(solve):
    """A Poisson number of unit exponential claims has the tail exp(-x) and little more, but its strip ends before 1."""
    rows = [
        law(
            "compound",
            frequency=law("poisson", mean=2),
            severity=law("layer", deductible=1, of=law("exponential", mean=1)),
        )
    ]
    result = solve(rows, "--measure=log-sf=1e14").result("log-sf")
    truth = -1e14 + 2 * math.sqrt(2e14 / math.e)
    assert result["error"] is None or abs(result["value"] - truth) <= result["error"] + 1e3


# The ends of the support, and what a layer asks of its claim.


@pytest.mark.parametrize("engine", ["--engine=auto", "--engine=dense"])
def test_a_tail_within_the_least_amount_of_a_compounds_upper_end(solve, engine):
    """The two largest claims differ by far less than any claim is."""
    severity = law("categorical", values=[3.97, 1.11, 3.93, 1.74], probabilities=[0.3, 0.3, 0.1, 0.3])
    rows = [law("compound", frequency=law("discrete-uniform", lower=3, upper=4), severity=severity)]
    truth = (0.3**4 + 4 * 0.3**3 * 0.1 + 6 * 0.3**2 * 0.1**2) / 2
    assert_holds(solve(rows, engine, "--sf=15.772").result("sf"), truth)


def test_a_layer_thinner_than_the_spacing_of_doubles_at_its_attachment(solve):
    output = solve([law("pareto", shape=0.5, scale=1)], "--measure=layer-loss(limit=1)=1e20")
    assert_holds(output.result("layer-loss"), 1e-10)


def test_a_layer_of_a_mixture_whose_count_underflows_long_before_its_heavy_tail_does(solve):
    parts = [law("lognormal", mu=0.5, sigma=0.7), law("negative-binomial", mean=0.4, size=2)]
    layer = law("layer", deductible=2.5, of=law("mixture", of=parts, probabilities=[0.6, 0.4]))
    claim, count, x = stats.lognorm(0.7, scale=math.exp(0.5)), stats.nbinom(2, 2 / 2.4), 4

    def lost_with(other):
        return (0.6 * claim.sf(2.5 + x - other) + 0.4 * count.sf(2.5 + x - other)) * math.exp(-other)

    truth = math.exp(-x) + integrate.quad(lost_with, 0, x, points=[0.5, 1.5, 2.5, 3.5], epsabs=0, epsrel=1e-12)[0]
    assert_holds(solve([layer, law("exponential", mean=1)], f"--sf={x}").result("sf"), truth)


@pytest.mark.parametrize("engine", ["--engine=auto", "--engine=multilevel"])
def test_the_light_tail_of_a_skewed_stable_law_down_to_underflow(solve, engine):
    """Stable laws of one index and skew add up to another."""
    rows = [law("stable", alpha=1.66, beta=1, scale=scale, location=0) for scale in (1, 2)]
    whole = law("stable", alpha=1.66, beta=1, scale=(1 + 2**1.66) ** (1 / 1.66), location=0)
    truth = solve([whole], "--tol=1e-11", "--var=1e-4").value("var")
    assert_holds(solve(rows, engine, "--tol=1e-9", "--var=1e-4").result("var"), truth, 1e-9)


# What a coarse view leaves out


@pytest.mark.parametrize("engine", ["--engine=auto", "--engine=grid"])
def test_many_small_loans_beside_a_few_large_ones_under_a_factor(solve, engine):
    """A grid that spans the large loans blurs the small ones, whose sum moves quickly with the factor."""
    classes, level = [(1, 0.12, 60), (10, 0.06, 10), (465, 0.09, 10)], 0.9999
    amounts, p = (np.repeat([one[i] for one in classes], [one[2] for one in classes]) for i in (0, 1))
    truth = convolve_defaults(amounts, p, 0.1, amounts.sum() + 1, watched=[0], step=0.1)
    rows = [law("bernoulli", name=f"r{weight}", weight=weight, p=chance, count=n) for weight, chance, n in classes]
    factor, x = {"model": "gaussian-factor", "correlation": 0.1}, truth.var(level) - 5
    assert_holds(solve(rows, engine, f"--sf={x}", dependence=factor).result("sf"), truth.sf(x))
    output = solve(rows, engine, f"--measure=es-contribution={level}", dependence=factor)
    assert_holds(output.result("es-contribution", level, "r1"), 60 * truth.contributions(level)[0], known=1e-9)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_the_atoms_that_a_list_drops_lie_far_beyond_the_point(solve, tolerance):
    """The sum is negative or 0 nine times in ten, so ES is the mean of its positive part over that tenth."""
    rate, mean, size, gains = 0.05, 0.4, 162.986, [1.962, 43.74]
    few, units = np.arange(30), np.arange(1, 200)
    masses = stats.poisson.pmf(few[1:], rate) @ stats.nbinom.pmf(units, few[1:, None], 1 / (1 + mean))
    totals = size * units[:, None, None] - gains[0] * few[:, None] - gains[1] * few
    each = stats.poisson.pmf(few, rate / 2)
    truth = masses @ (np.maximum(totals, 0) @ each @ each) / 0.1
    events = law("poisson", mean=rate)
    rows = [
        law("compound", frequency=events, severity=law("geometric", mean=mean), weight=size),
        law(
            "compound", frequency=events, severity=law("categorical", values=gains, probabilities=[0.5] * 2), weight=-1
        ),
    ]
    assert_holds(solve(rows, f"--tol={tolerance}", "--es=0.9").result("es"), truth, tolerance)


@pytest.mark.parametrize("engine", ["--engine=multilevel", "--engine=grid"])
@pytest.mark.parametrize("factor", [3e-5, -7e-4])
def test_a_narrow_law_with_poles_at_its_ends_keeps_its_mass_when_shifted(solve, engine, factor):
    """Past the narrow law, an exponential tail is only scaled, by that law's moment generating function."""
    narrow = law("shift", of=law("beta", alpha=0.3, beta=0.4), by=0.37, factor=factor)
    truth = math.exp(0.37 - 2) * special.hyp1f1(0.3, 0.7, factor)
    assert_holds(solve([narrow, law("exponential", mean=1)], engine, "--sf=2").result("sf"), truth)


def test_a_share_that_no_other_method_finds_is_what_the_others_leave(solve):
    p, top, small, large, (zero, one, rarest) = 0.05, 0.0623, 0.0062676, 0.66919, (0.2435, 0.6147, 0.1418)
    rare = law("bernoulli", name="rare", p=p, severity=law("uniform", lower=0, upper=top), count=2)
    steps = law("categorical", values=[0, small, large], probabilities=[zero, one, rarest])
    rows = [rare, law("shift", name="steps", of=steps, by=0.163, count=2)]
    output = solve(rows, "--tol=1e-4", "--measure=es-contribution=0.95")
    # VaR is the atom of one large and one small amount. Beside one large and a 0, the rare row must pass the small.
    past = 2 * p * (1 - p) * (1 - small / top) + p**2 * (1 - (small / top) ** 2 / 2)
    both, alone = rarest**2, 2 * rarest * zero * past
    truth = 2 * 0.163 + (2 * large * both + large * alone + (large + small) * (0.05 - both - alone)) / 0.05
    assert_holds(output.result("es-contribution", 0.95, "steps"), truth, 1e-4)


@pytest.mark.parametrize("engine", ["--engine=auto", "--engine=grid"])
def test_shares_where_var_lies_within_a_step_of_the_top(solve, engine):
    """The worst outcomes have a loss at or near its limit, and next to no gain."""
    capped = law("layer", name="loss", limit=7, of=law("pareto", shape=1.1, scale=1.5))
    rows, reached = [capped, law("exponential", name="gain", mean=1, weight=-1)], (1.5 / 7) ** 1.1

    def within(depth, of_gain):
        def beside(gain):
            return of_gain(gain) * math.exp(-gain) * reached * (1 - (depth - gain) / 7) ** -1.1

        return integrate.quad(beside, 0, depth, epsabs=0, epsrel=1e-12)[0]

    depth = optimize.brentq(lambda depth: within(depth, lambda _: 1) - 1e-3, 0, 1, xtol=1e-16)
    output = solve(rows, engine, "--tol=1e-2", "--measure=es-contribution=0.999")
    assert_holds(output.result("es-contribution", 0.999, "gain"), -within(depth, lambda gain: gain) / 1e-3, 1e-2)


@pytest.mark.parametrize("engine", ["--engine=auto", "--engine=dense"])
def test_narrow_claims_make_a_sharper_comb_in_the_left_tail(solve, engine):
    mean, size, shape = 187, 240, 214.4
    claims = law(
        "compound",
        frequency=law("negative-binomial", mean=mean, size=size),
        severity=law("gamma", shape=shape, scale=1),
    )
    numbers, points = np.arange(1, 600), [27600, 27655, 27710]
    masses = stats.nbinom.pmf(numbers, size, size / (size + mean))
    output = solve([claims], engine, *(f"--cdf={x}" for x in points))
    for x in points:
        assert_holds(output.result("cdf", x), masses @ special.gammainc(shape * numbers, x), 1e-6)
