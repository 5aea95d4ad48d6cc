"""Mixed Poisson and zero-modified counts, against their masses. With gamma claims a compound is a mixture of gammas."""

import numpy as np
import pytest
from accuracy.count_masses import mixed_poisson, with_zeros
from scipy import integrate, special, stats
from test_models import check, compound, law, poisson, save, table

N = np.arange(1500)
SHAPE = 2.5
CLAIM = law("gamma", shape=SHAPE, scale=1)


def mixed(rate):
    return law("mixed-poisson", mean=rate), mixed_poisson(rate, N)


def modified(count, masses, p0):
    return law("zero-modified", of=count, p0=p0), with_zeros(N, masses, p0)[1]


def truncated(count, masses):
    return law("zero-truncated", of=count), with_zeros(N, masses, 0)[1]


COUNTS = {
    "inverse Gaussian rate": mixed(law("inverse-gaussian", mean=4, shape=9)),
    "lognormal rate": mixed(law("lognormal", mu=1, sigma=0.5)),
    "no zeros": truncated(poisson(1.5), stats.poisson.pmf(N, 1.5)),
    "no zeros of a rare count": truncated(poisson(0.04), stats.poisson.pmf(N, 0.04)),
    "no zeros of a large count with many": truncated(*modified(poisson(40), stats.poisson.pmf(N, 40), 0.5)),
    "more zeros": modified(law("negative-binomial", mean=6, size=2), stats.nbinom.pmf(N, 2, 0.25), 0.7),
    "fewer zeros of an uncertain rate": modified(*mixed(law("uniform", lower=0, upper=3)), 0.05),
}
ENGINES = {
    "auto": ["--strict"],
    "dense": ["--tol=1e-4", "--strict"],
    "grid": ["--strict"],
    "multilevel": ["--strict"],
    "monte-carlo": ["--scenarios=20000"],
}


def holds(result, truth):
    return abs(result["value"] - truth) <= result["error"] + 1e-11 * truth


def sf_of_claims(masses, x):
    return masses[1:] @ special.gammaincc(SHAPE * N[1:], x)


@pytest.mark.parametrize("name", COUNTS)
@pytest.mark.parametrize("engine", ["auto", "dense", "grid", "monte-carlo"])
def test_a_count_alone(tailtrain, name, engine):
    count, masses = COUNTS[name]
    n = round(N @ masses)
    output = tailtrain.json(
        save(tailtrain, count), "--engine", engine, *ENGINES[engine], f"--sf={n}", f"--measure=pmf={n}"
    )
    assert holds(output.result("sf"), masses[n + 1 :].sum())
    assert holds(output.result("pmf"), masses[n])
    assert output["mean"] == pytest.approx(N @ masses, rel=1e-11)
    assert output["sd"] ** 2 == pytest.approx((N - N @ masses) ** 2 @ masses, rel=1e-11)


@pytest.mark.parametrize("name", COUNTS)
@pytest.mark.parametrize("engine", ENGINES)
def test_a_count_of_claims(tailtrain, name, engine):
    count, masses = COUNTS[name]
    points = [round(share * SHAPE * (N @ masses), 1) for share in (0.5, 1.5)]
    model = save(tailtrain, compound(count, CLAIM))
    options = ["--engine", engine, *ENGINES[engine], "--sf={},{}".format(*points)]
    if engine == "multilevel" and name in ("lognormal rate", "no zeros of a large count with many"):
        assert "Use --engine auto" in tailtrain.refusal(model, *options)
        return
    output = tailtrain.json(model, *options)
    for x in points:
        assert holds(output.result("sf", x), sf_of_claims(masses, x))


@pytest.mark.parametrize("name", ["inverse Gaussian rate", "more zeros"])
def test_a_deep_tail(tailtrain, name):
    count, masses = COUNTS[name]
    check(tailtrain, save(tailtrain, compound(count, CLAIM)), sf=table(lambda x: sf_of_claims(masses, x), 900))
    check(tailtrain, save(tailtrain, count), sf={400: masses[401:].sum()})


@pytest.mark.parametrize(
    ("rate", "engine"),
    [*(("inverse Gaussian", engine) for engine in ("auto", "dense", "grid", "multilevel")), ("lognormal", "grid")],
)
def test_contributions(tailtrain, rate, engine):
    """E[X; X + Y > v] for gammas of the shapes a and b is a Q(a + b + 1, v)."""
    (first, p), (second, q) = COUNTS[f"{rate} rate"], COUNTS["more zeros"]
    model = save(tailtrain, compound(first, CLAIM, name="first"), compound(second, CLAIM, name="second"))
    output = tailtrain.json(model, "--engine", engine, "--strict", "--tol=1e-5", "--measure=es-contribution=0.99")
    var = tailtrain.json(model, "--tol=1e-10", "--var=0.99").value("var")
    assert sf_of_claims(np.convolve(p, q)[: len(N)], var) == pytest.approx(0.01, rel=1e-8)
    for name, weighted in {"first": np.convolve(N * p, q), "second": np.convolve(p, N * q)}.items():
        truth = SHAPE * weighted[: len(N)] @ special.gammaincc(SHAPE * N + 1, var) / 0.01
        result = output.result("es-contribution", component=name)
        assert abs(result["value"] - truth) <= result["error"] + 1e-8 * truth


@pytest.mark.parametrize("name", ["inverse Gaussian rate", "no zeros"])
def test_amounts_on_no_lattice(tailtrain, name):
    count, masses = COUNTS[name]
    claim = law("categorical", values=[0, 1, 2**0.5], probabilities=[0.6, 0.3, 0.1])
    paying = stats.binom.pmf(N[:20, None], N[:300], 0.4) @ masses[:300]
    below = sum(paying[n] * stats.binom.cdf((4.3 - n) // (2**0.5 - 1), n, 0.25) for n in range(5))
    check(tailtrain, save(tailtrain, compound(count, claim)), cdf={4.3: below}, pmf={1 + 2**0.5: paying[2] * 0.375})


@pytest.mark.parametrize("engine", ["auto", "grid"])
def test_a_large_rate_that_is_fitted_from_its_cdf(tailtrain, engine):
    """The lower tail of the rate underflows, so no tilt reaches the small counts."""
    rate = law("truncated", upper=1e4, of=law("gamma", shape=4000, scale=1))
    model = save(tailtrain, compound(law("mixed-poisson", mean=rate), CLAIM))
    n = np.arange(3000, 5200)
    cdf = table(lambda x: stats.nbinom.pmf(n, 4000, 0.5) @ special.gammainc(SHAPE * n, x), 9400, 10500)
    check(tailtrain, model, "--engine", engine, cdf=cdf)
    none = tailtrain.json(model, "--engine", engine, "--max-work=0.05", "--measure=log-cdf=0").result("log-cdf")
    assert none["error"] is None or abs(none["value"] + 4000 * np.log(2)) <= none["error"]


def test_a_long_list_of_counts(tailtrain):
    masses = stats.nbinom.pmf(N, 2, 0.1)
    count = law("categorical", values=N.tolist(), probabilities=masses.tolist())
    sf = table(lambda x: sf_of_claims(masses, x), 3, 400)
    check(tailtrain, save(tailtrain, compound(count, CLAIM)), "--engine=grid", sf=sf)


def test_the_rows_of_a_table_have_rates_of_their_own(tailtrain):
    tailtrain.write("lines.csv", "Shape\n0.5\n2\n3.5\n")
    text = '[[table]]\nfile = "lines.csv"\ndistribution = "mixed-poisson"\ncolumns = { "mean.shape" = "Shape" }\n'
    model = tailtrain.write("lines.toml", text + 'mean = { distribution = "gamma", scale = 3 }\n')
    for engine in ("auto", "grid"):
        check(tailtrain, model, "--engine", engine, sf=table(stats.nbinom(6, 0.25).sf, 10, 50))


@pytest.mark.parametrize("engine", ENGINES)
def test_an_uncertainty_budget(tailtrain, engine):
    rows = [law("triangular", lower=-1, mode=0.5, upper=1), law("arcsine", lower=-0.7, upper=0.3)]
    triangle = stats.triang(0.75, -1, 2)
    kinks = np.arcsin([-0.4, 0.6])
    tail = integrate.quad(lambda t: triangle.sf(0.8 - np.sin(t) / 2), -np.pi / 2, np.pi / 2, points=kinks)
    output = tailtrain.json(save(tailtrain, *rows), "--engine", engine, *ENGINES[engine], "--sf=0.6")
    assert holds(output.result("sf"), tail[0] / np.pi)


def test_a_limit_on_a_heavy_count_claims_no_digits_that_it_lacks(tailtrain):
    count, masses = mixed(law("lognormal", mu=0.9, sigma=0.14))
    model = save(tailtrain, law("layer", of=count, limit=1000, count=3))
    result = tailtrain.json(model, "--sf=49", "--tol=1e-2", "--max-work=0.3").result("sf")
    assert holds(result, np.convolve(np.convolve(masses, masses), masses)[50:].sum())
    assert result["error"] < 1e-6


@pytest.mark.parametrize("engine", ["dense", "multilevel"])
def test_a_quantile_forty_orders_above_the_bulk(tailtrain, engine):
    """So near to 0, the betas are gammas to within 1e-6."""
    model = save(tailtrain, law("beta", alpha=0.001, beta=1e6, count=3))
    check(tailtrain, model, "--engine", engine, var={0.99: stats.gamma.ppf(0.99, 0.003, scale=1e-6)}, known=1e-6)


@pytest.mark.parametrize(
    ("frequency", "words"),
    [
        (law("mixed-poisson", mean=law("normal", mean=9, sd=1)), "`truncated` with lower = 0"),
        (law("mixed-poisson", mean=4), "mean"),
        (law("zero-modified", of=poisson(2), p0=1.5), "p0 is 1.5"),
        (law("zero-truncated", of=poisson(0)), "always 0"),
        (law("zero-truncated", of=CLAIM), "must be a count"),
        (law("pert", lower=0, mode=2, upper=9), "frequency must be a count"),
    ],
)
def test_a_bad_count_is_refused(tailtrain, frequency, words):
    message = tailtrain.refusal(save(tailtrain, compound(frequency, CLAIM)))
    assert words in message
    assert "model.toml:1" in message
