"""The means that jobs have to measure the workers."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from .ladders import is_high_enough
from .models import Case
from .process import started
from .questions import Question, true_error
from .results import Trial

PACKAGE = Path(__file__).resolve().parent
# Seconds for all the settings of a worker together.
TIME_LIMIT = 120
THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OPENTURNS_NUM_THREADS")


@dataclass(frozen=True)
class Worker:
    """A program of workers/, which times itself."""

    name: str
    file: str
    variant: str = "default"
    settings: Sequence[float] = (0,)
    # How to name a setting, as a format.
    label: str = ""
    threads: int = 1

    def named(self, setting: float) -> str:
        return f"{self.name}, {self.label.format(setting)}".replace("e-0", "e-") if self.label else self.name


def tailtrain(*tolerances: float, threads: int, **options: object) -> Worker:
    """`options` go to `tailtrain.solve`."""
    return Worker("tailtrain", "tailtrain_solve.py", json.dumps(options), tolerances, "tol {:.0e}", threads)


class Bench:
    def __init__(self, build: Path, peer_python: Path | None) -> None:
        self.build = build
        self.program = str(build / "bin" / "tailtrain")
        self.inputs = build / "bench" / "inputs"
        self.peer_python = peer_python
        # Jobs that share a measurement take it once.
        self._ladders: dict[str, list[Trial]] = {}

    def once(self, worker: Worker, case: Case, name: str = "") -> Trial:
        """A worker with one setting that needs no peer installed."""
        (trial,) = self.climb(worker, case)
        return replace(trial, name=name or trial.name)

    def peers(self, workers: Sequence[Worker], case: Case, needed: float) -> dict[str, list[Trial]]:
        """Each one's ladder, or none if the peers are left out."""
        if not self.peer_python:
            return {}
        return {worker.name: self.climb(worker, case, needed, str(self.peer_python)) for worker in workers}

    def climb(self, worker: Worker, case: Case, needed: float = 0, python: str = sys.executable) -> list[Trial]:
        """A trial for each setting, until one fails or more would tell nothing. `needed` is the job's error."""
        key = repr((worker, case, needed))
        if key not in self._ladders:
            self._ladders[key] = self._climb(worker, case, needed, python)
        return self._ladders[key]

    def _climb(self, worker: Worker, case: Case, needed: float, python: str) -> list[Trial]:
        module = f"{PACKAGE.name}.workers.{Path(worker.file).stem}"
        command = ["Rscript", worker.file] if worker.file.endswith(".R") else [python, "-m", module]
        command += [str(case.model), worker.variant, str(worker.threads), ",".join(map(str, case.questions))]
        env = dict.fromkeys(THREAD_VARIABLES, str(worker.threads))
        env["PYTHONPATH"] = f"{PACKAGE.parent}:{self.build / 'python'}"

        ladder: list[Trial] = []
        with started(command, TIME_LIMIT, env, PACKAGE / "workers") as program:
            for setting in worker.settings:
                trial = Trial(worker.named(setting), setting=setting, threads=worker.threads)
                try:
                    line = json.loads(program.ask(str(setting)))
                except ChildProcessError as failure:
                    return [*ladder, replace(trial, failure=str(failure))]
                answers = {Question.parse(text): value for text, value in line.pop("answers").items()}
                ladder.append(replace(trial, error=true_error(answers, case.truth), **line))
                if is_high_enough(ladder, needed, case.finest):
                    break
        return ladder
