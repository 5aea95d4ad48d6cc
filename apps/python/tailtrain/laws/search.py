"""Where a law lies: its centre, and how far each tail can be followed."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..errors import InputError
from .calls import EPSILON, MOST_NOISE, Floats, PythonLaw, rounding_of

#: Gives a tail and its absolute errors.
TailFunction: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]

#: No tail is followed further than this many of its scales, or below this probability or distance.
HORIZON = 1e150
SMALLEST = 1e-300
#: A law may raise or give NaN where its tail is under this, as a formula does that overflows.
NEGLIGIBLE = 1e-14


def before(x: float) -> float:
    return math.nextafter(x, -math.inf)


def halfway(a: Floats, b: Floats) -> Floats:
    """In the order of all doubles, so that 64 halvings close any bracket."""
    ranks = [np.sign(x).astype(np.int64) * np.abs(x).view(np.int64) for x in (a, b)]
    middle = (ranks[0] >> 1) + (ranks[1] >> 1) + (ranks[0] & ranks[1] & 1)
    return np.asarray(np.sign(middle) * np.abs(middle).view(np.float64))


def bisect(
    holds: Callable[[float], bool], inside: float, outside: float, done: Callable[[], bool] = lambda: False
) -> tuple[float, float]:
    """Closes the bracket to neighbouring doubles. Plain halving comes first, as it asks for no extreme numbers."""
    plain_steps = 64
    for step in range(2 * plain_steps + 1):
        middle = (inside + outside) / 2 if step < plain_steps else halfway(*np.array([[inside], [outside]])).item()
        if middle in (inside, outside) or done():
            break
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside, outside


def find_centre(law: PythonLaw, cdf: Callable[[float], float]) -> float:
    """A point near the median, or the atom that holds it."""
    lower, upper = law.support
    seen: dict[float, float] = {}

    def is_below(x: float) -> bool:
        seen[x] = cdf(x)
        for other, value in seen.items():
            if (seen[x] - value) * math.copysign(1, x - other) < -MOST_NOISE:
                law.refuse("cdf", x, other)
        return seen[x] < 0.5

    def near_median() -> list[float]:
        return [x for x, value in seen.items() if 0.4 <= value <= 0.6]

    start = lower if math.isfinite(lower) else min(upper, 0.0)
    # A formula need not hold at the very end of its support.
    below = is_below(start) if start != lower else not law.values("cdf", np.array([start])).item() >= 0.5
    if start == lower and not below:
        return start
    inside, step = start, 1.0 if below else -1.0
    while is_below(outside := min(start + step, upper)) == below:
        if abs(step) > HORIZON or outside == upper:
            limit = "rise to 1" if below else "fall to 0"
            raise InputError(f"{law.label}: cdf({law.place(outside)!r}) is {seen[outside]!r}, but a CDF must {limit}.")
        inside, step = outside, 4 * step
    _, median = bisect(is_below, min(inside, outside), max(inside, outside), lambda: bool(near_median()))
    return next(iter(near_median()), median)


@dataclass(frozen=True)
class Side:
    """One tail: P(X <= x) below the centre, or P(X > x) from it on. It is followed from `inner` to `outer`, in the
    variable log |x - anchor|, and `end` is that of the support."""

    upper: bool
    inner: float
    outer: float
    anchor: float
    end: float


def direct_tail(law: PythonLaw, upper: bool) -> TailFunction:
    def tail(x: Floats) -> tuple[Floats, Floats]:
        values = law.tail(upper, x)
        # A value may end in zeros by chance, but not all its neighbours too.
        return values, np.broadcast_to(2 * rounding_of(values).min(axis=-1, keepdims=True), x.shape)

    return tail


class TailWalk:
    """Goes outwards from the centre in growing steps, so that a formula is not asked much past where it matters."""

    def __init__(self, law: PythonLaw, tail: TailFunction, upper: bool, centre: float) -> None:
        self.law, self.tail, self.upper, self.centre = law, tail, upper, centre
        self.sign = 1 if upper else -1
        self.inner = centre if upper else before(centre)
        #: Where the law gave no probability. Only a tail that has faded away excuses that.
        self.faults: list[float] = []

    def at(self, x: float) -> float:
        return float(self.tail(np.array([x]))[0].item())

    def side(self, end: float) -> Side | None:
        """None if the tail is empty."""
        if self.sign * (end - self.centre) <= 0:
            return None
        top = self.at(self.inner)
        if not -MOST_NOISE <= top <= 1:
            self.law.refuse(self.law.tail_name(self.upper), self.inner)
        if top <= SMALLEST:
            return None
        side = self._widest_side(end, top)
        inside, outside, level = self._walk(side, top)
        if outside is None:
            if math.isinf(end) and level > MOST_NOISE:
                raise InputError(
                    f"{self.law.label} still has a probability of {level:.3g} beyond {self.law.place(inside):.3g}. "
                    f"Its CDF must {'rise to 1' if self.upper else 'fall to 0'}."
                )
            return side
        value = self.at(outside)
        if value == 0 and self._is_true_end(inside, level, end):
            if self.faults:
                self.law.refuse(self.law.tail_name(self.upper), self.faults[0])
            found = outside if self.upper or level <= NEGLIGIBLE else inside
            short = float(f"{found:.13g}") if level <= NEGLIGIBLE else found
            short = 0.0 if level <= NEGLIGIBLE and abs(found) < NEGLIGIBLE * abs(self.centre) else short
            if (found := self.sign * max(self.sign * found, self.sign * short)) != end:
                return self.side(found)
        self.check(outside, value, inside, level)
        return Side(self.upper, self.inner, inside, side.anchor, end)

    def check(self, x: float, value: float, inside: float, level: float) -> None:
        """The tail cannot be followed past `inside`, where it is `level`. That is a fault unless noise hides it."""
        if level > NEGLIGIBLE and not (level <= MOST_NOISE and abs(value) <= MOST_NOISE):
            self.law.refuse(self.law.tail_name(self.upper), x, inside)

    def _widest_side(self, end: float, top: float) -> Side:
        if math.isfinite(end):
            gap = max(abs(math.nextafter(end, self.centre) - end), SMALLEST * max(1, abs(end - self.centre)))
            last = before(end) if self.upper else end
            at_end = self.at(last)
            # Towards a pole or a zero the tail goes as a power of the distance. An atom there leaves it flat.
            if not (at_end > NEGLIGIBLE and self.at(last - self.sign * gap) <= at_end * (1 + 1e-3)):
                return Side(self.upper, self.inner, end - self.sign * gap, end, end)
            return Side(self.upper, self.inner, last, self.inner - (end - self.centre), end)
        scale = abs(self.centre) / 16 or 1.0
        while scale < HORIZON and self.at(self.inner + self.sign * scale) > top / 2:
            scale *= 4
        while (
            scale > max(1 / HORIZON, 64 * EPSILON * abs(self.centre))
            and not self.at(self.inner + self.sign * scale / 4) > top / 2
        ):
            scale /= 4
        # A tail that never halves is reported by the walk.
        scale = scale if scale < HORIZON else 1.0
        return Side(
            self.upper, self.inner, self.inner + self.sign * scale * HORIZON, self.inner - self.sign * scale, end
        )

    def _walk(self, side: Side, top: float) -> tuple[float, float | None, float]:
        """The last point at which the tail is sound, the first at which it is not, and the tail at the former."""
        inside, level = self.inner, top

        def is_sound(x: float) -> bool:
            nonlocal inside, level
            value = self.at(x)
            if not value >= -MOST_NOISE:
                self.faults.append(x)
            if value > level + MOST_NOISE:
                self.check(x, value, inside, level)
            # Rounding can leave a tail at 1e-16 for ever.
            stuck = value == level and level < NEGLIGIBLE and abs(x - self.inner) > 4 * abs(inside - self.inner)
            if sound := SMALLEST < value <= 1.5 * level and not stuck:
                inside, level = x, value
            return sound

        for x in outward_points(side, 2.0).tolist()[1:]:
            if not is_sound(x):
                _, outside = bisect(is_sound, inside, x, lambda: level < 1e10 * SMALLEST)
                return inside, outside, level
        return inside, None, level

    def _is_true_end(self, inside: float, level: float, end: float) -> bool:
        """Whether the tail comes to 0 by a jump or as a low power of the distance, and not by underflow or rounding."""
        if level > MOST_NOISE:
            return True
        if abs(inside - end) < 1e-2 * abs(self.centre - end) < math.inf:
            return False
        # The values of the tail, at distances that halve.
        values = self.tail(inside + (self.inner - inside) * 0.5 ** np.arange(48))[0]
        faint = np.count_nonzero((values > 10 * NEGLIGIBLE) & (values < MOST_NOISE * 10))
        return bool(faint >= 5 or values[-1] > NEGLIGIBLE)


def outward_points(side: Side, ratio: float) -> Floats:
    """From `inner` to `outer`, in steps of log |x - anchor| that grow by this ratio."""
    start = side.inner - side.anchor
    span = math.log(abs(side.outer - side.anchor)) - math.log(abs(start)) if start else 0.0
    steps = ratio ** np.arange(math.ceil(math.log(max(abs(span), 1), ratio)))
    between = side.anchor + start * np.exp(np.copysign(steps, span))
    lower, upper = sorted((side.inner, side.outer))
    points = np.unique(np.r_[lower, between[(between > lower) & (between < upper)], upper])
    return points if side.upper else points[::-1]
