"""What is measured."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Trial:
    """One program at one setting."""

    name: str
    seconds: float | None = None
    peak_bytes: int | None = None
    # Relative, against an independent reference.
    error: float | None = None
    # 0 where the time is a bound or an extrapolation.
    runs: int = 0
    # Why it did not do the job. Its seconds, if it has any, are then a lower bound.
    failure: str = ""

    def meets(self, tolerance: float) -> bool:
        return not self.failure and self.error is not None and self.error <= tolerance


@dataclass(frozen=True)
class Row:
    """A task, our trial of it, and the trials that are timed against ours."""

    task: str
    ours: Trial
    others: Sequence[Trial] = ()
    note: str = ""

    @property
    def is_whole(self) -> bool:
        """Another program may miss the tolerance or run out of time, but one with no time at all did not run."""
        return not self.ours.failure and all(other.seconds for other in self.others)


def fastest(trials: Sequence[Trial]) -> Trial | None:
    """The quickest that did the job, or else the least lower bound."""
    return min(trials, key=lambda trial: (bool(trial.failure), trial.seconds or math.inf), default=None)


def cheapest_within(ladder: Sequence[Trial], tolerance: float) -> Trial | None:
    """The first rung from which all finer ones meet the tolerance, so that no lucky grid point counts."""
    finished = [trial for trial in ladder if not trial.failure]
    if not finished:
        return ladder[-1] if ladder else None
    good = []
    while finished and finished[-1].meets(tolerance):
        good.append(finished.pop())
    if good:
        return fastest(good)
    stopped = f"; {ladder[-1].failure}" if ladder[-1].failure else ""
    return replace(finished[-1], failure=f"misses {short(tolerance)}{stopped}")


def short(error: float) -> str:
    """One digit, as 1e-6."""
    return f"{error:.0e}".replace("e-0", "e-")
