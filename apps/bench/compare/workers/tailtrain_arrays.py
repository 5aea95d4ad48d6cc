"""Unit-weight Bernoullis by tailtrain, from raw doubles in memory. The setting is the tolerance."""

import numpy as np
import tailtrain

from ..questions import Answers
from .protocol import read_request, serve


def main() -> None:
    request = read_request()
    probabilities = np.fromfile(request.model)

    def solve(tolerance: float) -> Answers:
        law = tailtrain.solve(tailtrain.Components("bernoulli", p=probabilities), tol=tolerance)
        return request.answer(cdf=law.cdf, var=law.ppf)

    serve(request, solve)


if __name__ == "__main__":
    main()
