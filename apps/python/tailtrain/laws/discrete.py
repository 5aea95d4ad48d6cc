"""Tabulates a law on the whole numbers, from its masses."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
from numpy.polynomial import polynomial

from ..errors import InputError, LimitError
from .calls import EPSILON, MOST_NOISE, Floats, PythonLaw
from .continuous import integrate
from .density import BadDensity
from .search import NEGLIGIBLE, SMALLEST, find_centre
from .table import BuiltIn, chebyshev_tails

#: On each side of the centre. A law with more is listed only near its ends, unless its masses are uneven.
MOST_LISTED = 2**16
MOST_LISTED_IF_UNEVEN = 2**20

#: The share of a mass that is not listed rises as a normal CDF of the distance from the nearest end, with this middle
#: and sd. That is slow enough for `rounded-down`. `REACH` sd from the middle it is 0 or 1, to rounding.
MIDDLE, WIDTH, REACH = 360, 24, 9
SMOOTH_FROM, LISTED_TO = MIDDLE - REACH * WIDTH, MIDDLE + REACH * WIDTH
_SHARES = np.array([math.erfc((MIDDLE - k) / WIDTH / math.sqrt(2)) / 2 for k in range(LISTED_TO + 1)])

#: From the masses at these offsets, the polynomial in x - 1/2 that has each for its integral over [k, k + 1].
OFFSETS = np.arange(-5.0, 6.0)
_POWERS = np.arange(1, OFFSETS.size + 1)
_STENCIL = np.linalg.inv(((OFFSETS[:, None] + 0.5) ** _POWERS - (OFFSETS[:, None] - 0.5) ** _POWERS) / _POWERS)


class Uneven(Exception):
    """The masses do not vary smoothly from one whole number to the next."""


def _masses(law: PythonLaw, places: Floats) -> Floats:
    masses = law.values("pmf", places)
    for place in places[~((masses >= 0) & (masses <= 1))].tolist():
        law.refuse("pmf", place)
    return masses


def _walk(law: PythonLaw, start: float, sign: int, most: int) -> tuple[Floats, Floats] | None:
    """The places and masses from `start` outwards, until they underflow. None if they are more than `most`."""
    places, masses = np.empty(0), np.empty(0)
    count = sign * (law.support[sign > 0] - start) + 1
    while places.size < count:
        if places.size >= most:
            return None
        block = start + sign * np.arange(places.size, min(max(2 * places.size, 64), count))
        found = law.values("pmf", block)
        bad = np.flatnonzero(~((found >= 0) & (found <= 1)))
        good = bad[0] if bad.size > 0 else block.size
        places, masses = np.r_[places, block[:good]], np.r_[masses, found[:good]]
        if bad.size > 0 and (masses.size == 0 or masses[-1] > NEGLIGIBLE):
            law.refuse("pmf", block[good].item())
        # After a long run of zeros the CDF must say whether any mass is left.
        if bad.size > 0 or (found[good // 2 :].max() < SMALLEST and not _has_more(law, masses, places[-1], sign)):
            break
    return places, masses


def _has_more(law: PythonLaw, masses: Floats, last: float, sign: int) -> bool:
    has_faded = masses.any() and masses[masses > 0][-1] < NEGLIGIBLE**2
    return not has_faded and bool(law.tail(sign > 0, np.array([last - (sign < 0)])).item() > NEGLIGIBLE)


def _noise(masses: Floats) -> float:
    """The relative noise of the masses. Where they vary slowly, differences of a high order show it."""
    order = 24
    logs = np.log(masses[masses > 1e-30])
    rounding = 16 * EPSILON * (1 - float(logs.min(initial=0)))
    if logs.size <= 2 * order:
        return rounding
    scatter = float(np.median(np.abs(np.diff(logs, order)))) / math.sqrt(math.comb(2 * order, order))
    return rounding + (8 * scatter if scatter < MOST_NOISE else 0)


def _require_whole(law: PythonLaw, total: float) -> None:
    if not abs(total - 1) <= MOST_NOISE:
        raise InputError(f"{law.label}: its pmf adds up to {total!r} over the whole numbers, not to 1. Scale it.")


def _listed(places: Floats, masses: Floats, error: float, **ends: float) -> BuiltIn:
    kept = masses > SMALLEST
    return BuiltIn("listed-masses", {"values": places[kept], "masses": masses[kept], "error": error, **ends})


def _list_all(law: PythonLaw, centre: float, most: int) -> BuiltIn | None:
    if not (above := _walk(law, centre, 1, most)) or not (below := _walk(law, centre - 1, -1, most)):
        return None
    places, masses = (np.r_[below[i][::-1], above[i]] for i in range(2))
    _require_whole(law, total := math.fsum(masses))
    # Past a heavy mass the support ends, whatever was declared.
    ends = {name: law.support[i] for i, name in enumerate(("lower", "upper")) if masses[masses > 0][-i] < NEGLIGIBLE}
    return _listed(places, masses, 4 * abs(total - 1) + _noise(masses), **ends)


def _smooth_share(places: Floats, ends: list[float]) -> Floats:
    distance = np.min([np.abs(places - end) for end in ends], axis=0)
    return np.where(distance < SMOOTH_FROM, 0, _SHARES[np.minimum(distance, LISTED_TO).astype(int)])


def _smooth_part(law: PythonLaw, start: float, stop: float, median: float) -> tuple[BuiltIn, float] | None:
    """What is not listed between two ends, and its mass: floor(Y), for a density with the right mass in each unit."""

    def masses_near(x: Floats) -> Floats:
        places = np.floor(x)[..., None] + OFFSETS
        distance = np.minimum(places - start, stop - places)
        return np.asarray(law.values("pmf", places) * _SHARES[np.minimum(distance, LISTED_TO).astype(int)])

    def density(x: Floats) -> Floats:
        masses = masses_near(x)
        middle = masses[..., OFFSETS.size // 2]
        series = np.moveaxis((masses - middle[..., None]) @ _STENCIL.T, -1, 0)
        return np.asarray(np.maximum(middle + polynomial.polyval(x - np.floor(x) - 0.5, series, tensor=False), 0))

    ends = (start + SMOOTH_FROM, stop - SMOOTH_FROM + 1)
    if ends[0] >= ends[1]:
        return None
    centre = float(np.clip(median, start + MIDDLE, stop - MIDDLE) if stop - start > 2 * MIDDLE else (start + stop) / 2)
    steps = np.r_[0, np.outer([-1, 1], 1.25 ** np.arange(20, 80)).ravel()]
    probes = np.clip(centre + steps, *ends)
    masses = np.nan_to_num(masses_near(probes))
    if masses[0].max() < SMALLEST / EPSILON:
        return None
    unevenness = np.abs(np.diff(masses, OFFSETS.size - 1)[:, 0]) / 2 ** (OFFSETS.size - 1)
    if (unevenness * (np.abs(steps) + WIDTH)).max() > MOST_NOISE / 100:
        raise Uneven
    lower, upper, total, _ = integrate(law, density, centre, ends)
    return BuiltIn("rounded-down", {"of": chebyshev_tails(centre, lower, upper)}), total


def _list_ends(law: PythonLaw, median: float) -> BuiltIn:
    """SciPy's laws vary slowly but near 0 and the ends of their support. So only those masses need a list."""
    lower, upper = law.support
    ends = [lower, 0.0, upper] if lower < 0 < upper else [lower, upper]
    finite = [end for end in ends if math.isfinite(end)]
    places = np.unique(np.add.outer(finite, np.arange(-LISTED_TO, LISTED_TO + 1)))
    places = places[(places >= lower) & (places <= upper)]
    whole = _masses(law, places)
    masses = whole * (1 - _smooth_share(places, finite))
    try:
        parts = [found for start, stop in pairwise(ends) if (found := _smooth_part(law, start, stop, median))]
    except BadDensity as fault:
        _masses(law, math.floor(fault.x) + OFFSETS)
        raise Uneven from None
    total = math.fsum([*masses.tolist(), *(mass for _, mass in parts)])
    if not abs(total - 1) <= MOST_NOISE:
        raise Uneven
    error = 4 * abs(total - 1)
    for part, _ in parts:
        table = part.parameters["of"].parameters
        table["errors"] = np.add(table["errors"], error)
    if masses.max() > SMALLEST:
        parts.append((_listed(places, masses, error + _noise(whole)), math.fsum(masses)))
    return BuiltIn("mixture", {"of": [part for part, _ in parts], "probabilities": [mass / total for _, mass in parts]})


def from_masses(law: PythonLaw, farthest_cdf: float) -> BuiltIn:
    """The CDF serves only to find the centre, and is not asked past `farthest_cdf`."""
    centre = float(math.floor(find_centre(law, lambda x: law.cdf(math.floor(x)) if x < farthest_cdf else 0.5)))
    if listed := _list_all(law, centre, MOST_LISTED):
        return listed
    try:
        return _list_ends(law, centre)
    except Uneven:
        if listed := _list_all(law, centre, MOST_LISTED_IF_UNEVEN):
            return listed
    raise LimitError(
        f"{law.label} has over {MOST_LISTED_IF_UNEVEN:,} values, and their masses are not a smooth sequence that adds "
        "up to 1. Check its pmf, or cut it off and give (values, probabilities)."
    )
