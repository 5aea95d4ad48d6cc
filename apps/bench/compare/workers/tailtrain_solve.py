"""Any model by tailtrain. The setting is the tolerance, and the variant is the other keywords of `solve` as JSON."""

import json
import math
import warnings
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import tailtrain
from tailtrain import Components, Distribution

from ..claims import Claims
from ..questions import Answers, Question
from ..sector_loans import LEVEL
from .protocol import Array, read_request, serve

# Each takes all its points in one call.
MEASURES: dict[str, Callable[[tailtrain.Result, Array], Any]] = {
    "var": tailtrain.Result.ppf,
    "es": tailtrain.Result.es,
    "cdf": tailtrain.Result.cdf,
    "share": lambda result, rows: result.contributions(LEVEL).values[rows.astype(int)],
}


def yearly_total(claims: Claims) -> Components:
    if claims.severity == "lognormal":
        claim = Distribution("lognormal", mu=math.log(claims.scale), sigma=claims.shape)
    else:
        claim = Distribution(claims.severity, shape=claims.shape, scale=claims.scale)
    if claims.deductible or math.isfinite(claims.limit):
        claim = Distribution("layer", of=claim, deductible=claims.deductible, limit=claims.limit)
    year = Distribution("compound", frequency=Distribution("poisson", mean=claims.frequency), severity=claim)
    if math.isfinite(claims.yearly_limit):
        year = Distribution("layer", of=year, limit=claims.yearly_limit)
    return Components(year)


def reader(model: Path) -> Callable[[], Components | Path]:
    """What is done on the clock to get the model, which is what the peers do."""
    if model.suffix == ".claims":
        return partial(yearly_total, Claims.load(model))
    if model.suffix == ".f64":
        return lambda: Components("bernoulli", p=np.fromfile(model))
    return lambda: model


def main() -> None:
    request = read_request()
    read, options = reader(request.model), json.loads(request.variant)
    asked: dict[str, list[Question]] = defaultdict(list)
    for question in request.questions:
        asked[question.measure].append(question)
    points = {measure: np.array([question.at for question in some]) for measure, some in asked.items()}
    # The true error judges an answer.
    warnings.simplefilter("ignore", tailtrain.TailtrainWarning)

    def solve(tolerance: float) -> tuple[tailtrain.Result, Answers]:
        result = tailtrain.solve(read(), tol=tolerance, threads=request.threads, **options)
        answers: Answers = {}
        for measure, some in asked.items():
            answers.update(zip(some, MEASURES[measure](result, points[measure]).tolist(), strict=True))
        return result, answers

    def facts(tolerance: float) -> dict[str, float]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", tailtrain.TailtrainWarning)
            summary = solve(tolerance)[0].summary
        return {"samples": summary.samples, "bits": summary.bits, "warnings": len(caught)}

    serve(lambda tolerance: solve(tolerance)[1], facts)


if __name__ == "__main__":
    main()
