"""A ladder is a program's trials from its cheapest setting to its dearest. Two are compared at equal true error."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from .results import Panel, Row, Trial, fastest, short

ERRORS = tuple(float(f"1e-{digits}") for digits in range(2, 11))
# Seconds. A rung slower than this is the last, once the job's own error is met or the solve has run out of work.
PATIENCE = 0.7


def is_high_enough(ladder: Sequence[Trial], needed: float, finest: float) -> bool:
    """One rung may meet the finest error by luck, so it takes two."""
    last = ladder[-1]
    if (last.seconds or 0) > PATIENCE and (last.meets(needed) or last.facts.get("warnings")):
        return True
    return len(ladder) > 1 and last.meets(finest) and ladder[-2].meets(finest)


def cheapest_within(ladder: Sequence[Trial], error: float) -> Trial:
    """The quickest rung from which all finer ones meet the error, so that no lucky grid point counts."""
    finished = [trial for trial in ladder if not trial.failure]
    if not finished:
        return ladder[-1]
    good = []
    while finished and finished[-1].meets(error):
        good.append(finished.pop())
    stopped = f"; {ladder[-1].failure}" if ladder[-1].failure else ""
    return fastest(good) or replace(finished[-1], failure=f"misses {short(error)}{stopped}")


def reached(ladders: Iterable[Sequence[Trial]], finest: float) -> dict[float, Trial]:
    """The quickest trial at each of the errors that any of the ladders meets."""
    best: dict[float, Trial] = {}
    for ladder in ladders:
        for error in ERRORS:
            if error >= finest and not (trial := cheapest_within(ladder, error)).failure:
                best[error] = fastest([best.get(error, trial), trial]) or trial
    return best


def closest_race(panel: Panel) -> tuple[float, Row] | None:
    """The error at which the quickest peer's time over ours is least. One that we miss comes before all others."""
    races = [
        (error, Row(panel.title, cheapest_within(panel.ours, error), [peer]))
        for error, peer in reached(panel.peers.values(), panel.finest).items()
    ]

    def ratio(race: tuple[float, Row]) -> float:
        ours, (peer,) = race[1].ours, race[1].others
        return peer.seconds / ours.seconds if peer.seconds and ours.seconds and not ours.failure else 0

    return min(races, key=ratio, default=None)
