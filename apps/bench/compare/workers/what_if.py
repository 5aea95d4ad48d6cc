"""One more loan in a book. The variant is `what-if` or `fresh`, and then the tolerance.

The book is in memory, and has answered the questions before the clock starts. Each run adds another loan.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import tailtrain
from tailtrain import Components, GaussianFactor, Model

from ..models import CORRELATION
from ..questions import Answers
from .protocol import Array, Request, read_request, serve

NEW_PD = 0.02
# Among the book's largest, so that the answers move by far more than their errors.
NEW_LOSSES = (1e5, 5e5)
CHECKED_LOANS = 3


class Book:
    def __init__(self, request: Request, tolerance: float) -> None:
        self.request, self.tolerance = request, tolerance
        exposure, pd, lgd = np.loadtxt(request.model.with_suffix(".csv"), delimiter=",", skiprows=1, unpack=True)
        # The last place is for the new loan.
        self.pd, self.loss = np.append(pd, NEW_PD), np.append(exposure * lgd, 0)
        self.result: Any = self.solve(self.pd[:-1], self.loss[:-1])
        self.estimates(self.result)

    def solve(self, pd: Array, loss: Array) -> tailtrain.Result:
        loans = Components("bernoulli", p=pd, weight=loss)
        model = Model(loans, GaussianFactor(CORRELATION)) if self.request.model.suffix == ".toml" else loans
        return tailtrain.solve(model, tol=self.tolerance, threads=self.request.threads, strict=True)

    def estimates(self, result: tailtrain.Result) -> Array:
        """A value and its error for each question."""
        names = {"var": "ppf", "es": "es"}
        return np.array([tuple(result.estimate(names[it.measure], it.at)) for it in self.request.questions])

    def fresh(self, loss: float) -> Array:
        self.loss[-1] = loss
        return self.estimates(self.solve(self.pd, self.loss))

    def what_if(self, loss: float) -> Array:
        return self.estimates(self.result.what_if(add=Components("bernoulli", p=NEW_PD, weight=loss)))


def new_losses() -> Iterator[float]:
    rng = np.random.default_rng(1)
    while True:
        yield round(rng.uniform(*NEW_LOSSES), 2)


def gap(one: Array, other: Array) -> float:
    """The largest distance between two answers, as a share of the sum of their errors."""
    return float(np.max(np.abs(one[:, 0] - other[:, 0]) / (one[:, 1] + other[:, 1])))


def main() -> None:
    request, losses = read_request(), new_losses()
    way, tolerance = request.variant.split()
    book = Book(request, float(tolerance))
    change = book.what_if if way == "what-if" else book.fresh
    timed: list[tuple[float, Array]] = []

    def solve(_: float) -> Answers:
        loss = next(losses)
        timed.append((loss, change(loss)))
        return {}

    def facts(_: float) -> dict[str, float]:
        checked = timed[-CHECKED_LOANS:] if way == "what-if" else []
        return {"gap": max(gap(found, book.fresh(loss)) for loss, found in checked)} if checked else {}

    serve(solve, facts)


if __name__ == "__main__":
    main()
