"""The parameters of `chebyshev-tails`, put together from two fitted tails."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .panels import Panel
from .search import Side


@dataclass
class BuiltIn:
    """A plugin by name. Its parameters are numbers, arrays, another `BuiltIn` or a list of them."""

    name: str
    parameters: dict[str, Any]


@dataclass
class FittedTail:
    """Past its panels, which ascend, the tail goes on from `remainder` as |x - anchor|^slope."""

    end: float
    panels: list[Panel] = field(default_factory=list)
    anchor: float = 0
    slope: float = 0
    remainder: float = 0
    remainder_error: float = 0

    def widen(self, relative: float) -> None:
        self.panels = [panel._replace(error=panel.error + relative) for panel in self.panels]


def continued(side: Side, panels: list[Panel]) -> FittedTail:
    """Past the panels all that is sure is that the tail is no larger. Its last well-known slope is the best guess."""
    tail = FittedTail(side.end, panels, side.anchor)
    if not panels:
        return tail
    inwards = [(p.last, p.at_last, p.error) for p in panels[::-1]] if side.upper else []
    inwards = inwards or [(p.first, p.at_first, p.error) for p in panels]
    _, tail.remainder, error = inwards[0]
    tail.remainder_error = min(tail.remainder * (1 + error), 1)
    known = [(math.log(abs(x - side.anchor)), math.log(value)) for x, value, error in inwards if error < 1e-3]
    known.append((math.log(abs(side.inner - side.anchor)), math.log(max(panels[0].at_first, panels[-1].at_last))))
    for distance, value in known[1:]:
        if value > known[0][1] + 1 or distance == known[-1][0] != known[0][0]:
            tail.slope = (value - known[0][1]) / (distance - known[0][0])
            break
    return tail


def chebyshev_tails(centre: float, lower: FittedTail, upper: FittedTail, jumps: Sequence[float] = ()) -> BuiltIn:
    panels = lower.panels + upper.panels
    if not panels:
        return BuiltIn("categorical", {"values": centre, "probabilities": 1})
    parameters = {
        "breaks": [*(panel.first for panel in panels), math.nextafter(panels[-1].last, math.inf)],
        "centre": centre,
        "terms": [len(panel.series) for panel in panels],
        "coefficients": np.concatenate([panel.series for panel in panels]),
        "errors": [panel.error for panel in panels],
        "anchors": [lower.anchor, upper.anchor],
        "slopes": [lower.slope, upper.slope],
        "remainders": [lower.remainder, upper.remainder],
        "remainder_errors": [lower.remainder_error, upper.remainder_error],
        "support": [lower.end, upper.end],
    }
    return BuiltIn("chebyshev-tails", parameters | ({"jumps": jumps} if jumps else {}))
