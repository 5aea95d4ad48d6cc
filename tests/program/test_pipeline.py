"""Default runs go through the reduction graph, with unlike parts as leaves, and the factor model shares their rules."""

import dependence_references as reference
import numpy as np
import pytest
from scipy import stats

COMPOUND = """
[[component]]
distribution = "compound"
frequency = { distribution = "poisson", mean = 20 }
severity = { distribution = "gamma", shape = 0.5, scale = 4 }
"""


def table(tailtrain, distribution, **columns):
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    tailtrain.write(f"{distribution}.csv", "\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)]))
    return f'[[table]]\nfile = "{distribution}.csv"\ndistribution = "{distribution}"\n'


def loan_masses(amounts, p, size=None):
    masses = np.eye(1, size or amounts.sum() + 1)[0]
    for amount, chance in zip(amounts, p, strict=True):
        lost = chance * masses[:-amount]
        masses *= 1 - chance
        masses[amount:] += lost
    return masses


def leaves_of(output):
    parts = output["plan"]["parts"]
    assert sum(part["leaves"] for part in parts) == output["plan"]["leaves"]
    return [(part["name"], part["rows"], part["builder"]) for part in parts]


def assert_tails(output, truth, tolerance=1e-6):
    for row in output["results"]:
        value = truth(row["at"])
        assert abs(row["value"] - value) <= row["error"] + 1e-12 * value, (row, value)
        assert row["error"] <= 1.01 * tolerance * value, row


def listed(points):
    return ",".join(map(str, points))


@pytest.fixture
def smooth(tailtrain):
    """A compound, a block of gammas of the same scale, and a large book; the model and its tail."""
    random = np.random.default_rng(1)
    shapes, amounts, p = random.uniform(1, 3, 50), random.integers(1, 9, 2000), random.uniform(0.02, 0.2, 2000)
    text = COMPOUND + table(tailtrain, "gamma", shape=shapes, scale=[4] * 50)
    text += table(tailtrain, "bernoulli", weight=amounts, p=p)
    masses, claims = loan_masses(amounts, p)[:2000, None], np.arange(90)
    rest = stats.gamma(shapes.sum() + claims / 2, scale=4)

    def tail(x):
        return (masses * rest.sf(x - np.arange(2000)[:, None]) @ stats.poisson.pmf(claims, 20)).sum()

    return tailtrain.write("model.toml", text), tail, [1400, 1600, 1750]


@pytest.fixture
def rough(tailtrain):
    """A small book that many narrow gammas blur a little."""
    random = np.random.default_rng(2)
    shapes, amounts, p = random.uniform(0.01, 0.1, 400), random.integers(1, 900, 60), random.uniform(0.02, 0.2, 60)
    text = table(tailtrain, "gamma", shape=shapes, scale=[0.05] * 400)
    text += table(tailtrain, "bernoulli", weight=amounts, p=p)
    masses = loan_masses(amounts, p)

    def tail(x):
        return masses @ stats.gamma.sf(x - np.arange(masses.size), shapes.sum(), scale=0.05)

    return tailtrain.write("model.toml", text), tail, [500.3, 3000, 7000.7]


def test_unlike_parts_are_trains_of_their_own(tailtrain, smooth):
    model, tail, points = smooth
    output = tailtrain.json(model, "--sf", listed(points))
    assert output["engine"] == "qtt"
    assert leaves_of(output) == [
        (name, rows, "multiscale") for name, rows in [("compound", 1), ("gamma", 50), ("bernoulli", 2000)]
    ]
    assert_tails(output, tail)


def test_each_leaf_of_a_vector_has_the_builder_that_suits_it(tailtrain, rough):
    model, tail, points = rough
    output = tailtrain.json(model, "--sf", listed(points))
    assert output["engine"] == "dense"
    assert leaves_of(output) == [("gamma", 400, "multiscale"), ("bernoulli", 60, "spikes")]
    assert_tails(output, tail)


def test_the_dense_engine_by_name_builds_no_train(tailtrain, rough):
    model, tail, points = rough
    output = tailtrain.json(model, "--sf", listed(points), "--engine", "dense")
    assert leaves_of(output) == [("gamma", 400, "direct"), ("bernoulli", 60, "spikes")]
    assert_tails(output, tail)


@pytest.mark.parametrize("kind", ["smooth", "rough"])
def test_threads_and_the_order_of_arrival_change_no_digit(tailtrain, request, kind):
    model, _, points = request.getfixturevalue(kind)
    questions = ["--sf", listed(points), "--var", 0.99, "--es", 0.99]
    one, *others = (tailtrain.json(model, *questions, "--threads", threads) for threads in (1, 2, 4, 4))
    assert one["plan"]["leaves"] > 1
    for other in others:
        assert (other["results"], other["plan"], other["samples"]) == (one["results"], one["plan"], one["samples"])


def test_like_rows_stay_one_leaf_until_a_leaf_size_is_named(tailtrain):
    model = tailtrain.write("model.toml", table(tailtrain, "normal", mean=np.zeros(9000), sd=np.ones(9000)))
    output = tailtrain.json(model, "--sf", 200)
    assert (leaves_of(output), output["plan"]["leaves"]) == ([("normal", 9000, "multiscale")], 1)
    output = tailtrain.json(model, "--sf", 200, "--leaf-size", 2000)
    assert (leaves_of(output), output["plan"]["leaves"]) == ([("normal", 9000, "multiscale")], 5)
    assert_tails(output, stats.norm(scale=9000**0.5).sf)


def test_naming_the_default_filter_changes_nothing(tailtrain):
    text = '[[component]]\ndistribution = "uniform"\nlower = 0\nupper = 1\ncount = 2\n'
    model = tailtrain.write("model.toml", text)
    plain, named = (tailtrain.json(model, "--sf", 1.5, *option) for option in ([], ["--filter", "flat-top"]))
    assert plain["plan"]["filter"] == "flat-top"
    assert (named["results"], named["plan"], named["samples"]) == (plain["results"], plain["plan"], plain["samples"])
    assert_tails(plain, lambda x: (2 - x) ** 2 / 2)


@pytest.mark.parametrize(("loans", "pd"), [(30, 0.4), (60, 0.2), (60, 0.02), (300, 0.01)])
def test_the_error_of_a_filtered_book_holds_on_even_and_uneven_plateaus(tailtrain, loans, pd):
    random = np.random.default_rng(loans)
    amounts = np.ceil(random.lognormal(0, 1, loans) * 3e5 / loans).astype(int)
    p = pd * random.uniform(0.7, 1.2, loans)
    tails = 1 - np.cumsum(loan_masses(amounts, p))
    points = np.searchsorted(-tails, -np.linspace(0.05, 0.6, 40)) + random.integers(0, 300, 40)
    model = tailtrain.write("model.toml", table(tailtrain, "bernoulli", weight=amounts, p=p))
    output = tailtrain.json(model, "--engine", "dense", "--tol", 0.02, "--sf", listed(points))
    assert_tails(output, lambda x: tails[int(x)], 0.02)


@pytest.mark.parametrize(("loans", "tolerance"), [(1150, 1e-2), (1300, 1e-3)])
def test_the_multiples_of_a_revival_add_up_at_round_points(tailtrain, loans, tolerance):
    """Nine loans in ten are round. The band holds many of their revivals, and those past it still leave a jump."""
    random = np.random.default_rng(0)
    amounts = np.where(
        np.arange(loans) % 10 > 0, 1000 * random.integers(1, 4, loans), random.integers(1000, 3000, loans)
    )
    p = random.uniform(0.025, 0.035, loans)
    tails = 1 - np.cumsum(loan_masses(amounts, p, 100_000))
    model = tailtrain.write("model.toml", table(tailtrain, "bernoulli", weight=amounts, p=p))
    output = tailtrain.json(model, "--engine", "dense", "--tol", tolerance, "--sf", "40000,54999,55000,61556,80000")
    assert_tails(output, lambda x: tails[int(x)], tolerance)


def test_nearly_equal_amounts_make_no_even_plateau_in_a_short_band(tailtrain):
    random = np.random.default_rng(9)
    amounts, p = random.normal(10_500, 210, 200).astype(int), random.uniform(0.02, 0.027, 200)
    tails = 1 - np.cumsum(loan_masses(amounts, p, 70_000))
    model = tailtrain.write("model.toml", table(tailtrain, "bernoulli", weight=amounts, p=p))
    output = tailtrain.json(model, "--engine", "dense", "--tol", 1e-4, "--sf", listed(range(62_000, 64_000, 100)))
    assert_tails(output, lambda x: tails[int(x)], 1e-4)


def test_revivals_past_the_band_count_between_the_teeth_of_a_comb(tailtrain):
    text = '[[component]]\ndistribution = "bernoulli"\np = 0.0631\nweight = 1.47\ncount = 838\n'
    model = tailtrain.write("model.toml", text + '[[component]]\ndistribution = "normal"\nmean = 0\nsd = 0.0339\n')
    losses = np.arange(839)
    masses = stats.binom.pmf(losses, 838, 0.0631)
    output = tailtrain.json(model, "--sf", "87.60702,87.3,86.1")
    assert_tails(output, lambda x: masses @ stats.norm.sf(x - 1.47 * losses, scale=0.0339))


def test_a_window_around_one_tooth_holds_no_comb(tailtrain):
    amounts, p = np.array([128, 17, 40]), np.array([0.45, 0.2, 0.36])
    text = table(tailtrain, "bernoulli", weight=1000 * amounts, p=p)
    model = tailtrain.write("model.toml", text + '[[component]]\ndistribution = "normal"\nmean = 0\nsd = 12.8\n')
    edges = ["cdf=-25.7", "pdf=-25.7", "sf=185004.3", "pdf=185004.3", "var=0.05", "es=0.05"]
    output = tailtrain.json(model, "--tol", 1e-10, *(f"--measure={question}" for question in edges))
    assert output.value("var") == pytest.approx(stats.norm.ppf(0.05 / np.prod(1 - p), scale=12.8), rel=1e-9)
    assert output.result("var")["within_tolerance"]
    assert output["samples"] < 1e6


def test_a_revival_on_the_edge_of_the_band_counts(tailtrain):
    compound = '[[component]]\ndistribution = "compound"\nfrequency = {{ distribution = "poisson", mean = {} }}\n'
    compound += 'severity = {{ distribution = "normal", mean = {}, sd = {} }}\n'
    text = compound.format(44.8, 2.4492, 0.0152) + compound.format(25.4, 0.37, 0.0067)
    model = tailtrain.write("model.toml", text + '[[component]]\ndistribution = "normal"\nmean = 0\nsd = 0.535\n')
    n, m = np.ogrid[:160, :120]
    given = stats.norm(2.4492 * n + 0.37 * m, np.sqrt(0.535**2 + 0.0152**2 * n + 0.0067**2 * m))
    weights = stats.poisson.pmf(n, 44.8) * stats.poisson.pmf(m, 25.4)
    assert_tails(tailtrain.json(model, "--sf", 120.57678), lambda x: (weights * given.sf(x)).sum())


def test_a_small_mass_between_large_ones_keeps_its_digits_under_the_factor(tailtrain):
    amounts, p = np.array([1, 2, 4]), np.array([1e-4, 1e-6, 0.3])
    truth = reference.enumerate_defaults(amounts, p, 0.8, step=0.02)
    text = table(tailtrain, "bernoulli", weight=amounts, p=p)
    model = tailtrain.write("model.toml", text + '[dependence]\nmodel = "gaussian-factor"\ncorrelation = 0.8\n')
    assert_tails(tailtrain.json(model, "--measure", "pmf=1,2,3"), lambda x: truth.masses[truth.values == x].sum())


def test_a_factor_node_is_inverted_like_any_sum(tailtrain):
    """The safe loans are small and scattered, so the round ones' revivals die far sooner in a bad year."""
    random = np.random.default_rng(4)
    amounts = np.concatenate([100 * random.integers(1, 5, 100), random.integers(20, 90, 200)])
    p, correlation = np.repeat([0.2, 0.002], [100, 200]), np.repeat([0.02, 0.4], [100, 200])
    truth = reference.convolve_defaults(amounts, p, correlation, 16_000, step=0.1)
    text = table(tailtrain, "bernoulli", weight=amounts, p=p, correlation=correlation)
    model = tailtrain.write("model.toml", text + '[dependence]\nmodel = "gaussian-factor"\n')
    for tolerance in 1e-2, 1e-5:
        output = tailtrain.json(model, "--engine", "dense", "--tol", tolerance, "--sf", "3999,5000,6450,9001")
        assert leaves_of(output) == [("bernoulli", 300, "spikes")]
        assert_tails(output, truth.sf, tolerance)
