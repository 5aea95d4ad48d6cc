"""Fits the log of one tail by Chebyshev series on panels, with all the panels of a round in one call to the law."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .calls import EPSILON, MOST_NOISE, Floats
from .search import SMALLEST, Side, TailWalk, before, bisect, halfway, outward_points

#: Least squares, so that the residuals show both what the series misses and the law's own noise.
TERMS = 21
NODES = -np.cos(np.pi * np.arange(33) / 32)
#: The error declared, for each unit of the largest residual.
SAFETY = 4
#: Past this many panels each is taken as it is, with its error.
MOST_PANELS = 12_000
#: A tail is given up where it is under this many times its rounding.
LEAST_SIGNAL = 4
LEAST_ATOM = 1e-12
#: A panel that is still rough this near 0, as a share of the tail's scale, is cut on a log scale.
POLE_REACH = 1e-2


class Panel(NamedTuple):
    """It holds every double from `first` to `last`."""

    first: float
    last: float
    series: Floats
    error: float
    at_first: float
    at_last: float


class Pending(NamedTuple):
    first: float
    last: float
    #: The residual of the panel that it is a half of, and how many halvings in a row have not lowered that.
    parent_residual: float = math.inf
    stalls: int = 0


def log_nodes(anchor: float, first: Floats, last: Floats, nodes: Floats) -> tuple[Floats, Floats]:
    """Points for the nodes in [-1, 1], ascending, and where they fall once rounded. -1 is the end nearer the anchor."""
    reverse = anchor > first[0]
    near, far = (last[:, None], first[:, None]) if reverse else (first[:, None], last[:, None])
    span = np.log1p((far - near) / (near - anchor))
    x = np.clip(near + (near - anchor) * np.expm1(span * (1 + nodes) / 2), first[:, None], last[:, None])
    x[:, -1:] = far
    t = 2 * np.log1p((x - near) / (near - anchor)) / np.where(span > 0, span, 1) - 1
    return (x[:, ::-1], t[:, ::-1]) if reverse else (x, t)


def _least_squares(t: Floats, logs: Floats) -> tuple[Floats, Floats]:
    """The series, and the largest residual of each. A panel of few doubles gets few terms."""
    distinct = 1 + np.count_nonzero(np.diff(t), axis=1)
    used = np.arange(TERMS) < np.maximum(1, distinct * TERMS // NODES.size)[:, None]
    basis = chebyshev.chebvander(t, TERMS - 1) * used[:, None, :]
    transposed = basis.transpose(0, 2, 1)
    normal = transposed @ basis + np.eye(TERMS) * ~used[:, None, :]
    series = np.zeros((len(t), TERMS, 1))
    series[:, 0, 0] = logs[:, NODES.size // 2]
    for _ in range(2):  # The second pass wins back what the normal equations lose.
        series += np.linalg.solve(normal, transposed @ (logs[..., None] - basis @ series))
    return series[..., 0], np.abs(logs - (basis @ series)[..., 0]).max(axis=1)


class TailFit:
    def __init__(self, walk: TailWalk, side: Side) -> None:
        self.walk, self.side = walk, side
        self.outer = side.outer
        #: The largest step found that is too small for an atom. It is rounding, which all values then have.
        self.step = 0.0

    def panels(self) -> list[Panel]:
        """In ascending order."""
        edges = np.sort(outward_points(self.side, 3.0)).tolist()
        lasts = [*map(before, edges[1:-1]), edges[-1]]
        pending = list(map(Pending, edges, lasts))
        done: list[Panel] = []
        while pending:
            pending = self._round(pending, done)
        return sorted((panel for panel in done if self._is_reached(panel)), key=lambda panel: panel.first)

    def _is_reached(self, panel: Panel | Pending) -> bool:
        return panel.last <= self.outer if self.side.upper else panel.first >= self.outer

    def _round(self, pending: list[Pending], done: list[Panel]) -> list[Pending]:
        """Fits the panels, adds those that are good to `done`, and returns the parts of the others."""
        first, last, parent_residual, stalls = np.array(pending).T
        x, t = log_nodes(self.side.anchor, first, last, NODES)
        values, errors = self.walk.tail(x)
        errors = np.maximum(errors, 2 * self.step)
        if self._shorten(x, values, errors):
            if self.side.upper:
                return [p._replace(last=min(p.last, self.outer)) for p in pending if p.first <= self.outer]
            return [p._replace(first=max(p.first, self.outer)) for p in pending if p.last >= self.outer]

        logs = np.log(values)
        series, residual = _least_squares(t, logs)
        size, top = np.abs(logs).max(axis=1), values.max(axis=1)
        rounding = 2 * EPSILON * (1 + size)
        given = (errors / values).max(axis=1)
        # The law rounds its argument too. The median keeps a jump from passing for a slope.
        slopes = np.abs(np.diff(logs) * x[:, 1:]) / np.maximum(np.diff(x), SMALLEST * EPSILON)
        expected = rounding + given + 2 * EPSILON * np.median(slopes, axis=1)

        # Halving rids one half of a kink, but neither of noise.
        stalled = residual > parent_residual / 4
        twins = np.flatnonzero(parent_residual[1:] == parent_residual[:-1])
        stalled[twins] = stalled[twins + 1] = stalled[twins] & stalled[twins + 1]
        stalls = np.where(stalled, stalls + 1, 0)
        is_noise = ((stalls >= 1) & (residual < 1e-9)) | ((stalls >= 3) & (residual * top < MOST_NOISE))
        error = SAFETY * residual + given + rounding
        # One error serves the whole panel, so the noise of its small end must not spoil the large one.
        is_even = (size <= 4 * (1 + np.abs(logs).min(axis=1))) & (
            (np.ptp(logs, axis=1) <= 2) | (error <= 16 * rounding) | (error * top <= EPSILON)
        )
        good = ((residual <= expected) | is_noise) & is_even
        good |= (first == last) | (len(done) + 2 * len(pending) > MOST_PANELS)

        for i in np.flatnonzero(good).tolist():
            kept = 1 + np.count_nonzero(np.cumsum(np.abs(series[i, :0:-1])) > rounding[i] / 4)
            done.append(Panel(first[i], last[i], series[i, :kept], np.expm1(error[i]), values[i, 0], values[i, -1]))
        bad = np.flatnonzero(~good)
        parts = []
        for i, cut in zip(bad.tolist(), self._cuts(x[bad], values[bad]).tolist(), strict=True):
            parts += [
                Pending(first[i], before(cut), residual[i], stalls[i]),
                Pending(cut, last[i], residual[i], stalls[i]),
            ]
        return parts

    def _shorten(self, x: Floats, values: Floats, errors: Floats) -> bool:
        """Ends the tail before the first value that is unsound, if there is one."""
        if not self.side.upper:
            x, values, errors = x[::-1, ::-1], values[::-1, ::-1], errors[::-1, ::-1]
        x, values, errors = x.ravel(), values.ravel(), errors.ravel()
        least = np.minimum.accumulate(np.r_[1, values[:-1]])
        floors = np.maximum(LEAST_SIGNAL * errors, SMALLEST)
        unsound = ~((values > floors) & (values <= least + np.minimum(least / 2, MOST_NOISE)))
        if not unsound.any():
            return False
        i = int(unsound.argmax())
        inside = x[i - 1].item() if i > 0 else math.nextafter(x[0], -self.walk.sign * math.inf)
        self.outer, _ = bisect(lambda y: 2 * floors[i] < self.walk.at(y) <= least[i], inside, x[i].item())
        if not 0 < values[i] <= floors[i]:
            lowest = x[values[:i].argmin()].item() if i > 0 else inside
            self.walk.check(x[i].item(), values[i].item(), lowest, min(self.walk.at(self.outer), least[i]))
        return True

    def _cuts(self, x: Floats, values: Floats) -> Floats:
        """Where the second part of each panel starts: at a jump, at 0, or else in the middle."""
        rows = np.arange(len(x))
        cuts = np.maximum(x[:, NODES.size // 2], np.nextafter(x[:, 0], np.inf))
        # A pole at 0 inside the support takes a panel for each octave, which halving would reach one a round.
        near, far = np.sort(np.abs(x[:, [0, -1]])).T
        at_pole = (far < POLE_REACH * abs(self.side.anchor)) & (near < POLE_REACH * far)
        cuts[at_pole] = np.maximum(halfway(x[at_pole, 0], x[at_pole, -1]), np.nextafter(x[at_pole, 0], np.inf))
        cuts[(x[:, 0] < 0) & (x[:, -1] >= 0)] = 0
        steps = np.abs(np.diff(values))
        node = steps.argmax(axis=1)
        rows = rows[steps[rows, node] > steps.sum(axis=1) / 2]
        if rows.size == 0:
            return cuts
        left, right = x[rows, node[rows]], x[rows, node[rows] + 1]
        at_left, at_right = values[rows, node[rows]], values[rows, node[rows] + 1]
        jump = np.abs(at_right - at_left) / 2
        while (wide := (np.nextafter(left, np.inf) < right) & (np.abs(at_right - at_left) > jump)).any():
            middle = halfway(left, right)
            at_middle = at_left.copy()
            at_middle[wide] = self.walk.tail(middle[wide])[0]
            goes_left = np.abs(at_middle - at_left) > np.abs(at_right - at_middle)
            right, at_right = np.where(wide & goes_left, [middle, at_middle], [right, at_right])
            left, at_left = np.where(wide & ~goes_left, [middle, at_middle], [left, at_left])
        found = np.abs(at_right - at_left)
        cuts[rows] = np.where(found > jump, right, cuts[rows])
        is_inside = np.minimum(right - x[rows, 0], x[rows, -1] - left) > 1e3 * (right - left)
        self.step = found[(found > jump) & (found < LEAST_ATOM) & is_inside].max(initial=self.step)
        return cuts
