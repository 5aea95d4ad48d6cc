"""Many models at once, on any `concurrent.futures` executor."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .answers import ANSWER_HEADERS, Answer, Answers, answer_cells, answers_table, question_cells
from .display import Row, Shown, Table, counted, show_estimate, shown_rows
from .errors import warn
from .model import Floats
from .options import SolveOptions, checked
from .reading import Source
from .result import USUAL_LEVELS, start_session

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import Unpack

Solved = tuple[list[Answer], list[str]]
USUAL_MEASURES: Mapping[str, ArrayLike] = {"mean": (), "sd": (), "var": USUAL_LEVELS, "es": USUAL_LEVELS}
#: With more numbers than this, a scenario takes a row for each.
MOST_ANSWERS_SIDE_BY_SIDE = 8


@dataclass(frozen=True, repr=False)
class Scenario(Shown):
    """One model's answers, or the exception that it ended with.

    Attributes:
        name: Its key in the dict of models, or its position in the list.
        answers: Every number that was asked, with its error.
        warnings: What reading and solving it warned of.
        failure: The exception that it ended with, or None.
    """

    name: Hashable
    answers: list[Answer] = field(default_factory=Answers)
    warnings: list[str] = field(default_factory=list)
    failure: Exception | None = None

    def value(self, measure: str, at: float | None = None, component: str | None = None) -> float:
        """One of the numbers that were asked, as in `value("var", 0.999)`. Raises the failure, if there was one."""
        if self.failure is not None:
            raise self.failure
        for answer in self.answers:
            if (answer.measure, answer.at, answer.component) == (measure, at, component):
                return answer.value
        raise KeyError(f"{measure} at {at} is not among the measures of this scenario.")

    def _remarks(self) -> list[str]:
        failure = [] if self.failure is None else [f"{self.name} failed: {self.failure}"]
        return failure + [f"{self.name}: {warning}" for warning in self.warnings]

    def _tables(self) -> Iterator[Table]:
        yield replace(answers_table(f"Scenario {self.name}", self.answers), notes=self._remarks())


class Scenarios(Shown, list[Scenario]):
    """A list of `Scenario`s that shows as a table."""

    def to_frame(self) -> pd.DataFrame:
        """A pandas DataFrame with a row for each answer: `scenario`, then the members of `Answer`.

        A scenario that failed has no rows.
        """
        import pandas as pd

        rows = [(scenario.name, *answer) for scenario in self for answer in scenario.answers]
        return pd.DataFrame(rows, columns=["scenario", *Answer._fields])

    def _tables(self) -> Iterator[Table]:
        title = counted(len(self), "scenario")
        notes = [remark for it in sorted(self, key=lambda it: it.failure is None) for remark in it._remarks()]
        questions = list(dict.fromkeys(answer[:3] for scenario in self for answer in scenario.answers))
        if len(questions) > MOST_ANSWERS_SIDE_BY_SIDE or any(component for _, _, component in questions):
            pairs = [(str(scenario.name), answer) for scenario in self for answer in scenario.answers]
            rows = shown_rows(len(pairs), lambda place: [pairs[place][0], *answer_cells(pairs[place][1])])
            yield Table(title, ["scenario", *ANSWER_HEADERS], rows, notes, labels=4)
            return

        def row(place: int) -> Row:
            found = {answer[:3]: show_estimate(answer.value, answer.error) for answer in self[place].answers}
            absent = ("" if self[place].failure is None else "failed", "")
            return [str(self[place].name), *(cell for question in questions for cell in found.get(question, absent))]

        headers = [it for name, at, _ in questions for it in (" ".join(question_cells(name, at)).strip(), "error")]
        yield Table(title, ["scenario", *headers], shown_rows(len(self), row), notes)


def _solve_one(model: Source, measures: dict[str, Floats], options: dict[str, Any]) -> Solved:
    warnings: list[str] = []
    session = start_session(model, options, warnings.append)
    return Answers(it for name, points in measures.items() for it in session.answers(name, points)), warnings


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
) -> Scenarios:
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
        scenarios = Scenarios(_collect(name, future) for name, future in futures)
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
