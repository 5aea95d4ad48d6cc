"""The command line, the clock and the output that all Python workers share."""

import json
import re
import statistics
import sys
import time
from collections.abc import Callable, Mapping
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
    threads: int
    questions: list[Question]

    def columns(self) -> Any:
        return np.genfromtxt(self.model, delimiter=",", names=True, ndmin=1)

    def answer(self, **measures: Callable[[float], Any]) -> Answers:
        return {q: float(measures[q.measure](q.at)) for q in self.questions}


def read_request() -> Request:
    model, variant, threads, questions = sys.argv[1:]
    return Request(Path(model), variant, int(threads), [Question.parse(text) for text in questions.split(",") if text])


def status_bytes(key: str) -> int:
    # getrusage would count the parent's memory too.
    return 1024 * int(re.findall(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def serve(solve: Callable[[float], Answers], facts: Callable[[float], Mapping[str, float]] = lambda _: {}) -> None:
    """`facts` says more of a setting, off the clock."""
    at_rest = status_bytes("VmRSS")
    for setting in map(float, sys.stdin):
        times: list[float] = []
        peak = 0
        while not enough(times):
            start = time.perf_counter()
            answers = solve(setting)
            times.append(time.perf_counter() - start)
            # Later runs would add what the allocator keeps from earlier ones.
            peak = peak or status_bytes("VmHWM")
        line = {
            "seconds": statistics.median(times),
            "runs": len(times),
            "peak_bytes": peak - at_rest,
            "answers": {str(question): value for question, value in answers.items()},
            "facts": facts(setting),
        }
        print(json.dumps(line), flush=True)
