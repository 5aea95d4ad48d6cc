"""A what-if against convolutions in NumPy of the changed book, whose amounts are whole."""

import gc
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tailtrain
from scipy import special, stats
from tailtrain import Components, CreditRiskPlus, Distribution, GaussianFactor, InputError, Model, Total

ROWS = 1500
RNG = np.random.default_rng(17)
GRADES = np.array([0.01, 0.03, 0.08, 0.2])
P = RNG.choice(GRADES, ROWS)
AMOUNTS = RNG.integers(1, 9, ROWS).astype(float)
P[7] = 0.7
NAMES = [f"loan {row}" for row in range(ROWS)]
# The lattice of the references starts this far below 0.
BELOW, SIZE = 64, 8192
SHIFTED = "shifted points"


def loan(p, weight, **more):
    return Components("bernoulli", p=p, weight=weight, **more)


def masses(p, amounts, correlation=0.0):
    """By FFT at each node of the trapezoid rule over the factor."""
    pairs, counts = np.unique(np.column_stack([p, amounts]), axis=0, return_counts=True)
    omega = 2 * np.pi * np.arange(SIZE // 2 + 1) / SIZE
    jumps = np.exp(-1j * np.outer(pairs[:, 1], omega)) - 1
    nodes = np.arange(-8, 8, 0.04) if correlation else np.zeros(1)
    total = 0
    for y, weight in zip(nodes, stats.norm.pdf(nodes) / stats.norm.pdf(nodes).sum(), strict=True):
        given = special.ndtr((special.ndtri(pairs[:, 0]) - np.sqrt(correlation) * y) / np.sqrt(1 - correlation))
        total = total + weight * np.prod((1 + given[:, None] * jumps) ** counts[:, None], axis=0)
    return np.roll(np.fft.irfft(total, SIZE), BELOW)


def assert_law(result, mass, level=0.995):
    x = np.arange(SIZE) - BELOW
    var = x[np.searchsorted(mass.cumsum(), level)]
    mean = mass @ x
    for name, point, truth in [
        ("ppf", level, var),
        ("es", level, var + mass @ np.maximum(x - var, 0) / (1 - level)),
        ("sf", var, mass[x > var].sum()),
        ("cdf", round(mean), mass[x <= round(mean)].sum()),
        ("mean", None, mean),
        ("std", None, np.sqrt(mass @ (x - mean) ** 2)),
    ]:
        value, error = result.estimate(name, point)
        assert abs(value - truth) <= error + 1e-9 * truth, name
        assert error <= 1e-6 * truth, name


def after(add=None, remove=(), edit=None):
    p, amounts = P.copy(), AMOUNTS.copy()
    for row, values in (edit or {}).items():
        p[row], amounts[row] = values.get("p", p[row]), values.get("weight", amounts[row])
    p, amounts = np.delete(p, remove), np.delete(amounts, remove)
    if add is None:
        return p, amounts
    added = np.broadcast_arrays(add.distribution.parameters["p"], add.weight)
    return [np.append(old, np.repeat(new, int(add.count[0]))) for old, new in zip((p, amounts), added, strict=True)]


FEW_EVENTS = {
    "a loan": {"add": loan(0.02, 7)},
    "a large loan": {"add": loan(0.004, 300)},
    "a hedge": {"add": loan(0.05, -40)},
    "three alike": {"add": loan(0.1, 11, count=3)},
    "one less": {"remove": [int(np.argmax(P == 0.01))]},
    "a downgrade": {"edit": {int(np.argmax(P == 0.01)): {"p": 0.15}}},
}
MORE = {
    "a likely default less": {"remove": [7]},
    "all three": {"add": loan([0.3, 0.01], [2, 30]), "remove": [0, ROWS - 1], "edit": {40: {"weight": 25}}},
    "many loans": {"add": loan(np.full(50, 0.05), np.arange(50) % 4 + 1)},
    "many edits": {"edit": {row: {"p": 0.2} for row in range(0, ROWS, 10)}},
    "a certain loss": {"add": loan(1, 5)},
    "nothing": {},
}


@pytest.fixture(scope="module", params=[0.0, 0.1])
def book(request):
    result = tailtrain.solve(Model(loan(P, AMOUNTS, name=NAMES), GaussianFactor(0.1) if request.param else None))
    result.describe([0.995])
    return result, request.param


@pytest.mark.parametrize("name", FEW_EVENTS | MORE)
def test_the_law_after_a_change(book, name):
    result, correlation = book
    change = (FEW_EVENTS | MORE)[name]
    before = result.es(0.995)
    changed = result.what_if(**change)
    assert_law(changed, masses(*after(**change), correlation))
    assert name not in FEW_EVENTS or SHIFTED in changed.summary.reason
    assert result.es(0.995) == pytest.approx(before, rel=1e-9)


def test_what_ifs_of_what_ifs_keep_the_numbers_of_the_rows(book):
    result, correlation = book
    for step in range(12):
        result = result.what_if(add=loan(0.01, step + 1))
    result = result.what_if(remove=ROWS + 2, edit={"loan 3": {"weight": 20}}).what_if(edit={ROWS + 2: {"count": 2}})
    gc.collect()
    p, amounts = after(edit={3: {"weight": 20}}, add=loan(0.01, [*range(1, 13), 3]))
    assert_law(result, masses(p, amounts, correlation))
    assert_law(pickle.loads(pickle.dumps(result)), masses(p, amounts, correlation))


def test_masses_and_contributions_come_from_the_changed_rows():
    changed = tailtrain.solve(loan(P, AMOUNTS, name=NAMES), tol=1e-5).what_if(loan(0.03, 50, name="new"), "loan 1")
    with_new, without = masses(*after(add=loan(0.03, 50), remove=[1])), masses(*after(remove=[1]))
    assert changed.pmf(600) == pytest.approx(with_new[BELOW + 600], rel=1e-5)
    shares = {answer.component: answer.value for answer in changed.measure("es-contribution", 0.99)}
    assert list(shares) == [*NAMES, "new"] and shares["loan 1"] == 0
    var = np.searchsorted(with_new.cumsum(), 0.99)
    tied = (0.01 - with_new[var + 1 :].sum()) / with_new[var]
    assert shares["new"] == pytest.approx(
        50 * 0.03 * (without[var - 49 :].sum() + tied * without[var - 50]) / 0.01, 1e-4
    )
    assert changed.model.components[0].count[:3].tolist() == [1, 0, 1]


def test_laws_with_a_density_and_nested_parameters():
    gammas = tailtrain.solve(Components("gamma", shape=np.full(1200, 0.01), scale=2))
    assert gammas.what_if(edit={5: {"shape": 3.01}}, remove=[0, 1]).sf(50) == pytest.approx(stats.gamma.sf(25, 14.98))
    with_loan = gammas.what_if(loan(0.1, 9))
    assert with_loan.sf(50) == pytest.approx(stats.gamma.sf([25, 20.5], 12) @ [0.9, 0.1], rel=1e-6)
    assert SHIFTED in with_loan.summary.reason

    claims = tailtrain.solve(loan([0.5, 0.25], 10, severity=Distribution("exponential", mean=[1, 2])))
    only = claims.what_if(remove=0, edit={1: {"severity.mean": 3}})
    del claims
    gc.collect()
    assert only.sf(45) == pytest.approx(0.25 * np.exp(-1.5), rel=1e-6)
    alone = tailtrain.solve(Components("normal", mean=1, sd=3)).what_if(Components("normal", mean=2, sd=4))
    assert alone.ppf(0.99) == pytest.approx(stats.norm.ppf(0.99, 3, 5), rel=1e-6)


def test_a_new_row_joins_its_borrower_its_sector_and_the_treaty():
    shared = tailtrain.solve(loan(P, AMOUNTS, borrower=NAMES)).what_if(loan(P[2], 60, borrower="loan 2"))
    assert_law(shared, masses(*after(edit={2: {"weight": AMOUNTS[2] + 60}})))

    # One sector with unit amounts makes a negative binomial.
    sector = tailtrain.solve(Model(loan(0.1, 1, count=30, sector="a"), CreditRiskPlus({"a": 0.5})))
    assert sector.what_if(loan(0.2, 1, count=10, sector="a")).sf(12) == pytest.approx(stats.nbinom.sf(12, 2, 2 / 7))

    layer = tailtrain.solve(loan(P, AMOUNTS), total=Total(deductibles=600, limits=50)).what_if(loan(0.1, 30))
    paid = np.clip(np.arange(SIZE) - BELOW - 600, 0, 50)
    assert layer.mean() == pytest.approx(masses(*after(add=loan(0.1, 30))) @ paid, rel=1e-6)


def test_rows_from_a_table_and_by_their_lines(tmp_path):
    (tmp_path / "book.csv").write_text("EAD,PD\n100,0.1\n50,0.2\n")
    changed = tailtrain.solve(tmp_path / "book.csv").what_if(
        {"Owed": [8], "PD": [50]}, "book.csv:3", columns={"ead": "Owed"}, percent="PD"
    )
    assert changed.mean() == pytest.approx(14)


def test_threads_may_share_a_result_and_its_what_ifs(book):
    result, _ = book

    def effect(weight):
        return result.what_if(loan(0.02, weight)).es(0.995) - result.es(0.995)

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(effect, range(1, 17)))
    assert together == pytest.approx([effect(weight) for weight in range(1, 17)], abs=2e-3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"remove": ROWS}, "no row 1500. The model has 1500 rows"),
        ({"remove": -1}, "counted from 0"),
        ({"remove": "loan x"}, "no row is named 'loan x'"),
        ({"edit": {3: {"p": 1.5}}}, "row 4: p is 1.5"),
        ({"edit": {3: {"wieght": 2}}}, "Did you mean 'weight'"),
        ({"edit": {3: {"severity": 2}}}, "Remove the row, and add it anew"),
        ({"edit": {3: {"correlation": 1.5}}}, "correlation is 1.5"),
        ({"add": loan([0.1, 2], 1)}, "added table 1: row 2: p is 2"),
        ({"add": Model(loan(0.1, 1), total=Total(deductibles=1))}, "treaty on the total"),
    ],
)
def test_a_bad_change_is_refused_at_once(book, change, words):
    with pytest.raises(InputError, match=words):
        book[0].what_if(**change)


def test_a_mask_is_not_taken_for_numbers(book):
    with pytest.raises(TypeError, match="flatnonzero"):
        book[0].what_if(remove=P > 0.1)
