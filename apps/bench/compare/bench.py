"""The means that jobs have to measure our program and the workers."""

import json
import sys
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from .models import Case
from .process import median_seconds, run_once
from .questions import Question, true_error
from .results import Trial

PACKAGE = Path(__file__).resolve().parent
OUR_LIMIT = 120.0
IMPORT_ALLOWANCE = 10.0
SWEPT_TOLERANCES = (1e-2, 1e-4, 1e-5, 1e-6, 1e-8, 1e-10)

# For each panel of the plot, the trials of each program.
Curves = dict[str, dict[str, list[Trial]]]


@dataclass(frozen=True)
class Worker:
    """A program of workers/, which times itself."""

    name: str
    file: str
    variant: str = "default"
    settings: Sequence[float] = (0,)
    # How to name a setting, as a format.
    label: str = ""
    # Seconds for all its settings together.
    limit: float = 60
    env: Mapping[str, str] = field(default_factory=dict)

    def named(self, setting: float) -> str:
        return f"{self.name}, {self.label.format(setting)}" if self.label else self.name


class Bench:
    def __init__(self, build: Path, peer_python: Path | None) -> None:
        self.build = build
        self.program = str(build / "bin" / "tailtrain")
        self.inputs = build / "bench" / "inputs"
        self.peer_python = peer_python
        self.curves: Curves = defaultdict(dict)
        # Jobs that share a measurement take it once.
        self._commands: dict[tuple[str, ...], Trial] = {}
        self._ladders: dict[str, list[Trial]] = {}

    def command(self, name: str, command: Sequence[str], error: Callable[[str], float | None] | None = None) -> Trial:
        """A whole process. `error` reads the true error from its output."""
        key = tuple(command)
        if key not in self._commands:
            first = run_once(command, OUR_LIMIT, {})
            if first.failure:
                self._commands[key] = Trial(name, first.seconds if first.timed_out else None, failure=first.failure)
            else:
                seconds, runs = median_seconds(command, {}, first)
                self._commands[key] = Trial(name, seconds, first.peak_bytes, error and error(first.output), runs)
        return replace(self._commands[key], name=name)

    def ours(self, case: Case, *options: str, name: str = "tailtrain") -> Trial:
        """`tailtrain run`, asked all the questions of the case."""

        def error(output: str) -> float | None:
            results = json.loads(output)["results"]
            answers = {
                Question(r["measure"], r["at"]): float("nan" if r["value"] is None else r["value"]) for r in results
            }
            return true_error(answers, case.truth)

        questions = [f"--measure={question}" for question in case.questions]
        return self.command(name, [self.program, "run", str(case.model), "--json", *questions, *options], error)

    def sweep(self, panel: str, case: Case, *options: str) -> None:
        """Our curve for the plot, which is drawn only beside peers."""
        if self.peer_python:
            trials = [self.ours(case, *options, f"--tol={tol:g}", name=f"tol {tol:g}") for tol in SWEPT_TOLERANCES]
            self.curves[panel]["tailtrain"] = trials

    def peer(self, worker: Worker, case: Case, panel: str = "") -> list[Trial]:
        """A trial for each setting that was begun, or none if the peers are left out."""
        if not self.peer_python:
            return []
        trials = self._climb(worker, case, str(self.peer_python))
        if panel:
            self.curves[panel][worker.name] = trials
        return trials

    def inside(self, worker: Worker, case: Case) -> Trial:
        """A worker that needs no peer: our Python package, NumPy or pandas."""
        return self._climb(worker, case, sys.executable)[-1]

    def ladder_inside(self, worker: Worker, case: Case, panel: str) -> list[Trial]:
        """Our Python package at each setting, which is also our curve beside the peers."""
        trials = self._climb(worker, case, sys.executable)
        if self.peer_python:
            self.curves[panel]["tailtrain"] = trials
        return trials

    def _climb(self, worker: Worker, case: Case, python: str) -> list[Trial]:
        key = repr((worker, case))
        if key in self._ladders:
            return self._ladders[key]
        module = f"{PACKAGE.name}.workers.{Path(worker.file).stem}"
        command = ["Rscript", worker.file] if worker.file.endswith(".R") else [python, "-m", module]
        command += [str(case.model), worker.variant, ",".join(map(str, worker.settings))]
        command += [",".join(map(str, case.questions))]
        env = {"PYTHONPATH": f"{PACKAGE.parent}:{self.build / 'python'}", **worker.env}
        outcome = run_once(command, worker.limit, env, PACKAGE / "workers")

        trials = []
        for line in (json.loads(text) for text in outcome.output.splitlines() if text.startswith("{")):
            error = true_error({Question.parse(text): value for text, value in line["answers"].items()}, case.truth)
            trials.append(
                Trial(worker.named(line["setting"]), line["seconds"], line["peak_bytes"], error, line["runs"])
            )
        if outcome.failure and len(trials) < len(worker.settings):
            # Only a lone setting is known to have had the whole time, but for the imports.
            bound = worker.limit - IMPORT_ALLOWANCE if outcome.timed_out and len(worker.settings) == 1 else None
            trials.append(Trial(worker.named(worker.settings[len(trials)]), bound, failure=outcome.failure))
        self._ladders[key] = trials
        return trials
