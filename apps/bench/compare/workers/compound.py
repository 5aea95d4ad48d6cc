"""What the FFT peers share for poisson-lognormal. The setting is log2 of the number of nodes.

The variant `grid` gives the first node at which the CDF reaches the level, as the peers' own quantiles do. The
variant `interpolated` is what a careful user adds: it reads each node's CDF half a step later, and is of second order.
"""

import numpy as np

from .protocol import Array

FREQUENCY, MU, SIGMA = 100.0, 0.0, 2.0
# The grid ends soon after the answer. Claims beyond it cannot change the CDF there, and tilting damps what wraps.
SPAN = 8000.0
# Over the whole span. Less lets mass wrap around, and more raises the rounding.
TILT = 16.0


def quantile(variant: str, cdf: Array, level: float) -> float:
    step = SPAN / len(cdf)
    node = int(np.argmax(cdf >= level))
    if variant == "grid":
        return node * step
    return float(step * (node - 0.5 + (level - cdf[node - 1]) / (cdf[node] - cdf[node - 1])))
