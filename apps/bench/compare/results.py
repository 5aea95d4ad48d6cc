"""What is measured, and what is owed."""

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
    runs: int = 0
    # Why it did not do the job. Its seconds, if it has any, are then a lower bound.
    failure: str = ""

    def meets(self, tolerance: float) -> bool:
        return not self.failure and self.error is not None and self.error <= tolerance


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
    stopped = f"; {ladder[-1].name}: {ladder[-1].failure}" if ladder[-1].failure else ""
    return replace(finished[-1], failure=f"misses {tolerance:g}{stopped}")


@dataclass(frozen=True)
class Owed:
    # The least of the baseline's time over ours, or else the most of ours over the baseline's.
    speedup: float | None = None
    cost: float | None = None
    # Limits on our side alone.
    seconds: float = math.inf
    peak_bytes: float = math.inf
    error: float = math.inf


@dataclass(frozen=True)
class Row:
    task: str
    ours: Trial
    baseline: Trial | None
    owed: Owed
    # Peers that lost to the baseline.
    others: Sequence[Trial] = ()
    note: str = ""

    def ratio(self) -> float | None:
        """In the direction of what is owed."""
        if self.ours.failure or not (self.ours.seconds and self.baseline and self.baseline.seconds):
            return None
        speedup = self.baseline.seconds / self.ours.seconds
        return 1 / speedup if self.owed.cost else speedup

    def verdict(self) -> str:
        owed, ratio = self.owed, self.ratio()
        if self.ours.failure:
            return "failed"
        limits = {"error": (self.ours.error or 0) > owed.error, "memory": (self.ours.peak_bytes or 0) > owed.peak_bytes}
        slow = ratio is not None and not (owed.speedup or 0) <= ratio <= (owed.cost or math.inf)
        bound_only = self.baseline is not None and bool(self.baseline.failure)
        limits["time"] = (slow and not bound_only) or (self.ours.seconds or 0) > owed.seconds
        if missed := [name for name, broken in limits.items() if broken]:
            return "misses " + ", ".join(missed)
        return "open" if (ratio is None and owed.seconds == math.inf) or slow else "holds"


def against_fastest(task: str, ours: Trial, peers: Sequence[Trial], owed: Owed, note: str) -> Row:
    best = fastest(peers)
    return Row(task, ours, best, owed, [trial for trial in peers if trial is not best], note)
