"""Tabulates any law from its CDF, with its atoms if it has some."""

from __future__ import annotations

import contextlib
import math
from functools import partial

import numpy as np

from ..errors import InputError
from .calls import EPSILON, MOST_NOISE, Floats, PythonLaw
from .density import BadDensity, IntegratedTail
from .panels import LEAST_ATOM, TailFit
from .search import Side, TailWalk, before, direct_tail, find_centre
from .table import BuiltIn, FittedTail, as_built_in, continued

#: A tail that is lost in noise above this is taken from the density, if the two agree to `AGREEMENT`.
DEEP_ENOUGH = 1e-40
AGREEMENT = 1e-10


def _direct(law: PythonLaw, upper: bool, centre: float, end: float) -> FittedTail:
    walk = TailWalk(law, direct_tail(law, upper), upper, centre)
    side = walk.side(end)
    return FittedTail(centre) if side is None else continued(side, TailFit(walk, side).panels())


def fit_integral(law: PythonLaw, tail: IntegratedTail) -> FittedTail:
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
            deeper = fit_integral(law, integral)
            top = values.argmax()
            deeper.widen(mismatch[top] / values[top])
            return deeper if deeper.remainder < direct.remainder else direct
    return direct


def _atoms(law: PythonLaw, centre: float, lower: FittedTail, upper: FittedTail, mismatch: float) -> Floats:
    """The breaks at which the CDF rises by more than its errors, and far more than from one double to the next."""
    rows = [(p.first, p.at_first, p.at_last, p.error) for p in lower.panels + upper.panels]
    if not rows:
        return np.empty(0)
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
    is_atom = is_inside & (jumps > np.maximum(noise, LEAST_ATOM))
    for upper_side in (False, True):
        chosen = np.flatnonzero(is_atom & ((x > centre) == upper_side) & (x > lower.end))
        if chosen.size > 0:
            just_before = np.nextafter(x[chosen], -np.inf)
            tails = law.tail(upper_side, np.array([just_before, just_before - 16 * (x[chosen] - just_before)]))
            is_atom[chosen] = jumps[chosen] > 100 * np.abs(tails[0] - tails[1])
    return np.asarray(x[is_atom])


def from_cdf(law: PythonLaw, centre: float) -> BuiltIn:
    lower_end, upper_end = law.support
    # An amount of money, whose formula need not hold below 0.
    if not law.offers("support") and centre >= 0 and law.values("cdf", np.zeros(1)).item() == 0:
        lower_end = 0.0
    lower, upper = _direct(law, False, centre, lower_end), _direct(law, True, centre, upper_end)
    below, above = law.cdf(centre), law.tail(True, np.array([centre])).item()
    if not (mismatch := abs(below + above - 1)) <= MOST_NOISE:
        raise InputError(
            f"{law.label}: at {law.place(centre)!r} cdf is {below!r} and {law.sf_name} is {above!r}, "
            "but they must add up to 1."
        )
    atoms = _atoms(law, centre, lower, upper, mismatch)
    if atoms.size == 0 and law.offers("pdf"):
        lower, upper = _deepened(law, lower, False, centre), _deepened(law, upper, True, centre)
    if mismatch > EPSILON:
        lower.widen(2 * mismatch)
        upper.widen(2 * mismatch)
    return as_built_in(centre, lower, upper, atoms, None)


def from_density(law: PythonLaw) -> BuiltIn:
    """For a law whose CDF is SciPy's quadrature of its density. That serves only to find the centre."""
    centre = find_centre(law, law.cdf)
    try:
        tails = [IntegratedTail(partial(law.values, "pdf"), bool(i), centre, end) for i, end in enumerate(law.support)]
        total = tails[0].total + tails[1].total
        if not abs(total - 1) <= MOST_NOISE + sum(tail.errors.max() for tail in tails):
            raise InputError(f"{law.label}: its pdf integrates to {total!r}, not 1. Scale it, or give the law a _cdf.")
        lower, upper = (fit_integral(law, tail) for tail in tails)
    except BadDensity as fault:
        law.refuse("pdf", fault.x)
    lower.widen(2 * abs(total - 1))
    upper.widen(2 * abs(total - 1))
    return as_built_in(centre, lower, upper, np.empty(0), None)
