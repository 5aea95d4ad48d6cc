"""Runs the program on composed random models, and holds its answers against each other and against a second engine.

Each model is asked for its risk measures, then in another unit and order for those and its tails, and then for some of
them on another engine, or alone. Unless its amounts are whole, it is last asked on `multilevel` or `grid`. Each run has
a tolerance of its own.

python tests/accuracy/composed_sweep.py --models 10000 --jobs 2
"""

import argparse
import collections
import dataclasses
import functools
import itertools
import json
import math
import multiprocessing
import os
import resource
import shlex
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from composer import VARIETY, Composer
from grid_engine import Bracket
from identities import Answer, contradictions, outside_bracket
from sweep import BUILD, toml_value

LEVELS = (0.01, 0.3, 0.5, 0.9, 0.95, 0.99, 0.999, 0.9999)
TOLERANCES = (1e-2, 1e-3, 1e-3, 1e-4, 1e-4, 1e-6, 1e-6, 1e-9)
WHOLE_TOLERANCES = (1e-3, 1e-6, 1e-9)
# The power of the unit in each measure's value, where it is not 0.
DIMENSIONS = {"var": 1, "isf": 1, "es": 1, "es-contribution": 1, "layer-loss": 1, "pdf": -1}
AT_LEVELS = ("var", "isf", "es", "es-contribution")
# A named engine may refuse a model, and a layer a claim with countless atoms. That is no wrong number.
REFUSALS = (
    "Use --engine auto",
    "Round its amounts",
    "sk for less with --tol",
    "--max-rank",
    "Try another --builder",
    "choose another --engine",
)


@dataclasses.dataclass
class Run:
    name: str
    engine: str
    tolerance: float
    # Of the processor.
    seconds: float
    met: bool


@dataclasses.dataclass
class Outcome:
    seed: int
    kind: str
    numbers: int = 0
    short: int = 0
    runs: list = dataclasses.field(default_factory=list)
    stalled: int = 0
    refused: int = 0
    wrong: list = dataclasses.field(default_factory=list)


def model_text(model, factor):
    rows = [row | {"weight": row["weight"] * factor} for row in model.rows]
    dependence = f"dependence = {toml_value(model.dependence)}\n" if model.dependence else ""
    return dependence + "component = [\n" + ",\n".join(map(toml_value, rows)) + "]\n"


def children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


class Trial:
    def __init__(self, seed, folder, seconds, extra, variety):
        self.draw, self.folder, self.seconds, self.extra = Composer(seed, variety), Path(folder), seconds, extra
        self.model = self.draw.model()
        dependence = self.model.dependence["model"] if self.model.dependence else "independent"
        self.outcome = Outcome(seed, f"{dependence}, {'whole' if self.model.whole else 'real'} amounts")
        self.answers, self.limit, self.mean = [], 0, None

    def option(self, measure, at, factor):
        name = f"layer-loss(limit={self.limit * factor!r})" if measure == "layer-loss" else measure
        return f"--measure={name}={at if measure in AT_LEVELS else at * factor!r}"

    def run(self, name, questions, factor=1, engine="auto"):
        """The JSON of a run whose weights are `factor` times the model's, or None."""
        path = self.folder / f"{self.outcome.seed}-{name}.toml"
        path.write_text(model_text(self.model, factor))
        tolerance = self.draw.choice(WHOLE_TOLERANCES if self.model.whole else TOLERANCES)
        command = [BUILD / "bin" / "tailtrain", "run", path, "--json", "--threads=1", f"--tol={tolerance}"]
        command += [f"--engine={engine}", *(self.option(*question, factor) for question in questions), *self.extra]
        path.with_suffix(".sh").write_text(shlex.join(map(str, command)) + ' "$@"\n')
        record, start = Run(name, engine, tolerance, self.seconds, met=False), children_seconds()
        self.outcome.runs.append(record)
        try:
            strict = os.environ | {"TAILTRAIN_FATAL_CHECKS": "1"}
            done = subprocess.run(
                command, capture_output=True, text=True, timeout=self.seconds, env=strict, check=False
            )
        except subprocess.TimeoutExpired:
            self.outcome.stalled += 1
            return None
        record.seconds = children_seconds() - start
        if done.returncode == 0:
            output = json.loads(done.stdout)
            # An infinite or undefined answer has no digits to miss.
            record.met = all(row["within_tolerance"] or row["value"] is None for row in output["results"])
            return output
        if any(words in done.stderr for words in REFUSALS):
            self.outcome.refused += 1
        elif (
            "has no mass" in done.stderr and name == "first" and Bracket(self.model, 30 * self.model.unit).may_be_empty
        ):
            self.outcome.runs.pop()
        else:
            self.outcome.wrong.append(f"[{name}] exit {done.returncode}: {done.stderr.strip()}")
        return None

    def ask(self, name, questions, factor=1, engine="auto"):
        output = self.run(name, questions, factor, engine)
        if output is None:
            return False
        self.mean = output["mean"]
        self.outcome.wrong += [f"[{name}] {text}" for text in output["warnings"] if "that it claims" in text]
        asked = {(measure, at if measure in AT_LEVELS else at * factor): at for measure, at in questions}
        for row in output["results"]:
            measure, unit = row["measure"], factor ** DIMENSIONS.get(row["measure"], 0)
            error = math.inf if row["error"] is None else row["error"] / unit
            if row["value"] is None:
                if not measure.startswith("log") and (self.mean is not None or not measure.startswith("es")):
                    self.outcome.wrong.append(f"[{name}] {measure}({row['at']!r}) has no value")
                continue
            answer = Answer(name, measure, asked[measure, row["at"]], row.get("component"), row["value"] / unit, error)
            self.answers.append(answer)
            self.outcome.short += not row["within_tolerance"]
            if not row["within_tolerance"] and not output["warnings"]:
                self.outcome.wrong.append(f"{answer} misses the tolerance with no warning")
        return True

    def risk_questions(self):
        levels = self.draw.sample(LEVELS, 2)
        depth = self.draw.uniform(4, 40 if self.model.whole else 12)
        deep = [("isf", 10**-depth)] * (self.draw.random() < (0.8 if self.model.whole else 0.4))
        return [("var", level) for level in levels] + [("es", max(levels)), *deep]

    def point_near(self, x):
        if self.model.whole:
            return (round(x / self.model.unit) + self.draw.choice([-1, -0.5, 0, 0, 0.5])) * self.model.unit
        # A point within rounding of 0 would change sides in another unit.
        x = x if abs(x) > 1e-9 * self.model.unit else self.draw.sign(0.3) * self.model.unit * self.draw.between(1e-3, 1)
        return float(f"{x * (1 - self.draw.between(1e-3, 0.1)):.6g}")

    def tail_questions(self):
        points = [self.point_near(answer.value) for answer in self.answers if answer.measure in ("var", "isf")]
        self.limit = self.draw.between(0.1, 3) * max(abs(points[0]), self.model.unit)
        others = ["cdf", "log-sf", "log-cdf", "layer-loss", "pmf" if self.model.whole else "pdf"]
        return list(dict.fromkeys((measure, x) for x in points for measure in ("sf", self.draw.choice(others))))

    def examine(self):
        risks = self.risk_questions()
        if not self.ask("first", risks) or not self.answers:
            return self.outcome
        questions = risks + self.tail_questions()
        unit = self.draw.choice([1e-6, 1, 1e12, self.draw.between(1e-6, 1e12)])
        self.ask("scaled", self.draw.sample(questions, len(questions)), unit / self.model.unit)
        guise = self.draw.choice(["alone", "dense", "dense", "exact" if self.model.whole else "qtt", "shares"])
        if guise == "shares" and self.mean is not None:
            self.ask(guise, [("es-contribution", risks[2][1])])
        elif guise in ("alone", "shares"):
            self.ask("alone", [self.draw.choice(questions)])
        else:
            self.ask(guise, self.draw.sample(questions, 4), engine=guise)
        if not self.model.whole:
            engine = self.draw.choice(["multilevel", "multilevel", "grid"])
            self.ask(engine, self.draw.sample(questions, 4), engine=engine)

        sizes = [abs(answer.value) for answer in self.answers if answer.measure == "var"]
        blur = 1e-12 * (max(sizes) + 1e3 * self.model.unit)
        bracket = Bracket(self.model, 3 * max(sizes))
        self.outcome.wrong += [
            *contradictions(self.answers, blur),
            *outside_bracket(self.answers, bracket, self.limit, blur),
        ]
        self.outcome.numbers = len(self.answers)
        return self.outcome


def trial(seed, folder, seconds, extra=(), variety=VARIETY):
    """`seconds` is the time allowed to one run. Those that take longer are counted, and give no numbers."""
    return Trial(seed, folder, seconds, extra, variety).examine()


def seeds_from(first, laws):
    """Those whose model has one of the laws; all, if none is named."""
    for seed in itertools.count(first):
        if not laws or any(repr(name) in repr(Composer(seed).model()) for name in laws):
            yield seed


def print_speed(runs):
    print("| runs | number | under 1 s | meet the tolerance | median | slowest |")
    chosen = [run for run in runs if run.engine == "auto"]
    groups = {f"tolerance {t:g}": [run for run in chosen if run.tolerance == t] for t in sorted(set(TOLERANCES))}
    groups |= {"all": chosen, "a named engine": [run for run in runs if run.engine != "auto"]}
    for name, group in groups.items():
        if seconds := [run.seconds for run in group]:
            quick, met = sum(s < 1 for s in seconds) / len(group), sum(run.met for run in group) / len(group)
            times = f"{statistics.median(seconds):.3f} s | {max(seconds):.1f} s"
            print(f"| {name} | {len(group)} | {quick:.1%} | {met:.1%} | {times} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--models", type=int, default=1000, help="how many must give numbers")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seconds", type=float, default=0.5, help="for one run")
    parser.add_argument("--laws", nargs="+", help="only models with one of these")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--keep", help="a folder for the models and their commands")
    options, extra = parser.parse_known_args()
    if options.keep:
        Path(options.keep).mkdir(parents=True, exist_ok=True)
    totals, runs = collections.defaultdict(collections.Counter), []
    with tempfile.TemporaryDirectory() as folder, multiprocessing.Pool(options.jobs) as pool:
        work = functools.partial(trial, folder=options.keep or folder, seconds=options.seconds, extra=extra)
        for outcome in pool.imap(work, itertools.islice(seeds_from(options.first, options.laws), 4 * options.models)):
            for line in outcome.wrong:
                print(f"{outcome.seed} WRONG {line}", flush=True)
            for run in outcome.runs:
                if run.seconds >= 1 or (run.engine == "auto" and not run.met):
                    verdict = "meets" if run.met else "misses"
                    print(f"{outcome.seed} [{run.name}] {verdict} {run.tolerance:g} in {run.seconds:.2f} s", flush=True)
            runs += outcome.runs
            counts = {key: getattr(outcome, key) for key in ("numbers", "short", "stalled", "refused")}
            counts["runs"] = len(outcome.runs)
            for name in (outcome.kind, "all"):
                totals[name].update(counts, drawn=1, answered=int(outcome.numbers > 0), wrong=len(outcome.wrong))
            if totals["all"]["answered"] == options.models:
                break
    columns = ("drawn", "answered", "numbers", "wrong", "short", "runs", "stalled", "refused")
    print(f"| models | {' | '.join(columns)} |")
    for name, count in sorted(totals.items(), key=lambda item: (item[0] == "all", item[0])):
        print(f"| {name} | {' | '.join(str(count[key]) for key in columns)} |")
    print()
    print_speed(runs)
    return 1 if totals["all"]["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
