"""Every way to give a model, and the refusals."""

import json
import math
import pickle
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tailtrain
from manual import ROOT, blocks_with_output, imitate_root, is_excerpt, pages_with
from tailtrain import Components, CreditRiskPlus, Distribution, GaussianFactor, InputError, Model

PACKAGE = Path(tailtrain.__file__).parent
PROGRAM = next(filter(Path.exists, (folder / "bin/tailtrain" for folder in (PACKAGE, PACKAGE.parents[1]))))
TAPE = {"PD": [0.1, 0.2], "EAD": [200, 100], "LGD": [0.5, 0.5]}


def in_file(name="loans.csv"):
    pd.DataFrame(TAPE).to_csv(name, index=False)
    return name


@pytest.mark.parametrize(
    "make",
    [
        in_file,
        lambda: Path(in_file("prêts.csv")),
        lambda: pd.DataFrame(TAPE),
        lambda: pd.DataFrame(TAPE).convert_dtypes(),
        lambda: pd.DataFrame(TAPE).set_index(["PD", "LGD"]),
        lambda: pd.DataFrame(TAPE).set_index("EAD"),
        lambda: pd.DataFrame({"pd": ["10%", "20%"], "Exposure": ["$100", "$50"]}),
        lambda: TAPE | {"LGD": 0.5},
        lambda: Components("bernoulli", p=np.array([0.1, 9, 0.2])[::2], weight=pd.Series([100, 50])),
        lambda: [Components("bernoulli", p=0.1, weight=100), Components("binomial", n=1, p=0.2, weight=50)],
        lambda: pickle.loads(pickle.dumps(tailtrain.read(in_file()))),
    ],
)
def test_every_form_of_one_model(make):
    assert tailtrain.solve(make()).pmf([0, 50, 100, 150]) == pytest.approx([0.72, 0.18, 0.08, 0.02], rel=1e-6)


def test_identical_rows_stay_as_many():
    assert tailtrain.solve({"p": [0.5] * 4}, distribution="bernoulli").mean() == 2


def test_a_frame_is_named_by_its_index():
    frame = pd.DataFrame(TAPE, index=["first", "second"])
    assert tailtrain.solve(frame).contributions(0.9).names == ["first", "second"]


def test_a_list_parameter_is_not_a_column():
    block = Components("categorical", values=[0, 1, 5], probabilities=[0.5, 0.3, 0.2], weight=[1, 10])
    assert tailtrain.solve(block).mean() == pytest.approx(11 * 1.3)


def test_nested_distributions():
    frequency = Distribution("poisson", mean=3)
    severity = Distribution(
        "mixture",
        of=[Distribution("exponential", mean=1), Distribution("exponential", mean=3)],
        probabilities=[0.5, 0.5],
    )
    result = tailtrain.solve(pickle.loads(pickle.dumps(Components("compound", frequency=frequency, severity=severity))))
    assert (result.mean(), result.pmf(0)) == pytest.approx((6, math.exp(-3)), rel=1e-6)


@pytest.mark.filterwarnings("ignore::tailtrain.TailtrainWarning")
@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.name)
def test_an_example_has_the_mean_and_sd_that_the_program_finds(example):
    printed = subprocess.run([PROGRAM, "run", example, "--measure", "mean", "--json"], capture_output=True, check=True)
    output, result = json.loads(printed.stdout), tailtrain.solve(example)
    assert (result.mean(), result.std()) == pytest.approx((output["mean"] or np.inf, output["sd"] or np.inf), rel=1e-12)


def test_dependence():
    pair = Components("bernoulli", p=[0.5, 0.5])
    both = 0.25 + math.asin(0.3) / (2 * math.pi)
    assert tailtrain.solve(pair, correlation=0.3).pmf(2) == pytest.approx(both, rel=1e-6)
    own = Model(Components("bernoulli", p=0.5, correlation=[0.3, 0.3]), GaussianFactor())
    assert tailtrain.solve(own).pmf(2) == pytest.approx(both, rel=1e-6)
    sectors = Model(Components("bernoulli", p=[0.1, 0.2], sectors={"all": 1}), CreditRiskPlus({"all": 0.5}))
    assert tailtrain.solve(sectors).pmf(0) == pytest.approx((1 + 0.5 * 0.3) ** -2, rel=1e-6)


def test_a_model_that_was_read_can_be_stressed_without_moving_earlier_results():
    model = tailtrain.read(in_file())
    before = tailtrain.solve(model)
    model.components[0].weight *= 2
    assert (pickle.loads(pickle.dumps(before)).mean(), tailtrain.solve(model).mean()) == pytest.approx((20, 40))


@pytest.mark.parametrize(
    ("attempt", "error", "said"),
    [
        (lambda: tailtrain.solve("missing.csv"), InputError, "missing.csv"),
        (lambda: tailtrain.solve(pd.DataFrame({"PD": [0.1, None], "EAD": [1, 2]})), InputError, "table:2"),
        (lambda: tailtrain.solve(Components("bernoulli", p=[0.1, 1.5])), InputError, "1.5"),
        (lambda: tailtrain.solve(Components("bernouli", p=0.1)), InputError, "bernoulli"),
        (lambda: tailtrain.solve(Components("bernoulli", p=[0.1] * 3, weight=[1, 2])), InputError, "weight has 2"),
        (lambda: Components("bernoulli", p=0.1, weight=[]), InputError, "at least one"),
        (lambda: Components("bernoulli", p=np.ma.array([0.1, 0.2], mask=[0, 1])), InputError, "masked"),
        (lambda: Components("bernoulli", p=[[0.1, 0.2]]), InputError, "shape"),
        (lambda: Components("bernoulli", p=[0.1j]), InputError, "real"),
        (lambda: tailtrain.solve([]), InputError, "no components"),
        (lambda: tailtrain.solve(TAPE, filter="lanczoz"), InputError, "lanczoz"),
        (lambda: tailtrain.solve(TAPE, tolerance=1e-3), TypeError, "Did you mean 'tol'"),
        (lambda: tailtrain.solve(TAPE, seed=-1), TypeError, "seed cannot be -1"),
        (lambda: tailtrain.solve(TAPE).es(99), InputError, "level"),
        (lambda: tailtrain.solve(TAPE).rvs(10**12), tailtrain.LimitError, "memory"),
        (lambda: tailtrain.solve(Components("poisson", mean=1), sheet="a"), TypeError, "sheet"),
        (lambda: tailtrain.solve(3), TypeError, "a model is"),
    ],
)
def test_refusals(attempt, error, said):
    with pytest.raises(error, match=said):
        attempt()


def test_plugins_are_listed_and_a_broken_one_warns(tmp_path):
    (tmp_path / "broken.so").write_text("no library")
    with pytest.warns(tailtrain.TailtrainWarning, match="broken.so"):
        found = {(plugin.kind, plugin.name): plugin for plugin in tailtrain.plugins(tmp_path)}
    assert [(p.name, p.default) for p in found["distribution", "chi-squared"].parameters][1] == ("noncentrality", 0)


def test_the_package_ships_its_types():
    assert (PACKAGE / "py.typed").exists() and (PACKAGE / "_core.pyi").exists()


@pytest.mark.parametrize("page", pages_with("python"), ids=lambda page: page.name)
def test_the_examples_of_a_page_work(page, tmp_path, capsys):
    imitate_root(tmp_path)
    names = {"__name__": "__main__"}
    for _, code, shown in blocks_with_output(page, "python"):
        exec(compile(code, page.name, "exec"), names)
        printed = capsys.readouterr().out
        assert is_excerpt(shown, printed), f"{code}\nnow prints\n{printed}"
