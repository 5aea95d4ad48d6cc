"""The true answers of a factor model, each with an error of its own. They share no code with the program."""

import typing

import numpy as np
from factor_files import row_name, sector_name
from factor_listed import SAFETY, Listed
from factor_moments import mean_and_sd
from factor_smooth import Smooth
from factor_transform import ROOT_STEP

STEPS = 0.36 * 0.78 ** np.arange(9)
MOMENT_STEPS = (0.13, 0.1)
# Grids are refined until the relative errors are this small, or stop falling, or the next grid is too much work.
SHARP, MOST_WORK = 1e-8, 5e8
ROUNDING = 1e-11


class Truth(typing.NamedTuple):
    measure: str
    at: float | None
    component: str | None
    value: float
    error: float


def refine(method):
    fine, numbers, error = method.law(STEPS[0]), None, np.inf
    for step in STEPS[1:]:
        if numbers is not None and method.work(step) > MOST_WORK:
            break
        coarse, fine, earlier = fine, method.law(step), error
        numbers = method.compare(coarse, fine)
        error = max((e / abs(value) for name, _, value, e in numbers if name in ("es", "sf") and value), default=0)
        if error < SHARP or (isinstance(method, Smooth) and 0.8 * earlier < error < 1.25 * earlier):
            break
    return numbers


def truths(model):
    (_, rough_sd), (mean, sd) = (mean_and_sd(model, step) for step in MOMENT_STEPS)
    if model.smooth:
        numbers = refine(Smooth(model, mean, sd))
    else:
        numbers = refine(Listed(model)) if model.structure.dimensions in ROOT_STEP else Listed(model).sampled()

    def truth(measure, at, component, value, error):
        error += ROUNDING * (abs(value) + (measure in ("var", "es")) * sd)
        if measure == "sf":
            return Truth(measure, float(at * model.unit), None, float(value), float(error))
        return Truth(measure, at, component, float(value * model.unit), float(error * model.unit))

    found = [truth("sd", None, None, sd, SAFETY * abs(sd - rough_sd))]
    for measure, at, value, error in numbers:
        if np.ndim(value) == 0:
            found.append(truth(measure, at, None, value, error))
            continue
        names = [(measure, row_name(index)) for index in range(len(model.rows))]
        names += [(f"{measure}(by=sector)", sector_name(sector)) for sector in range(len(model.structure.matrix))]
        found += [truth(name, at, part, *pair) for (name, part), *pair in zip(names, value, error, strict=True)]
    # Two levels may share a VaR, and so a point of sf.
    return list({one[:3]: one for one in found}.values())
