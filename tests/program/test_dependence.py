"""The dependence models and ES contributions, through the real program."""

import json
import os
import subprocess

import dependence_references as reference
import numpy as np
import pytest
from scipy import integrate, stats

FACTOR = '[dependence]\nmodel = "gaussian-factor"\n'
SECTORS = '[dependence]\nmodel = "creditrisk-plus"\nvariance = { A = 0.5, B = 1.5 }\n'
LOANS = '[[table]]\nfile = "loans.csv"\ndistribution = "bernoulli"\n'


def inline(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {inline(item)}" for key, item in value.items()) + " }"
    return json.dumps(value)


def component(distribution, **keys):
    keys["distribution"] = distribution
    return "[[component]]\n" + "".join(f"{key} = {inline(value)}\n" for key, value in keys.items())


def book(tailtrain, head, **columns):
    """A model file with these lines above one table of Bernoulli rows."""
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    tailtrain.write("loans.csv", "\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)]) + "\n")
    return tailtrain.write("model.toml", head + LOANS)


def shares_of(output):
    return [row for row in output["results"] if row["measure"] == "es-contribution"]


def assert_holds(row, truth, tolerance, known=1e-11):
    """The error covers the truth, which is itself `known` to some relative accuracy, and meets the tolerance."""
    assert abs(row["value"] - truth) <= row["error"] + known * abs(truth), (row, truth)
    assert row["error"] <= tolerance * abs(truth) * 1.01, (row, truth)


def assert_shares_add_up(output):
    shares, es = shares_of(output), output.result("es")
    allowed = es["error"] + sum(row["error"] for row in shares) + 1e-13 * abs(es["value"])
    assert abs(sum(row["value"] for row in shares) - es["value"]) <= allowed


def tail_measures(level):
    return "--var", level, "--es", level, "--measure", f"es-contribution={level}"


def assert_tail_measures(output, truth, level, tolerance, watched=None, known=1e-11):
    assert_holds(output.result("var"), truth.var(level), tolerance, known)
    assert_holds(output.result("es"), truth.es(level), tolerance, known)
    shares = shares_of(output)
    for i, share in zip(watched or range(len(shares)), truth.contributions(level), strict=True):
        assert_holds(shares[i], share, tolerance, known)
    assert_shares_add_up(output)


@pytest.mark.parametrize("kind", ["whole", "real", "long-short", "likely", "independent", "tight", "basel"])
def test_small_books_match_enumeration(tailtrain, kind):
    random = np.random.default_rng(len(kind))
    amounts = random.integers(1, 40, 9) if kind in ("whole", "tight", "likely") else random.uniform(1, 40, 9)
    amounts = amounts * (np.where(np.arange(9) % 3, 1, -1) if kind == "long-short" else 1)
    p = np.linspace(0.3, 0.7, 9) if kind == "likely" else random.uniform(0.01, 0.1, 9)
    own = {"independent": np.zeros(9), "tight": np.full(9, 0.9)}.get(kind, random.uniform(0.05, 0.4, 9))
    if kind == "basel":
        own, model = (
            reference.basel_correlation(p),
            book(tailtrain, FACTOR + 'correlation = "basel"\n', weight=amounts, p=p),
        )
    else:
        model = book(tailtrain, FACTOR, weight=amounts, p=p, correlation=own)
    truth = reference.enumerate_defaults(amounts, p, own)
    moments = "--measure", "skewness", "--measure", "kurtosis"
    output = tailtrain.json(model, "--tol", 1e-8, *tail_measures(0.98), "--sf", 20.5, "--cdf", 0.5, *moments)
    assert_tail_measures(output, truth, 0.98, 1e-8)
    assert_holds(output.result("sf"), truth.sf(20.5), 1e-8)
    assert_holds(output.result("cdf"), 1 - truth.sf(0.5), 1e-8)
    variance = truth.central_moment(2)
    assert output["sd"] == pytest.approx(np.sqrt(variance), rel=1e-10)
    assert output.value("skewness") == pytest.approx(truth.central_moment(3) / variance**1.5, rel=1e-8, abs=1e-10)


@pytest.mark.parametrize(
    "kind",
    ["scattered", *(pytest.param(kind, marks=pytest.mark.unsanitized) for kind in ("nearly round", "mostly round"))],
)
def test_books_that_do_not_compress_match_convolution(tailtrain, kind):
    random = np.random.default_rng(3)
    amounts = np.ceil(random.lognormal(6.5, 0.8, 120)).astype(int)
    if kind != "scattered":
        stray = random.integers(0, 2, 120) if kind == "nearly round" else amounts % 200 * (np.arange(120) % 10 == 0)
        amounts = (amounts // 200 + 1) * 200 + stray
    p, watched = random.uniform(0.01, 0.06, 120), [0, int(amounts.argmax())]
    truth = reference.convolve_defaults(amounts, p, 0.15, 40_000, watched)
    model = book(tailtrain, FACTOR + "correlation = 0.15\n", weight=amounts, p=p)
    points = [5000, 12_100, 20_000, 35_001]
    for tolerance in 1e-3, 1e-7:
        output = tailtrain.json(model, "--tol", tolerance, *tail_measures(0.99), "--sf", ",".join(map(str, points)))
        assert_tail_measures(output, truth, 0.99, tolerance, watched, known=1e-9)
        for x in points:
            assert_holds(output.result("sf", x), truth.sf(x), tolerance, known=1e-9)


@pytest.mark.parametrize("own", [False, True])
def test_a_large_book_matches_the_plain_product(tailtrain, own):
    random = np.random.default_rng(5)
    amounts, p = random.lognormal(0, 0.7, 4000), random.uniform(0.02, 0.12, 4000)
    correlation = random.uniform(0.1, 0.18, 4000) if own else np.full(4000, 0.12)
    model = book(tailtrain, FACTOR, weight=amounts, p=p, correlation=correlation)
    output = tailtrain.json(model, "--tol", 1e-7, *tail_measures(0.995))
    tail, parts = reference.smooth_tail(amounts, p, correlation, output.value("var"), step=0.04)
    assert tail == pytest.approx(0.005, rel=1e-6)
    # To first order the tail's misfit scales every part alike; the rest is within a tenth of that.
    for row, part in zip(shares_of(output), parts / tail, strict=True):
        assert_holds(row, part, 1e-7, known=1e-10 + abs(tail / 0.005 - 1) / 2)
    assert_shares_add_up(output)


@pytest.mark.parametrize("small", [20, 3000])
def test_the_comb_of_a_books_large_loans_counts_as_its_small_ones_leave_it(tailtrain, small):
    amounts = np.repeat([20, 1], [4000, small])
    model = book(tailtrain, FACTOR + "correlation = 0.03\n", weight=amounts, p=np.full(len(amounts), 0.2))
    output = tailtrain.json(model, "--sf", "24003,27011")
    y, weights = reference.factor_grid(0.02)
    chance, large = reference.given_factor(0.2, 0.03, y), np.arange(1000, 2800)
    for x in 24003, 27011:
        tails = stats.binom.pmf(large, 4000, chance) * stats.binom.sf(x - 20 * large, small, chance)
        assert_holds(output.result("sf", x), weights @ tails.sum(axis=1), 1e-6, known=1e-9)


def test_equal_loans_match_the_binomial_mixture_far_into_both_tails(tailtrain):
    model = tailtrain.write("m.toml", FACTOR + "correlation = 0.02\n" + component("bernoulli", p=0.2, count=2000))
    output = tailtrain.json(model, "--sf", "600,1900", "--cdf", 5, "--measure", "pmf=400")
    y, weights = reference.factor_grid(0.02, 30)
    law = stats.binom(2000, reference.given_factor(0.2, 0.02, y)[:, 0])
    for measure, x, given in ("sf", 600, law.sf), ("sf", 1900, law.sf), ("cdf", 5, law.cdf), ("pmf", 400, law.pmf):
        assert_holds(output.result(measure, x), weights @ given(x), 1e-6, known=1e-10)
    assert output.value("sf", 1900) < 1e-40


def test_a_huge_pool_reaches_the_vasicek_limit(tailtrain):
    pool = component("bernoulli", p=0.01, count=10**12, weight=1e-12)
    output = tailtrain.json(tailtrain.write("m.toml", FACTOR + "correlation = 0.2\n" + pool), *tail_measures(0.999))
    edge = stats.norm.ppf(0.001)
    es = integrate.quad(lambda y: reference.given_factor(0.01, 0.2, y).item() * stats.norm.pdf(y), -12, edge, epsabs=0)
    assert_holds(output.result("var"), reference.given_factor(0.01, 0.2, edge).item(), 1e-6, known=1e-9)
    assert_holds(output.result("es"), es[0] / 0.001, 1e-6, known=1e-9)


def test_random_severities_and_independent_rows_match_a_normal_mixture(tailtrain):
    severity = {"distribution": "normal", "mean": 2, "sd": 0.5}
    rows = component("bernoulli", p=0.05, count=30, severity=severity) + component("normal", mean=1, sd=1)
    model = tailtrain.write("m.toml", FACTOR + "correlation = 0.3\n" + rows)
    output = tailtrain.json(model, *tail_measures(0.99), "--pdf", 9)
    y, weights = reference.factor_grid()
    n = np.arange(31)
    masses = weights @ stats.binom.pmf(n, 30, reference.given_factor(0.05, 0.3, y))
    law, var = stats.norm(1 + 2 * n, np.sqrt(1 + n / 4)), output.value("var")
    assert masses @ law.sf(var) == pytest.approx(0.01, rel=1e-5)
    assert_holds(output.result("pdf"), masses @ law.pdf(9), 1e-6)
    # For normal Y, E[Y; X > x] is E Y P(X > x) plus cov(Y, X) times the density.
    assert_holds(shares_of(output)[1], 1 + masses @ law.pdf(var) / (masses @ law.sf(var)), 1e-6, known=1e-7)
    assert_shares_add_up(output)


def test_creditrisk_plus_matches_panjer_recursion(tailtrain):
    random = np.random.default_rng(7)
    amounts, p = random.integers(1, 25, 40), random.uniform(0.01, 0.1, 40)
    a, b, rest = random.dirichlet([1, 1, 1], 40).T
    truth = reference.creditrisk_plus(amounts, p, [(0.5, a), (1.5, b), (0, rest)], 1500)
    output = tailtrain.json(
        book(tailtrain, SECTORS, weight=amounts, p=p, A=a, B=b), "--tol", 1e-8, *tail_measures(0.999)
    )
    assert_tail_measures(output, truth, 0.999, 1e-8, known=1e-10)
    assert output["sd"] == pytest.approx(np.sqrt(truth.central_moment(2)), rel=1e-10)


def test_a_sector_of_exponential_losses_has_an_exponential_tail(tailtrain):
    """With a variance of 1 the count is geometric, and P(X > x) = q exp(-(1 - q) x)."""
    loans = {"p": 0.1, "severity": {"distribution": "exponential", "mean": 1}, "sector": "A"}
    head = '[dependence]\nmodel = "creditrisk-plus"\nvariance = { A = 1 }\n'
    model = tailtrain.write(
        "m.toml", head + component("bernoulli", count=10, **loans) + component("bernoulli", count=20, **loans)
    )
    output = tailtrain.json(model, *tail_measures(0.99), "--sf", 200)
    var = 4 * np.log(0.75 / 0.01)
    assert_holds(output.result("var"), var, 1e-6)
    assert_holds(output.result("sf"), 0.75 * np.exp(-50), 1e-6)
    for row, share in zip(shares_of(output), (1 / 3, 2 / 3), strict=True):
        assert_holds(row, share * (var + 4), 1e-6)


def test_contributions_of_normals(tailtrain):
    means, sds, weights = np.array([1, -2, 0.5]), np.array([1, 3, 0.01]), np.array([2, -1, 5])
    rows = "".join(
        component("normal", mean=m, sd=s, weight=w)
        for m, s, w in zip(*(x.tolist() for x in (means, sds, weights)), strict=True)
    )
    output = tailtrain.json(tailtrain.write("m.toml", rows), *tail_measures(0.975))
    variances = (sds * weights) ** 2
    truth = means * weights + variances / np.sqrt(variances.sum()) * stats.norm.pdf(stats.norm.ppf(0.975)) / 0.025
    for row, share in zip(shares_of(output), truth, strict=True):
        assert_holds(row, share, 1e-6)


@pytest.mark.parametrize(
    ("rows", "parts"),
    [
        (component("gamma", shape=0.7, scale=2) + component("gamma", shape=2.1, scale=2), [1, 3]),
        (component("poisson", mean=3) + component("poisson", mean=0.5, count=2), [3, 1]),
        (component("binomial", n=7, p=0.5) + component("bernoulli", p=0.5, count=3), [7, 3]),
        (component("lognormal", mu=0, sigma=1.5) + component("lognormal", mu=0, sigma=1.5, count=4), [1, 4]),
        (
            "".join(
                component("categorical", values=[0, 1, np.pi], probabilities=[0.8, 0.15, 0.05], count=n) for n in (2, 3)
            ),
            [2, 3],
        ),
        ("".join(component("negative-binomial", mean=2 * n, size=n) for n in (1, 2, 4)), [1, 2, 4]),
        (
            "".join(
                component("bernoulli", p=0.001, severity={"distribution": "exponential", "mean": 1}, count=n)
                for n in (1, 2)
            ),
            [1, 2],
        ),
    ],
    ids=["gamma", "poisson", "even odds", "lognormal", "categorical", "negative binomial", "var at the edge"],
)
def test_like_parts_share_in_proportion(tailtrain, rows, parts):
    output = tailtrain.json(tailtrain.write("m.toml", rows), *tail_measures(0.99))
    es = output.result("es")
    for row, part in zip(shares_of(output), parts, strict=True):
        assert_holds(row, es["value"] * part / sum(parts), 1e-6, known=es["error"] / es["value"])


def test_contributions_by_a_column(tailtrain):
    sectors = ["x", "y", "x", "z", "y"]
    model = book(tailtrain, FACTOR + "correlation = 0.2\n", weight=[3, 1, 4, 0, 5], p=[0.1] * 5, sector=sectors)
    each = [row["value"] for row in shares_of(tailtrain.json(model, "--measure", "es-contribution=0.99"))]
    summed = shares_of(tailtrain.json(model, "--measure", "es-contribution(by=sector)=0.99"))
    expected = {"x": each[0] + each[2], "y": each[1] + each[4], "z": 0}
    assert {row["component"]: row["value"] for row in summed} == pytest.approx(expected)
    assert "region" in tailtrain.refusal(model, "--measure", "es-contribution(by=region)=0.99")


def random_model(seed):
    random = np.random.default_rng(seed)
    head = ["", FACTOR + "correlation = 0.25\n", SECTORS][seed % 3]
    severities = [
        {"distribution": "gamma", "shape": 3, "scale": 0.2},
        {"distribution": "categorical", "values": [0.25, 1], "probabilities": [0.6, 0.4]},
        {"distribution": "layer", "deductible": 0.5, "limit": 2, "of": {"distribution": "exponential", "mean": 1}},
    ]
    rows = ""
    for i in range(4):
        keys = {
            "p": random.uniform(0.02, 0.2),
            "weight": int(random.integers(1, 9)),
            "count": int(random.integers(1, 12)),
        }
        keys |= {"severity": severities[random.integers(3)]} if i % 2 else {}
        keys |= {"sector": {"A": random.uniform(0, 0.5), "B": random.uniform(0, 0.5)}} if head == SECTORS else {}
        rows += component("bernoulli", **keys)
    claims = component("compound", frequency={"distribution": "poisson", "mean": 4}, severity=severities[0])
    return head + rows + claims + component("normal", mean=0, sd=random.uniform(0.5, 2), weight=-1)


@pytest.mark.parametrize("seed", range(6))
def test_random_models_agree_with_monte_carlo(tailtrain, seed):
    model = tailtrain.write("m.toml", random_model(seed))
    solved = tailtrain.json(model, "--tol", 1e-4, *tail_measures(0.95))
    drawn = tailtrain.json(
        model, "--engine", "monte-carlo", "--scenarios", 100_000, "--seed", seed, *tail_measures(0.95)
    )
    for ours, theirs in zip(solved["results"], drawn["results"], strict=True):
        assert ours["error"] <= 1e-4 * abs(ours["value"])
        assert abs(ours["value"] - theirs["value"]) <= theirs["error"] < 0.05 * solved.value("es")
    assert_shares_add_up(solved)
    assert sum(row["value"] for row in shares_of(drawn)) == pytest.approx(drawn.value("es"), rel=1e-9)


@pytest.mark.parametrize("head", [FACTOR + 'correlation = "basel"\n', SECTORS], ids=["factor", "sectors"])
def test_many_single_loans_agree_with_monte_carlo_on_any_threads(tailtrain, head):
    random = np.random.default_rng(11)
    columns = {"weight": random.integers(1, 50, 600), "p": random.uniform(0, 0.3, 600) ** 2, "sector": ["A", "B"] * 300}
    model = book(tailtrain, head, **columns)
    measures = "--var", 0.99, "--es", 0.99, "--measure", "es-contribution(by=sector)=0.99"
    outputs = []
    for engine in (), ("--engine", "monte-carlo", "--scenarios", 100_000):
        one, two = (tailtrain.json(model, *engine, *measures, "--threads", n)["results"] for n in (1, 2))
        assert one == two
        outputs.append(one)
    for ours, theirs in zip(*outputs, strict=True):
        assert abs(ours["value"] - theirs["value"]) <= theirs["error"]


@pytest.mark.unsanitized
def test_100000_loans_with_contributions_fit_in_1_gb(tailtrain):
    random = np.random.default_rng(13)
    p = np.clip(random.lognormal(-5.3, 1, 100_000), 3e-4, 0.2)
    model = book(tailtrain, FACTOR + 'correlation = "basel"\n', weight=random.lognormal(10, 1.2, 100_000), p=p)
    with open(tailtrain.folder / "out.json", "w+") as out:
        process = subprocess.Popen(
            [tailtrain.path, "run", model, "--json", *map(str, tail_measures(0.999))], stdout=out
        )
        _, status, usage = os.wait4(process.pid, 0)
        out.seek(0)
        var, es, *shares = json.load(out)["results"]
    assert status == 0
    assert usage.ru_maxrss < 2**20  # in kilobytes
    assert len(shares) == 100_000
    assert all(row["error"] <= 1e-6 * row["value"] for row in (var, es, *shares))
    assert sum(row["value"] for row in shares) == pytest.approx(es["value"], rel=1e-6)


LOAN = component("bernoulli", p=0.1)
COMMON = FACTOR + "correlation = 0.2\n"


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (COMMON + component("normal", mean=0, sd=1), ["gaussian-factor", "normal"]),
        (SECTORS + component("poisson", mean=1), ["creditrisk-plus", "poisson"]),
        (LOAN + component("gamma", shape=1, scale=1, correlation=0.3), ["m.toml:", "correlation", "gaussian-factor"]),
        (SECTORS + LOAN + component("gamma", shape=1, scale=1, sector="A"), ["m.toml:", "sector A", "gamma"]),
        (FACTOR + LOAN, ["m.toml:", "needs a correlation"]),
        (FACTOR + "correlation = 1\n" + LOAN, ["correlation", "[0, 1)"]),
        (FACTOR + component("bernoulli", p=0.1, correlation=-0.1), ["correlation", "-0.1"]),
        (component("bernoulli", p=0.1, correlation=0.1), ["correlation", "gaussian-factor"]),
        (SECTORS + component("bernoulli", p=0.1, sector={"A": 0.7, "B": 0.5}), ["sector weights", "1.2"]),
        (SECTORS + component("bernoulli", p=0.1, sector={"A": -0.1}), ["-0.1"]),
        (SECTORS + component("bernoulli", p=0.1, sector="C"), ["sector", "C"]),
    ],
)
def test_senseless_dependence_is_refused(tailtrain, model, words):
    message = tailtrain.refusal(tailtrain.write("m.toml", model))
    assert all(word in message for word in words), message
