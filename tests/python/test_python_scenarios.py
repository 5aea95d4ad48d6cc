"""solve_many on each kind of executor."""

import io
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import tailtrain
from scipy import stats
from tailtrain import Components


@contextmanager
def dask_cluster():
    from distributed import Client, LocalCluster

    # Without a dashboard the scheduler still serves HTTP, by default on every interface.
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        yield client.get_executor()


EXECUTORS = {
    "none": nullcontext,
    "threads": lambda: ThreadPoolExecutor(2),
    "forked": lambda: ProcessPoolExecutor(2, multiprocessing.get_context("fork")),
    "dask": dask_cluster,
}


@pytest.mark.parametrize("kind", EXECUTORS)
def test_one_bad_scenario_does_not_lose_the_others(kind):
    Path("book.csv").write_text("PD,EAD\n" + "0.1,1\n" * 50)
    models = {
        "arrays": Components("bernoulli", p=0.05, count=50),
        "bad": Components("bernoulli", p=1.5),
        "file": "book.csv",
        "lost": "missing.csv",
        "frame": pd.DataFrame({"PD": [0.2] * 50, "EAD": 1}),
        "file object": io.StringIO("PD,EAD\n" + "0.15,1\n" * 50),
        "stream": pa.table({"PD": [0.25] * 50, "EAD": [1] * 50}).to_reader(),
        "lazy": pl.scan_csv("book.csv"),
    }
    with EXECUTORS[kind]() as executor, pytest.warns(tailtrain.TailtrainWarning, match="2 of 8 scenarios failed"):
        scenarios = tailtrain.solve_many(models, {"var": 0.99, "sf": [12], "mean": ()}, executor=executor, tol=1e-8)

    assert [scenario.name for scenario in scenarios] == list(models)
    for scenario, p in zip(scenarios[:4:2] + scenarios[4:], (0.05, 0.1, 0.2, 0.15, 0.25, 0.1), strict=True):
        law = stats.binom(50, p)
        found = scenario.value("var", 0.99), scenario.value("sf", 12), scenario.value("mean")
        assert found == pytest.approx((law.ppf(0.99), law.sf(12), law.mean()), rel=1e-8)
    with pytest.raises(tailtrain.InputError, match="1.5"):
        scenarios[1].value("mean")
    assert "missing.csv" in str(scenarios[3].failure)


def test_warnings_come_back_with_their_scenario():
    with pytest.warns(tailtrain.TailtrainWarning, match="1 of 2 scenarios have warnings"):
        light, heavy = tailtrain.solve_many([Components("gamma", shape=2, scale=1), Components("levy", scale=1)])
    assert (light.name, light.warnings, light.value("mean")) == (0, [], 2)
    assert any("infinite" in warning for warning in heavy.warnings)


def test_an_executor_that_refuses_work_fails_each_scenario():
    executor = ThreadPoolExecutor()
    executor.shutdown()
    with pytest.warns(tailtrain.TailtrainWarning):
        (scenario,) = tailtrain.solve_many([Components("poisson", mean=1)], executor=executor)
    assert isinstance(scenario.failure, RuntimeError)


@pytest.mark.filterwarnings("ignore::tailtrain.TailtrainWarning")
def test_dask_reads_every_file_again_after_it_changes():
    Path("model.toml").write_text('[[table]]\nfile = "book.csv"\n')
    batches = []  # Kept, since a failure's traceback holds the batch's futures, and Dask their answers.
    with dask_cluster() as executor:
        for exposure, between in ((100, 0), (200, 1)):
            Path("book.csv").write_text(f"PD,EAD,Sector\n0.5,{exposure},a\n0.5,{exposure},b\n")
            Path("matrix.csv").write_text(f",a,b\na,1,{between}\nb,{between},1\n")
            models = ["book.csv", "model.toml", {"PD": [0.5, 0.5], "EAD": 1, "Sector": ["a", "b"]}, "late.csv"]
            options = {"correlation": 0.5, "sector_correlation": Path("matrix.csv").resolve()}
            batches.append(tailtrain.solve_many(models, {"mean": (), "cdf": 0}, executor=executor, **options))
            Path("late.csv").write_text("PD,EAD,Sector\n0.5,6,a\n")
    before, after = batches
    assert [scenario.value("mean") for scenario in before[:2] + after[:2]] == pytest.approx([100, 100, 200, 200])
    # Neither defaults with the chance 1/4 + asin(r) / 2 pi.
    assert [batch[2].value("cdf", 0) for batch in batches] == pytest.approx([1 / 4, 1 / 3])
    assert "late.csv" in str(before[3].failure) and after[3].value("mean") == pytest.approx(3)
