"""The command line, the clock and the output that all Python workers share."""

import json
import re
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..questions import Answers, Question
from ..repeats import enough

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Request:
    model: Path
    variant: str
    settings: list[float]
    questions: list[Question]

    def columns(self) -> Any:
        return np.genfromtxt(self.model, delimiter=",", names=True, ndmin=1)

    def answer(self, **measures: Callable[[float], Any]) -> Answers:
        """Answers those questions whose measure is given."""
        return {q: float(measures[q.measure](q.at)) for q in self.questions if q.measure in measures}


def read_request() -> Request:
    model, variant, settings, questions = sys.argv[1:]
    asked = [Question.parse(text) for text in questions.split(",") if text]
    return Request(Path(model), variant, [float(text) for text in settings.split(",")], asked)


def peak_bytes() -> int:
    # getrusage would count the parent's memory too.
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def serve(request: Request, solve: Callable[[float], Answers]) -> None:
    for setting in request.settings:
        times: list[float] = []
        while not enough(times):
            start = time.perf_counter()
            answers = solve(setting)
            times.append(time.perf_counter() - start)
        line = {
            "setting": setting,
            "seconds": statistics.median(times),
            "runs": len(times),
            "peak_bytes": peak_bytes(),
            "answers": {str(question): value for question, value in answers.items()},
        }
        print(json.dumps(line), flush=True)
