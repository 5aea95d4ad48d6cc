"""What the answers about one model must satisfy, among themselves and against the second engine."""

import itertools
import math
import sys
from typing import NamedTuple

# Granted to every comparison, for the rounding of weights and points in a change of unit.
ROUNDING = 1e-11


class Answer(NamedTuple):
    """In the model's own unit. `run` says in which guise it was asked."""

    run: str
    measure: str
    at: float
    component: str | None
    value: float
    error: float

    @property
    def slack(self):
        return self.error + ROUNDING * abs(self.value) + sys.float_info.min

    @property
    def low(self):
        return self.value - self.slack if math.isfinite(self.slack) else -math.inf

    @property
    def high(self):
        return self.value + self.slack if math.isfinite(self.slack) else math.inf

    def __str__(self):
        return f"[{self.run}] {self.measure}({self.at!r}) {self.component or ''} = {self.value!r} +- {self.error:.2g}"


def apart(answer, low, high):
    return answer.low > high or answer.high < low


def upper_level(answer):
    return 1 - answer.at if answer.measure == "var" else answer.at


def contradict(a, b, blur):
    """Whether two answers cannot both hold. `blur` is the rounding of an amount."""
    kinds, same_point = (a.measure, b.measure), a.at == b.at
    if a.measure == b.measure and same_point and a.component == b.component:
        slack = blur if a.measure in ("var", "isf", "es", "es-contribution", "layer-loss") else 0
        return apart(a, b.low - slack, b.high + slack)
    if kinds in (("var", "var"), ("es", "es"), ("var", "es")):
        return a.at <= b.at and a.low > b.high + blur
    if kinds == ("cdf", "cdf"):
        return a.at < b.at and a.low > b.high
    if kinds in (("sf", "sf"), ("layer-loss", "layer-loss")):
        return a.at < b.at and a.high + (blur if a.measure == "layer-loss" else 0) < b.low
    if kinds == ("cdf", "sf"):
        return (a.at <= b.at and a.low + b.low > 1) or (a.at >= b.at and a.high + b.high < 1)
    if kinds in (("log-sf", "sf"), ("log-cdf", "cdf")):
        return same_point and apart(b, math.exp(a.low), math.exp(min(a.high, 1)))
    if kinds in (("var", "sf"), ("isf", "sf")):
        tail = upper_level(a)
        return (b.at > a.high + blur and b.low > tail * (1 + 1e-9)) or (
            b.at < a.low - blur and b.high < tail * (1 - 1e-9)
        )
    return False


def contradictions(answers, blur):
    for a, b in itertools.permutations(answers, 2):
        if contradict(a, b, blur):
            yield f"{a} against {b}"
    for total in (answer for answer in answers if answer.measure == "es"):
        shares = [one for one in answers if one.measure == "es-contribution" and one.at == total.at]
        if shares and apart(total, sum(one.low for one in shares) - blur, sum(one.high for one in shares) + blur):
            yield f"{total} against shares that add up to {sum(one.value for one in shares)!r}"


def outside_bracket(answers, bracket, limit, blur):
    """`limit` is that of the layers asked for."""
    var = {answer.at: answer.value for answer in answers if answer.measure == "var"}
    for answer in answers:
        x, bounds = answer.at, (-math.inf, math.inf)
        if answer.measure in ("sf", "cdf"):
            bounds = getattr(bracket, answer.measure)(x)
        elif answer.measure == "pmf":
            bounds = (bracket.at_least(x)[0] - bracket.sf(x)[1], bracket.at_least(x)[1] - bracket.sf(x)[0])
        elif answer.measure == "layer-loss":
            # A change of unit rounds x, and a layer's slope is at most the tail.
            low, high = bracket.layer_loss(x, limit)
            moved = 4 * math.ulp(x) * bracket.at_least(x)[1]
            bounds = (low - moved, high + moved)
        elif answer.measure == "es" and x in var:
            bounds = bracket.shortfall(x, var[x])
        elif answer.measure in ("var", "isf"):
            least, most = bracket.sf(answer.high + blur)[0], bracket.at_least(answer.low - blur)[1]
            if not least <= upper_level(answer) <= most:
                yield f"{answer}, but the grid has a tail of {least!r} above it and {most!r} below"
        if apart(answer, *bounds):
            yield f"{answer}, but the grid has {bounds}"
