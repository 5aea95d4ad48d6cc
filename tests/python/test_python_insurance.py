"""Tables, treaties, event curves and prices from Python, against closed forms."""

import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tailtrain
from numpy.testing import assert_allclose
from scipy import stats
from tailtrain import Components, Distribution, InputError, Model, Total

EXPONENTIAL = Components("exponential", mean=10)


def test_rows_are_filtered_and_a_value_is_set():
    frame = pd.DataFrame({"kind": [1, 2, 2, 3], "region": ["EU", "eu", "US", "EU"], "size": [1, 10, 100, 1000]})
    options = {"distribution": "chi-squared", "columns": {"weight": "size"}, "set": {"df": 3}}
    assert tailtrain.solve(frame, where={"kind": 2}, **options).mean() == pytest.approx(330)
    assert tailtrain.solve(frame, where={"kind": [2, 3], "region": "EU"}, **options).mean() == pytest.approx(3030)
    with pytest.raises(InputError, match="kind"):
        tailtrain.read(frame, where={"kind": 7}, **options)


def test_a_file_without_a_header():
    Path("eigenvalues.txt").write_text("3\n2\n1\n")
    options = {"distribution": "chi-squared", "columns": {"weight": 1}, "set": {"df": 1}}
    assert tailtrain.solve("eigenvalues.txt", header=False, **options).var() == pytest.approx(28)


def test_columns_feed_nested_parameters():
    register = {"rate": [2, 0.5], "size": [10, 100]}
    model = tailtrain.read(
        register,
        distribution="compound",
        set={"frequency": "poisson", "severity": "exponential"},
        columns={"frequency.mean": "rate", "severity.mean": "size"},
    )
    assert tailtrain.solve(model).stats() == pytest.approx((70, 2 * (2 * 10**2 + 0.5 * 100**2)))


def test_an_sd_that_no_beta_has_is_capped_on_request():
    events = {"Rate": [0.1, 0.2], "MeanLoss": [10, 20], "SDLoss": [5, 80], "MaxLoss": 100}
    with pytest.raises(InputError, match="cap.sd"):
        tailtrain.solve(events)
    with pytest.warns(tailtrain.TailtrainWarning, match="lowered from 80"):
        assert tailtrain.solve(events, cap_sd=True).mean() == pytest.approx(5)


def test_return_periods_of_an_event_table():
    result = tailtrain.solve(pd.DataFrame({"Rate": [0.1, 0.005], "MeanLoss": [10, 1000]}))
    assert_allclose(result.oep([5, 10]), -np.expm1([-0.105, -0.005]), rtol=1e-6)
    table = result.return_periods([20, 150, 500]).to_frame()
    assert table.index.tolist() == [20, 150, 500]
    assert_allclose(table["oep"], [10, 10, 1000], rtol=1e-6)
    # Two small events or the large one come once in 104 years, and three or the large one once in 195.
    assert_allclose(table["aep"], [10, 20, 1000], rtol=1e-6)
    with pytest.raises(InputError, match="give 100"):
        result.return_periods(0.99)


def test_return_periods_without_events():
    with pytest.warns(tailtrain.TailtrainWarning, match="no OEP"):
        table = tailtrain.solve(EXPONENTIAL, total=Total(deductibles=5)).return_periods(100)
    aep = 10 * math.log(100) - 5
    assert_allclose([table.aep.value, table.oep.value, table.tvar.value], [[aep], [np.nan], [aep + 10]], rtol=1e-6)


def test_the_largest_event_of_a_scipy_severity():
    severity = stats.invweibull(2.5, scale=7)
    result = tailtrain.solve(Components("compound", frequency=stats.poisson(3), severity=severity))
    value, error = result.estimate("oep_quantile", [0.9, 0.999])
    assert np.all(np.abs(value - severity.isf(-np.log([0.9, 0.999]) / 3)) <= error + 1e-13 * value)
    assert np.all(error <= 1e-6 * value)


def test_a_treaty_on_the_total_in_every_form():
    Path("net.toml").write_text(
        '[total]\ndeductibles = [10]\nlimits = [20]\nkeep = "net"\n'
        '[[component]]\ndistribution = "exponential"\nmean = 10\n'
    )
    total = Total(deductibles=10, limits=20, keep="net")
    read = pickle.loads(pickle.dumps(tailtrain.read("net.toml")))
    assert (read.total.keep, len(read.components)) == ("net", 1)
    for result in (
        tailtrain.solve(EXPONENTIAL, total=total),
        tailtrain.solve(Model(EXPONENTIAL, total=total)),
        tailtrain.solve(read),
    ):
        assert_allclose(result.sf([5, 15]), np.exp([-0.5, -3.5]), rtol=1e-6)


@pytest.mark.parametrize("on_total", [True, False])
def test_gross_ceded_and_net(on_total):
    terms = {"deductibles": 10, "limits": 20, "shares": 0.5}
    tower = Distribution("tower", of=stats.gengamma(1, 1, scale=10), **terms)
    claims = Components("compound", frequency=stats.bernoulli([0.25, 0.75]), severity=tower)
    result = tailtrain.solve(EXPONENTIAL, total=Total(**terms)) if on_total else tailtrain.solve(claims)
    ceded = 5 * (math.exp(-1) - math.exp(-3))
    means = {name: side.mean() for name, side in result.sides().items()}
    assert means == pytest.approx({"gross": 10, "ceded": ceded, "net": 10 - ceded}, rel=1e-6)


def test_a_model_without_a_treaty_has_no_sides():
    with pytest.raises(InputError, match="treaty"):
        tailtrain.solve(EXPONENTIAL).sides()


def test_distortions_and_their_shares():
    assert_allclose(tailtrain.solve(EXPONENTIAL).distortion("proportional-hazard", [0.5, 0.8]), [20, 12.5], rtol=1e-6)
    # Wang's transform moves a normal law by a of its sd, which the parts share as they do the variance.
    normals = tailtrain.solve(Components("normal", mean=[10, 20], sd=[3, 4], name=["a", "b"]))
    assert normals.distortion("wang", 0.5) == pytest.approx(32.5, rel=1e-6)
    shares = normals.distortion_contributions("wang", 0.5)
    assert shares.names == ["a", "b"]
    assert_allclose(shares.values, [10.9, 21.6], rtol=1e-6)


def test_a_layer_and_its_reinstatements():
    def layer(deductible, limit):
        return 10 * (math.exp(-deductible / 10) - math.exp(-(deductible + limit) / 10))

    result = tailtrain.solve(EXPONENTIAL)
    assert result.layer_loss(5, limit=np.float64(8)) == pytest.approx(layer(5, 8), rel=1e-6)
    assert result.measure("layer-loss", 5, limit=8)[0].value == pytest.approx(layer(5, 8), rel=1e-6)
    premium = result.reinstatement_premium(5, limit=8, reinstatements=2, rate=0.5)
    assert premium == pytest.approx(layer(5, 24) / (1 + 0.5 * layer(5, 16) / 8), rel=1e-6)
