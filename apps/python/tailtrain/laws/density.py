"""A tail as the integral of the density, for a law whose own tail is 1 - cdf, or a slow and rough quadrature."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from .calls import EPSILON, Floats
from .panels import log_nodes
from .search import HORIZON, NEGLIGIBLE, SMALLEST, Side, bisect, outward_points

#: Clenshaw and Curtis' rule. It takes in the ends, so no jump can hide beside one.
NODES = -np.cos(np.pi * np.arange(17) / 16)
_MOMENTS = [2 / (1 - k * k) if k % 2 == 0 else 0 for k in range(NODES.size)]
WEIGHTS = np.linalg.solve(chebyshev.chebvander(NODES, NODES.size - 1).T, _MOMENTS)
MOST_CELLS = 2000


class BadDensity(Exception):
    """The density is not a number, or is negative, at `x`."""

    def __init__(self, x: float) -> None:
        super().__init__(x)
        self.x = x


class IntegratedTail:
    """A `TailFunction`. The masses of the cells are added from the outside in, so a small tail keeps its digits."""

    def __init__(self, density: Callable[[Floats], Floats], upper: bool, centre: float, end: float) -> None:
        self.density, self.upper = density, upper
        self.side = self._find_side(centre, end)
        self.edges, masses, errors = self._cells()
        rest, rest_error = self._remainder()
        inwards = slice(None, None, -1 if upper else 1)
        self.beyond = np.cumsum(np.r_[rest, masses[inwards]], dtype=np.longdouble).astype(np.float64)[inwards]
        self.errors = np.cumsum(np.r_[rest_error, errors[inwards]])[inwards]
        self.total = float(self.beyond.max())
        #: The mass that counts as a probability of 1.
        self.unit = 1.0

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        flat = np.clip(x.ravel(), self.edges[0], self.edges[-1])
        cell = np.clip(np.searchsorted(self.edges, flat, side="right") - 1, 0, self.edges.size - 2)
        outer, inner = (cell + 1, cell) if self.upper else (cell, cell + 1)
        part = self._integrals(np.minimum(flat, self.edges[outer]), np.maximum(flat, self.edges[outer]))
        return (self.beyond[outer] + part).reshape(x.shape) / self.unit, self.errors[inner].reshape(x.shape) / self.unit

    def _weight(self, x: float, anchor: float) -> float:
        """The density of log |x - anchor|."""
        return float(self.density(np.array([x])).item()) * abs(x - anchor)

    def _find_side(self, centre: float, end: float) -> Side:
        sign = 1 if self.upper else -1
        if math.isfinite(end):
            gap = max(abs(math.nextafter(end, centre) - end), SMALLEST * max(1, abs(end - centre)))
            side = Side(self.upper, centre, end - sign * gap, end, end)
        else:
            height = float(self.density(np.array([centre])).item())
            scale = min(0.1 / height, max(abs(centre), 1.0)) if 0 < height < math.inf else max(abs(centre), 1.0)
            side = Side(self.upper, centre, centre + sign * scale * HORIZON, centre - sign * scale, end)

        def is_sound(x: float) -> bool:
            density = float(self.density(np.array([x])).item())
            return SMALLEST < density < math.inf and density * abs(x - side.anchor) > SMALLEST

        # A density may be 0 between two humps, so the walk goes on for a while.
        inside, outside, zeros = centre, None, 0
        for x in outward_points(side, 1.25).tolist()[1:]:
            inside, outside, zeros = (x, None, 0) if is_sound(x) else (inside, outside or x, zeros + 1)
            if zeros > 4:
                break
        if outside is not None:
            inside, outside = bisect(is_sound, inside, outside)
            if self._weight(inside, side.anchor) > NEGLIGIBLE:
                if self._weight(outside, side.anchor) != 0:
                    raise BadDensity(outside)
                return self._find_side(centre, outside)
        return Side(self.upper, centre, inside, side.anchor, end)

    def _integrals(self, first: Floats, last: Floats) -> Floats:
        anchor = self.side.anchor
        x, _ = log_nodes(anchor, first, last, NODES)
        values = self.density(x)
        if (bad := ~((values >= 0) & (values < np.inf))).any():
            raise BadDensity(x[bad][0].item())
        span = np.log1p((last - first) / np.minimum(np.abs(first - anchor), np.abs(last - anchor)))
        return np.asarray(span / 2 * ((values * np.abs(x - anchor)) @ WEIGHTS))

    def _cells(self) -> tuple[Floats, Floats, Floats]:
        """Halves each cell until its halves add up to it, as closely as the tail there calls for."""
        edges = np.sort(outward_points(self.side, 1.5))
        edges = edges if edges.size > 1 else np.repeat(edges, 2)
        masses = self._integrals(edges[:-1], edges[1:])
        errors, is_open = np.full(masses.size, np.inf), np.ones(masses.size, dtype=bool)
        while is_open.any() and (masses.size < MOST_CELLS or np.isinf(errors).any()):
            cells = np.flatnonzero(is_open)
            first, last = edges[cells], edges[cells + 1]
            middle = log_nodes(self.side.anchor, first, last, np.array([-1.0, 0, 1]))[0][:, 1]
            halves = self._integrals(np.r_[first, middle], np.r_[middle, last]).reshape(2, -1)
            change = np.abs(halves.sum(axis=0) - masses[cells])
            masses[cells] = halves.sum(axis=0)
            tails = (np.cumsum(masses[::-1])[::-1] if self.upper else np.cumsum(masses))[cells]
            tails = np.maximum(tails, SMALLEST)
            misplaced = EPSILON * np.abs(middle) * masses[cells] / np.maximum(last - first, SMALLEST)
            allowed = EPSILON * tails * (1 + np.abs(np.log(tails))) + misplaced
            is_noise = (change > errors[cells] / 4) & (change < 1e-11 * masses[cells])
            # The error of a cell is charged to all its points, so the tail may not fall far within it.
            is_steep = (masses[cells] > 0.999 * tails) & (tails > 1e10 * SMALLEST) & (change > 0)
            goes_on = ((change > allowed) & ~is_noise | is_steep) & (first < middle) & (middle < last)
            masses[cells], errors[cells], is_open[cells] = halves[0], change / 2, goes_on
            edges, masses = np.insert(edges, cells + 1, middle), np.insert(masses, cells + 1, halves[1])
            errors, is_open = np.insert(errors, cells + 1, change / 2), np.insert(is_open, cells + 1, goes_on)
        return edges, masses, errors

    def _remainder(self) -> tuple[float, float]:
        """The mass past the last cell and its error, if the density goes on as a power."""
        anchor, outer = self.side.anchor, self.side.outer
        step = 2.0 if math.isfinite(self.side.end) else 0.5
        points = [anchor + (outer - anchor) * step**k for k in range(3)]
        if not self.edges[0] <= points[-1] <= self.edges[-1]:
            return 0.0, 0.0
        last, second, third = (self._weight(x, anchor) for x in points)
        if not 0 < last < second < third:
            return 0.0, 0.0
        rest, other = (last * math.log(2) / math.log(ratio) for ratio in (second / last, third / second))
        return rest, 4 * abs(rest - other)
