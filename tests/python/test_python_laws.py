"""Laws that are given in Python, against SciPy's own values, closed forms and plain convolution."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
import tailtrain
from numpy.testing import assert_allclose
from scipy import special, stats
from tailtrain import Components, Distribution, InputError, LimitError

pytestmark = pytest.mark.filterwarnings("error::tailtrain.TailtrainWarning")
LEVELS = np.array([1e-4, 0.3, 0.7, 0.99, 1 - 1e-5])


def assert_holds(estimate, truth, tolerance=1e-6):
    """The error covers the truth, which has a rounding of its own, and meets the tolerance."""
    value, error = estimate
    assert np.all(np.abs(value - truth) <= error + 1e-13 * np.abs(truth)), (value, error, truth)
    assert np.all(error <= tolerance * np.abs(truth) + 1e-300), (value, error)


def frozen_name(law):
    return law.dist.name


class Exponential:
    """It takes only numbers, and has no tail of its own."""

    def cdf(self, x):
        return 1 - math.exp(-x) if x > 0 else 0.0


class OnlyDensity(stats.rv_continuous):
    def _pdf(self, x):
        return np.exp(-x)


class Tent:
    """A density with a kink, for `make_distribution`."""

    __make_distribution_version__ = "1.16.0"
    parameters = {"peak": (0, 2)}
    support = (0, 2)

    def pdf(self, x, peak):
        return np.minimum(x / peak, (2 - x) / (2 - peak))


BUILT_IN = [
    *(stats.expon(1, 2), stats.gamma(0.4, 1, 2), stats.erlang(3, 1, 2), stats.chi2(3, 1, 2), stats.ncx2(3, 2, 1, 2)),
    *(stats.lognorm(0.8, 1, 2), stats.pareto(1.5, 1, 2), stats.genpareto(-0.3, 1, 2), stats.lomax(2.5, 1, 2)),
    *(stats.weibull_min(0.7, 1, 2), stats.invgauss(0.5, 1, 2), stats.invgamma(2.5, 1, 2), stats.levy(1, 2)),
    *(stats.burr12(1.5, 2, 1, 2), stats.fisk(3, 1, 2), stats.beta(2, 3, 1, 2), stats.triang(0.3, 1, 2)),
    *(stats.t(3, 1, 2), stats.norm(1, 2), stats.uniform(1, 2), stats.bernoulli(0.3, 1), stats.poisson(3, 1)),
    *(stats.binom(9, 0.3, 1), stats.nbinom(2.5, 0.3, 1), stats.geom(0.2, 1), stats.randint(2, 9, 1)),
]
TABULATED = [
    *(stats.gumbel_r(10, 2), stats.cauchy(), stats.invweibull(1.2, scale=1e6), stats.powerlaw(0.3, 5)),
    *(stats.arcsine(), stats.trapezoid(0.2, 0.8), stats.dweibull(0.5, 1), stats.skewnorm(4), stats.truncnorm(-1, 2)),
    *(stats.hypergeom(50, 20, 10), stats.logser(0.6), stats.skellam(4, 7), stats.planck(1e-4)),
]


@pytest.mark.parametrize("law", BUILT_IN + TABULATED, ids=frozen_name)
def test_a_frozen_law_has_the_tails_and_mean_that_scipy_gives(law):
    result = tailtrain.solve(law)
    x = law.ppf([0.01, 0.3, 0.7, 0.99])
    assert_holds(result.estimate("cdf", x), law.cdf(x))
    assert_holds(result.estimate("sf", x), law.sf(x))
    if np.isfinite(law.mean()):
        assert result.mean() == pytest.approx(law.mean(), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("parameterization", ["S0", "S1"])
@pytest.mark.parametrize("alpha", [1, 1.5])
def test_a_stable_law_keeps_its_parameterization(alpha, parameterization):
    law = stats.levy_stable(alpha, 0.5, 1, 3)
    law.parameterization = parameterization
    assert tailtrain.solve(law).cdf(2) == pytest.approx(law.cdf(2), rel=1e-5)


def test_a_far_tail_keeps_its_digits():
    law = stats.gumbel_r()
    assert_holds(tailtrain.solve(law).estimate("sf", [50, 500]), law.sf([50, 500]), 1e-9)
    # SciPy's tail of this one is 1 - cdf, so it comes from the density.
    assert_holds(tailtrain.solve(stats.rice(0)).estimate("sf", 20), math.exp(-200), 1e-9)


@pytest.mark.parametrize(
    "make",
    [
        Exponential,
        lambda: Exponential().cdf,
        lambda: lambda x: -np.expm1(-x),
        lambda: OnlyDensity(a=0)(),
        lambda: stats.make_distribution(stats.gamma)(a=1),
        lambda: stats.gengamma(1, 1),
    ],
    ids=["object", "method", "function", "density", "make_distribution", "frozen"],
)
def test_every_form_of_an_exponential_adds_up_to_a_gamma(make):
    x = np.array([1, 5, 15])
    block = pickle.loads(pickle.dumps(Components(make(), count=5)))
    assert_holds(tailtrain.solve(block).estimate("sf", x), stats.gamma(5).sf(x))


@pytest.mark.parametrize(
    ("law", "square_sum"),
    [(stats.cauchy(), stats.cauchy(scale=2)), (stats.gengamma(0.3, 1), stats.gamma(0.6))],
    ids=["heavy", "pole"],
)
def test_sums_of_two(law, square_sum):
    assert_holds(tailtrain.solve([law, law]).estimate("ppf", LEVELS), square_sum.ppf(LEVELS))


@pytest.mark.parametrize(
    "frequency",
    [stats.logser(0.7), stats.betabinom(12, 2, 3), stats.zipf(2.5), stats.Binomial(n=9, p=0.4), stats.poisson(4).cdf],
    ids=["logser", "betabinom", "zipf", "Binomial", "cdf"],
)
def test_any_count_is_a_frequency(frequency):
    n, x = np.arange(1, 400), np.array([[1], [6], [20]])
    masses = getattr(frequency, "__self__", frequency).pmf(n)
    truth = 1 - masses @ special.gammainc(n, x).T - getattr(frequency, "__self__", frequency).pmf(0)
    result = tailtrain.solve(Components("compound", frequency=frequency, severity=stats.gengamma(1, 1)))
    value, error = result.estimate("sf", x.ravel())
    assert np.all(np.abs(value - truth) <= error + 1e-15) and np.all(error <= 1e-6 * truth)


def test_a_discrete_tail_that_is_too_long_to_list():
    law, k = stats.zipf(2.5), np.array([3, 360, 3000])
    one, two = tailtrain.solve(law), tailtrain.solve(Components(law, count=2))
    assert_holds(one.estimate("pmf", [*k, 100_000]), law.pmf([*k, 100_000]))
    assert_holds(one.estimate("sf", 1e12), special.zeta(2.5, 1e12 + 1) / special.zeta(2.5))
    excess = (special.zeta(1.5, k + 1) - k * special.zeta(2.5, k + 1)) / special.zeta(2.5)
    assert_holds(one.estimate("layer_loss", k), excess)
    masses = law.pmf(np.arange(3001))
    assert_holds(two.estimate("sf", k[:2]), 1 - np.convolve(masses, masses).cumsum()[k[:2]])
    with pytest.warns(tailtrain.TailtrainWarning, match="infinite"):
        assert one.std() == math.inf


def test_a_count_from_its_cdf_alone_owns_up_to_its_lost_tail():
    k = np.array([6, 20, 40, 80])
    with pytest.warns(tailtrain.TailtrainWarning, match="misses the tolerance"):
        value, error = tailtrain.solve(Components(stats.poisson(3).cdf, count=2)).estimate("sf", k)
    assert np.all(np.abs(value - stats.poisson(6).sf(k)) <= error) and np.all(error < 1e-12)


def test_scipys_newer_laws():
    tent, x = stats.make_distribution(Tent())(peak=1), np.array([0.5, 1.5, 3])
    assert_holds(tailtrain.solve([tent, stats.Uniform(a=0, b=1)]).estimate("cdf", x), stats.irwinhall(3).cdf(x))
    assert_holds(tailtrain.solve(stats.truncate(stats.Normal(), 0, 4)).estimate("cdf", x), stats.truncnorm(0, 4).cdf(x))
    humps = stats.Mixture([stats.Normal(), stats.Normal() * 0.1 + 50], weights=[0.3, 0.7])
    assert_holds(tailtrain.solve(humps).estimate("sf", [1, 20, 50.3]), humps.ccdf([1, 20, 50.3]))


def test_a_formula_need_not_hold_at_zero():
    result = tailtrain.solve(lambda x: math.erfc((10 - math.log(x)) / math.sqrt(2)) / 2)
    assert_holds(result.estimate("mean"), math.exp(10.5))


def test_the_atoms_of_a_cdf_are_found():
    def censored(x):
        return np.where(x < 0, 0, np.where(x < 5, 0.7 * -np.expm1(-x) + 0.2 + 0.1 * (x >= math.pi), 1))

    top = 0.7 * math.exp(-5)
    result = tailtrain.solve(Components(censored, count=2))
    assert_holds(result.estimate("pmf", [0, math.pi, 5, 10]), [0.04, 0.04, 0.4 * top, top**2])


def test_pairs_of_arrays():
    uniform = tailtrain.solve(Components(([0, 0.25, 1], [0, 0.25, 1]), count=3))
    assert_holds(uniform.estimate("cdf", [0.5, 1.2]), stats.irwinhall(3).cdf([0.5, 1.2]))
    with_atoms = tailtrain.solve((np.array([0, 2, 2, 4]), np.array([0.1, 0.5, 0.8, 1])))
    assert_allclose([*with_atoms.pmf([0, 2]), with_atoms.mean(), with_atoms.ppf(0.9)], [0.1, 0.3, 1.6, 3])
    dice = tailtrain.solve(Components((range(1, 7), [1 / 6] * 6), count=2))
    assert dice.pmf(7) == pytest.approx(1 / 6)


def test_scipys_listed_laws():
    histogram = stats.rv_histogram(([1, 3, 2], [0, 1, 2, 4]), density=False)
    sample = stats.rv_discrete(values=([0.5, 2, 7], [0.2, 0.3, 0.5]))
    result = tailtrain.solve([histogram(scale=2), sample])
    assert_holds(result.estimate("cdf", 5), sample.pk @ histogram.cdf((5 - sample.xk) / 2))


def test_layers_towers_contributions_and_draws_equal_those_of_the_built_in_law():
    def answers(claim):
        layer = Distribution("layer", of=claim, deductible=1, limit=4)
        tower = Distribution("tower", of=claim, deductibles=[1, 3], limits=[1, 5], shares=[0.5, 1], keep="net")
        blocks = [Components("compound", frequency=stats.poisson(2), severity=law) for law in (layer, tower)]
        result = tailtrain.solve(blocks)
        return result, [result.mean(), result.ppf(0.99), *result.contributions(0.99).values]

    result, found = answers(Distribution(stats.gengamma(1, 0.8, scale=2)))
    assert_allclose(found, answers(Distribution("weibull", shape=0.8, scale=2))[1], rtol=3e-6)
    draws = result.rvs(20_000, random_state=1)
    assert abs(draws.mean() - result.mean()) < 4 * result.std() / math.sqrt(draws.size)


@pytest.mark.parametrize(
    "severity",
    [
        lambda shape, scale: Distribution("gamma", shape=shape, scale=scale),
        lambda shape, scale: stats.gamma(shape, scale=scale),
        lambda shape, scale: stats.gengamma(shape, 1, scale=scale),
        lambda shape, scale: [stats.gamma(a, scale=b) for a, b in zip(shape, scale, strict=True)],
    ],
    ids=["nested", "frozen", "tabulated", "list"],
)
def test_a_limit_profile_in_one_call(severity):
    rate, shape, scale, limit = np.array([[3, 1, 0.2], [2, 0.5, 2], [1, 10, 30], [5, 20, 100]])
    paid = Distribution("layer", of=severity(shape, scale), limit=limit)
    block = Components("compound", frequency=stats.poisson(rate), severity=paid, name=["a", "b", "c"], weight=[1, 1, 2])
    limited = shape * scale * special.gammainc(shape + 1, limit / scale) + limit * special.gammaincc(
        shape, limit / scale
    )
    shares = tailtrain.solve(block).contributions(0)
    assert shares.names == ["a", "b", "c"]
    assert_holds((shares.values, shares.errors), rate * limited * [1, 1, 2])


def raises_above_two(x):
    if x > 2:
        raise KeyError("no table there")
    return max(x, 0) / 3


def dips(x):
    return stats.norm.cdf(x) - 0.05 * np.exp(-(((x - 1) / 0.1) ** 2))


class Uneven(stats.rv_discrete):
    def _pmf(self, k):
        return np.where(k % 2 == 1, 8 / (np.pi * k) ** 2, 0)


@pytest.mark.parametrize(
    ("law", "error", "said"),
    [
        (raises_above_two, InputError, r"raises_above_two: cdf\(4.0\) raises KeyError"),
        (dips, InputError, "not monotone"),
        (stats.norm.sf, InputError, "not monotone"),
        (lambda x: x, InputError, r"lies in \[0, 1\]"),
        (lambda x: 0.9 * stats.norm.cdf(x), InputError, "rise to 1"),
        (lambda x: np.where(x < 1, stats.norm.cdf(x), np.nan), InputError, "NaN"),
        (OnlyDensity(a=-0.1)(), InputError, "integrates to 1.105"),
        (stats.gamma, InputError, "lack a parameter"),
        (stats.gumbel_r(scale=[1, -1]), InputError, "out of its range in row 2"),
        (stats.Normal(mu=[1, 2]), InputError, "list of laws"),
        ([stats.norm(), dips], InputError, "law 2 of 2"),
        (([0, 1, 2], [0, 0.5]), InputError, "3 and 2 numbers"),
        (([0, 1, 2], [0, 0.5, 0.9]), InputError, "ends at 0.9 and adds up to 1.4"),
        (([0, 1, 2], [0.6, 0.5, 1]), InputError, "falls from 0.6 to 0.5"),
        (([0, 2, 1], [0, 0.5, 1]), InputError, "must ascend"),
        (Uneven(a=1)(), LimitError, "not a smooth sequence"),
        (Distribution("rounded-down", of=stats.expon()), InputError, "varies too quickly"),
    ],
)
def test_a_law_at_fault_is_refused(law, error, said):
    with pytest.raises(error, match=said):
        tailtrain.solve(Components(law))


def test_the_exception_of_a_law_is_the_cause():
    with pytest.raises(InputError) as caught:
        Distribution(raises_above_two)
    assert isinstance(caught.value.__cause__, KeyError)


def test_columns_of_unequal_length_are_named():
    with pytest.raises(InputError, match=r"frequency.mean has 2 values, but severity has 3"):
        tailtrain.solve(Components("compound", frequency=stats.poisson([1, 2]), severity=[stats.expon()] * 3))


def test_a_law_needs_no_scipy():
    code = (
        "import sys, tailtrain; tailtrain.solve(lambda x: min(max(x, 0), 1)).mean(); sys.exit('scipy' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
