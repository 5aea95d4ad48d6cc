"""A compound Poisson by aggregate's FFT; see compound.py."""

from functools import partial
from importlib import import_module

import numpy as np

from ..claims import Claims
from ..questions import Answers
from .compound import TILT, grid_step, over_deductible, quantile
from .protocol import Request, read_request, serve

aggregate = import_module("aggregate")

SEVERITIES = {"lognormal": "lognorm", "gamma": "gamma", "pareto": "pareto"}


def solve(request: Request, claims: Claims, setting: float) -> Answers:
    nodes = 2 ** int(setting)
    step = grid_step(claims, nodes)
    frequency, scale = over_deductible(claims)
    law = aggregate.Aggregate(
        "loss",
        exp_en=frequency,
        freq_name="poisson",
        sev_name=SEVERITIES[claims.severity],
        sev_a=claims.shape,
        sev_scale=scale,
        sev_loc=-scale if claims.severity == "pareto" else 0,
        exp_limit=claims.limit,
    )
    law.update(log2=int(setting), bs=step, padding=0, normalize=False, tilt_vector=TILT / nodes)
    # law.q gives the same node, but first builds a table that costs several times the FFT. So does a yearly limit.
    cdf = np.cumsum(law.agg_density)
    return request.answer(var=lambda level: min(quantile(step, cdf, level), claims.yearly_limit))


if __name__ == "__main__":
    asked = read_request()
    serve(partial(solve, asked, Claims.load(asked.model)))
