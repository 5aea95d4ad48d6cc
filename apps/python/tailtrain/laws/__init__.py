"""Laws that are given in Python, as plain data for a built-in one.

A law is tabulated once, in a few calls with arrays, and the library surveys and fits that table as it does any CDF. So
no engine waits for Python or its GIL, and a model pickles.
"""

from __future__ import annotations

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..errors import InputError, LimitError
from . import scipy_laws
from .calls import PythonLaw
from .continuous import from_cdf, from_density
from .discrete import MOST_LISTED_IF_UNEVEN, from_masses
from .scipy_laws import is_a
from .table import BuiltIn

__all__ = ["BuiltIn", "as_built_in", "is_law"]

#: As in `categorical`, which lets thirds be written to ten digits.
ALLOWED_GAP = 1e-9


def _is_pair(thing: object) -> bool:
    def is_row(item: Any) -> bool:
        return np.iterable(item) and not isinstance(item, str) and np.isscalar(next(iter(item), 0))

    return isinstance(thing, list | tuple) and len(thing) == 2 and all(map(is_row, thing))


def is_law(thing: object) -> bool:
    return callable(getattr(thing, "cdf", thing)) or _is_pair(thing)


def _from_pair(points: Any, levels: Any) -> BuiltIn:
    """A CDF ends at 1, and probabilities add up to 1. Only [0, ..., 0, 1] does both, and is taken as a CDF."""
    try:
        points, levels = np.asarray(points, dtype=np.float64), np.asarray(levels, dtype=np.float64)
    except (TypeError, ValueError) as problem:
        raise InputError(f"a pair of arrays must hold numbers, but {problem}.") from None
    way_out = "Give (points, cdf) with a CDF that ends at 1, or (values, probabilities) that add up to 1."
    if points.shape != levels.shape or points.size == 0:
        raise InputError(f"a pair of arrays has {points.size} and {levels.size} numbers. {way_out}")
    if abs(levels[-1] - 1) <= ALLOWED_GAP:
        return BuiltIn("tabulated", {"points": points, "cdf": levels})
    if abs(math.fsum(levels) - 1) <= ALLOWED_GAP:
        return BuiltIn("categorical", {"values": points, "probabilities": levels})
    raise InputError(
        f"the second array of a pair ends at {levels[-1]:.10g} and adds up to {levels.sum():.10g}. {way_out}"
    )


def _tabulate(law: PythonLaw) -> BuiltIn:
    family = getattr(law.law, "dist", law.law)
    if scipy_laws.own_name(family) in scipy_laws.TOO_SLOW:
        raise LimitError(f"SciPy takes too long for each value of {law.label}. Give (points, cdf) at points of yours.")
    if is_a(family, "rv_discrete") or is_a(family, "DiscreteDistribution"):
        is_sum = scipy_laws.sums_its_masses(family) and math.isfinite(law.support[0])
        return from_masses(law, law.support[0] + MOST_LISTED_IF_UNEVEN if is_sum else math.inf)
    return from_density(law) if scipy_laws.has_only_density(family) else from_cdf(law)


def _listed(family: Any) -> BuiltIn | None:
    if is_a(family, "rv_sample"):
        return BuiltIn("categorical", {"values": family.xk, "probabilities": family.pk / math.fsum(family.pk)})
    if is_a(family, "rv_histogram") and hasattr(family, "_hbins"):
        return BuiltIn("tabulated", {"points": family._hbins, "cdf": np.maximum.accumulate(family.cdf(family._hbins))})
    return None


def _from_frozen(frozen: Any) -> BuiltIn:
    """Without loc and scale, a pole lies at exactly 0, and rows that differ only in them share one table."""
    label = scipy_laws.own_name(frozen.dist) or type(frozen.dist).__name__
    if np.ndim(frozen.support()[0]) > 1:
        raise InputError(f"{label} has parameters of the shape {np.shape(frozen.support()[0])}. Give one value a row.")
    for row in np.flatnonzero(np.isnan(frozen.support()[0])).tolist():
        where = f" in row {row + 1}" if np.size(frozen.support()[0]) > 1 else ""
        raise InputError(f"{label} has a parameter out of its range{where}: SciPy gives it no support.")
    if law := scipy_laws.equivalent(frozen):
        return law
    shapes, loc, scale = scipy_laws.arguments(frozen)

    def standard(shapes: Any, row: int) -> BuiltIn:
        by, factor = (float(column.flat[row % column.size]) for column in (loc, scale))
        law = PythonLaw(frozen.dist(*shapes), label, lambda x: by + factor * x)
        if label == "vonmises":  # SciPy's CDF goes on round the circle, past 1.
            law.support = (-math.pi, math.pi)
        return _listed(frozen.dist) or _tabulate(law)

    # The one shape of poisson_binom is a list.
    if label == "poisson_binom" or all(shape.ndim == 0 for shape in shapes):
        return scipy_laws.shifted(standard(shapes, 0), loc, scale)
    rows = [tuple(row) for row in np.transpose(np.broadcast_arrays(*shapes)).tolist()]
    tables = {row: standard(row, rows.index(row)) for row in dict.fromkeys(rows)}
    return BuiltIn("shift", {"of": [tables[row] for row in rows], "by": loc, "factor": scale})


def as_built_in(law: Any) -> BuiltIn:
    """For anything that `is_law`."""
    if _is_pair(law):
        return _from_pair(*law)
    if type(getattr(law, "__self__", law)).__module__ == "tailtrain.result":
        raise InputError(
            "a Result is solved only to its tolerance, so it is no law. Nest its distribution itself, or "
            "give (points, result.cdf(points)) for points of your choice."
        )
    if is_a(law, "rv_frozen"):
        return _from_frozen(law)
    name = getattr(law, "__name__", type(law).__name__)
    if not hasattr(law, "cdf"):
        return from_cdf(PythonLaw(SimpleNamespace(cdf=law), name))
    return _listed(law) or _tabulate(PythonLaw(law, scipy_laws.own_name(law) or name))
