"""A compound Poisson by GEMAct's FFT; see compound.py."""

import math
from functools import partial
from importlib import import_module

from ..claims import Claims
from ..questions import Answers
from .compound import TILT, grid_step, over_deductible, quantile
from .protocol import Request, read_request, serve

gemact = import_module("gemact.lossmodel")

# By variant. Keeping each claim's mean pays on a coarse grid, and rounding it is cheaper.
DISCRETIZATION = {"mean kept": "localmoments", "rounded": "massdispersal"}


def solve(request: Request, claims: Claims, setting: float) -> Answers:
    nodes = 2 ** int(setting)
    step = grid_step(claims, nodes)
    frequency, scale = over_deductible(claims)
    severity, parameters = {
        "lognormal": ("lognormal", {"shape": claims.shape, "scale": scale}),
        "gamma": ("gamma", {"a": claims.shape, "scale": scale}),
        "pareto": ("genpareto", {"c": 1 / claims.shape, "scale": scale / claims.shape}),
    }[claims.severity]
    layer = gemact.Layer(cover=claims.limit, aggr_cover=claims.yearly_limit)
    model = gemact.LossModel(
        frequency=gemact.Frequency(dist="poisson", par={"mu": frequency}),
        severity=gemact.Severity(dist=severity, par=parameters),
        policystructure=gemact.PolicyStructure(layers=layer),
        aggr_loss_dist_method="fft",
        n_aggr_dist_nodes=nodes,
        n_sev_discr_nodes=nodes if math.isinf(claims.limit) else round(claims.limit / step) + 1,
        sev_discr_step=step,
        sev_discr_method=DISCRETIZATION[request.variant],
        tilt=True,
        tilt_value=TILT / nodes,
    )
    return request.answer(var=partial(quantile, step, model.dist[0].cumprobs))


if __name__ == "__main__":
    asked = read_request()
    serve(partial(solve, asked, Claims.load(asked.model)))
