"""Unit-weight Bernoullis by fast-poibin. The model is a file of raw doubles, their probabilities."""

from importlib import import_module

import numpy as np

from ..questions import Answers
from .protocol import read_request, serve

fast_poibin = import_module("fast_poibin")


def main() -> None:
    request = read_request()
    # Numba compiles at the first call.
    fast_poibin.PoiBin(np.full(10_000, 0.5))

    def solve(_: float) -> Answers:
        law = fast_poibin.PoiBin(np.fromfile(request.model))
        return request.answer(cdf=lambda count: law.cdf[int(count)], var=law.quantile)

    serve(solve)


if __name__ == "__main__":
    main()
