"""Many models at once, on any `concurrent.futures` executor."""

from __future__ import annotations

import os
import uuid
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
from .sources import is_loadable, is_path, load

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


def _solve_afresh(_: str, model: Source, measures: dict[str, Floats], options: dict[str, Any]) -> Solved:
    """Dask answers a call from memory if it has seen its arguments, whatever has become of the files that they name.

    So the first argument is new each time.
    """
    return _solve_one(model, measures, options)


def _portable(source: Any, max_memory: int | None) -> Any:
    """A worker has a current folder of its own, and neither a file object nor a stream can be sent to it."""
    if is_path(source):
        return os.path.abspath(source)
    return load(source, max_memory) if is_loadable(source) else source


def _submit(
    executor: Executor | None, model: Source, measures: dict[str, Floats], options: dict[str, Any]
) -> Future[Solved]:
    """A refusal by the executor is that scenario's failure."""
    settled: Future[Solved] = Future()
    try:
        if executor is not None:
            source = _portable(model, options.get("max_memory"))
            return executor.submit(_solve_afresh, uuid.uuid4().hex, source, measures, options)
        settled.set_result(_solve_one(model, measures, options))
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
    """Solves each model, and returns a `Scenario` for each, in order. One that fails does not stop the others.

    Args:
        models: A list of whatever `solve` takes, or a dict whose keys name the scenarios.
        measures: The points of each post-processor, which is named as on the command line. So "var" is the value at
            risk. By default: the mean, the sd, and VaR and ES at 95, 99 and 99.9%.
        executor: Any `concurrent.futures` executor, such as Dask's `client.get_executor()`. Its workers read paths,
            afresh at each call; frames and file objects are read here. With none, the models are solved here, one
            after another on all cores.
        **options: The keywords of `solve`, for every model.

    Example:
        >>> books = {p: tailtrain.Components("bernoulli", p=p, count=100) for p in (0.01, 0.02)}
        >>> [it.value("var", 0.99) for it in tailtrain.solve_many(books, {"var": 0.99})]
        [4.0, 6.0]
    """
    if is_loadable(models) and not isinstance(models, Mapping):
        raise TypeError("solve_many takes a list or a dict of models. For one model, use solve.")
    plain = checked(options, SolveOptions.__optional_keys__)
    if executor is not None and is_path(plain.get("sector_correlation")):
        plain["sector_correlation"] = os.path.abspath(plain["sector_correlation"])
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
