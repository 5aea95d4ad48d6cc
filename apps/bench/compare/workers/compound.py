"""What the FFT peers share for a model of claims.py. The setting is log2 of the number of nodes.

The peers' own quantile is the first node at which the CDF reaches the level. A careful user does better at no cost:
each node's CDF is read half a step later and interpolated, which is of second order.
"""

import math

import numpy as np

from ..claims import Claims
from .protocol import Array

# Over the whole span. Less lets mass wrap around, and more raises the rounding.
TILT = 16.0


def over_deductible(claims: Claims) -> tuple[float, float]:
    """The frequency and the scale of what is paid. A Pareto's excess is a Lomax, which suits both peers better."""
    if claims.severity == "pareto":
        if claims.deductible < claims.scale:
            raise ValueError("a Pareto needs a deductible of at least its scale")
        return claims.frequency * (claims.scale / claims.deductible) ** claims.shape, claims.deductible
    if claims.deductible:
        raise ValueError("only a Pareto may have a deductible")
    return claims.frequency, claims.scale


def grid_step(claims: Claims, nodes: int) -> float:
    """A limit is put on a node, or its atom would move."""
    if math.isinf(claims.limit):
        return claims.span / nodes
    return claims.limit / math.floor(nodes * claims.limit / claims.span)


def quantile(step: float, cdf: Array, level: float) -> float:
    node = int(np.argmax(cdf >= level))
    return float(step * (node - 0.5 + (level - cdf[node - 1]) / (cdf[node] - cdf[node - 1])))
