"""Tabulates any law from its CDF, with its atoms if it has some."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..errors import InputError
from .calls import EPSILON, MOST_NOISE, Floats, PythonLaw
from .density import BadDensity, IntegratedTail
from .panels import LEAST_ATOM, TailFit
from .search import SMALLEST, Side, TailWalk, before, direct_tail, find_centre
from .steps import from_steps
from .table import BuiltIn, FittedTail, chebyshev_tails, continued

#: A tail that is lost in noise above this is taken from the density, if the two agree to `AGREEMENT`.
DEEP_ENOUGH = 1e-40
AGREEMENT = 1e-10


def _direct(law: PythonLaw, upper: bool, centre: float, end: float) -> FittedTail:
    walk = TailWalk(law, direct_tail(law, upper), upper, centre)
    side = walk.side(end)
    return FittedTail(centre) if side is None else continued(side, TailFit(walk, side).panels())


def _fit_integral(law: PythonLaw, tail: IntegratedTail) -> FittedTail:
    side = tail.side
    if not side.upper:
        side = Side(False, before(side.inner), min(side.outer, before(side.inner)), side.anchor, side.end)
    return continued(side, TailFit(TailWalk(law, tail, side.upper, tail.side.inner), side).panels())


def _deepened(law: PythonLaw, direct: FittedTail, upper: bool, centre: float) -> FittedTail:
    if math.isfinite(direct.end) or not direct.panels or direct.remainder < DEEP_ENOUGH:
        return direct
    with contextlib.suppress(BadDensity, InputError):
        integral = IntegratedTail(partial(law.values, "pdf"), upper, centre, direct.end)
        x, values, errors = np.array([(p.first, p.at_first, p.error) for p in direct.panels]).T
        mismatch = np.abs(integral(x)[0] - values)
        if np.all(mismatch <= errors * values + AGREEMENT):
            deeper = _fit_integral(law, integral)
            top = values.argmax()
            deeper.widen(mismatch[top] / values[top])
            return deeper if deeper.remainder < direct.remainder else direct
    return direct


def _jumps(law: PythonLaw, centre: float, lower: FittedTail, upper: FittedTail, mismatch: float) -> list[float]:
    """The breaks at which the CDF rises by more than its errors. The library tells an atom from a pole there."""
    rows = [(p.first, p.at_first, p.at_last, p.error) for p in lower.panels + upper.panels]
    if not rows:
        return []
    first, at_first, at_last, errors = np.array(rows).T
    is_upper = first >= centre
    x = np.r_[first, math.nextafter((lower.panels + upper.panels)[-1].last, math.inf)]
    # P(X <= x), less 1 from the centre on, so that both tails keep their digits.
    after = np.r_[np.where(is_upper, -at_first, at_first), 0]
    until = np.r_[0, np.where(is_upper, -at_last, at_last)]
    jumps = after - until + (x == centre)
    noise = np.r_[errors * at_first, 0] + np.r_[0, errors * at_last] + (mismatch + 2 * EPSILON) * (x == centre)
    for place in x[jumps < -MOST_NOISE - noise].tolist():
        law.refuse(law.tail_name(place > centre), place, before(place))
    is_inside = np.r_[x[0] == lower.end, np.ones(x.size - 2, dtype=bool), x[-1] == upper.end]
    return list(x[is_inside & (jumps > np.maximum(noise, LEAST_ATOM))].tolist())


def from_cdf(law: PythonLaw) -> BuiltIn:
    centre = find_centre(law, law.cdf)
    if count := from_steps(law, centre):
        return count
    lower_end, upper_end = law.support
    lower, upper = _direct(law, False, centre, lower_end), _direct(law, True, centre, upper_end)
    below, above = law.cdf(centre), law.tail(True, np.array([centre])).item()
    if not (mismatch := abs(below + above - 1)) <= MOST_NOISE:
        raise InputError(
            f"{law.label}: at {law.place(centre)!r} cdf is {below!r} and {law.sf_name} is {above!r}, "
            "but they must add up to 1."
        )
    jumps = _jumps(law, centre, lower, upper, mismatch)
    if not jumps and law.offers("pdf"):
        lower, upper = _deepened(law, lower, False, centre), _deepened(law, upper, True, centre)
    if mismatch > EPSILON:
        lower.widen(2 * mismatch)
        upper.widen(2 * mismatch)
    return chebyshev_tails(centre, lower, upper, jumps)


def integrate(
    law: PythonLaw, density: Callable[[Floats], Floats], centre: float, ends: tuple[float, float]
) -> tuple[FittedTail, FittedTail, float, float]:
    """The two tails of the law whose density is in proportion to this one, then its integral and that one's error."""
    tails = [IntegratedTail(density, bool(upper), centre, end) for upper, end in enumerate(ends)]
    total, error = tails[0].total + tails[1].total, float(sum(tail.errors.max() for tail in tails))
    for tail in tails:
        tail.unit = max(total, SMALLEST)
    return _fit_integral(law, tails[0]), _fit_integral(law, tails[1]), total, error


def from_density(law: PythonLaw) -> BuiltIn:
    """For a law whose CDF is SciPy's quadrature of its density. That only finds the centre, so it may be rough."""

    def rough_cdf(x: float) -> float:
        level = law.values("cdf", np.array([x])).item()
        return law.cdf(x) if math.isnan(level) else round(min(max(level, 0), 1), 2)

    centre = find_centre(law, rough_cdf)
    try:
        lower, upper, total, error = integrate(law, partial(law.values, "pdf"), centre, law.support)
    except BadDensity as fault:
        law.refuse("pdf", fault.x)
    if not abs(total - 1) <= MOST_NOISE + error:
        raise InputError(f"{law.label}: its pdf integrates to {total!r}, not 1. Scale it, or give the law a CDF.")
    lower.widen(2 * abs(total - 1))
    upper.widen(2 * abs(total - 1))
    return chebyshev_tails(centre, lower, upper)
