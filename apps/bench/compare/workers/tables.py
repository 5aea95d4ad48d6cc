"""What the workers that read with pandas share."""

from contextlib import suppress

import pandas as pd


def allow_threads(threads: int) -> None:
    # Before 3.1, pandas reads on one thread and has no such option.
    with suppress(KeyError):
        pd.set_option("mode.max_threads", threads)
