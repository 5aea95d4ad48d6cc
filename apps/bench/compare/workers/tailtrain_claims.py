"""A model of claims.py by tailtrain, on one thread. The setting is the tolerance."""

import math
from functools import partial

import tailtrain
from tailtrain import Distribution

from ..claims import Claims
from ..questions import Answers
from .protocol import Request, read_request, serve


def solve(request: Request, claims: Claims, tolerance: float) -> Answers:
    if claims.severity == "lognormal":
        claim = Distribution("lognormal", mu=math.log(claims.scale), sigma=claims.shape)
    else:
        claim = Distribution(claims.severity, shape=claims.shape, scale=claims.scale)
    paid = Distribution("layer", of=claim, deductible=claims.deductible, limit=claims.limit)
    year = Distribution("compound", frequency=Distribution("poisson", mean=claims.frequency), severity=paid)
    if math.isfinite(claims.yearly_limit):
        year = Distribution("layer", of=year, limit=claims.yearly_limit)
    return request.answer(var=tailtrain.solve(tailtrain.Components(year), tol=tolerance, threads=1).ppf)


if __name__ == "__main__":
    asked = read_request()
    serve(asked, partial(solve, asked, Claims.load(asked.model)))
