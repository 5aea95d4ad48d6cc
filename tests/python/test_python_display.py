"""What a notebook and a terminal show."""

import pickle
import threading
from xml.etree import ElementTree

import numpy as np
import pytest
import tailtrain
from scipy import stats
from tailtrain import Components, Distribution, Estimate, Model

TAPE = {"name": ["Alder", "Birch"], "PD": [0.1, 0.2], "EAD": [2_000_000, 1_000_000]}


def rows_of(thing):
    """Parsing as XML also proves that the markup is whole."""
    page = ElementTree.fromstring(f"<div>{thing._repr_html_()}</div>")
    return [["".join(cell.itertext()) for cell in row] for row in page.iter("tr")]


def test_describe_has_separators_and_errors():
    answers = tailtrain.solve(TAPE).describe([0.95])
    header, mean, _, var, es = rows_of(answers)
    assert header == ["measure", "at", "value", "error"]
    assert (mean[:3], var[:3], es[:3]) == (
        ["mean", "", "400,000"],
        ["VaR", "95%", "2,000,000"],
        ["ES", "95%", "2,400,000"],
    )
    assert "2,400,000" in repr(answers)
    assert answers.to_frame()["value"].tolist() == [answer.value for answer in answers]


def test_the_error_shown_covers_the_digits_left_out():
    rng = np.random.default_rng(1)
    values = rng.normal(size=3000) * 10.0 ** rng.integers(-30, 30, 3000)
    for value, error in zip(values, np.abs(values) * 10 ** rng.uniform(-17, 2, 3000), strict=True):
        shown, bound = (float(text.replace(",", "")) for text in repr(Estimate(value, error)).split(" ± "))
        assert abs(shown - value) + error <= bound * (1 + 1e-15) <= 4 * error + 2e-8 * abs(value)


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (1234567.891, 0.2, "1,234,567.9 ± 0.3"),
        (1234567.891, 3000, "1,235,000 ± 4,000"),
        (1.5e-200, 0, "1.5e-200 ± 0"),
        (0, 0, "0 ± 0"),
        (np.inf, 0, "infinite"),
        (np.nan, np.nan, "undefined"),
        (2, np.inf, "2 ± unknown"),
    ],
)
def test_an_estimate_shows_the_digits_that_are_known(value, error, shown):
    assert repr(Estimate(value, error)) == shown


def test_a_result_shows_its_model_and_what_was_asked_and_solves_nothing():
    result = tailtrain.solve(TAPE)
    assert rows_of(result)[1][1:] == ["bernoulli(p=0.1 to 0.2)", "2", "1,000,000 to 2,000,000"]
    with result._session.solution() as solution:
        assert solution.summary()["engine"] == ""
    result.ppf(0.99)
    assert rows_of(result)[-1][:3] == ["VaR", "99%", "3,000,000"]


def test_a_result_is_shown_while_another_thread_solves():
    result, shown = tailtrain.solve(TAPE), []
    viewer = threading.Thread(target=lambda: shown.append(repr(result)))
    with result._session.solution():
        viewer.start()
        viewer.join(60)
        assert "bernoulli" in shown[0]


def test_names_are_escaped():
    names = ["<script>alert(1)</script>", "A & B, $1 to $2"]
    result = tailtrain.solve(TAPE | {"name": names})
    for table in (result.contributions(0.9), result.capital(0.9), result.measure("es-contribution", 0.9)):
        assert set(names) <= {cell for row in rows_of(table) for cell in row}
        assert "<script" not in table._repr_html_()


def test_a_long_table_shows_its_ends():
    names = [f"row {number}" for number in range(5000)]
    rows = rows_of(tailtrain.Contributions(names, np.ones(5000), np.zeros(5000)))
    assert len(rows) < 40 and (rows[1][0], rows[-1][0]) == ("row 0", "row 4999")


def test_return_periods():
    claims = Components("compound", frequency=stats.poisson(1), severity=Distribution("exponential", mean=1e6))
    header, row = rows_of(tailtrain.solve(claims).return_periods([1000]))
    largest = float(row[header.index("OEP")].replace(",", ""))
    assert row[0] == "1,000" and largest == pytest.approx(-1e6 * np.log(-np.log(0.999)), rel=1e-6)


def test_scenarios_stand_side_by_side_and_a_failure_is_named():
    with pytest.warns(tailtrain.TailtrainWarning):
        batch = tailtrain.solve_many({"base": TAPE, "bad": Components("bernoulli", p=2)}, {"var": 0.95})
    header, base, bad = rows_of(pickle.loads(pickle.dumps(batch)))
    assert (header, base[:2], bad[:2]) == (["scenario", "VaR 95%", "error"], ["base", "2,000,000"], ["bad", "failed"])
    assert "bad failed" in repr(batch) and "bad failed" in repr(batch[1])
    assert batch.to_frame()[["scenario", "value"]].values.tolist() == [["base", 2e6]]
    shares = rows_of(tailtrain.solve_many([TAPE], {"es-contribution": 0.9}))
    assert [row[3] for row in shares] == ["component", "Alder", "Birch"]


def test_a_list_parameter_is_not_counted_as_rows():
    block = Components("categorical", values=[0, 1, 5], probabilities=[0.5, 0.3, 0.2])
    assert rows_of(block)[1][1] == "1"


def test_a_broken_model_is_shown_all_the_same():
    model = Model(Components("no-such-law", p=[1, 2]))
    assert "no-such-law" in repr(model)
    model.components = None
    assert "Model" in repr(model) and "Model" in model._repr_html_()
