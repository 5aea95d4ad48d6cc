"""Tabulates a count that gives only its CDF. A search for its jumps would lose the faint ones in the noise."""

from __future__ import annotations

import math

import numpy as np

from .calls import EPSILON, Floats, PythonLaw, rounding_of
from .panels import Panel
from .search import SMALLEST, before
from .table import BuiltIn, FittedTail, chebyshev_tails

MOST_STEPS = 2**16
#: Each step is asked at its start and this far short of its end, since a formula may round its argument.
SHORT = 1e-6


def _upper_tails(law: PythonLaw, centre: float) -> Floats | None:
    """P(X > k) for k = 0, 1, ... until it is 0, if it is flat between them."""
    size = 2 * int(centre) + 16
    while size <= 2 * MOST_STEPS:
        tails, at_ends = law.tail(True, np.arange(size) + np.array([[0], [1 - SHORT]]))
        ended = np.flatnonzero(~(tails > SMALLEST))
        last = ended[0] if ended.size > 0 else size
        if not np.array_equal(tails[:last], at_ends[:last]):
            break
        if ended.size > 0:
            return tails[:last] if abs(tails[last]) <= EPSILON else None
        size *= 2
    return None


def from_steps(law: PythonLaw, centre: float) -> BuiltIn | None:
    """None unless the CDF rises at whole numbers from 0 on, and nowhere else."""
    if centre < 0 or (above := _upper_tails(law, centre)) is None or law.values("cdf", np.array([-SHORT])) > 0:
        return None
    below = law.values("cdf", np.arange(above.size + 1.0))
    first, middle = int(np.argmax(below > SMALLEST)), int(np.argmax(below >= 0.5))
    if first >= above.size or not (np.all(np.diff(above[middle:]) <= 0) and np.all(np.diff(below[: middle + 1]) >= 0)):
        return None

    def side(start: int, tails: Floats, end: float, outermost: int) -> FittedTail:
        rounding = 2 * float(rounding_of(tails).min(initial=EPSILON))
        errors = 16 * EPSILON * (1 - np.log(tails)) + rounding / tails
        steps = enumerate(zip(tails.tolist(), errors.tolist(), strict=True), start)
        panels = [Panel(k, before(k + 1), np.array([math.log(tail)]), error, tail, tail) for k, (tail, error) in steps]
        # Past a faint step the tail may only have been rounded to 0.
        if not panels or tails[outermost] > 1e6 * max(rounding, SMALLEST):
            return FittedTail(start + (tails.size if outermost else 0), panels)
        return FittedTail(end, panels, -1, remainder_error=rounding)

    lower = side(first, below[first:middle], max(law.support[0], 0), 0)
    upper = side(middle, above[middle:], law.support[1], -1)
    return chebyshev_tails(middle, lower, upper, list(range(first, above.size + 1)))
