"""Tabulates a law on the whole numbers, from its masses."""

from __future__ import annotations

import math

import numpy as np

from ..errors import InputError, LimitError
from .calls import EPSILON, MOST_NOISE, Floats, PythonLaw, rounding_of
from .continuous import fit_integral
from .density import BadDensity, IntegratedTail
from .panels import Panel
from .search import NEGLIGIBLE, SMALLEST, before, find_centre
from .table import BuiltIn, FittedTail, as_built_in

#: On each side of the centre.
MOST_ATOMS = 2**16


def _walk(law: PythonLaw, start: float, end: float, sign: int) -> tuple[Floats, Floats]:
    """The places and masses from `start` outwards, until they underflow or are too many."""
    places, masses = np.empty(0), np.empty(0)
    count = min(sign * (end - start) + 1, MOST_ATOMS)
    while places.size < count:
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
    return not has_faded and bool(law.tail(sign > 0, np.array([last])).item() > NEGLIGIBLE)


def _roughness(masses: Floats) -> float:
    """The relative noise of the masses, where they vary so slowly that differences of high order show it."""
    order = 24
    logs = np.log(masses[masses > 1e-30])
    if logs.size <= 2 * order:
        return 0
    noise = float(np.median(np.abs(np.diff(logs, order)))) / math.sqrt(math.comb(2 * order, order))
    return noise if noise < 1e-9 else 0


def _far_tail(law: PythonLaw, places: Floats, masses: Floats, end: float, sign: int) -> FittedTail | None:
    """Past the listed atoms, each mass is spread over its step. That moves a tail by at most one of them."""
    if places.size < MOST_ATOMS or places[-1] == end or masses[-1] < SMALLEST:
        return None

    def density(x: Floats) -> Floats:
        whole = np.floor(x)
        left, right = law.values("pmf", np.array([whole, whole + 1]))
        return np.asarray(left + (x - whole) * (right - left))

    try:
        integral = IntegratedTail(density, sign > 0, places[-1] + sign / 2, end + sign / 2)
        tail = fit_integral(law, integral)
    except BadDensity as fault:
        law.refuse("pmf", math.floor(fault.x))
    if masses[-1] > MOST_NOISE:
        raise LimitError(f"{law.label} has over {MOST_ATOMS:,} likely values. Count it in a larger unit.")
    tail.widen(masses[-1] / integral.total)
    return tail


def from_masses(law: PythonLaw) -> BuiltIn:
    centre = math.floor(find_centre(law, lambda x: law.cdf(math.floor(x))))
    walks = [_walk(law, centre - 1, law.support[0], -1), _walk(law, centre, law.support[1], 1)]
    far = [_far_tail(law, *walks[i], law.support[i], 2 * i - 1) for i in range(2)]
    places, masses = (np.r_[walks[0][i][::-1], walks[1][i]] for i in range(2))
    rests = [max(tail.panels[0].at_first, tail.panels[-1].at_last) if tail else 0.0 for tail in far]
    total = math.fsum([*masses.tolist(), *rests])
    if not abs(total - 1) <= MOST_NOISE:
        raise InputError(f"{law.label}: its pmf adds up to {total!r} over the whole numbers, not to 1.")
    noise = 4 * (abs(total - 1) + _roughness(masses))
    return _table(law, places, masses / total, far, rests, noise, 0)


def from_steps(law: PythonLaw, centre: float) -> BuiltIn | None:
    """For a law that gives only its CDF, if that rises at whole numbers from 0 on and nowhere else."""
    if not 0 <= centre < MOST_ATOMS / 2:
        return None
    places = np.empty(0)
    while places.size < MOST_ATOMS:
        places = np.arange(max(2 * places.size, 2 * int(centre) + 16))
        tails, flat = law.tail(True, np.array([places, places + 1 - 1e-6]))
        last = int(np.argmax(~(tails > SMALLEST)))
        if not np.array_equal(tails[: last or None], flat[: last or None]) or law.values("cdf", np.array([-1e-6])) > 0:
            return None
        if abs(tails[last]) <= SMALLEST:
            below = law.values("cdf", places[: last + 1])
            masses = np.where(below < 0.5, np.diff(below, prepend=0), -np.diff(tails[: last + 1], prepend=1))
            if not masses.min() >= 0:
                return None
            rounding = 2 * float(rounding_of(tails[:last]).min(initial=EPSILON))
            law.support = (max(law.support[0], 0), law.support[1])
            return _table(law, places[: last + 1], masses, [None, None], [0, 0], 0, rounding)
    return None


def _last_atom(place: float, mass: float, end: float, rounding: float) -> FittedTail:
    """The support ends at a heavy atom. Past a faint one, the masses may only have been rounded to 0."""
    if mass > MOST_NOISE or place == end:
        return FittedTail(place)
    return FittedTail(end, remainder_error=mass + rounding)


def _table(
    law: PythonLaw,
    places: Floats,
    masses: Floats,
    far: list[FittedTail | None],
    rests: list[float],
    relative: float,
    absolute: float,
) -> BuiltIn:
    places, masses = places[masses > SMALLEST], masses[masses > SMALLEST]
    below = np.cumsum(np.r_[rests[0], masses], dtype=np.longdouble)[1:].astype(np.float64)
    above = np.cumsum(np.r_[rests[1], masses[::-1]], dtype=np.longdouble)[-2::-1].astype(np.float64)
    middle = int(np.searchsorted(below, 0.5))
    tails = np.r_[below[:middle], above[middle:]]
    steps = places.size if far[1] else places.size - 1
    logs = np.log(tails[:steps])
    absolute += sum(masses[-i] for i in range(2) if far[i])
    errors = relative + 16 * EPSILON * (1 + np.abs(logs)) + absolute / tails[:steps]
    lasts = np.nextafter(np.r_[places[1:], places[-1] + 0.5], -np.inf)
    panels = list(map(Panel, places.tolist(), lasts.tolist(), logs[:, None], errors.tolist(), tails, tails))
    lower, upper = (far[i] or _last_atom(places[-i], masses[-i], law.support[i], absolute) for i in range(2))
    if far[0]:
        first = Panel(places[0] - 0.5, before(places[0]), np.log(rests[:1]), masses[0] / rests[0], rests[0], rests[0])
        lower.panels.append(first)
    lower.panels, upper.panels = lower.panels + panels[:middle], panels[middle:] + upper.panels
    return as_built_in(places[middle].item(), lower, upper, places, masses)
