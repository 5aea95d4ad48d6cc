"""NaN, infinity, 1e308 and 1e-308 anywhere give a right answer or a named refusal."""

import json
import math
import re

import pytest

EXTREMES = ["nan", "inf", "-inf", "1e308", "-1e308", "1e-308"]
PATIENCE = 30
CLAIM = '{ distribution = "exponential", mean = 1 }'
UNIFORM_TAILS = {
    "breaks": [0.25, 0.5, 0.75],
    "centre": 0.5,
    "terms": [2, 2],
    "coefficients": [-1.5 * math.log(2), 0.5 * math.log(2)] * 2,
    "errors": [1e-14, 1e-14],
    "anchors": [0, 1],
    "slopes": [1, 1],
    "remainders": [0.25, 0.25],
    "remainder_errors": [1e-14, 1e-14],
    "support": [0, 1],
    "jumps": [0.5],
}

# An ordinary case of each way to state each law.
LAWS = [
    ("arcsine", {"lower": 0, "upper": 1}),
    ("bernoulli", {"p": 0.3}),
    ("beta", {"alpha": 2, "beta": 3}),
    ("beta", {"mean": 0.4, "sd": 0.2, "lower": 0, "upper": 1}),
    ("binomial", {"n": 10, "p": 0.3}),
    ("burr", {"power": 2, "shape": 2, "scale": 1}),
    ("categorical", {"values": [3, 1, 2], "probabilities": [0.2, 0.3, 0.5]}),
    ("chebyshev-tails", UNIFORM_TAILS),
    ("chi-squared", {"df": 5, "noncentrality": 1}),
    ("compound", {"frequency": '{ distribution = "poisson", mean = 3 }', "severity": CLAIM}),
    ("discrete-uniform", {"lower": -1, "upper": 6}),
    ("empirical", {"values": [3, 1, 2]}),
    ("exponential", {"mean": 1}),
    ("gamma", {"shape": 3, "scale": 1}),
    ("generalized-pareto", {"shape": 0.2, "scale": 1, "location": 0}),
    ("geometric", {"p": 0.3}),
    ("geometric", {"mean": 2}),
    ("inverse-gamma", {"shape": 3, "scale": 1}),
    ("inverse-gaussian", {"mean": 1, "shape": 2}),
    ("layer", {"of": CLAIM, "deductible": 0.5, "limit": 2}),
    ("levy", {"scale": 1, "location": 0}),
    ("listed-masses", {"values": [1, 2], "masses": [1, 3], "error": 1e-12, "lower": 0, "upper": 4}),
    ("log-logistic", {"shape": 3, "scale": 1}),
    ("lognormal", {"mu": 0, "sigma": 1}),
    ("lognormal", {"mean": 1, "sd": 1}),
    ("lognormal", {"mu_db": 0, "sigma_db": 6}),
    ("lognormal", {"mu": 0, "sigma": 1, "gubner_nodes": 45}),
    ("mbbefd", {"c": 3}),
    ("mbbefd", {"b": 2, "g": 20}),
    ("mixture", {"of": f"[{CLAIM}, {CLAIM}]", "probabilities": [0.5, 0.5]}),
    ("negative-binomial", {"mean": 3, "size": 2}),
    ("normal", {"mean": 0, "sd": 1}),
    ("pareto", {"shape": 3, "scale": 1}),
    ("pert", {"lower": 0, "mode": 1, "upper": 3, "shape": 4}),
    ("poisson", {"mean": 3}),
    ("rectangular", {"lower": 0, "upper": 1}),
    ("shift", {"of": CLAIM, "by": 0, "factor": 1}),
    ("stable", {"alpha": 1.5, "beta": 0.5, "scale": 1, "location": 0}),
    ("student-t", {"df": 5, "location": 0, "scale": 1}),
    ("tabulated", {"points": [0, 1, 3], "cdf": [0, 0.6, 1]}),
    ("tower", {"of": CLAIM, "deductibles": [0.5], "limits": [2], "shares": [0.5], "keep": '"net"'}),
    ("triangular", {"lower": 0, "mode": 1, "upper": 3}),
    ("truncated", {"of": CLAIM, "lower": 0.5, "upper": 3}),
    ("uniform", {"lower": 0, "upper": 1}),
    ("weibull", {"shape": 2, "scale": 1}),
    ("zero-modified", {"of": '{ distribution = "poisson", mean = 3 }', "p0": 0.3}),
]
# The parameters that multiply the whole law, where their ordinary value is 1, and those that add to it.
FACTORS = {"weight", "scale", "factor", ("exponential", "mean"), ("normal", "sd"), ("uniform", "upper")}
SHIFTS = {"location", "by", ("normal", "mean")}
QUESTIONS = ["--var", "0.4,0.9", "--es", "0.9", "--cdf", "1.5", "--sf", "1.5", "--tol", "1e-4"]


def component(law, parameters):
    lines = [f"{key} = {str(value).replace(chr(39), '')}\n" for key, value in parameters.items()]
    return f'[[component]]\ndistribution = "{law}"\n' + "".join(lines)


def attempt(tailtrain, text, arguments, names):
    """The sane answers of a run, by measure and point; or None after a refusal that has one of `names`."""
    process = tailtrain("run", tailtrain.write("model.toml", text), "--json", *arguments, timeout=PATIENCE)
    case = f"{text}{' '.join(arguments)}\n{process.stdout}{process.stderr}"
    assert process.returncode in (0, 1, 2), case
    if process.returncode:
        assert process.stdout == "" and any(name in process.stderr for name in names), case
        return None
    output = json.loads(process.stdout, parse_constant=pytest.fail)
    assert not re.search(r"\bnan\b", process.stderr, re.I), case
    for row in output["results"]:
        if row["value"] is None or row["error"] is None or not row["within_tolerance"]:
            assert output["warnings"], case
        if row["measure"] in ("cdf", "sf", "pmf"):
            assert 0 <= row["value"] <= 1, case
    return {(row["measure"], row["at"]): (row["value"], row["error"]) for row in output["results"]} | {
        name: (output[name], output[f"{name}_error"]) for name in ("mean", "sd")
    }


def bounds(answer):
    """What an answer claims. One that is infinite, or has an infinite error, claims nothing here."""
    value, error = answer
    if value is None or error is None:
        return -math.inf, math.inf
    error += 1e-15 * abs(value) + 1e-322
    return value - error, value + error


def assert_consistent(found, case):
    """Facts that hold for every law."""
    low, high, shortfall = (bounds(found[key]) for key in (("var", 0.4), ("var", 0.9), ("es", 0.9)))
    cdf, sf, mean, sd = (bounds(found[key]) for key in (("cdf", 1.5), ("sf", 1.5), "mean", "sd"))
    assert low[0] <= high[1] and high[0] <= shortfall[1] and mean[0] <= shortfall[1], case
    assert cdf[0] + sf[0] <= 1 <= cdf[1] + sf[1], case
    assert not (high[1] < 1.5 and cdf[1] < 0.9) and not (low[0] > 1.5 and cdf[0] > 0.4), case
    # Cantelli's inequality.
    assert mean[0] - 1.23 * sd[1] <= low[1] and high[0] <= mean[1] + 3 * sd[1], case


def assert_moved(found, ordinary, move, case):
    for key in (("var", 0.4), ("var", 0.9), ("es", 0.9)):
        lowest, highest = (move(end) for end in bounds(ordinary[key]))
        assert bounds(found[key])[0] <= highest and lowest <= bounds(found[key])[1], (key, case)


def names_for(law, key):
    """A refusal names the parameter, or the law, or says that the sum leaves the range of a double."""
    return [key, law, "double"]


def test_the_cases_cover_every_number_of_every_distribution(tailtrain):
    listed = tailtrain("plugins", "--markdown").stdout.split("\n## ")[1]
    declared = {
        (section.split()[0], key)
        for section in listed.split("\n### ")[1:]
        for key in re.findall(r"^\| `(\w+)` \| (?!distribution|list of distributions)", section, re.M)
    }
    assert len(declared) > 40
    assert declared <= {(law, key) for law, parameters in LAWS for key in parameters}


@pytest.mark.parametrize(
    ("law", "parameters", "key"),
    [
        pytest.param(law, parameters, key, id=f"{law}-{key}")
        for law, parameters in LAWS
        for key in [*parameters, "weight", "count"]
        if not isinstance(parameters.get(key), str) and ("gubner_nodes" in parameters) == (key == "gubner_nodes")
    ],
)
def test_an_extreme_parameter(tailtrain, law, parameters, key):
    kinds = {key, (law, key)}
    for extreme in EXTREMES if key in parameters else ["1e308", "1e-308"]:
        value = [extreme, *parameters[key][1:]] if isinstance(parameters.get(key), list) else extreme
        text = component(law, parameters | {key: value})
        found = attempt(tailtrain, text, QUESTIONS, names_for(law, key))
        if found is None:
            continue
        assert extreme != "nan", text
        assert_consistent(found, (text, found))
        number = float(extreme)
        if kinds & SHIFTS or (kinds & FACTORS and number > 0):
            ordinary = attempt(tailtrain, component(law, parameters), QUESTIONS, [])
            assert_moved(found, ordinary, number.__add__ if kinds & SHIFTS else number.__mul__, (text, found))


@pytest.mark.parametrize(
    "engine", ["auto", pytest.param("qtt", marks=pytest.mark.unsanitized), "dense", "exact", "monte-carlo"]
)
@pytest.mark.parametrize("key", ["weight", "count", "mean"])
def test_an_extreme_row_beside_ordinary_ones(tailtrain, engine, key):
    coins = component("binomial", {"n": 3, "p": 0.5})
    arguments = [*QUESTIONS, "--engine", engine, "--max-memory", "32M"]
    arguments += ["--scenarios", "20000"] if engine == "monte-carlo" else []
    for extreme in EXTREMES:
        text = coins + component("poisson", {"mean": 0.25} | {key: extreme})
        found = attempt(tailtrain, text, arguments, [*names_for("poisson", key), "--engine"])
        if found is None:
            continue
        assert math.isfinite(float(extreme)), text
        assert_consistent(found, (text, found))
        # The coins are at most 1.5 half of the time, and the Poisson count is 0 with probability exp(-1/4).
        none = math.exp(-0.25)
        truth = {"1e-308": 0.5, "1e308": none / 2 if key == "weight" else 0, "-1e308": 1 - none / 2}[extreme]
        low, high = bounds(found["cdf", 1.5])
        assert low <= truth <= high, (text, found)


def normal_answer(measure, x):
    tail = {1e308: 0.0, -1e308: 1.0, math.inf: 0.0, -math.inf: 1.0, 1e-308: 0.5}[x]
    return {"cdf": 1 - tail, "sf": tail, "pmf": 0, "pdf": 1 / math.sqrt(2 * math.pi) if tail == 0.5 else 0}[measure]


@pytest.mark.parametrize("engine", ["auto", "qtt", "dense", "monte-carlo"])
@pytest.mark.parametrize("measure", ["cdf", "sf", "pmf", "pdf", "log-cdf", "log-sf", "var", "es", "isf", "layer-loss"])
def test_an_extreme_point(tailtrain, engine, measure):
    text = component("normal", {"mean": 0, "sd": 0.6}) + component("normal", {"mean": 0, "sd": 0.8})
    options = ["--engine", engine, *(["--scenarios", "5000"] if engine == "monte-carlo" else [])]
    # The standard normal's quantile at 1e-308, by mpmath.
    at_the_least_level = {"var": -37.540674921, "isf": 37.540674921, "es": 0}
    for extreme in EXTREMES:
        found = attempt(tailtrain, text, ["--measure", f"{measure}={extreme}", *options], [measure, extreme])
        if found is None:
            assert extreme != "1e-308"
            continue
        x = float(extreme)
        assert not math.isnan(x)
        low, high = bounds(next(iter(found.values())))
        if measure in at_the_least_level:
            assert x == 1e-308 and low - 1e-8 <= at_the_least_level[measure] <= high + 1e-8, found
        elif measure == "layer-loss":
            assert low <= (1 / math.sqrt(2 * math.pi) if x == 1e-308 else max(-x, 0)) <= high, found
        elif measure.startswith("log-"):
            assert math.exp(low) <= normal_answer(measure[4:], x) <= math.exp(min(high, 0)), found
        else:
            assert low <= normal_answer(measure, x) <= high, found


@pytest.mark.parametrize(
    ("option", "name"),
    [
        ("--tol", "tolerance"),
        ("--bits", "bits"),
        ("--threads", "threads"),
        ("--max-memory", "memory"),
        ("--max-rank", "rank"),
        ("--leaf-size", "leaf"),
        ("--seed", "seed"),
        ("--scenarios", "scenarios"),
        ("--correlation", "correlation"),
    ],
)
def test_an_extreme_option(tailtrain, option, name):
    text = component("bernoulli", {"p": 0.5}) + component("bernoulli", {"p": 0.25, "weight": 2})
    for extreme in EXTREMES:
        found = attempt(tailtrain, text, ["--cdf", "1", f"{option}={extreme}"], [option, name])
        if found is not None:
            assert extreme != "nan"
            low, high = bounds(found["cdf", 1])
            assert low <= 0.75 <= high, (extreme, found)
