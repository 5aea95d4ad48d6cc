"""Reads a table with pandas, and does nothing else."""

import pandas as pd

from ..questions import Answers
from .protocol import read_request, serve
from .tables import allow_threads


def main() -> None:
    request = read_request()
    allow_threads(request.threads)

    def read(_: float) -> Answers:
        pd.read_csv(request.model)
        return {}

    serve(read)


if __name__ == "__main__":
    main()
