"""poisson-lognormal by GEMAct's FFT; see compound.py."""

import math
from functools import partial
from importlib import import_module

from ..questions import Answers
from .compound import FREQUENCY, MU, SIGMA, SPAN, TILT, quantile
from .protocol import Request, read_request, serve

gemact = import_module("gemact.lossmodel")

# Keeping the mean pays on a coarse grid. The plain rule is cheaper, and good enough where the step is the error.
DISCRETIZATION = {"grid": "massdispersal", "interpolated": "localmoments"}


def solve(request: Request, setting: float) -> Answers:
    nodes = 2 ** int(setting)
    model = gemact.LossModel(
        frequency=gemact.Frequency(dist="poisson", par={"mu": FREQUENCY}),
        severity=gemact.Severity(dist="lognormal", par={"scale": math.exp(MU), "shape": SIGMA}),
        aggr_loss_dist_method="fft",
        n_aggr_dist_nodes=nodes,
        n_sev_discr_nodes=nodes,
        sev_discr_step=SPAN / nodes,
        sev_discr_method=DISCRETIZATION[request.variant],
        tilt=True,
        tilt_value=TILT / nodes,
    )
    return request.answer(var=partial(quantile, request.variant, model.dist[0].cumprobs))


if __name__ == "__main__":
    asked = read_request()
    serve(asked, partial(solve, asked))
