"""Our time against itself, as the model, the number of threads and the grid grow."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

from ..bench import Bench, Worker, tailtrain
from ..models import Case, event_table, factor_loans, loans, lognormals, reference_case, unit_bernoullis
from ..results import Row
from ..sector_loans import sector_loans
from .paper import BERNOULLIS, LOGNORMALS

# Strict, since some of these models have no reference, and a solve that gave up would seem quick.
SIX_DIGITS = partial(tailtrain, 1e-6, strict=True)


def rows(bench: Bench) -> list[Row]:
    """The time and the memory of ten times the rows."""
    found = []
    for kind, model, least in (("loans", loans, 100_000), ("lognormals", lognormals, 1000)):
        sizes = (least, 10 * least, 100 * least)
        trials = {size: bench.once(SIX_DIGITS(threads=1), model(bench.inputs, size)) for size in sizes}
        found += [Row(f"{a:,} to {b:,} {kind}", trials[a], [trials[b]], target=11) for a, b in pairwise(sizes)]
    return found


def threads(bench: Bench) -> list[Row]:
    """Two threads against one on the longer jobs."""
    folder = bench.inputs
    tasks: dict[str, tuple[Callable[..., Worker], Case]] = {
        "A million loans from CSV, to 1e-6": (SIX_DIGITS, loans(folder, 1_000_000)),
        "A million unit Bernoullis, to 1e-6": (SIX_DIGITS, unit_bernoullis(folder, 1_000_000)),
        "100,000 loans with one factor, to 1e-5": (partial(tailtrain, 1e-5), factor_loans(folder, 100_000)),
        "100,000 loans in 25 sectors, to 1e-3": (partial(tailtrain, 1e-3), sector_loans(folder, 100_000)),
        "100,000 events, to 1e-4": (partial(tailtrain, 1e-4), event_table(folder, 100_000)),
        "100,000 lognormals, to 1e-6": (SIX_DIGITS, lognormals(folder, 100_000)),
        "A tree of 100 lognormals, one a leaf": (partial(LOGNORMALS.pipeline, reduction="tree"), LOGNORMALS.case),
        "300 loans, to 1e-8": (partial(tailtrain, 1e-8), reference_case("bank-300")),
    }
    return [
        Row(task, bench.once(worker(threads=2), case), [bench.once(worker(threads=1), case)], target=1.7)
        for task, (worker, case) in tasks.items()
    ]


def bits(bench: Bench) -> list[Row]:
    """From 30 to 60 bits."""
    train = partial(tailtrain, 1e-8, engine="qtt")
    tasks: dict[str, tuple[Callable[..., Worker], Case]] = {
        LOGNORMALS.title: (train, LOGNORMALS.case),
        BERNOULLIS.title: (train, BERNOULLIS.case),
        "A tree of 100 lognormals, one a leaf": (partial(LOGNORMALS.pipeline, reduction="tree"), LOGNORMALS.case),
    }
    found = []
    for task, (worker, case) in tasks.items():
        coarse, fine = (bench.once(worker(threads=1, bits=size), case, f"2^{size} points") for size in (30, 60))
        found.append(Row(task, coarse, [fine]))
    return found
