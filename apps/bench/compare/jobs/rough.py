"""Few claims with limits, whose totals have atoms and kinks: who is quicker at equal true error."""

import math
from collections.abc import Iterator

from ..bench import Bench, Worker
from ..claims import Claims
from ..models import limited_claims
from ..results import Row, Trial, cheapest_within, short
from .peers import against_ladders

ERRORS = (1e-3, 1e-4, 1e-5, 1e-6)
TOLERANCES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
FILES = {"aggregate": "aggregate_fft.py", "GEMAct": "gemact_fft.py"}
GRID_NOTE = (
    "Both sides are timed inside the process, on one thread, at the cheapest setting that meets the error. On their "
    "grid the peers answer with a node. It has the limit on a node and ends soon after VaR."
)
SMOOTH_NOTE = "Interpolated or rounded, the benchmark reads those grids at half steps, which no peer does by itself."


def at_equal_error(bench: Bench, claims: Claims, level: float) -> list[Row]:
    case, panel = limited_claims(bench.inputs, claims, level), f"{claims.name}, VaR"
    package = Worker("tailtrain in Python", "tailtrain_claims.py", "default", TOLERANCES, "tol {:g}", env=ONE_THREAD)
    ladder = bench.ladder_inside(package, case, panel)

    def climb(name: str, variant: str, bits: int) -> list[Trial]:
        settings = range(8, bits + 1)  # GEMAct takes no fewer nodes.
        worker = Worker(f"{name} ({variant})", FILES[name], variant, settings, "2^{:g} nodes", 90, ONE_THREAD)
        return bench.peer(worker, case, panel)

    def rows(peers: list[list[Trial]], note: str) -> Iterator[Row]:
        for error in ERRORS:
            ours = cheapest_within(ladder, error) or ladder[-1]
            yield against_ladders(f"{claims.name}, to {short(error)}", ours, peers, error, note)

    # At 2^21 nodes, half a step is under the least error.
    on_grid = [climb(name, "grid", 21) for name in FILES]
    smooth = [
        climb("aggregate", "interpolated", 18),
        climb("GEMAct", "interpolated", 16),
        climb("GEMAct", "rounded", 18),
    ]
    return [*rows(on_grid, GRID_NOTE), *rows(smooth, SMOOTH_NOTE)]


def policy_limit(bench: Bench) -> list[Row]:
    """VaR of limited lognormal claims against aggregate and GEMAct, at equal true error."""
    claims = Claims("policy-limit", 2, "lognormal", shape=2, scale=math.exp(9), span=1.25e6, limit=1e6)
    return at_equal_error(bench, claims, 0.99)


def yearly_limit(bench: Bench) -> list[Row]:
    """The same for a layer of Pareto claims with a yearly limit."""
    claims = Claims(
        "yearly-limit", 3, "pareto", shape=1.5, scale=5e6, span=7e7, deductible=1.5e7, limit=2e7, yearly_limit=8e7
    )
    return at_equal_error(bench, claims, 0.999)


def gamma_limit(bench: Bench) -> list[Row]:
    """The same for limited gamma claims, whose density has a pole at 0."""
    claims = Claims("gamma-limit", 2, "gamma", shape=0.3, scale=4e5, span=2e6, limit=1e6)
    return at_equal_error(bench, claims, 0.996)
