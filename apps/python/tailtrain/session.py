"""The library's solution, kept safe across threads, Ctrl-C, forks and pickling."""

import math
import os
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import _core
from .answers import Answer, Answers
from .changes import Change
from .crossing import from_library, to_library
from .errors import ConvergenceError, Error
from .model import Floats, Model
from .registry import registry_for

#: Below this a double has no relative accuracy to give.
SMALLEST = float(np.finfo(np.float64).tiny)
#: Contributions cost far more than VaR does, and a share of capital is read to two or three digits.
ALLOCATION_TOLERANCE = 1e-3
#: A result shows its latest answers, but none of a question with more, which was for a curve or a table of its own.
MOST_ANSWERS_SHOWN = 12
#: The words by which the library notes that it has sampled the factors.
STATISTICAL = "errors are statistical"


def _as_answers(name: str, rows: Iterable[Sequence[Any]], components: list[str]) -> Answers:
    return Answers(
        Answer(name, None if math.isnan(at) else at, component or None, value, error, bool(met))
        for (at, value, error, met), component in zip(rows, components, strict=True)
    )


class _Family:
    """A result and its what-ifs share what they have solved, so they take turns."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        #: How often one of them was stopped halfway, after which all start afresh.
        self.stops = 0
        _FAMILIES.add(self)


class Session:
    """The solution of `model` after `changes`. `on_warning` gets each of the library's warnings once."""

    def __init__(
        self,
        model: Model,
        options: dict[str, Any],
        on_warning: Callable[[str], None],
        changes: tuple[Change, ...] = (),
        before: "Session | None" = None,
    ) -> None:
        """`before` has had all changes but the last."""
        self._first_model, self._changes = model, changes
        self._model = None if changes else model
        self.options = options
        self.on_warning = on_warning
        self._family: _Family = before._family if before else _Family()
        self._solution: _core.Solution | None = None
        self._stops = 0
        self._warned: set[str] = set(before._warned if before else ())
        #: Replaced and never changed, so that it can be shown without the lock.
        self.latest: tuple[Answer, ...] = ()
        if before:
            with before.solution() as earlier:
                self._solution, self._stops = earlier.what_if(*changes[-1]), self._family.stops
        with self.solution() as solution:
            self.tolerance = solution.tolerance

    def __reduce__(self) -> tuple[Any, ...]:
        return Session, (self._first_model, self.options, self.on_warning, self._changes)

    @property
    def model(self) -> Model:
        if self._model is None:
            with self.solution() as solution:
                self._model = from_library(solution.model())
        return self._model

    def _solve(self) -> _core.Solution:
        registry = registry_for(self.options)
        solution = _core.Solution(to_library(self._first_model, registry), self.options, registry)
        for change in self._changes:
            solution = solution.what_if(*change)
        return solution

    @contextmanager
    def solution(self) -> Iterator[_core.Solution]:
        with self._family.lock:
            if self._solution is None or self._solution.is_torn or self._stops != self._family.stops:
                self._solution = None  # Its memory goes first.
                self._solution, self._stops = self._solve(), self._family.stops
            solution = self._solution
            try:
                yield solution
            except BaseException as problem:
                if not isinstance(problem, Error):
                    self._family.stops += 1
                raise
            fresh = [text for text in solution.warnings() if text not in self._warned]
            self._warned.update(fresh)
        for text in fresh:
            self.on_warning(text)

    def after(self, change: Change) -> "Session":
        return Session(self._first_model, self.options, self.on_warning, (*self._changes, change), self)

    def sides(self) -> dict[str, "Session"]:
        sides = _core.treaty_sides(to_library(self.model, registry_for(self.options)))
        return {name: Session(from_library(side), self.options, self.on_warning) for name, side in sides.items()}

    def for_allocation(self) -> "Session":
        """Itself where the user has named a tolerance. Else a looser one, whose errors speak for themselves."""
        if "tol" in self.options:
            return self
        return Session(self.model, self.options | {"tol": ALLOCATION_TOLERANCE}, lambda _: None)

    def _remember(self, answers: list[Answer]) -> None:
        kept = {answer[:2]: answer for answer in (*self.latest, *answers)}
        self.latest = tuple(kept.values())[-MOST_ANSWERS_SHOWN:]

    def measure(self, name: str, points: Floats) -> tuple[Floats, list[str]]:
        with self.solution() as solution:
            rows, components = solution.measure(name, points)
        if self.options.get("strict") and not rows[:, 3].all():
            raise ConvergenceError(f"strict: {name} misses the tolerance of {self.tolerance:g}.")
        if len(rows) <= MOST_ANSWERS_SHOWN and not any(components):
            self._remember(_as_answers(name, rows.tolist(), components))
        return rows, components

    def answers(self, name: str, points: Floats) -> Answers:
        rows, components = self.measure(name, points)
        return _as_answers(name, rows.tolist(), components)

    def ask(self, name: str, question: int, points: Floats, atol: float) -> Floats:
        with self.solution() as solution:
            rows = solution.ask(question, points, self.tolerance, atol)
            values, errors = rows[:, 0], rows[:, 1]
            (missed,) = (errors > np.maximum(self.tolerance * np.abs(values), max(atol, SMALLEST))).nonzero()
            # The default tolerance is then what the work allowed buys, and the note says so.
            if missed.size > 0 and "tol" not in self.options and STATISTICAL in " ".join(solution.notes()):
                missed = missed[:0]
        if points.size <= MOST_ANSWERS_SHOWN:
            unmet = missed.tolist()
            shown = [
                (at, *row, i not in unmet)
                for i, (at, row) in enumerate(zip(points.tolist(), rows.tolist(), strict=True))
            ]
            self._remember(_as_answers("var" if name == "ppf" else name, shown, [""] * points.size))
        if missed.size > 0:
            first = missed[0]
            message = (
                f"{name} misses the tolerance of {self.tolerance:g} at {missed.size} of {points.size} points: at "
                f"{points[first]:g} it is {values[first]:g} +- {errors[first]:.1g}. `estimate` gives every error."
            )
            if self.options.get("strict"):
                raise ConvergenceError(f"strict: {message}")
            self.on_warning(message)
        return rows


_FAMILIES: weakref.WeakSet[_Family] = weakref.WeakSet()


def _unlock_sessions() -> None:
    """The threads that held their locks are gone from a child."""
    for family in _FAMILIES:
        family.lock = threading.RLock()


os.register_at_fork(after_in_child=_unlock_sessions)
