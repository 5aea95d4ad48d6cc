"""What is measured."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Trial:
    """One program at one setting."""

    name: str
    seconds: float | None = None
    # Above what the interpreter holds after its imports.
    peak_bytes: int | None = None
    # Relative, against an independent reference.
    error: float | None = None
    runs: int = 0
    # Why it did not do the job. Its seconds, if it has any, are then a lower bound.
    failure: str = ""
    setting: float = 0
    threads: int | None = None
    # What else its worker says, such as the samples taken.
    facts: Mapping[str, float] = field(default_factory=dict)

    def meets(self, tolerance: float) -> bool:
        return not self.failure and self.error is not None and self.error <= tolerance


@dataclass(frozen=True)
class Panel:
    """Each program's ladder on one model, for the plot of time against error."""

    title: str
    ours: Sequence[Trial]
    peers: Mapping[str, Sequence[Trial]]
    # The least error that the reference can tell.
    finest: float


@dataclass(frozen=True)
class Limit:
    """The time of a job's unavoidable work at the measured rate of the bare loops, and the job's own on one thread."""

    seconds: float
    method: str
    ours: Trial


@dataclass(frozen=True)
class Row:
    """A task, our trial of it, and the trials that are timed against ours."""

    task: str
    ours: Trial
    others: Sequence[Trial] = ()
    note: str = ""
    # The aim for the quickest other time over ours.
    target: float | None = None
    panel: Panel | None = None
    limit: Limit | None = None

    @property
    def is_whole(self) -> bool:
        """Another program may miss the tolerance, but one with no time at all did not run."""
        return not self.ours.failure and all(other.seconds for other in self.others)


def fastest(trials: Sequence[Trial]) -> Trial | None:
    """The quickest that did the job, or else the least lower bound."""
    return min(trials, key=lambda trial: (bool(trial.failure), trial.seconds or math.inf), default=None)


def short(error: float) -> str:
    """One digit, as 1e-6."""
    return f"{error:.0e}".replace("e-0", "e-")
