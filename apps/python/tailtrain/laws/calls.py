"""Calls to a Python law, which may take arrays or only numbers, and may fail."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError

Floats: TypeAlias = NDArray[np.float64]
EPSILON = float(np.finfo(np.float64).eps)
#: A probability that is wrong by more than this is a fault, not noise. SciPy's quadrature aims at 1.5e-8.
MOST_NOISE = 1e-7


class PythonLaw:
    """An object with a `cdf` method. Its functions give NaN where it raises; `refuse` then says why."""

    def __init__(self, law: Any, label: str, place: Callable[[float], float] = float) -> None:
        self.law = law
        self.label = label
        #: Where a point lies for the user, if `law` is their law without its loc and scale.
        self.place = place
        self.sf_name = next((name for name in ("sf", "ccdf") if self.offers(name)), None)
        self.support = (-math.inf, math.inf)
        self._takes_arrays = True
        if self.offers("support"):
            self.support = self._read_support()
        elif self._starts_at_zero():
            self.support = (0.0, math.inf)

    def offers(self, method: str) -> bool:
        return callable(getattr(self.law, method, None))

    def _starts_at_zero(self) -> bool:
        """As an amount of money does, whose formula need not hold below 0, or at 0 if it takes a log."""
        at_zero, beside = self.values("cdf", np.array([0, 1e-100])).tolist()
        return bool(0 <= beside <= EPSILON if math.isnan(at_zero) else at_zero == 0)

    def _read_support(self) -> tuple[float, float]:
        try:
            lower, upper = np.asarray(self.law.support(), dtype=np.float64)
        except Exception as problem:
            raise InputError(f"{self.label}: support() raises {problem!r}. Does it lack a parameter?") from problem
        if lower.size > 1:
            raise InputError(f"{self.label} has arrays for parameters. Give a list of laws, one for each row.")
        if not lower <= upper:
            raise InputError(f"{self.label} has the support ({lower}, {upper}). Are its parameters in range?")
        return lower.item(), upper.item()

    def values(self, method: str, x: Floats) -> Floats:
        function = getattr(self.law, method)
        # Far out in a tail nearly every formula overflows or complains. What it gives is checked.
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if self._takes_arrays:
                try:
                    return np.asarray(function(x.flatten()), dtype=np.float64).reshape(x.shape)
                except Exception:
                    pass  # It takes only numbers, or one of these points is at fault.
            one_by_one = np.array([_value_or_nan(function, point) for point in x.ravel().tolist()]).reshape(x.shape)
        self._takes_arrays = self._takes_arrays and bool(np.isnan(one_by_one).any())
        return one_by_one

    def tail(self, upper: bool, x: Floats) -> Floats:
        """P(X > x) or P(X <= x)."""
        if upper and self.sf_name:
            return self.values(self.sf_name, x)
        return 1 - self.values("cdf", x) if upper else self.values("cdf", x)

    def cdf(self, x: float) -> float:
        """At a point where nothing may go wrong."""
        value = self.values("cdf", np.array([x])).item()
        if not -MOST_NOISE <= value <= 1 + MOST_NOISE:
            self.refuse("cdf", x)
        return float(value)

    def tail_name(self, upper: bool) -> str:
        return self.sf_name if upper and self.sf_name else "cdf"

    def refuse(self, method: str, x: float, neighbour: float | None = None) -> NoReturn:
        """Says what is wrong at x: the value itself, or else its order with the neighbour's."""
        where = f"{self.label}: {method}({self.place(x)!r})"
        way_out = "A CDF is 0 below its support and 1 above it. Mend it there, or give the law a support()."
        value = self.values(method, np.array([x])).item()
        if math.isnan(value):
            try:
                with np.errstate(all="ignore"):
                    float(getattr(self.law, method)(float(x)))
            except Exception as problem:
                raise InputError(f"{where} raises {problem!r}. {way_out}") from problem
            raise InputError(f"{where} is NaN. {way_out}")
        if neighbour is None or not 0 <= value <= 1:
            rule = "a density is finite and not negative" if method == "pdf" else "a probability lies in [0, 1]"
            raise InputError(f"{where} is {value!r}, but {rule}. {way_out}")
        other = self.values(method, np.array([neighbour])).item()
        raise InputError(
            f"{where} is {value!r} and {method}({self.place(neighbour)!r}) is {other!r}, so it is not monotone. "
            f"It must never {'fall' if method == 'cdf' else 'rise'} as x grows."
        )


def _value_or_nan(function: Callable[[float], Any], x: float) -> float:
    try:
        return float(function(x))
    except Exception:
        return math.nan


def rounding_of(tail: Floats) -> Floats:
    """What each value may be off by, going by its last bit: a small one that came from 1 - p has few."""
    mantissa, exponent = np.frexp(np.nan_to_num(tail, posinf=0, neginf=0))
    bits = np.ldexp(mantissa, 53).astype(np.int64)
    last_bit: Floats = np.ldexp((bits & -bits).astype(np.float64), exponent - 53)
    return np.minimum(last_bit, EPSILON)
