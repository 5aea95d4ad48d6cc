"""Dependence and capital from Python."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tailtrain
from scipy import stats
from tailtrain import Components, CreditRiskPlus, Dependence, GaussianFactor, InputError, Model, TFactor

NAMES, MATRIX = ["a", "b", "c"], [[1, 0.6, -0.2], [0.6, 1, 0.45], [-0.2, 0.45, 1]]
FRAME = pd.DataFrame(MATRIX, index=NAMES, columns=NAMES)
TAPE = pd.DataFrame({"EAD": [1, 2, 4], "PD": 0.5, "Sector": NAMES})
BOOK = Components("bernoulli", p=0.5, weight=[1, 2, 4], sector=NAMES)


def assert_orthant(result, latent):
    """With PDs of a half, all three default with Sheppard's probability, under any elliptical law."""
    pairs = np.broadcast_to(latent, (3, 3))[np.triu_indices(3, 1)]
    assert result.sf(6.5) == pytest.approx(1 / 8 + np.arcsin(pairs).sum() / (4 * np.pi), rel=2e-6)


@pytest.mark.parametrize("form", ["list", "array", "frame", "path"])
def test_the_forms_of_a_matrix(form):
    FRAME.to_csv("matrix.csv")
    given = {"list": MATRIX, "array": np.array(MATRIX), "frame": FRAME.iloc[::-1], "path": Path("matrix.csv")}[form]
    terms = {"sector_correlation": given} | ({"sectors": NAMES} if form in ("list", "array") else {})
    dependence = GaussianFactor(0.4, **terms)
    assert {dependence} == {GaussianFactor(0.4, sector_correlation=MATRIX, sectors=NAMES)}
    assert tailtrain.read(TAPE, correlation=0.4, **terms).dependence == dependence
    assert tailtrain.read(BOOK, correlation=0.4, **terms).dependence == dependence
    assert_orthant(tailtrain.solve(Model(BOOK, dependence)), 0.4 * np.array(MATRIX))


@pytest.mark.parametrize("source", [TAPE, BOOK], ids=["table", "built"])
def test_keywords_replace_one_term_and_an_object_all(source):
    model = tailtrain.read(source, dependence="t-factor(df=4)", correlation=0.1, sector_correlation=0.5)
    assert model.dependence == TFactor(4, 0.1, sector_correlation=0.5)
    assert tailtrain.read(model, correlation="basel").dependence == TFactor(4, "basel", sector_correlation=0.5)
    assert tailtrain.read(model, dependence="gaussian-factor").dependence == GaussianFactor(0.1, sector_correlation=0.5)
    assert tailtrain.read(model, dependence=TFactor(9), correlation=0.2).dependence == TFactor(9, 0.2)
    assert tailtrain.read(model, dependence="independent").dependence is None
    assert tailtrain.read(source, dependence=CreditRiskPlus({"a": 1})).dependence == CreditRiskPlus({"a": 1})
    assert_orthant(tailtrain.solve(model, correlation=0.6), 0.3)


def test_a_plugin_by_name():
    assert_orthant(tailtrain.solve(Model(BOOK, Dependence("t-factor", df=5, correlation=0.3))), 0.3)
    rates = dict.fromkeys(NAMES, 0.5)
    variance = tailtrain.solve(Model(BOOK, Dependence("creditrisk-plus", variance=rates))).var()
    assert variance == pytest.approx(21 * (0.5 + 0.5**3))


def test_loadings():
    loadings = pd.DataFrame({"world": [0.5, 0.3, 0], "oil": [0, -0.6, 0.4]})
    latent = (loadings @ loadings.T).to_numpy()
    model = tailtrain.read(TAPE.join(loadings), factors=["world", "oil"])
    assert model.components[0].loadings["oil"].tolist() == [0, -0.6, 0.4]
    assert_orthant(tailtrain.solve(model), latent)
    built = Components("bernoulli", p=0.5, weight=[1, 2, 4], loadings=loadings)
    assert_orthant(tailtrain.solve(Model(built, GaussianFactor())), latent)
    for dependence, message in [(None, "need a dependence"), (GaussianFactor(factors="world"), "loadings on 'oil'")]:
        with pytest.raises(InputError, match=message):
            tailtrain.solve(Model(built, dependence))


def test_a_statistical_error_is_a_note_unless_a_tolerance_is_stated():
    rng = np.random.default_rng(1)
    loadings = {f"F{i}": rng.uniform(-0.3, 0.3, 20) for i in range(6)}
    model = Model(Components("bernoulli", p=0.02, weight=np.arange(1, 21), loadings=loadings), GaussianFactor())
    result = tailtrain.solve(model, max_work=0.1, strict=True)
    value, error = result.estimate("sf", 40)
    assert error > 1e-6 * value
    assert sum("statistical" in note for note in result.notes) == 1
    with pytest.warns(tailtrain.TailtrainWarning, match="misses the tolerance of 1e-06"):
        tailtrain.solve(model, max_work=0.1, tol=1e-6).sf(40)


def test_borrowers():
    book = Components("bernoulli", p=0.5, weight=[1, 2, 4], borrower=["x", "x", None])
    tied = tailtrain.solve(book)
    assert tied.sf(6.5) == pytest.approx(1 / 4)
    assert any("borrower" in note for note in tied.notes)
    assert_orthant(tailtrain.solve(Model(book, borrowers=False)), 0)
    assert_orthant(tailtrain.solve(book, borrowers=False), 0)
    assert_orthant(tailtrain.solve(TAPE.assign(Obligor="x"), borrowers=False), 0)


def test_a_model_file_survives_reading_and_pickling():
    TAPE.to_csv("tape.csv", index=False)
    Path("model.toml").write_text(
        f'[dependence]\nmodel = "t-factor"\ndf = 4\ncorrelation = 0.4\nborrowers = false\nrepair = true\n'
        f'sectors = {NAMES}\nsector_correlation = {MATRIX}\n[[table]]\nfile = "tape.csv"\n'
    )
    model = pickle.loads(pickle.dumps(tailtrain.read("model.toml")))
    assert model.dependence == TFactor(4, 0.4, sector_correlation=FRAME, repair=True)
    assert (len(model.components), model.borrowers) == (1, False)
    assert any("loan tape of 3 loans" in note for note in tailtrain.solve(model).notes)


def test_a_pickle_of_the_release_before():
    model = Model(Components("bernoulli", p=0.5, weight=[1, 2, 4]), GaussianFactor(0.3))
    del model.components[0].loadings, model.borrowers
    vars(model.dependence).clear()
    vars(model.dependence).update(correlation=0.3)
    old = pickle.loads(pickle.dumps(model, protocol=0).replace(b"tailtrain.dependence", b"tailtrain.model"))
    assert repr(old.dependence) == "GaussianFactor(correlation=0.3)"
    assert_orthant(tailtrain.solve(old), 0.3)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"sector_correlation": MATRIX}, "needs the names of its rows"),
        ({"sector_correlation": MATRIX, "sectors": ["a", "b"]}, r"shape \(3, 3\), but sectors names 2"),
        ({"sector_correlation": [[1, 0], [1]], "sectors": ["a", "b"]}, "one length"),
        ({"sector_correlation": FRAME.reset_index(drop=True)}, "only one axis has '0'"),
        ({"sector_correlation": "none.csv"}, "none.csv"),
        ({"sector_correlation": 0.5, "factors": ["F"]}, "Keep one"),
        ({"sectors": NAMES}, "sectors names the rows"),
    ],
)
def test_bad_terms(terms, message):
    with pytest.raises(InputError, match=message):
        GaussianFactor(0.1, **terms)


def test_capital_and_var_contributions_of_normal_rows():
    """Each row's share beyond its mean is its share of the variance."""
    result = tailtrain.solve(Components("normal", mean=[1, 2, 3], sd=[1, 2, 2], sector=["a", "b", "a"]))
    economic, shares = 3 * stats.norm.ppf(0.99), np.array([5, 4]) / 9
    assert result.economic_capital([0.99]) == pytest.approx([economic])
    assert result.var_contributions(0.99, by="sector").values == pytest.approx([4, 2] + shares * economic, rel=1e-5)
    capital = result.capital(0.99, by="sector")
    assert capital.names == ["a", "b"]
    assert np.all(np.abs(capital.capital.value - shares * economic) <= capital.capital.error)
    assert capital.to_frame()["capital"].sum() == pytest.approx(capital.economic_capital.value)
    assert capital.to_frame()["expected_loss"].tolist() == pytest.approx([4, 2])


def test_capital_by_row_has_exposures():
    assert tailtrain.solve(TAPE.assign(LGD=0.5), correlation=0.2).capital(0.6).exposure.tolist() == [0.5, 1, 2]
