"""Laws that are given in Python, as plain data for a built-in one.

A law is tabulated once, in a few calls with arrays. So no engine waits for the GIL, and a model pickles.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import InputError, LimitError
from . import scipy_laws
from .calls import PythonLaw
from .continuous import from_cdf, from_density
from .discrete import from_masses, from_steps
from .scipy_laws import is_a
from .search import find_centre
from .table import BuiltIn

__all__ = ["BuiltIn", "as_built_in", "is_law"]


def _is_pair(thing: object) -> bool:
    def is_row(item: Any) -> bool:
        return np.iterable(item) and not isinstance(item, str) and all(np.isscalar(first) for first in list(item)[:1])

    return isinstance(thing, list | tuple) and len(thing) == 2 and all(map(is_row, thing))


def is_law(thing: object) -> bool:
    return callable(getattr(thing, "cdf", None)) or _is_pair(thing)


def tabulate(law: PythonLaw) -> BuiltIn:
    family = getattr(law.law, "dist", law.law)
    if scipy_laws.own_name(family) in scipy_laws.TOO_SLOW:
        raise LimitError(f"SciPy takes too long for each value of {law.label}. Give (points, cdf) at points of yours.")
    if is_a(family, "rv_discrete") or is_a(family, "DiscreteDistribution"):
        return from_masses(law)
    if scipy_laws.has_only_density(family):
        return from_density(law)
    centre = find_centre(law, law.cdf)
    return from_steps(law, centre) or from_cdf(law, centre)


def _listed(family: Any) -> BuiltIn | None:
    if is_a(family, "rv_sample"):
        return BuiltIn("categorical", {"values": family.xk, "probabilities": family.pk})
    if is_a(family, "rv_histogram") and hasattr(family, "_hbins"):
        return BuiltIn("tabulated", {"points": family._hbins, "cdf": np.maximum.accumulate(family.cdf(family._hbins))})
    return None


def _from_frozen(frozen: Any) -> BuiltIn:
    label = scipy_laws.own_name(frozen.dist) or type(frozen.dist).__name__
    if np.isnan(frozen.support()).any():
        raise InputError(f"{label} has a parameter out of its range: SciPy gives it no support.")
    if law := scipy_laws.equivalent(frozen):
        return law
    shapes, loc, scale = scipy_laws.arguments(frozen)
    # Without loc and scale, a pole lies at exactly 0, and they may differ from row to row.
    standard = PythonLaw(frozen.dist(*shapes), label, lambda x: float(loc.flat[0] + scale.flat[0] * x))
    if label == "vonmises":  # SciPy's CDF goes on round the circle, past 1.
        standard.support = (-np.pi, np.pi)
    return scipy_laws.shifted(_listed(frozen.dist) or tabulate(standard), loc, scale)


def as_built_in(law: Any) -> BuiltIn:
    """For anything that `is_law`."""
    if _is_pair(law):
        return BuiltIn("tabulated", {"points": law[0], "cdf": law[1]})
    if type(law).__module__ == "tailtrain.result":
        raise InputError(
            "a Result is solved only to its tolerance, so it is no law. Nest its distribution itself, or "
            "give (points, result.cdf(points)) for points of your choice."
        )
    if is_a(law, "rv_frozen"):
        return _from_frozen(law)
    return _listed(law) or tabulate(PythonLaw(law, scipy_laws.own_name(law) or type(law).__name__))
