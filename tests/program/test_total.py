"""A treaty on the total, and the sides of a model's treaties, against SciPy and sums over atoms."""

import itertools
import math

import numpy as np
import pytest
import treaty_references as laws
from scipy import integrate, stats


class Terms:
    def __init__(self, deductibles, limits, shares=None, keep="ceded"):
        self.layers = list(zip(deductibles, limits, shares or [1] * len(limits), strict=True))
        self.keep = keep
        self.knots = sorted({knot for d, m, _ in self.layers for knot in (d, d + m) if knot < np.inf})
        self.text = f'[total]\ndeductibles = {deductibles}\nlimits = {limits}\nkeep = "{keep}"\n'
        self.text += f"shares = {shares}\n" if shares else ""

    def __call__(self, y):
        ceded = sum(s * np.clip(y - d, 0, m) for d, m, s in self.layers)
        return y - ceded if self.keep == "net" else ceded


def component(distribution, **parameters):
    return f"component = [{laws.inline(distribution, **parameters)}]\n"


def holds(result, truth, known=1e-11):
    return abs(result["value"] - truth) <= result["error"] + known * abs(truth)


def mean_of(law, function, knots):
    edges = [law.support()[0], *sorted(knots), np.inf]
    return sum(
        integrate.quad(lambda y: function(y) * law.pdf(y), a, b, epsabs=0, epsrel=1e-11)[0]
        for a, b in itertools.pairwise(edges)
    )


def moments(mean):
    """The four measures of moments, given the mean of any function."""
    centre = mean(lambda y: y)
    m2, m3, m4 = (mean(lambda y, k=k: (y - centre) ** k) for k in (2, 3, 4))
    return {"mean": centre, "sd": m2**0.5, "skewness": m3 / m2**1.5, "kurtosis": m4 / m2**2 - 3}


def measures(*names):
    return [f"--measure={name}" for name in names]


GAMMAS = component("gamma", shape=2, scale=1.5, count=3), stats.gamma(6, scale=1.5)
NORMALS = component("normal", mean=3, sd=3, count=4), stats.norm(12, 6)
TOWERS = {
    "net of a stop-loss": Terms([12], [6], keep="net"),
    "ceded in shares": Terms([4, 10, 12], [3, 6, 20], [0.5, 0.25, 0.5]),
    "ceded with no limit": Terms([15], [np.inf], [0.8]),
    "net of no limit": Terms([0, 14], [np.inf, np.inf], [0.25, 0.75], "net"),
}


@pytest.mark.parametrize("terms", TOWERS.values(), ids=TOWERS)
@pytest.mark.parametrize(("text", "law"), [GAMMAS, NORMALS], ids=["gamma", "normal"])
def test_a_smooth_total(tailtrain, text, law, terms):
    gross = 19.5 if terms(19.5) < terms(20) else 13
    x, slope = terms(gross), 4 * (terms(gross + 0.25) - terms(gross))
    asked = measures("mean", "sd", "skewness", "kurtosis", f"log-sf={x}", f"layer-loss={x}", "isf=0.01")
    model = tailtrain.write("total.toml", text + terms.text)
    output = tailtrain.json(model, "--strict", f"--cdf={x}", f"--pdf={x}", "--var=0.6", "--es=0.6", *asked)

    def mean(function, *more):
        return mean_of(law, lambda y: function(terms(y)), [*terms.knots, *more])

    var = terms(law.ppf(0.6))
    truths = moments(mean) | {
        "cdf": law.cdf(gross),
        "log-sf": law.logsf(gross),
        "pdf": law.pdf(gross) / slope,
        "var": var,
        "isf": terms(law.isf(0.01)),
        "layer-loss": mean(lambda y: max(y - x, 0), gross),
        "es": var + mean(lambda y: max(y - var, 0), law.ppf(0.6)) / 0.4,
    }
    for name, truth in truths.items():
        assert holds(output.result(name), truth, 1e-10), name


def test_a_layer_makes_atoms(tailtrain):
    text, law = GAMMAS
    net = tailtrain.write("net.toml", text + Terms([12], [6], keep="net").text)
    output = tailtrain.json(net, "--strict", "--measure=pmf=12", "--cdf=12", "--var=0.9")
    assert holds(output.result("pmf"), law.cdf(18) - law.cdf(12))
    assert holds(output.result("cdf"), law.cdf(18))
    assert output.value("var") == 12
    ceded = tailtrain.write("ceded.toml", text + Terms([12, 18], [0.1, 0.2]).text)
    output = tailtrain.json(ceded, "--strict", "--measure=pmf=-1,0,0.05,0.3", "--sf=0.3", "--var=0.5")
    for x, truth in {-1: 0, 0: law.cdf(12), 0.05: 0, 0.3: law.sf(18.2)}.items():
        assert holds(output.result("pmf", x), truth)
    assert output.value("sf") == output.value("var") == 0


def test_digits_survive_just_past_the_deductible(tailtrain):
    text, law = GAMMAS
    deductible = float(law.ppf(0.99)) - 1e-3
    model = tailtrain.write("total.toml", text + Terms([deductible], [0.01]).text)
    output = tailtrain.json(model, "--strict", "--var=0.99", "--measure=mean")
    assert holds(output.result("var"), 1e-3, 1e-10)
    assert holds(output.result("mean"), integrate.quad(law.sf, deductible, deductible + 0.01)[0])


def test_a_small_loss_keeps_its_digits_under_a_high_deductible(tailtrain):
    law = stats.gamma(0.1)
    model = tailtrain.write(
        "total.toml", component("gamma", shape=0.1, scale=1) + Terms([1e12], [1e12], keep="net").text
    )
    output = tailtrain.json(model, "--strict", "--var=0.1", "--cdf=1e-9", *measures("mean", "sd"))
    for name, truth in {"var": law.ppf(0.1), "cdf": law.cdf(1e-9), "mean": 0.1, "sd": law.std()}.items():
        assert holds(output.result(name), truth), name


def check_atoms(output, kept, masses, level):
    order = np.argsort(kept)
    var = kept[order][np.searchsorted(np.cumsum(masses[order]), level)]
    truths = moments(lambda function: masses @ function(kept))
    truths |= {"var": var, "es": var + masses @ np.maximum(kept - var, 0) / (1 - level)}
    for result in output["results"]:
        assert holds(result, truths[result["measure"]], 1e-10), result


@pytest.mark.parametrize("terms", TOWERS.values(), ids=TOWERS)
def test_a_count(tailtrain, terms):
    model = tailtrain.write("total.toml", component("poisson", mean=11) + terms.text)
    asked = measures("mean", "sd", "skewness", "kurtosis")
    output = tailtrain.json(model, "--strict", "--var=0.9", "--es=0.9", *asked)
    check_atoms(output, terms(np.arange(100)), stats.poisson(11).pmf(np.arange(100)), 0.9)


@pytest.mark.parametrize("engine", ["auto", "grid", "monte-carlo"])
def test_defaults_tied_by_a_factor(tailtrain, engine):
    terms, loans = Terms([2.5], [4], [0.5], "net"), 20
    text = component("bernoulli", p=0.1, count=loans) + '[dependence]\nmodel = "gaussian-factor"\ncorrelation = 0.2\n'
    factor, weights = np.polynomial.hermite_e.hermegauss(120)
    chances = stats.norm.cdf((stats.norm.ppf(0.1) - 0.2**0.5 * factor) / 0.8**0.5)
    masses = stats.binom.pmf(np.arange(loans + 1)[:, None], loans, chances) @ weights / weights.sum()
    option = "--scenarios=20000" if engine == "monte-carlo" else "--strict"
    model = tailtrain.write("total.toml", text + terms.text)
    output = tailtrain.json(model, "--engine", engine, option, "--var=0.95", "--es=0.95", *measures("mean", "sd"))
    check_atoms(output, terms(np.arange(loans + 1)), masses, 0.95)
    assert output["sd_error"] < 0.1 * output["sd"]


@pytest.mark.parametrize("engine", ["auto", "dense", "grid", "multilevel"])
def test_a_year_of_claims(tailtrain, engine):
    terms = Terms([0, 6], [2, 5], [1, 0.5])
    text = laws.yearly_model(4, laws.Claim(laws.inline("exponential", mean=1), None))
    model = tailtrain.write("total.toml", text + terms.text)
    output = tailtrain.json(model, "--engine", engine, "--tol=1e-5", "--strict", "--sf=3", *measures("pmf=0", "sd"))
    counts = np.arange(1, 60)

    def sf(y):
        return stats.poisson.pmf(counts, 4) @ stats.gamma.sf(y, counts)

    first, second = (
        sum(integrate.quad(lambda y, k=k: k * terms(y) ** (k - 1) * sf(y), d, d + m)[0] * s for d, m, s in terms.layers)
        for k in (1, 2)
    )
    assert holds(output.result("sf"), sf(8))
    assert holds(output.result("pmf"), math.exp(-4))
    assert holds(output.result("sd"), (second - first**2) ** 0.5)


@pytest.mark.parametrize(
    ("text", "law"),
    [
        (component("pareto", shape=0.8, scale=1), stats.pareto(0.8)),
        (component("pareto", shape=1.5, scale=1), stats.pareto(1.5)),
        (component("student-t", df=1, count=2), stats.cauchy(0, 2)),
    ],
    ids=["no mean", "no variance", "neither tail has a mean"],
)
def test_a_limit_tames_a_heavy_tail(tailtrain, text, law):
    model = tailtrain.write("total.toml", text + Terms([5], [100]).text)
    output = tailtrain.json(model, "--strict", "--es=0.5", *measures("mean", "sd"))
    first, second = (integrate.quad(lambda y, k=k: k * y ** (k - 1) * law.sf(5 + y), 0, 100)[0] for k in (1, 2))
    assert holds(output.result("mean"), first, 1e-9)
    assert holds(output.result("sd"), (second - first**2) ** 0.5, 1e-9)
    assert holds(output.result("es"), 2 * first, 1e-9)
    output = tailtrain.json(tailtrain.write("net.toml", text + Terms([5], [100], keep="net").text), "--var=0.5")
    assert output["sd"] is None
    assert (output["mean"] is None) == (not np.isfinite(law.mean()))


def test_only_the_tail_that_is_kept_decides_the_variance(tailtrain):
    terms = Terms([3], [np.inf])
    rows = [laws.inline("pareto", shape=1.5, scale=1, weight=-1), laws.inline("exponential", mean=2)]
    output = tailtrain.json(
        tailtrain.write("light.toml", f"component = [{', '.join(rows)}]\n" + terms.text), "--var=0.5"
    )
    # The exponential has no memory, so what passes the deductible is exponential again.
    chance = mean_of(stats.pareto(1.5), lambda y: math.exp(-(3 + y) / 2), [])
    assert abs(output["sd"] - (8 * chance - 4 * chance**2) ** 0.5) <= output["sd_error"] < 1e-5
    heavy = tailtrain.write("heavy.toml", component("student-t", df=1.5) + terms.text)
    assert "standard deviation is infinite" in tailtrain.json(heavy, "--var=0.9").stderr


def test_what_has_no_meaning_is_refused(tailtrain):
    model = tailtrain.write("total.toml", laws.yearly_model(2, laws.lognormal(0, 1)) + Terms([5], [5]).text)
    for measure in ("es-contribution=0.9", "oep=3"):
        assert "leave out [total]" in tailtrain.refusal(model, "--measure", measure)
    assert "acts on components with an event" in tailtrain.refusal(
        tailtrain.write("tied.toml", GAMMAS[0] + Terms([5], [5]).text), "--correlation=0.1"
    )
    overlap = tailtrain.write("overlap.toml", GAMMAS[0] + Terms([5, 8], [5, 5], keep="net").text)
    assert "overlap.toml:2: in [total]: between 8 and 10" in tailtrain.refusal(overlap)


def test_the_table_and_the_report_name_the_treaty(tailtrain, tmp_path):
    model = tailtrain.write("total.toml", GAMMAS[0] + Terms([12], [6], keep="net").text)
    assert "net of the treaty on the total" in tailtrain("run", model, "--report", "total.html").stdout
    page = (tmp_path / "total.html").read_text()
    assert f"P(X = 12) = {GAMMAS[1].cdf(18) - GAMMAS[1].cdf(12):.3}" in page
    assert "tower(deductibles = 12, keep = net, limits = 6)" in page


def sides_of(tailtrain, text, *arguments):
    output = tailtrain.json(tailtrain.write("sides.toml", text), "--sides", "--strict", *arguments)
    return output, {side["name"]: side for side in output["sides"]}


@pytest.mark.parametrize("keep", ["ceded", "net"])
def test_the_sides_of_a_total(tailtrain, keep):
    text, law = GAMMAS
    output, sides = sides_of(tailtrain, text + Terms([12], [6], keep=keep).text, "--var=0.99")
    gross = law.ppf(0.99)
    assert list(sides) == ["gross", "ceded", "net"]
    for name, truth in {"gross": gross, "ceded": 6, "net": gross - 6}.items():
        assert holds(sides[name]["results"][0], truth)
    assert output["results"] == sides[keep]["results"]
    header, *rows = (
        line.split() for line in tailtrain("run", "sides.toml", "--sides").stdout.split("\n\n")[1].splitlines()
    )
    assert header == ["measure", "at", "gross", "error", "ceded", "error", "net", "error"]
    assert [float(cell) for cell in rows[3][2::2]] == pytest.approx([gross, 6, gross - 6], rel=1e-6)


def test_a_warning_names_its_side(tailtrain):
    output, _ = sides_of(tailtrain, component("pareto", shape=1.5, scale=1) + Terms([3], [2]).text, "--var=0.9")
    assert output["warnings"] == [f"{side}: The standard deviation is infinite." for side in ("gross", "net")]


SIZES = np.array([1, 4, 7, 12])
CLAIM = laws.Claim(laws.inline("empirical", values=SIZES.tolist()), None)
PER_CLAIM = Terms([3], [6], keep="net")


def yearly_masses(rate, sizes, nodes=512):
    """Of a Poisson number of claims, which take each of these whole sizes alike."""
    masses = np.bincount(np.rint(sizes).astype(int), minlength=nodes) / len(sizes)
    return np.fft.irfft(np.exp(rate * (np.fft.rfft(masses) - 1)))


def check_side(side, masses, terms=lambda y: y):
    check_atoms(side, terms(np.arange(len(masses))), masses, 0.95)


ASKED = ["--var=0.95", "--es=0.95", "--measure=mean"]


@pytest.mark.parametrize("keep", ["ceded", "net"])
def test_a_claim_with_no_tower_is_all_net(tailtrain, keep):
    small = laws.Claim(laws.inline("empirical", values=[2]), None)
    claim = laws.mixture([laws.tower(CLAIM, [3], [6], [1], keep), small], [0.8, 0.2])
    _, sides = sides_of(tailtrain, laws.yearly_model(2.5, claim) + laws.yearly_model(0.5, small), *ASKED)
    check_side(sides["gross"], yearly_masses(3, [*SIZES, 2, 2]))
    check_side(sides["ceded"], yearly_masses(2, SIZES - PER_CLAIM(SIZES)))
    check_side(sides["net"], yearly_masses(3, [*PER_CLAIM(SIZES), 2, 2]))


def test_a_tower_on_the_net_of_another(tailtrain):
    claim = laws.tower(laws.tower(CLAIM, [3], [6], [1], "net"), [2], [3], [1], "net")
    _, sides = sides_of(tailtrain, laws.yearly_model(2, claim), *ASKED)
    net = Terms([2], [3], keep="net")(PER_CLAIM(SIZES))
    for name, sizes in {"gross": SIZES, "ceded": SIZES - net, "net": net}.items():
        check_side(sides[name], yearly_masses(2, sizes))


def test_treaties_on_claims_and_on_the_total(tailtrain):
    stop_loss = Terms([8], [5])
    text = laws.yearly_model(2, laws.tower(CLAIM, [3], [6], [1], "net")) + stop_loss.text
    _, sides = sides_of(tailtrain, text, *ASKED)
    assert list(sides) == ["gross", "ceded per claim", "ceded on total", "net"]
    check_side(sides["gross"], yearly_masses(2, SIZES))
    check_side(sides["ceded per claim"], yearly_masses(2, SIZES - PER_CLAIM(SIZES)))
    check_side(sides["ceded on total"], yearly_masses(2, PER_CLAIM(SIZES)), stop_loss)
    check_side(sides["net"], yearly_masses(2, PER_CLAIM(SIZES)), lambda y: y - stop_loss(y))

    _, sides = sides_of(tailtrain, text.replace('keep = "net"', 'keep = "ceded"'), *ASKED)
    assert list(sides) == ["gross", "ceded", "net per claim", "net on total"]
    check_side(sides["ceded"], yearly_masses(2, SIZES - PER_CLAIM(SIZES)), stop_loss)
    assert sum(side["mean"] for side in sides.values()) == pytest.approx(2 * sides["gross"]["mean"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (laws.yearly_model(2, CLAIM), "the model has no treaty"),
        (laws.yearly_model(2, laws.layer(laws.tower(CLAIM, [3], [6], [1], "net"), 1, 2)), "lies within layer"),
        (
            laws.yearly_model(2, laws.tower(CLAIM, [3], [6], [1])) + laws.yearly_model(1, CLAIM) + Terms([8], [5]).text,
            "no one party's loss",
        ),
    ],
    ids=["no treaty", "hidden tower", "ceded and retained claims"],
)
def test_models_that_have_no_sides(tailtrain, text, message):
    assert message in tailtrain.refusal(tailtrain.write("sides.toml", text), "--sides")
