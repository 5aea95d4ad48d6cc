"""A million CDF values of a solved model, by the variant `tailtrain` or `interp`.

The points are in no order, and lie between the questions' own, which come first and show the error.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import tailtrain

from ..questions import Answers
from .protocol import Array, read_request, serve

# numpy.interp searches its table, so a short one favours it.
KNOTS = 1024
POINTS = 1_000_000


def main() -> None:
    request = read_request()
    known = [question.at for question in request.questions]
    rng = np.random.default_rng(1)
    earlier, points = np.exp(rng.uniform(np.log(min(known)), np.log(max(known)), (2, POINTS)))
    points[: len(known)] = known

    law = tailtrain.solve(request.model, threads=request.threads)
    cdf: Callable[[Array], Any] = law.cdf
    if request.variant == "interp":
        knots = np.geomspace(min(known), max(known), KNOTS)
        cdf = partial(np.interp, xp=knots, fp=law.cdf(knots))
    cdf(earlier)

    def solve(_: float) -> Answers:
        return dict(zip(request.questions, cdf(points)[: len(known)].tolist(), strict=True))

    serve(solve)


if __name__ == "__main__":
    main()
