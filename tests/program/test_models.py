"""Heavy-tailed laws and combinators through the program, against series, closed forms and plain convolutions."""

import numpy as np
import pytest
from scipy import integrate, special, stats

TOLERANCE = 1e-6


def law(name, /, **parameters):
    return {"distribution": name, **parameters}


def compound(frequency, severity, **more):
    return law("compound", frequency=frequency, severity=severity, **more)


def poisson(mean):
    return law("poisson", mean=mean)


EXPONENTIAL = law("exponential", mean=1)


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return repr(value)


def save(tailtrain, *components):
    return tailtrain.write("model.toml", f"component = {toml(list(components))}\n")


def check(tailtrain, model, *arguments, known=1e-10, **expected):
    """`expected` maps each measure to {point: value}. The error figure must hold, and must meet the tolerance."""
    for measure, values in expected.items():
        arguments += ("--measure", f"{measure}={','.join(map(str, values))}")
    output = tailtrain.json(model, "--tol", TOLERANCE, *arguments)
    for measure, values in expected.items():
        for at, value in values.items():
            result = output.result(measure, at)
            assert abs(result["value"] - value) <= result["error"] + known * abs(value), (result, value)
            assert result["error"] <= TOLERANCE * abs(value) * (1 + 1e-3), result


def table(function, *points):
    return {x: float(function(x)) for x in points}


def sf_of_pair(first, second):
    """P(X + Y > x), split where either is the larger so that each integrand is smooth."""

    def part(one, other, x):
        def integrand(y):
            return one.pdf(y) * other.sf(x - y)

        return integrate.quad(integrand, one.support()[0], x / 2, epsabs=0, epsrel=1e-11, limit=200)[0]

    return lambda x: part(first, second, x) + part(second, first, x) + first.sf(x / 2) * second.sf(x / 2)


def poisson_series(mean, term):
    """sum over n >= 1 of P(N = n) term(n), with masses by their ratios, which stay exact at a large mean."""
    n = np.arange(max(0, int(mean - 12 * mean**0.5)), mean + 12 * mean**0.5 + 60)
    masses = np.cumprod(np.r_[1, mean / n[1:]])
    return np.sum((masses / masses.sum())[n > 0] * term(n[n > 0]))


PAIRS = {
    "pareto": (law("pareto", shape=1.5), stats.pareto(1.5), [2.5, 40, 3000]),
    "bounded-pareto": (law("generalized-pareto", shape=-0.3, scale=1), stats.genpareto(-0.3), [0.5, 3, 6]),
    "heavy-weibull": (law("weibull", shape=0.5), stats.weibull_min(0.5), [0.5, 10, 80]),
    "light-weibull": (law("weibull", shape=2.5), stats.weibull_min(2.5), [1, 3, 7]),
    "beta": (law("beta", alpha=2.5, beta=4), stats.beta(2.5, 4), [0.3, 1, 1.8]),
    "student-t": (law("student-t", df=4), stats.t(4), [-3, 1, 15]),
}


@pytest.mark.parametrize("name", PAIRS)
def test_two_copies_against_their_convolution(tailtrain, name):
    component, reference, points = PAIRS[name]
    sf = table(sf_of_pair(reference, reference), *points)
    check(tailtrain, save(tailtrain, component | {"count": 2}), sf=sf, known=1e-9)


def test_laws_that_are_closed_under_sums(tailtrain):
    model = save(tailtrain, law("levy", scale=1), law("stable", alpha=0.5, beta=1, scale=4))
    levy = stats.levy(scale=9)
    check(tailtrain, model, cdf=table(levy.cdf, 0.05, 9), var=table(levy.ppf, 0.5, 0.999))
    model = save(tailtrain, law("inverse-gaussian", mean=1, shape=2), law("inverse-gaussian", mean=3, shape=18))
    wald = stats.invgauss(4 / 32, scale=32)
    check(tailtrain, model, cdf=table(wald.cdf, 0.2, 4), sf=table(wald.sf, 100))


def test_a_sum_with_two_heavy_tails_and_no_mean(tailtrain):
    model = save(tailtrain, law("student-t", df=1), law("stable", alpha=1, scale=2, location=1))
    cauchy = stats.cauchy(1, 3)
    check(tailtrain, model, cdf=table(cauchy.cdf, -20, 2), var=table(cauchy.ppf, 0.99))


@pytest.mark.parametrize("mean", [0.01, 30, 1e7])
def test_poisson_gamma_from_rare_claims_to_ten_million(tailtrain, mean):
    points = [2 * mean + step * (6 * mean) ** 0.5 for step in (0.5, 4)]
    sf = table(lambda x: poisson_series(mean, lambda n: special.gammaincc(2 * n, x)), *points)
    check(tailtrain, save(tailtrain, compound(poisson(mean), law("gamma", shape=2, scale=1))), sf=sf, known=1e-8)


def test_poisson_levy_has_quantiles_and_an_infinite_shortfall(tailtrain):
    model = save(tailtrain, compound(poisson(3), law("levy", scale=1)))
    sf = table(lambda x: poisson_series(3, lambda n: special.erf(n / np.sqrt(2 * x))), 1, 50, 1e6)
    check(tailtrain, model, sf=sf, var={1 - sf[50]: 50})
    assert tailtrain.json(model, "--es", 0.99).value("es") is None


def test_narrow_claims_revive(tailtrain):
    model = save(tailtrain, compound(poisson(200), law("gamma", shape=1e4, scale=1e-4)))
    sf = table(lambda x: poisson_series(200, lambda n: special.gammaincc(1e4 * n, 1e4 * x)), 200.1, 230.25)
    check(tailtrain, model, sf=sf, known=1e-9)


def test_a_mixture_of_narrow_parts_revives(tailtrain):
    parts = [law("normal", mean=mean, sd=0.01) for mean in (1, 4)]
    model = save(tailtrain, law("mixture", of=parts, probabilities=[0.7, 0.3], count=150))
    n = np.arange(151)
    cdf = table(lambda x: stats.binom.pmf(n, 150, 0.3) @ stats.norm.cdf(x, 150 + 3 * n, 0.01 * 150**0.5), 270.1, 301)
    check(tailtrain, model, cdf=cdf)


def test_a_compound_as_the_count_of_another(tailtrain):
    model = save(tailtrain, compound(compound(poisson(4), poisson(3)), EXPONENTIAL))

    def sf(x):
        return poisson_series(4, np.vectorize(lambda k: poisson_series(3 * k, lambda n: special.gammaincc(n, x))))

    check(tailtrain, model, sf=table(sf, 0, 12, 90))


def test_a_layer_of_a_compound_takes_its_probabilities_from_an_inversion(tailtrain):
    # A geometric sum of exponentials is 0, or else exponential of mean 4. So each layer pays with probability p.
    year = compound(law("negative-binomial", mean=3, size=1), EXPONENTIAL)
    model = save(tailtrain, law("layer", of=year, deductible=2, limit=5, count=2))
    p = 0.75 * np.exp(-0.5)
    cdf = table(lambda x: stats.binom.pmf(range(3), 2, p) @ np.r_[1, special.gammainc([1, 2], x / 4)], 0, 1, 4.5)
    check(tailtrain, model, cdf=cdf, pmf={10: (p * np.exp(-1.25)) ** 2})


def test_an_unlimited_layer_of_a_pareto_tail_is_a_thinned_pareto_tail(tailtrain):
    layer = law("layer", of=law("pareto", shape=1.5), deductible=4)
    lomax, p = stats.lomax(1.5, scale=4), 4**-1.5
    sf = table(lambda x: 2 * p * (1 - p) * lomax.sf(x) + p * p * sf_of_pair(lomax, lomax)(x), 1, 30, 2000)
    check(tailtrain, save(tailtrain, layer | {"count": 2}), sf=sf, known=1e-9)


def test_a_layer_of_lognormal_claims_against_a_fine_lattice(tailtrain):
    claim = stats.lognorm(1.5)
    layer = law("layer", of=law("lognormal", mu=0, sigma=1.5), deductible=2, limit=8)

    def sf(x, cells):
        step = 8 / cells
        masses = np.diff(np.r_[0, claim.cdf(2 + step * (np.arange(cells) + 0.5)), 1])
        total = np.fft.irfft(np.exp(20 * (np.fft.rfft(masses, 32 * cells) - 1)))
        at = round(x / step)
        return total[at + 1 :].sum() + total[at] / 2

    expected = table(lambda x: (4 * sf(x, 4096) - sf(x, 2048)) / 3, 5, 27, 61)
    check(tailtrain, save(tailtrain, compound(poisson(20), layer)), sf=expected, known=1e-8)


def test_a_loss_given_default_that_is_a_distribution(tailtrain):
    lgd, reference = law("beta", mean=0.4, sd=0.2), stats.beta(2, 3)
    model = save(tailtrain, *(compound(law("bernoulli", p=0.1), lgd, weight=size) for size in (1, 2)))
    large = stats.beta(2, 3, scale=2)
    sf = table(lambda x: 0.09 * (reference.sf(x) + large.sf(x)) + 0.01 * sf_of_pair(reference, large)(x), 0.5, 1.5)
    check(tailtrain, model, sf=sf, cdf={0: 0.81}, known=1e-9)


def test_a_frequency_that_is_no_count_is_refused_with_its_place(tailtrain):
    message = tailtrain.refusal(save(tailtrain, compound(EXPONENTIAL, EXPONENTIAL)))
    assert "model.toml" in message and "frequency must be a count" in message


@pytest.mark.unsanitized
def test_combinators_take_laws_that_give_only_their_cf(tailtrain, build):
    path = ("--plugin-path", build / "tests" / "distributions" / "fixtures")
    claim, reference = law("bare-gamma"), stats.gamma(12)
    sf = table(lambda x: poisson_series(70, lambda n: special.gammaincc(12 * n, x)), 800, 1100)
    check(tailtrain, save(tailtrain, compound(law("bare-poisson"), claim)), *path, sf=sf)
    layer = law("layer", of=claim, deductible=10, limit=6)
    model = save(tailtrain, layer, law("normal", mean=0, sd=1))

    def carried_past(x):
        return integrate.quad(lambda y: reference.sf(10 + y) * stats.norm.pdf(x - y), 0, 6, epsabs=1e-13)[0]

    check(tailtrain, model, *path, cdf=table(lambda x: stats.norm.cdf(x) - carried_past(x), 0, 5))
    parts = [law("shift", of=claim, by=30, factor=-1), claim]
    model = save(tailtrain, law("mixture", of=parts, probabilities=[0.25, 0.75]))
    check(tailtrain, model, *path, cdf=table(lambda x: reference.sf(30 - x) / 4 + 0.75 * reference.cdf(x), 10, 20))
    assert "frequency must be a count" in tailtrain.refusal(save(tailtrain, compound(claim, claim)), *path)


@pytest.mark.parametrize(("claims", "deductible"), [(1e7, 15), (1e7, 25), (1e7, 40), (100, 20)])
def test_a_remote_layer_keeps_the_digits_of_its_chance_to_pay(tailtrain, claims, deductible):
    """What an exponential claim has left is exponential again."""
    model = save(tailtrain, compound(poisson(claims), law("layer", of=EXPONENTIAL, deductible=deductible)))
    paid = claims * np.exp(-deductible)
    sf = {0: -np.expm1(-paid), 1: stats.poisson.pmf(np.arange(1, 60), paid) @ special.gammaincc(np.arange(1, 60), 1)}
    check(tailtrain, model, known=1e-14, sf=sf, cdf={0: np.exp(-paid)})


@pytest.mark.parametrize("claims", [700, 740, 2000])
def test_the_log_of_an_atom_that_underflows(tailtrain, claims):
    check(tailtrain, save(tailtrain, compound(poisson(claims), EXPONENTIAL)), known=0, **{"log-cdf": {0: -claims}})


def test_far_heavy_tails_keep_relative_accuracy(tailtrain):
    """Two Cauchy laws add up to one of twice the scale."""
    model = save(tailtrain, law("student-t", df=1, count=2))
    sf = table(lambda x: np.arctan2(2, x) / np.pi, 1e9, 1e40)
    check(tailtrain, model, known=1e-15, sf=sf, isf={1e-25: 2e25 / np.pi}, **{"log-sf": {1e40: np.log(sf[1e40])}})


def test_two_heavy_tails_share_their_shortfall_by_symmetry(tailtrain):
    model = save(tailtrain, law("student-t", df=2.5, name="one"), law("student-t", df=2.5, count=2, name="two"))
    output = tailtrain.json(model, "--es", 0.995, "--measure", "es-contribution=0.995", "--strict")
    for name, share in (("one", 1 / 3), ("two", 2 / 3)):
        assert output.value("es-contribution", component=name) == pytest.approx(share * output.value("es"), rel=2e-6)


def test_loans_that_share_a_beta_loss_match_the_same_loans_one_by_one(tailtrain):
    """A table of 32 rows or more sums its severity's transform in a way of its own."""
    random = np.random.default_rng(5)
    loans = list(zip(random.uniform(0.05, 0.9, 40).tolist(), random.lognormal(0, 1, 40).tolist(), strict=True))
    loss = law("beta", mean=0.45, sd=0.25)
    measures = ["--cdf", "0.3,8", "--sf", "25,40", "--tol", "1e-9", "--strict"]
    alone = tailtrain.json(
        save(tailtrain, *(law("bernoulli", p=p, weight=w, severity=loss) for p, w in loans)), *measures
    )
    tailtrain.write("loans.csv", "p,weight\n" + "".join(f"{p!r},{w!r}\n" for p, w in loans))
    text = f'[[table]]\nfile = "loans.csv"\ndistribution = "bernoulli"\nseverity = {toml(loss)}\n'
    together = tailtrain.json(tailtrain.write("table.toml", text), *measures)
    for one, other in zip(alone["results"], together["results"], strict=True):
        assert abs(one["value"] - other["value"]) <= one["error"] + other["error"]


def capped_cdf(mean, limit, x):
    """Of a Poisson number of min(exponential, limit): m claims under the limit, by inclusion and exclusion."""
    n, m, k = np.ogrid[:40, :40, :40]
    rest = x - (n - m + k) * limit
    below = np.where(m > 0, special.gammainc(np.maximum(m, 1), np.maximum(rest, 0)), rest >= 0)
    ways = stats.poisson.pmf(n, mean) * special.binom(n, m) * special.binom(m, k) * (-1.0) ** k
    return np.sum(np.where((m <= n) & (k <= m), ways * np.exp(-limit * (n - m + k)) * below, 0))


@pytest.mark.parametrize(("mean", "limit"), [(0.3, 0.5), (2, 1), (4, 3)])
def test_limited_claims_between_and_next_to_their_kinks(tailtrain, mean, limit):
    model = save(tailtrain, compound(poisson(mean), law("layer", of=EXPONENTIAL, limit=limit)))
    points = [limit * share for share in (0.4, 0.99, 1.003, 1.5, 2.02, 2.97, 3.3)]
    check(tailtrain, model, known=1e-11, cdf=table(lambda x: capped_cdf(mean, limit, x), *points))
