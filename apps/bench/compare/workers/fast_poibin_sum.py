"""Unit-weight Bernoullis by fast-poibin. The model is a file of raw doubles, their probabilities."""

from importlib import import_module

import numpy as np

from ..questions import Answers
from .protocol import read_request, serve

fast_poibin = import_module("fast_poibin")


def main() -> None:
    request = read_request()
    probabilities = np.fromfile(request.model)

    def solve(_: float) -> Answers:
        law = fast_poibin.PoiBin(probabilities)
        return request.answer(cdf=lambda count: law.cdf[int(count)], var=law.quantile)

    serve(request, solve)


if __name__ == "__main__":
    main()
