"""A result against the frozen scipy distribution that it should equal."""

import itertools
import os
import pickle
import signal
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tailtrain
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from tailtrain import Components

pytestmark = pytest.mark.filterwarnings("error::tailtrain.TailtrainWarning")
GAMMA = stats.gamma(9, scale=2)


@pytest.fixture
def gamma():
    return tailtrain.solve(Components("gamma", shape=[2, 3, 4], scale=2), tol=1e-8)


@pytest.mark.parametrize("method", ["pdf", "cdf", "sf", "logpdf", "logcdf", "logsf", "ppf", "isf"])
def test_methods_equal_scipy_in_value_and_shape(gamma, method):
    points = np.array([[0.01, 0.3], [0.5, 0.999]]) if method in ("ppf", "isf") else np.array([[4, 10], [18, 50]])
    ours, theirs = getattr(gamma, method), getattr(GAMMA, method)
    assert_allclose(ours(points.T), theirs(points.T), rtol=1e-8, strict=True)
    assert isinstance(ours(points[0, 0]), float)
    assert ours([]).shape == (0,)


def test_edges_follow_scipy(gamma):
    x = [np.nan, -np.inf, -1, np.inf]
    assert_array_equal(gamma.cdf(x), GAMMA.cdf(x))
    q = [np.nan, -0.1, 0, 1, 1.1]
    assert_array_equal(gamma.ppf(q), GAMMA.ppf(q))
    assert gamma.support() == GAMMA.support()


def test_moments_and_var_is_the_variance(gamma):
    assert_allclose([gamma.mean(), gamma.std(), gamma.var(), gamma.median()], [18, 6, 36, GAMMA.median()], rtol=1e-8)
    assert_allclose(gamma.stats("mvsk"), GAMMA.stats("mvsk"), rtol=1e-8)
    assert_allclose(gamma.interval(0.9), GAMMA.interval(0.9), rtol=1e-8)
    with pytest.raises(TypeError, match="ppf"):
        gamma.var(0.99)


def test_errors_cover_the_truth(gamma):
    levels = np.array([0.9, 0.999])
    # E[X; X > v] is the mean times the tail of the gamma of the next shape.
    truth = 18 * stats.gamma(10, scale=2).sf(GAMMA.ppf(levels)) / (1 - levels)
    value, error = gamma.estimate("es", levels)
    assert np.all(np.abs(value - truth) <= error + 1e-13 * truth) and np.all(error <= 1e-8 * truth)
    assert_allclose(gamma.es(levels), truth, rtol=1e-8)
    (answer,) = gamma.measure("var", 0.9)
    assert (answer.at, answer.within_tolerance, answer.value) == (0.9, True, pytest.approx(GAMMA.ppf(0.9), rel=1e-8))


def test_a_later_query_far_outside_is_refined(gamma):
    gamma.cdf(18)
    assert_allclose(gamma.sf(900), GAMMA.sf(900), rtol=1e-8)
    assert_allclose(gamma.isf(1e-100), GAMMA.isf(1e-100), rtol=1e-8)
    assert_allclose(gamma.cdf(0.01), GAMMA.cdf(0.01), rtol=1e-8)


def test_atoms():
    ours, theirs = tailtrain.solve(Components("bernoulli", p=np.full(30, 0.2))), stats.binom(30, 0.2)
    k = np.array([0, 5, 5.5, 30])
    assert_allclose(ours.pmf(k), theirs.pmf(k), rtol=1e-6)
    assert_array_equal(ours.ppf([0.1, 0.99]), theirs.ppf([0.1, 0.99]))


def test_draws_are_seeded_and_follow_the_law(gamma):
    draws = gamma.rvs((50, 40), random_state=1)
    assert draws.shape == (50, 40) and isinstance(gamma.rvs(), float)
    assert stats.kstest(draws.ravel(), GAMMA.cdf).pvalue > 1e-3
    assert_array_equal(draws, gamma.rvs((50, 40), random_state=np.random.default_rng(1)))
    assert not np.array_equal(gamma.rvs(3), gamma.rvs(3))


def test_contributions_of_gammas_go_by_shape():
    block = Components("gamma", shape=[2, 3, 4], scale=2, name=["a", "b", "c"], labels={"Desk": ["x", "y", "x"]})
    result = tailtrain.solve(block)
    shares = result.contributions(0.99).to_frame()["value"] / result.es(0.99)
    assert shares.to_dict() == pytest.approx({"a": 2 / 9, "b": 3 / 9, "c": 4 / 9}, rel=1e-5)
    by_desk = result.contributions(0.99, by="desk")
    assert dict(zip(by_desk.names, by_desk.values / result.es(0.99), strict=True)) == pytest.approx(
        {"x": 6 / 9, "y": 3 / 9}, rel=1e-5
    )


def test_a_pipeline_by_name_and_its_cores():
    result = tailtrain.solve(Components("normal", mean=0, sd=1), engine="qtt", builder="multiscale", truncator="svd")
    assert result.cdf(1) == pytest.approx(stats.norm.cdf(1), rel=1e-6)
    summary, cores = result.summary, result.cores
    assert (summary.engine, summary.builder) == ("qtt", "multiscale")
    assert [(part.leaves, part.builder) for part in summary.parts] == [(1, "multiscale")]
    assert cores[0].shape[0] == cores[-1].shape[2] == 1
    assert all(a.shape[1:] == (2, b.shape[0]) for a, b in itertools.pairwise(cores))
    assert max(core.shape[2] for core in cores) == max(summary.ranks)
    with pytest.raises(tailtrain.Error, match="engine='qtt'"):
        _ = tailtrain.solve(Components("bernoulli", p=0.5), engine="exact").cores


def test_a_missed_tolerance_warns_here_or_raises():
    rough = {"engine": "monte-carlo", "scenarios": 1000}
    model = Components("normal", mean=0, sd=1)
    for method in ("cdf", "es"):
        with pytest.warns(tailtrain.TailtrainWarning, match="misses the tolerance") as caught:
            getattr(tailtrain.solve(model, **rough), method)(0.9)
        assert caught[0].filename == __file__
        with warnings.catch_warnings(), pytest.raises(tailtrain.ConvergenceError):
            warnings.simplefilter("ignore")
            getattr(tailtrain.solve(model, strict=True, **rough), method)(0.9)


def test_an_infinite_mean():
    result = tailtrain.solve(Components("levy", scale=1))
    assert result.ppf(0.9) == pytest.approx(stats.levy.ppf(0.9), rel=1e-6)
    with pytest.warns(tailtrain.TailtrainWarning, match="infinite"):
        assert result.es(0.9) == result.mean() == np.inf


def test_a_result_pickles(gamma):
    assert pickle.loads(pickle.dumps(gamma)).cdf(20) == pytest.approx(GAMMA.cdf(20), rel=1e-8)


def test_threads_may_share_a_result(gamma):
    points = np.linspace(5, 60, 16)
    with ThreadPoolExecutor(4) as pool:
        assert_allclose(list(pool.map(gamma.sf, points)), GAMMA.sf(points), rtol=1e-8)


def test_ctrl_c_stops_a_long_solve_and_the_result_lives_on():
    block = Components("lognormal", mu=np.linspace(0, 1, 20_000), sigma=1)
    result = tailtrain.solve(block, engine="monte-carlo", scenarios=10**7, threads=1)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    # The solve would take an hour, and the timer's thread can send the signal only if the GIL is free meanwhile.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            result.ppf(0.99)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert result.mean() == pytest.approx(np.exp(np.linspace(0, 1, 20_000) + 0.5).sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("block", "law", "scale"),
    [
        (Components("lognormal", mu=0, sigma=2), stats.lognorm(2), "log"),
        (Components("binomial", n=40, p=0.1), stats.binom(40, 0.1), "linear"),
        (Components("poisson", mean=1e6), stats.poisson(1e6), "linear"),
    ],
)
def test_plot_draws_the_tail(block, law, scale):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure = tailtrain.solve(block).plot()
        figure.savefig("plot.png", dpi=40)
    tail = figure.axes[1]
    x, y = tail.lines[0].get_data()
    assert_allclose(y, law.sf(x), rtol=0.01, atol=1e-7)
    assert (tail.get_xscale(), tail.get_yscale()) == (scale, "log")
    pyplot.close(figure)
