"""Distortion prices, their shares and reinstatement premiums, against closed forms, sums over atoms and quadrature."""

import math
import random

import numpy as np
import pricing_references as references
import pytest
from manual import blocks
from scipy import special, stats
from treaty_references import Claim, inline

HAZARD = "proportional-hazard"
LOADS = [(HAZARD, 0.6), ("wang", 0.5), ("dual", 3)]


def law(distribution, **parameters):
    return Claim(inline(distribution, **parameters), None)


def years(rate, claim, **more):
    return law("compound", frequency=law("poisson", mean=rate), severity=claim, **more)


def write(tailtrain, *rows, more=""):
    return tailtrain.write("model.toml", f"component = [{', '.join(row.text for row in rows)}]\n{more}")


def price(tailtrain, model, kind, a, *options):
    return tailtrain.json(model, "--measure", f"distortion(kind={kind})={a}", *options).result("distortion")


def shares(tailtrain, model, kind, a, *options, by=""):
    measure = f"distortion-contribution(kind={kind}{by and f',by={by}'})={a}"
    return tailtrain.json(model, "--measure", measure, *options)["results"]


def assert_holds(result, truth, tolerance=1e-6, known=1e-12):
    assert abs(result["value"] - truth) <= result["error"] + known * abs(truth), (result, truth)
    assert result["error"] <= tolerance * abs(truth) * 1.001, (result, truth)


CLOSED_FORMS = {
    "exponential": (law("exponential", mean=2), HAZARD, 0.25, 8),
    "lognormal": (law("lognormal", mu=1, sigma=2), "wang", 0.7, math.exp(1 + 0.7 * 2 + 2)),
    "gains and losses": (law("normal", mean=-1, sd=3), "dual", 2, -1 + 3 / math.sqrt(math.pi)),
    "nearly cancelling": (law("normal", mean=-1, sd=2), "wang", 0.51, 0.02),
    "a discount": (law("normal", mean=5, sd=2), "wang", -1.5, 2),
    "far from 0": (law("normal", mean=1e6, sd=1000), "wang", 2, 1002000),
    "bounded": (law("uniform", lower=0, upper=1), "dual", 50, 50 / 51),
    "gains alone": (law("exponential", mean=1, weight=-1), "dual", 0.5, -2),
    "barely finite": (law("pareto", shape=2.1), HAZARD, 0.5, 21),
    "barely a mean": (law("pareto", shape=1.05), "dual", 2, 2 * 21 - 2.1 / 1.1),
    "no mean": (law("pareto", shape=0.8), HAZARD, 2, 1.6 / 0.6),
    "a rare event": (law("bernoulli", p=1e-8, weight=5), HAZARD, 0.5, 5e-4),
    "a constant": (law("bernoulli", p=1, weight=5), "wang", 1, 5),
    "no load": (law("gamma", shape=2, scale=3), HAZARD, 1, 6),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_prices_in_closed_form(tailtrain, name):
    row, kind, a, truth = CLOSED_FORMS[name]
    assert_holds(price(tailtrain, write(tailtrain, row), kind, a), truth)


@pytest.mark.parametrize(("kind", "a"), LOADS)
@pytest.mark.parametrize("rate", [0.05, 8])
def test_the_price_of_a_year_of_claims(tailtrain, rate, kind, a):
    model = write(tailtrain, years(rate, law("gamma", shape=1.5, scale=1)))
    truth = references.price_of_tail(kind, a, references.gamma_years(rate, 1.5), [0, 1, 10, 30, 200])
    assert_holds(price(tailtrain, model, kind, a), truth, known=1e-10)


@pytest.mark.parametrize(("kind", "a"), LOADS)
@pytest.mark.parametrize("mean", [0.01, 4, 3000])
def test_the_price_of_a_staircase(tailtrain, mean, kind, a):
    counts = np.arange(5000)
    truth = 0.1 * references.distort(kind, a, stats.poisson.sf(counts, mean)).sum()
    assert_holds(price(tailtrain, write(tailtrain, law("poisson", mean=mean, weight=0.1)), kind, a), truth, known=1e-11)


def test_a_rare_large_loss_behind_a_light_tail_is_priced(tailtrain):
    model = write(tailtrain, law("normal", mean=10, sd=1), law("poisson", mean=1e-4, weight=100))
    counts = np.arange(12)

    def sf(x):
        return special.ndtr(10 + 100 * counts - x) @ stats.poisson.pmf(counts, 1e-4)

    truth = references.price_of_tail(HAZARD, 0.5, sf, np.arange(0, 1000, 10))
    assert_holds(price(tailtrain, model, HAZARD, 0.5), truth, known=1e-10)


def test_a_far_limit_ends_a_power_law(tailtrain):
    model = write(tailtrain, law("layer", of=law("pareto", shape=1.5), limit=1e8))
    assert_holds(price(tailtrain, model, HAZARD, 0.5), 1 + (1e8**0.25 - 1) / 0.25)


@pytest.mark.parametrize(
    ("row", "kind", "a"),
    [
        (years(2, law("pareto", shape=2)), HAZARD, 0.5),
        (years(2, law("pareto", shape=2.5)), HAZARD, 0.35),
        (law("student-t", df=3), HAZARD, 0.3),
        (law("pareto", shape=0.9), "wang", 0.1),
    ],
)
def test_an_infinite_price_is_called_so(tailtrain, row, kind, a):
    output = tailtrain.json(write(tailtrain, row), "--measure", f"distortion(kind={kind})={a}")
    assert output.value("distortion") is None
    assert f"distortion at {a} is infinite." in output["warnings"]


@pytest.mark.unsanitized
def test_normal_risks_share_the_margin_by_their_variances(tailtrain):
    model = write(tailtrain, law("normal", mean=10, sd=3), law("normal", mean=-4, sd=4))
    for a in (0.5, -0.5):
        first, second = shares(tailtrain, model, "wang", a)
        assert_holds(first, 10 + a * 9 / 5)
        assert_holds(second, -4 + a * 16 / 5)


@pytest.mark.parametrize(("kind", "a"), [(HAZARD, 0.6), ("dual", 3)])
@pytest.mark.unsanitized
def test_the_shares_of_a_steady_and_a_volatile_line(tailtrain, kind, a):
    model = write(tailtrain, law("gamma", shape=30, scale=1), law("lognormal", mu=3, sigma=0.5))
    steady, volatile = shares(tailtrain, model, kind, a)
    truth = references.first_share_of_two(kind, a, stats.gamma(30), stats.lognorm(0.5, scale=math.exp(3)), depth=10)
    assert_holds(steady, truth, known=1e-8)
    whole = price(tailtrain, model, kind, a, "--tol", "1e-8")
    assert_holds(volatile, whole["value"] - truth, known=3e-8)


def test_lines_with_like_claims_share_by_their_rates(tailtrain):
    claim = law("gamma", shape=1.5, scale=1)
    model = write(tailtrain, years(0.1, claim), years(0.4, claim))
    truth = references.price_of_tail("wang", 0.5, references.gamma_years(0.5, 1.5), [0, 1, 10, 200])
    for share, part in zip(shares(tailtrain, model, "wang", 0.5), (0.2, 0.8), strict=True):
        assert_holds(share, part * truth, known=1e-10)


@pytest.mark.parametrize(("kind", "a"), [*LOADS, ("dual", 0.5)])
def test_an_atom_takes_its_mean_slope(tailtrain, kind, a):
    rng = random.Random(1)
    loans = [(rng.uniform(0.02, 0.4), rng.randint(1, 12), rng.choice(["north", "south"])) for _ in range(9)]
    model = tailtrain.write("book.csv", "PD,EAD,sector\n" + "".join(f"{p!r},{x},{name}\n" for p, x, name in loans))
    truths = references.lattice_shares(kind, a, [references.loan(p, x) for p, x, _ in loans])
    for share, truth in zip(shares(tailtrain, model, kind, a), truths, strict=True):
        assert_holds(share, truth)
    for share in shares(tailtrain, model, kind, a, by="sector"):
        assert_holds(share, sum(x for x, loan in zip(truths, loans, strict=True) if loan[2] == share["component"]))


def test_a_share_that_swings_from_atom_to_atom_is_not_taken_as_settled(tailtrain):
    model = write(tailtrain, law("bernoulli", p=0.178, weight=2), law("poisson", mean=0.118, weight=3))
    events = np.kron(stats.poisson.pmf(np.arange(30), 0.118), [1, 0, 0])
    truths = references.lattice_shares("wang", 0.5, [references.loan(0.178, 2), events])
    for share, truth in zip(shares(tailtrain, model, "wang", 0.5), truths, strict=True):
        assert_holds(share, truth)


@pytest.mark.unsanitized
def test_an_atom_between_two_levels_counts_in_the_errors_of_the_shares(tailtrain):
    step, loans = 0.002, [(0.287716, 1552), (0.258794, 4641), (0.092259, 1080)]
    tail = references.gamma_years(2.709, 1, 1.77327)((np.arange(40_000) + 0.5) * step)
    laws = [-np.diff(tail, prepend=1), *(references.loan(*loan) for loan in loans)]
    rows = [law("bernoulli", p=p, weight=amount * step) for p, amount in loans]
    model = write(tailtrain, years(2.709, law("exponential", mean=1.77327)), *rows)
    found = shares(tailtrain, model, "dual", 5, "--tol=1e-4")
    for share, truth in zip(found, references.lattice_shares("dual", 5, laws), strict=True):
        assert_holds(share, truth * step, tolerance=1e-3, known=2e-6)


def test_a_shortfall_is_shared_at_an_atom_that_no_grid_holds(tailtrain):
    small, large, sf = 3.3123, 9.871, references.gamma_years(0.5, 2)
    loans = law("bernoulli", p=0.1, weight=small), law("bernoulli", p=0.2, weight=large)
    model = write(tailtrain, *loans, years(0.5, law("gamma", shape=2, scale=1)))
    first, second, _ = tailtrain.json(model, "--strict", "--measure", "es-contribution=0.8")["results"]
    # VaR is the large loan alone.
    assert_holds(first, small * 0.1 * (0.2 + 0.8 * sf(large - small)) / 0.2)
    assert_holds(second, large * (0.2 - 0.8 * (0.1 * sf(large - small) + 0.9 * sf(large))) / 0.2)


def test_a_shortfall_is_shared_in_a_year_that_mostly_has_no_claim(tailtrain):
    fixed = law("categorical", values=[-2, 3], probabilities=[0.9, 0.1])
    model = write(tailtrain, fixed, years(0.1, law("gamma", shape=2, scale=1)))
    first, second = tailtrain.json(model, "--measure", "es-contribution=0.5")["results"]
    assert_holds(first, (0.1 * 3 - 0.4 * 2) / 0.5, tolerance=1e-12)
    assert_holds(second, 0.2 / 0.5, tolerance=1e-12)


@pytest.mark.unsanitized
def test_shares_that_the_work_does_not_buy_still_hold_and_add_up(tailtrain):
    rng = random.Random(2)
    loans = [(rng.uniform(0.01, 0.1), rng.randint(1, 300)) for _ in range(30)]
    model = tailtrain.write("book.csv", "PD,EAD\n" + "".join(f"{p!r},{x}\n" for p, x in loans))
    truths = references.lattice_shares("wang", 0.5, [references.loan(*loan) for loan in loans])
    found = shares(tailtrain, model, "wang", 0.5, "--max-work", "0.2")
    for share, truth in zip(found, truths, strict=True):
        assert_holds(share, truth, tolerance=0.2)
    assert sum(share["value"] for share in found) == pytest.approx(sum(truths), rel=1e-3)


@pytest.mark.parametrize(("deductible", "reinstatements", "rate"), [(0, 1, 1), (3, 2, 0.5), (0, 0, 1), (2, "inf", 1.5)])
def test_reinstatement_premiums_follow_panjer(tailtrain, deductible, reinstatements, rate):
    sizes, chances, limit = [1, 2, 5], [0.5, 0.3, 0.2], 5
    masses = [math.exp(-1.5)]
    for n in range(1, 200):
        masses.append(1.5 / n * sum(x * p * masses[n - x] for x, p in zip(sizes, chances, strict=True) if x <= n))
    restored, recovered = (
        np.clip(np.arange(200) - deductible, 0, (float(reinstatements) + k) * limit) @ masses for k in (0, 1)
    )
    model = write(tailtrain, years(1.5, law("categorical", values=sizes, probabilities=chances)))
    measure = f"reinstatement-premium(limit={limit},reinstatements={reinstatements},rate={rate})={deductible}"
    found = tailtrain.json(model, "--measure", measure).result("reinstatement-premium")
    assert_holds(found, recovered / (1 + rate * restored / limit))


@pytest.mark.parametrize(
    ("measure", "words"),
    [
        ("distortion=0.5", "kind"),
        ("distortion(kind=esscher)=0.5", "must be proportional-hazard, wang or dual"),
        ("distortion(kind=dual)=0", "dual needs a finite a above 0"),
        ("distortion(kind=proportional-hazard)=-1", "proportional-hazard needs a finite a above 0"),
        ("distortion(kind=wang)=30", "wang needs an a from"),
        ("distortion-contribution(kind=dual,by=colour)=2", "no column 'colour'"),
        ("distortion-contribution(kind=proportional-hazard)=0.5", "the price is infinite"),
        ("reinstatement-premium(limit=5,reinstatements=1.5)=0", "reinstatements"),
        ("reinstatement-premium(limit=0,reinstatements=1)=0", "limit"),
        ("reinstatement-premium(limit=5,reinstatements=1)=-1", "cannot be negative"),
    ],
)
def test_a_bad_request_says_what_is_wrong(tailtrain, measure, words):
    model = write(tailtrain, law("pareto", shape=1.5), law("exponential", mean=1))
    assert words in tailtrain.refusal(model, "--measure", measure)


def test_a_price_between_two_infinite_means_is_refused(tailtrain):
    model = write(tailtrain, law("student-t", df=1))
    assert "undefined" in tailtrain.refusal(model, "--measure", "distortion(kind=dual)=0.9")


def test_the_layer_of_the_manual_agrees_with_an_fft(tailtrain, root):
    (text,) = (code for _, code in blocks(root / "docs/insurance.md", "toml") if code.startswith("# layer.toml"))
    sigma, step = math.sqrt(math.log(5)), 1 / 16
    claim = stats.lognorm(sigma, scale=50 / math.sqrt(5))
    tails = np.r_[1, claim.sf(250 + np.arange(step / 2, 250, step)), 0]
    masses = np.fft.irfft(np.exp(20 * (np.fft.rfft(-np.diff(tails), 2**16) - 1)))
    year = 1 - np.cumsum(masses)[: 500 * 16]
    capped = tailtrain.write("capped.toml", text + "[total]\nlimits = [500]\n")
    assert_holds(
        price(tailtrain, capped, "wang", 0.25), step * references.distort("wang", 0.25, year).sum(), known=1e-7
    )
    measure = "reinstatement-premium(limit=250,reinstatements=1)=0"
    premium = tailtrain.json(tailtrain.write("layer.toml", text), "--measure", measure)["results"][0]
    assert_holds(premium, step * year.sum() / (1 + year[: 250 * 16].mean()), known=1e-7)


def test_simulation_gives_a_price_a_finite_error(tailtrain):
    model = write(tailtrain, law("exponential", mean=1))
    found = price(tailtrain, model, HAZARD, 0.7, "--engine", "monte-carlo", "--scenarios", "100000")
    assert_holds(found, 1 / 0.7, tolerance=0.1)
