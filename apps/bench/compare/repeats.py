"""How often a measurement is repeated. workers/protocol.R has the same rule."""

from collections.abc import Sequence

# (runs, seconds): either many runs, or fewer that took so long that noise matters little.
ENOUGH = ((101, 0.0), (5, 0.25), (3, 1.5), (1, 3.0))


def enough(times: Sequence[float]) -> bool:
    return any(len(times) >= runs and sum(times) >= seconds for runs, seconds in ENOUGH)
