"""The engines agree within their errors, and every post-processor works on each."""

import itertools
import math
import random
import re

import pytest

ENGINES = {
    "qtt": ["--tol", "1e-7"],
    "dense": ["--tol", "1e-7"],
    "exact": ["--tol", "1e-7"],
    "multilevel": ["--tol", "1e-7"],
    "monte-carlo": ["--scenarios", "200000", "--seed", "1"],
}
# What an error may be at most, as a share of the value or of its natural scale: a vast one would agree with anything.
WIDEST = {"qtt": 1e-5, "dense": 1e-5, "exact": 1e-7, "multilevel": 1e-7, "monte-carlo": 0.15}
AMOUNTS = {"var", "isf", "es", "es-contribution", "layer-loss", "mean", "oep-quantile", "reinstatement-premium"}
AMOUNTS |= {"distortion", "distortion-contribution"}


def engines_for(discrete):
    return [engine for engine in ENGINES if engine != ("multilevel" if discrete else "exact")]


def discrete_law(rng):
    return rng.choice(
        [
            f'distribution = "bernoulli"\np = {rng.uniform(0.01, 0.99)}',
            f'distribution = "bernoulli"\np = {rng.uniform(0.001, 0.04)}',
            f'distribution = "binomial"\nn = {rng.randint(2, 80)}\np = {rng.random()}',
            f'distribution = "poisson"\nmean = {10 ** rng.uniform(-1, 1.3)}',
            'distribution = "categorical"\nvalues = [-1, 0, 4]\nprobabilities = [0.25, 0.6, 0.15]',
            'distribution = "discrete-uniform"\nlower = 1\nupper = 6',
        ]
    )


def continuous_law(rng):
    return rng.choice(
        [
            f'distribution = "normal"\nmean = {rng.uniform(-1, 1)}\nsd = {rng.uniform(0.5, 2)}',
            f'distribution = "gamma"\nshape = {rng.uniform(3, 9)}\nscale = {rng.uniform(0.2, 1)}',
            f'distribution = "lognormal"\nmu = {rng.uniform(-1, 1)}\nsigma = {rng.uniform(0.2, 0.7)}',
        ]
    )


def random_model(seed, discrete):
    """Amounts are whole multiples of a unit, and a third of the models have both signs."""
    rng = random.Random(seed)
    unit = rng.choice([1, 0.01, 450])
    laws = [discrete_law(rng) for _ in range(rng.randint(4, 10))]
    if not discrete:
        laws += [continuous_law(rng) for _ in range(rng.randint(2, 4))]
    text = ""
    for law in laws:
        sign = rng.choice([-1, 1]) if seed % 3 == 0 else 1
        text += f"[[component]]\n{law}\nweight = {sign * rng.randint(1, 30) * unit}\ncount = {rng.randint(1, 4)}\n"
    return text


def answers_of_each_engine(tailtrain, model, engines, measures):
    arguments = [word for measure in measures for word in ("--measure", measure)]
    outputs = {engine: tailtrain.json(model, "--engine", engine, *ENGINES[engine], *arguments) for engine in engines}
    assert [output["engine"] for output in outputs.values()] == list(engines)
    return outputs


def assert_agreement(outputs):
    for (name, one), (other_name, other) in itertools.combinations(outputs.items(), 2):
        for a, b in zip(one["results"], other["results"], strict=True):
            assert (a["measure"], a["at"], a.get("component")) == (b["measure"], b["at"], b.get("component"))
            assert abs(a["value"] - b["value"]) <= a["error"] + b["error"], (name, a, other_name, b)
    for name, output in outputs.items():
        for row in output["results"]:
            money = row["measure"] in AMOUNTS
            scale = output["sd"] if money else 1 / output["sd"] if row["measure"] == "pdf" else 0.02
            assert row["error"] <= WIDEST[name] * max(abs(row["value"]), scale), (name, row)


@pytest.mark.parametrize("discrete", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_engines_agree_on_a_random_model(tailtrain, seed, discrete):
    model = tailtrain.write("model.toml", random_model(seed, discrete))
    low, middle, high = (row["value"] for row in tailtrain.json(model, "--var", "0.03,0.5,0.97")["results"])
    points = f"{low!r},{middle!r},{high!r}"
    measures = [f"cdf={points}", f"sf={points}", f"{'pmf' if discrete else 'pdf'}={points}"]
    measures += ["var=0.02,0.6,0.99", "es=0.9,0.99"]
    assert_agreement(answers_of_each_engine(tailtrain, model, engines_for(discrete), measures))


@pytest.mark.parametrize("discrete", [True, False])
def test_every_post_processor_works_on_every_engine(tailtrain, discrete):
    measures = [f"{name}=21" for name in ("cdf", "sf", "pmf", "pdf", "log-cdf", "log-sf", "layer-loss(limit=9)")]
    measures += ["var=0.9", "es=0.9", "es-contribution=0.9", "isf=0.05", "mean", "sd", "skewness", "kurtosis"]
    measures += ["oep=6.5", "oep-quantile=0.9", "reinstatement-premium(limit=9,reinstatements=1)=21"]
    measures += ["var-contribution=0.9", "economic-capital=0.9"]
    measures += ["distortion(kind=wang)=0.3", "distortion-contribution(kind=dual)=2"]
    listed = tailtrain("plugins", "--markdown").stdout.split("## Post-processors")[1].split("## Dependence")[0]
    assert {re.split(r"[=(]", measure)[0] for measure in measures} == set(re.findall(r"^### (\S+)", listed, re.M))
    model = tailtrain.write("book.csv", "name,PD,EAD\n" + "".join(f"L{i},{0.05 * i},{i}\n" for i in range(1, 12)))
    if not discrete:
        table = '[[table]]\nfile = "book.csv"\nlgd = { distribution = "gamma", shape = 6, scale = 0.15 }\n'
        model = tailtrain.write("book.toml", table)
        # The shares of a price need the whole bulk, where inversion takes long over this book's kinks.
        lines = "distribution,shape,scale\ngamma,9,1\ngamma,5,3\n"
        smooth = tailtrain.write("lines.csv", lines)
        assert_agreement(answers_of_each_engine(tailtrain, smooth, engines_for(discrete), [measures.pop()]))
    assert_agreement(answers_of_each_engine(tailtrain, model, engines_for(discrete), measures))


@pytest.mark.parametrize("engine", engines_for(discrete=True))
def test_threads_change_no_digit(tailtrain, engine):
    rng = random.Random(1)
    rows = "".join(f"{rng.uniform(0.01, 0.3)},{rng.randint(1, 3)}\n" for _ in range(20000))
    model = tailtrain.write("book.csv", "PD,EAD\n" + rows)
    options = ["--engine", engine, "--scenarios", "10000"] if engine == "monte-carlo" else ["--engine", engine]
    one, many = (tailtrain.json(model, *options, "--threads", threads)["results"] for threads in (1, 4))
    assert one == many


def test_exact_finds_the_atoms_of_amounts_with_no_common_unit(tailtrain):
    amounts = [math.sqrt(n) for n in (2, 3, 5, 6, 7, 10)]
    model = tailtrain.write("book.csv", "PD,EAD\n" + "".join(f"0.25,{amount!r}\n" for amount in amounts))
    atom = amounts[0] + amounts[2] + amounts[5]
    found = tailtrain.json(model, "--engine", "exact", "--measure", f"pmf={atom!r},{atom + 1e-9!r}")["results"]
    assert [row["value"] for row in found] == [0.25**3 * 0.75**3, 0]


def test_exact_refuses_what_it_cannot_list(tailtrain):
    rng = random.Random(2)
    book = tailtrain.write("book.csv", "PD,EAD\n" + "".join(f"0.3,{rng.uniform(1, 2)}\n" for _ in range(200)))
    assert "too many atoms" in tailtrain.refusal(book, "--engine", "exact", status=1)
    smooth = tailtrain.write("smooth.toml", '[[component]]\ndistribution = "gamma"\nshape = 2\nscale = 1\n')
    assert "'gamma'" in tailtrain.refusal(smooth, "--engine", "exact")


def test_monte_carlo_follows_its_seed_and_says_why_it_falls_short(tailtrain):
    model = tailtrain.write("model.toml", random_model(1, discrete=False))
    options = ["--engine", "monte-carlo", "--scenarios", "5000", "--var", "0.9", "--seed"]
    first, again, other = (tailtrain.json(model, *options, seed) for seed in (1, 1, 2))
    assert first["results"] == again["results"] != other["results"]
    assert first["samples"] == 5000
    assert "5000 scenarios" in " ".join(first["warnings"])
