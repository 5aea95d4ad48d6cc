"""poisson-lognormal by aggregate's FFT; see compound.py."""

import math
from functools import partial
from importlib import import_module

import numpy as np

from ..questions import Answers
from .compound import FREQUENCY, MU, SIGMA, SPAN, TILT, quantile
from .protocol import Request, read_request, serve

aggregate = import_module("aggregate")


def solve(request: Request, setting: float) -> Answers:
    nodes = 2**setting
    law = aggregate.Aggregate(
        "loss", exp_en=FREQUENCY, freq_name="poisson", sev_name="lognorm", sev_a=SIGMA, sev_scale=math.exp(MU)
    )
    law.update(log2=int(setting), bs=SPAN / nodes, padding=0, normalize=False, tilt_vector=TILT / nodes)
    # law.q gives the same node, but first builds a table that costs several times the FFT.
    return request.answer(var=partial(quantile, request.variant, np.cumsum(law.agg_density)))


if __name__ == "__main__":
    asked = read_request()
    serve(asked, partial(solve, asked))
