"""Our time against itself, as the grid, the model and the number of threads grow."""

from collections.abc import Callable
from functools import partial

from ..bench import Bench
from ..models import factor_loans, loans, lognormals, reference_case
from ..results import Row, Trial
from .paper import LOGNORMALS


def bits(bench: Bench) -> list[Row]:
    """From 30 to 60 bits."""
    runs: dict[str, Callable[..., Trial]] = {
        "100 lognormals": partial(bench.ours, reference_case("lognormal-100"), "--engine=qtt", "--tol=1e-8"),
        "3,000 weighted Bernoullis": partial(
            bench.ours, reference_case("bernoulli-3000"), "--engine=qtt", "--tol=1e-8"
        ),
        "100 lognormals, one component a leaf": partial(LOGNORMALS.pipeline, bench, "--reduction=tree"),
    }
    return [
        Row(task, run("--bits=30", name="2^30 points"), [run("--bits=60", name="2^60 points")])
        for task, run in runs.items()
    ]


def components(bench: Bench) -> list[Row]:
    """Ten times the components."""
    rows = []
    for task, model, size in (("Lognormals", lognormals, 1000), ("Loans from CSV", loans, 100_000)):
        large, small = (bench.ours(model(bench.inputs, n), name=f"{n:,} rows") for n in (10 * size, size))
        rows.append(Row(task, small, [large]))
    return rows


def two_threads(task: str, run: Callable[..., Trial]) -> list[Row]:
    return [Row(task, run("--threads=2", name="2 threads"), [run("--threads=1", name="1 thread")])]


def threads_loans(bench: Bench) -> list[Row]:
    """Two threads against one on a million loans."""
    return two_threads("A million loans from CSV", partial(bench.ours, loans(bench.inputs, 1_000_000)))


def threads_factor(bench: Bench) -> list[Row]:
    """Two threads against one on the factor model."""
    run = partial(bench.ours, factor_loans(bench.inputs, 100_000), "--tol=1e-05")
    return two_threads("100,000 loans with one factor, to 1e-5", run)


def threads_tree(bench: Bench) -> list[Row]:
    """Two threads against one on the tree with one component a leaf."""
    run = partial(LOGNORMALS.pipeline, bench, "--reduction=tree", f"--bits={LOGNORMALS.bits}")
    return two_threads("100 lognormals, one component a leaf", run)
