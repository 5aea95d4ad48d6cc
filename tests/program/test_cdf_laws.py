"""Laws that a plugin gives by their CDF alone, from tests/plugin/fixtures/cdf_laws.cpp.

Alone they are held against SciPy. In a model they are held against a twin: the same law from built-in plugins whose CF
and moments are formulas.
"""

import math

import numpy as np
import pytest
from scipy import stats


def law(distribution, **parameters):
    return {"distribution": distribution} | parameters


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else repr(value)


def bare(formula):
    return law("bare-cdf", formula=formula)


def lomax(shape, gives=None):
    return law("lomax-by-cdf", shape=shape) | ({"gives": gives} if gives else {})


def claims(mean, severity):
    return law("compound", frequency=law("poisson", mean=mean), severity=severity)


EXPONENTIAL, GAMMA = law("exponential", mean=1), law("gamma", shape=2, scale=1)
TWINS = {
    "heavy": (lomax(1.5), law("generalized-pareto", shape=1 / 1.5, scale=1 / 1.5)),
    "both-sides": (bare("normal"), law("normal", mean=0, sd=1)),
    "bounded": (bare("uniform"), law("uniform", lower=2, upper=5)),
    "pole": (bare("pole"), law("gamma", shape=0.5, scale=1)),
    "kink": (
        bare("kink"),
        law("mixture", of=[EXPONENTIAL, law("shift", of=EXPONENTIAL, by=1.7)], probabilities=[0.7, 0.3]),
    ),
    "atoms": (bare("capped"), law("layer", of=EXPONENTIAL, deductible=0.5, limit=2.5)),
    "discrete": (bare("poisson"), law("poisson", mean=3)),
}
RISKS = ("--var=0.6,0.999", "--es=0.99")
FACTOR = {"model": "gaussian-factor", "correlation": 0.2}
SECTORS = {"model": "creditrisk-plus", "variance": {"all": 0.5}}
USES = {
    "sum": lambda x: {"component": [x | {"count": 10}]},
    "difference": lambda x: {"component": [x | {"weight": -2}, GAMMA]},
    "compound": lambda x: {"component": [claims(3, x)]},
    "layer": lambda x: {"component": [claims(3, law("layer", of=x, deductible=0.3, limit=4))]},
    "tower": lambda x: {"component": [claims(3, law("tower", of=x, deductibles=[0.5, 2], limits=[1, 3], keep="net"))]},
    "mixture": lambda x: {"component": [law("mixture", of=[x, GAMMA], probabilities=[0.4, 0.6], count=4)]},
    "factor": lambda x: {"component": [law("bernoulli", p=0.05, severity=x, count=30)], "dependence": FACTOR},
    "sectors": lambda x: {
        "component": [law("bernoulli", p=0.05, severity=x, count=30, sector="all")],
        "dependence": SECTORS,
    },
}


@pytest.fixture
def library(build):
    return build / "tests" / "plugin" / "fixtures" / "cdf_laws" / "cdf_laws.so"


@pytest.fixture
def solve(tailtrain, library):
    def run(model, *arguments):
        path = tailtrain.write("model.toml", "".join(f"{key} = {toml(value)}\n" for key, value in model.items()))
        output = tailtrain.json(path, "--plugin-path", library, *arguments)
        assert "that it claims" not in output.stderr
        return output

    return run


def holds(result, truth, tolerance=1e-6):
    return abs(result["value"] - truth) <= result["error"] + 1e-14 * abs(truth) and result["error"] <= tolerance * abs(
        truth
    )


def check_agreement(own, twin, tolerance=1e-6):
    for one, other in zip(own["results"], twin["results"], strict=True):
        assert abs(one["value"] - other["value"]) <= one["error"] + other["error"], (one, other)
        assert one["error"] <= tolerance * abs(one["value"]) + 1e-12, one


@pytest.mark.parametrize(
    ("given", "truth"),
    [
        (bare("narrow"), stats.norm(-1000, 0.5)),
        (bare("lognormal"), stats.lognorm(2)),
        (bare("negative"), stats.weibull_max(1)),
        (bare("arcsine"), stats.arcsine(-1, 2)),
        (bare("pole"), stats.gamma(0.5)),
        (lomax(3), stats.lomax(3)),
        (law("burr", power=1.5, shape=2, scale=1000), stats.burr12(1.5, 2, scale=1000)),
        (law("log-logistic", shape=2.5, scale=7), stats.fisk(2.5, scale=7)),
        (law("inverse-gamma", shape=3, scale=7), stats.invgamma(3, scale=7)),
    ],
    ids=lambda value: value.get("formula", value["distribution"]) if isinstance(value, dict) else "",
)
def test_a_law_alone(solve, given, truth):
    point, low = truth.ppf(0.7), truth.ppf(1e-9)
    questions = [f"--pdf={point:.17g}", f"--cdf={low:.17g}", "--measure=mean", "--measure=sd", "--var=0.01,0.9999"]
    output = solve({"component": [given]}, *questions)
    assert all(holds(output.result("var", level), truth.ppf(level)) for level in (0.01, 0.9999))
    assert holds(output.result("pdf"), truth.pdf(point))
    assert abs(output.value("cdf") - truth.cdf(low)) <= output.result("cdf")["error"] + 1e-20 < 1e-13
    assert abs(output.value("mean") - truth.mean()) <= output.result("mean")["error"] + 1e-14 < 1e-6 * truth.std()
    assert holds(output.result("sd"), truth.std(), 1e-3)


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("name", TWINS)
def test_a_law_agrees_with_its_twin(solve, name, use):
    own, twin = (solve(USES[use](x), *RISKS) for x in TWINS[name])
    # What rounding hides of so heavy a tail is in the error of ES.
    check_agreement(own, twin, 1e-3 if name == "heavy" else 1e-6)


@pytest.mark.parametrize("name", ["heavy", "atoms"])
def test_contributions_agree_with_the_twin(solve, name):
    own, twin = (solve({"component": [x | {"count": 2}, GAMMA]}, "--measure=es-contribution=0.99") for x in TWINS[name])
    check_agreement(own, twin, 1e-3 if name == "heavy" else 1e-5)


@pytest.mark.parametrize("name", ["heavy", "atoms", "discrete"])
def test_draws_agree_with_the_twin(solve, name):
    own, twin = ({"component": [x | {"count": 2}, GAMMA]} for x in TWINS[name])
    drawn = solve(own, "--sf=4,8", "--engine=monte-carlo", "--scenarios=50000")
    check_agreement(drawn, solve(twin, "--sf=4,8"), 0.2)


def test_a_count_may_be_given_by_its_cdf(solve):
    own, twin = (
        solve({"component": [law("compound", frequency=x, severity=GAMMA)]}, *RISKS) for x in TWINS["discrete"]
    )
    check_agreement(own, twin)


def test_thousands_of_atoms_are_not_taken_for_noise(solve):
    output = solve({"component": [bare("geometric") | {"count": 3}]}, "--var=0.999", "--measure=pmf=250")
    truth = stats.nbinom(3, 0.01)
    assert holds(output.result("var"), truth.ppf(0.999)) and holds(output.result("pmf"), truth.pmf(250))


def test_a_rare_and_remote_loss_counts_in_the_mean(solve):
    assert holds(solve({"component": [claims(40, bare("remote"))]}, "--measure=mean").result("mean"), 40 * (2 - 1e-7))


def test_an_atom_is_found_inside_a_density(solve):
    output = solve({"component": [bare("atom")]}, "--measure=pmf=1.7", f"--var={0.999 * -math.expm1(-1.7) + 0.0005}")
    assert holds(output.result("pmf"), 0.001) and holds(output.result("var"), 1.7)


@pytest.mark.parametrize(("gives", "tolerance"), [(None, 1e-3), ("index", 1e-4), ("sf", 1e-6), ("limited", 1e-6)])
def test_what_a_law_adds_narrows_the_error_of_a_heavy_tail(solve, gives, tolerance):
    var = 0.01 ** (-1 / 1.5) - 1
    output = solve({"component": [lomax(1.5, gives)]}, "--es=0.99")
    assert holds(output.result("es"), var + 2 * (1 + var), tolerance)


@pytest.mark.parametrize(
    ("given", "point", "truth"),
    [(lomax(3), 1e7, (1 + 1e7) ** -3), (bare("poisson"), 30, stats.poisson(3).sf(30))],
    ids=["density", "atoms"],
)
def test_a_tail_that_rounding_has_lost_is_within_the_error(solve, given, point, truth):
    for count in (1, 2):
        output = solve({"component": [given, law("bernoulli", p=1e-300)][:count]}, f"--sf={point}", "--max-work=0.2")
        assert abs(output.value("sf") - truth) <= output.result("sf")["error"] < 1e-10


def test_a_noisy_cdf_has_errors_that_cover_its_noise(solve):
    output = solve({"component": [bare("noisy")]}, "--var=0.99", "--sf=30")
    assert holds(output.result("var"), math.log(100), 1e-4)
    assert math.exp(-30) <= output.result("sf")["error"] < 1e-5


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("falls", "never falls"),
        ("too-high", "lies in [0, 1]"),
        ("too-low", "still 0.9"),
        ("never-zero", "still 0.1"),
        ("nan", "is NaN at 3."),
    ],
)
def test_what_is_no_cdf_is_refused(tailtrain, library, formula, words):
    model = tailtrain.write("model.toml", f"component = [{toml(bare(formula))}]")
    message = tailtrain.refusal(model, "--plugin-path", library, status=1)
    assert "model.toml:1" in message and "bare-cdf" in message and words in message


def test_the_checker_fails_the_faulty_laws_alone(tailtrain, library):
    process = tailtrain("plugins", "--check", library)
    failed = [line.split(maxsplit=3)[2:] for line in process.stdout.splitlines() if line.startswith("FAILED")]
    assert process.returncode != 0 and {name for name, _ in failed} == {"backwards", "dented", "unscaled"}
    for name, rule in [("dented", "has a CDF that never falls"), ("unscaled", "has a density that is the slope")]:
        assert any(own == name and text.startswith(rule) for own, text in failed)


@pytest.mark.parametrize(("alpha", "deductible"), [(0.3, 0.01), (0.3, 0.6), (40, 0.3)])
def test_the_moments_of_a_cut_beta_are_those_of_its_incomplete_integrals(solve, alpha, deductible):
    claim, top = law("beta", alpha=alpha, beta=60), deductible + 0.1

    def beyond(x, power):
        """E[Y^power; Y > x]"""
        return stats.beta(alpha, 60).moment(power) * stats.beta(alpha + power, 60).sf(x)

    ceded = beyond(deductible, 1) - deductible * beyond(deductible, 0) - beyond(top, 1) + top * beyond(top, 0)
    layer = law("layer", of=claim, deductible=deductible, limit=0.1)
    net = law("tower", of=claim, deductibles=[deductible], limits=[0.1], keep="net")
    for cut, truth in ((layer, ceded), (net, beyond(0, 1) - ceded)):
        mean = solve({"component": [cut]}, "--measure=mean").result("mean")
        assert abs(mean["value"] - truth) <= mean["error"] + 1e-12 * truth < 1e-10 * truth


@pytest.mark.parametrize("limited", [True, False])
def test_a_table_with_a_law_for_each_row(tailtrain, limited):
    """Against a lattice sum of the rows' mixture, whose claims are cut at the top of the lattice."""
    random, rows, step, size = np.random.default_rng(1), 600, 0.02, 2**14
    rate, scale = random.uniform(0.001, 0.01, rows), random.uniform(0.5, 4, rows)
    limit = random.integers(5, 40, rows) if limited else np.full(rows, np.inf)
    tailtrain.write("rows.csv", "Rate,Scale,Limit\n" + "".join(map("{},{},{}\n".format, rate, scale, limit)))
    burr = law("burr", power=2, shape=1.5)
    columns = (
        {'"severity.of.scale"': "Scale", '"severity.limit"': "Limit"} if limited else {'"severity.scale"': "Scale"}
    )
    table = law("compound", frequency=law("poisson"), severity=law("layer", of=burr) if limited else burr)
    table |= {"file": "rows.csv", "columns": {'"frequency.mean"': "Rate"} | columns}
    result = tailtrain.json(tailtrain.write("model.toml", f"table = [{toml(table)}]"), "--sf=30.5").result("sf")

    def on_lattice(h):
        # E min(X, x) = x / sqrt(1 + (x / scale)^2), whose second differences keep each cell's mean.
        x = np.minimum(np.arange(round(32 / h))[:, None] * h, limit)
        tail = np.diff((x / np.hypot(1, x / scale)) @ rate) / h
        damping = np.exp(-25 * np.arange(size) / size)
        jumps = np.fft.rfft(-np.diff(tail, prepend=rate.sum()) * damping[: len(tail)], size)
        masses = np.fft.irfft(np.exp(jumps - rate.sum())) / damping
        at = round(30.5 / h)
        return 1 - masses[:at].sum() - masses[at] / 2

    truth = (4 * on_lattice(step / 2) - on_lattice(step)) / 3
    assert abs(result["value"] - truth) <= result["error"] + 1e-8 * truth and result["within_tolerance"]


@pytest.mark.parametrize("engine", ["auto", "dense"])
def test_a_tail_nearer_to_a_pole_than_the_fit_reaches(solve, engine):
    """Two such gammas are an exponential."""
    output = solve(
        {"component": [bare("pole") | {"count": 2}]}, "--cdf=1e-10,1e-45", "--engine", engine, "--max-work=0.2"
    )
    for x in (1e-10, 1e-45):
        assert abs(output.value("cdf", x) - -math.expm1(-x)) <= output.result("cdf", x)["error"]
