"""Many models at once, on any `concurrent.futures` executor."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .answers import Answer
from .errors import warn
from .model import Floats
from .options import SolveOptions, checked
from .reading import Source
from .result import start_session

if TYPE_CHECKING:
    from typing_extensions import Unpack

Solved = tuple[list[Answer], list[str]]
USUAL_MEASURES: Mapping[str, ArrayLike] = {"mean": (), "sd": (), "var": (0.95, 0.99, 0.999), "es": (0.95, 0.99, 0.999)}


@dataclass(frozen=True)
class Scenario:
    """One model's answers, or the exception that it ended with. `name` is its key or its position."""

    name: Hashable
    answers: list[Answer] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failure: Exception | None = None

    def value(self, measure: str, at: float | None = None, component: str | None = None) -> float:
        """Raises the scenario's failure, if it has one."""
        if self.failure is not None:
            raise self.failure
        for answer in self.answers:
            if (answer.measure, answer.at, answer.component) == (measure, at, component):
                return answer.value
        raise KeyError(f"{measure} at {at} is not among the measures of this scenario.")


def _solve_one(model: Source, measures: dict[str, Floats], options: dict[str, Any]) -> Solved:
    warnings: list[str] = []
    session = start_session(model, options, warnings.append)
    return [answer for name, points in measures.items() for answer in session.answers(name, points)], warnings


def _submit(executor: Executor | None, model: Source, *arguments: Any) -> Future[Solved]:
    """A refusal by the executor is that scenario's failure."""
    settled: Future[Solved] = Future()
    try:
        if executor is not None:
            # A worker has a current folder of its own.
            source = os.path.abspath(model) if isinstance(model, str | os.PathLike) else model
            return executor.submit(_solve_one, source, *arguments)
        settled.set_result(_solve_one(model, *arguments))
    except Exception as failure:
        settled.set_exception(failure)
    return settled


def _collect(name: Hashable, future: Future[Solved]) -> Scenario:
    try:
        return Scenario(name, *future.result())
    except Exception as failure:
        return Scenario(name, failure=failure)


def solve_many(
    models: Iterable[Source] | Mapping[Any, Source],
    measures: Mapping[str, ArrayLike] = USUAL_MEASURES,
    *,
    executor: Executor | None = None,
    **options: Unpack[SolveOptions],
) -> list[Scenario]:
    """Solves each model and returns a `Scenario` for each, in order. One that fails does not stop the others.

    `measures` maps post-processors, named as on the command line, to their points: `{"var": [0.99], "mean": ()}`.
    A path is read by the worker. With no `executor` the models are solved here, one after another on all cores.
    """
    if isinstance(models, str | os.PathLike) or hasattr(models, "columns"):
        raise TypeError("solve_many takes a list or a dict of models. For one model, use solve.")
    plain = checked(options, SolveOptions.__optional_keys__)
    points = {name: np.asarray(at, dtype=np.float64).ravel() for name, at in measures.items()}
    named = models.items() if isinstance(models, Mapping) else enumerate(models)

    futures = []
    try:
        for name, model in named:
            futures.append((name, _submit(executor, model, points, plain)))
        scenarios = [_collect(name, future) for name, future in futures]
    except BaseException:
        for _, future in futures:
            future.cancel()
        raise

    if failed := [scenario for scenario in scenarios if scenario.failure is not None]:
        warn(
            f"{len(failed)} of {len(scenarios)} scenarios failed. The first is {failed[0].name!r}: {failed[0].failure}"
        )
    if warned := [scenario for scenario in scenarios if scenario.warnings]:
        warn(f"{len(warned)} of {len(scenarios)} scenarios have warnings. {warned[0].name!r}: {warned[0].warnings[0]}")
    return scenarios
