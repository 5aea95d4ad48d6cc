"""Reads a table with pandas, and does nothing else."""

import pandas as pd

from ..questions import Answers
from .protocol import read_request, serve


def main() -> None:
    request = read_request()

    def read(_: float) -> Answers:
        pd.read_csv(request.model)
        return {}

    serve(request, read)


if __name__ == "__main__":
    main()
