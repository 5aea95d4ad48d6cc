"""Runs the program on seeded random factor models, and counts the numbers whose true error passes the reported one.

python tests/accuracy/factor_sweep.py --models 700 --cache build/factor-references

Other options go to the program. The cache notices a changed model, but not a changed reference.
"""

import argparse
import collections
import concurrent.futures
import dataclasses
import functools
import hashlib
import json
import math
import shlex
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from factor_files import files
from factor_models import KINDS, draw
from factor_references import Truth, truths
from sweep import BUILD, PATIENCE

PROGRAM = BUILD / "bin" / "tailtrain"
# A reference can judge a number if its own error is under this share of the reported one, or at its rounding floor.
SHARP, FLOOR = 1 / 3, 1e-9
MANY_FACTORS = 4
# Wrong numbers printed for one model.
SHOWN = 8


@dataclasses.dataclass
class Outcome:
    seed: int
    title: str
    groups: list
    numbers: int = 0
    within: int = 0
    judged: int = 0
    # The gap, less the reference's error, over the reported error.
    worst: float = 0
    seconds: float = 0
    wrong: list = dataclasses.field(default_factory=list)


def cached_truths(seed, model, cache):
    if not cache:
        return truths(model)
    digest = hashlib.sha256(repr((files(model), model.levels, model.contributions)).encode()).hexdigest()
    path = Path(cache) / f"{seed}-{digest[:12]}.json"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        # Another sweep may be reading the same cache.
        with tempfile.NamedTemporaryFile("w", dir=cache, delete=False) as draft:
            json.dump(truths(model), draft)
        Path(draft.name).replace(path)
    return [Truth(*fields) for fields in json.loads(path.read_text())]


def write_command(model, expected, folder, binary, extra):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files(model).items():
        (folder / name).write_text(text)
    asked = dict.fromkeys(one.measure if one.at is None else f"{one.measure}={one.at!r}" for one in expected)
    command = [binary, "run", folder / "model.toml", "--json", "--threads", "1"]
    command += [word for question in asked for word in ("--measure", question)]
    command += [*(["--tol", repr(model.tolerance)] if model.tolerance else []), *extra]
    (folder / "run.sh").write_text(shlex.join(map(str, command)) + ' "$@"\n')
    (folder / "truth.txt").write_text("".join(" ".join(map(str, one)) + "\n" for one in expected))
    return command


def judge(outcome, expected, results):
    def key(result):
        parameters = f"({result['parameters']})" if result.get("parameters") else ""
        return result["measure"] + parameters, result["at"], result.get("component")

    answers = {key(result): result for result in results}
    for true in expected:
        label = " ".join(str(part) for part in true[:3] if part is not None)
        got = answers.get(true[:3], {})
        outcome.numbers += 1
        if got.get("value") is None:
            outcome.wrong.append(f"{label}: no value")
            continue
        error, gap = math.inf if got["error"] is None else got["error"], abs(got["value"] - true.value)
        outcome.within += bool(got["within_tolerance"])
        outcome.judged += true.error <= max(SHARP * error, FLOOR * abs(true.value))
        ratio = 0 if gap <= true.error else (gap - true.error) / error if error else math.inf
        outcome.worst = max(outcome.worst, ratio)
        if not ratio <= 1:
            line = f"{got['value']!r} +- {error:.1e}, true {true.value!r} +- {true.error:.1e}"
            outcome.wrong.append(f"{label}: {line}, {ratio:.3g} times the error")


def trial(seed, folder, extra=(), kind=None, matrix=None, binary=PROGRAM, cache=None, seconds=PATIENCE):
    """The kinds take turns, unless one is given."""
    model = draw(seed, kind, matrix)
    expected, rank = cached_truths(seed, model, cache), model.structure.rank
    copula, tolerance = f"t({model.df:g})" if model.df else "gaussian", model.tolerance or "default"
    title = f"{model.kind} {model.matrix_kind} {copula} {rank} factors {len(model.rows)} rows tol {tolerance}"
    groups = [(0, model.kind), (1, f"matrix: {model.matrix_kind}"), (3, "all")]
    groups += [(2, "t-factor")] * bool(model.df) + [(2, f"{MANY_FACTORS} factors or more")] * (rank >= MANY_FACTORS)
    outcome = Outcome(seed, title, groups + [(2, "with contributions")] * model.contributions)
    command = write_command(model, expected, Path(folder) / str(seed), binary, extra)
    try:
        run = subprocess.run(command, capture_output=True, text=True, timeout=seconds, check=False)
    except subprocess.TimeoutExpired:
        outcome.seconds, outcome.wrong = seconds, [f"no answer in {seconds} s"]
        return outcome
    if run.returncode != 0:
        outcome.wrong.append(f"exit {run.returncode}: {run.stderr.strip()}")
        return outcome
    output = json.loads(run.stdout)
    outcome.seconds = output["seconds"]
    judge(outcome, expected, output["results"])
    return outcome


def summarise(outcomes):
    groups = collections.defaultdict(list)
    for outcome in outcomes:
        for group in outcome.groups:
            groups[group].append(outcome)
    header = ["kind", "models", "numbers", "violations", "models with one", "worst gap / error", "within tolerance"]
    header += ["reference sharp", "median s", "most s"]
    print("| " + " | ".join(header) + " |\n" + "| --- " * len(header) + "|")
    for (_, name), group in sorted(groups.items()):
        numbers, seconds = sum(one.numbers for one in group), [one.seconds for one in group]
        cells = [name, len(group), numbers, sum(len(one.wrong) for one in group), sum(bool(one.wrong) for one in group)]
        cells.append(f"{max(one.worst for one in group):.2g}")
        # Each model counts alike, or the contributions of a few large books would decide.
        for count in ("within", "judged"):
            cells.append(f"{statistics.mean(getattr(one, count) / max(one.numbers, 1) for one in group):.0%}")
        cells += [f"{statistics.median(seconds):.2f}", f"{max(seconds):.1f}"]
        print("| " + " | ".join(map(str, cells)) + " |")


def parse():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--models", type=int, default=700)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--kind", choices=KINDS, help="run only the seeds of this kind among them")
    parser.add_argument("--matrix", help="give every model this kind of matrix, a function of factor_structures.py")
    parser.add_argument("--jobs", type=int, default=1, help="processes; set OPENBLAS_NUM_THREADS=1")
    parser.add_argument("--binary", type=Path, default=PROGRAM)
    parser.add_argument("--seconds", type=float, default=60, help="for one run")
    parser.add_argument("--keep", help="a folder for the models, their commands and their true answers")
    parser.add_argument("--cache", help="a folder that keeps the references between runs")
    parser.add_argument("--references-only", action="store_true", help="fill the cache, and run nothing")
    return parser.parse_known_args()


def main():
    options, extra = parse()
    seeds = range(options.first, options.first + options.models)
    seeds = [seed for seed in seeds if options.kind in (None, list(KINDS)[seed % len(KINDS)])]
    if options.references_only:
        for seed in seeds:
            cached_truths(seed, draw(seed, matrix=options.matrix), options.cache)
        return 0
    outcomes = []
    with tempfile.TemporaryDirectory() as folder, concurrent.futures.ProcessPoolExecutor(options.jobs) as pool:
        settings = {name: getattr(options, name) for name in ("matrix", "binary", "cache", "seconds")}
        for outcome in pool.map(
            functools.partial(trial, folder=options.keep or folder, extra=extra, **settings), seeds
        ):
            outcomes.append(outcome)
            more = [f"and {len(outcome.wrong) - SHOWN} more"] * (len(outcome.wrong) > SHOWN)
            for line in outcome.wrong[:SHOWN] + more:
                print(f"{outcome.seed} {outcome.title}: WRONG {line}", flush=True)
    summarise(outcomes)
    return 1 if any(outcome.wrong for outcome in outcomes) else 0


if __name__ == "__main__":
    sys.exit(main())
