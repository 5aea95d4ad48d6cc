"""Runs the program on seeded random models with known answers, and counts dishonest errors and missed tolerances.

python tests/accuracy/sweep.py --models 2000
"""

import argparse
import collections
import dataclasses
import json
import math
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import references as ref
from families import FAMILIES, log_uniform

BUILD = Path(os.environ.get("TAILTRAIN_BUILD", Path(__file__).resolve().parents[2] / "build"))
# A run that takes more seconds than this counts as a fault.
PATIENCE = 600


@dataclasses.dataclass
class Outcome:
    family: str
    tolerance: float
    numbers: int = 0
    seconds: float = 0
    engine: str = ""
    wrong: list = dataclasses.field(default_factory=list)
    missed: list = dataclasses.field(default_factory=list)


def toml_value(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return json.dumps(value) if isinstance(value, str | int) else repr(float(value))


def tail_questions(random, law, upper):
    """(measure, point, true value, slack) at a point of one tail, which is deep half of the time."""
    deepest = min(law.deepest[upper], 0.4)
    probability = float(log_uniform(random, deepest if random.random() < 0.5 else max(deepest, 1e-4), 0.5))
    name = "sf" if upper else "cdf"
    if isinstance(law, ref.Discrete):
        atom = law.index(probability, upper)
        x = float(law.values[atom])
        yield "pmf", x, float(law.masses[atom]), law.known
        if random.random() < 0.5 and atom + 1 < len(law.values):
            x += 0.4 * (law.values[atom + 1] - x)
        yield name, float(x), float((law.above if upper else law.below)[atom]), law.known
        return
    x = float(law.point(probability, upper))
    yield name, x, float((law.sf if upper else law.cdf)(x)), law.known
    if x != law.atom:
        yield "pdf", x, float(law.pdf(x)), law.known


def questions(random, law):
    for upper in (False, True):
        for measure, x, value, known in tail_questions(random, law, upper):
            yield measure, x, value, known * value
    level = float(random.choice([0.05, 0.9, 0.99, 0.999]))
    var = law.quantile(level)
    yield "var", level, var, law.quantile_slack(level, var)
    if law.has_mean:
        excess = float(law.excess(var)) / (1 - level)
        yield "es", level, var + excess, 10 * law.known * (abs(var) + excess)


def trial(seed, folder, extra=(), family=None, seconds=PATIENCE):
    """The families take turns, unless one is given."""
    random = np.random.default_rng(seed)
    family = family or FAMILIES[seed % len(FAMILIES)]
    rows, law = family(random)
    outcome = Outcome(family.__name__, 10.0 ** -int(random.integers(3, 11)))
    model = Path(folder) / f"{seed}.toml"
    model.write_text("component = [\n" + ",\n".join(map(toml_value, rows)) + "]\n")
    asked = list(questions(random, law))
    measures = [word for name, at, _, _ in asked for word in ("--measure", f"{name}={at!r}")]
    command = [BUILD / "bin" / "tailtrain", "run", model, "--json", "--tol", repr(outcome.tolerance), *measures, *extra]
    (Path(folder) / f"{seed}.sh").write_text(shlex.join(map(str, command)))
    try:
        run = subprocess.run(command, capture_output=True, text=True, timeout=seconds, check=False)
    except subprocess.TimeoutExpired:
        outcome.wrong.append(f"no answer in {seconds} s")
        return outcome
    if run.returncode != 0:
        outcome.wrong.append(f"exit {run.returncode}: {run.stderr.strip()}")
        return outcome
    output = json.loads(run.stdout)
    outcome.numbers, outcome.seconds, outcome.engine = len(asked), output["seconds"], output["engine"]
    for (name, at, true, slack), got in zip(asked, output["results"], strict=True):
        value, error = (math.inf if got[key] is None else got[key] for key in ("value", "error"))
        line = f"{name}={at!r}: {value!r} +- {error:.1e}, true {true!r}"
        if not abs(value - true) <= error + slack:
            outcome.wrong.append(line)
        elif not error <= outcome.tolerance * abs(value):
            outcome.missed.append(line)
    return outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--stride", type=int, default=1, help=f"{len(FAMILIES)} stays in one family")
    parser.add_argument("--seconds", type=float, default=30, help="for one run")
    parser.add_argument("--keep", help="a folder for the models and their commands")
    options, extra = parser.parse_known_args()
    if options.keep:
        Path(options.keep).mkdir(parents=True, exist_ok=True)
    totals = collections.defaultdict(collections.Counter)
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(options.first, options.first + options.models * options.stride, options.stride):
            outcome = trial(seed, options.keep or folder, extra, seconds=options.seconds)
            notes = [f"WRONG {line}" for line in outcome.wrong] + [f"missed {line}" for line in outcome.missed]
            for note in notes + [f"slow {outcome.seconds:.1f} s"] * (outcome.seconds > 3):
                print(f"{seed} {outcome.family} tol {outcome.tolerance:g} {outcome.engine}: {note}", flush=True)
            for name in (outcome.family, "all"):
                counts = {"wrong": len(outcome.wrong), "missed": len(outcome.missed), "numbers": outcome.numbers}
                totals[name].update(counts, models=1, short=bool(outcome.missed), seconds=outcome.seconds)
    print("| family | models | numbers | error too small | numbers short | models short | seconds |")
    for name, count in sorted(totals.items(), key=lambda item: item[0] == "all"):
        cells = [count[key] for key in ("models", "numbers", "wrong", "missed", "short")]
        print(f"| {name} | {' | '.join(map(str, cells))} | {count['seconds']:.1f} |")
    return 1 if totals["all"]["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
