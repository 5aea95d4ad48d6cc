"""A year's total of claims against the actuarial packages. With few claims and limits, it has atoms and kinks."""

import math
from dataclasses import replace

from ..bench import Bench, Worker
from ..claims import Claims
from ..contest import Contest
from ..limits import COMPOUND, GRID
from ..models import limited_claims, reference_case
from ..results import Row

ERROR = 1e-6
NODES = "2^{:g} nodes"
NOTE = (
    "The grids of GEMAct, aggregate and actuar end soon after VaR and have any limit on a node. The benchmark "
    "interpolates their CDFs at half steps, which none of them does by itself."
)


def gemact(variant: str, bits: int) -> Worker:
    return Worker(f"GEMAct ({variant})", "gemact_fft.py", variant, range(8, bits + 1), NODES)  # It takes no fewer.


def aggregate(bits: range) -> Worker:
    return Worker("aggregate", "aggregate_fft.py", settings=bits, label=NODES)


def actuar(bits: range) -> Worker:
    return Worker("actuar", "actuar_panjer.R", settings=bits, label=NODES)


def poisson_lognormal(bench: Bench) -> list[Row]:
    """VaR of a compound Poisson against GEMAct, aggregate and actuar."""
    claims = Claims("poisson-lognormal", 100.0, "lognormal", shape=2.0, scale=1.0, span=8000.0)
    case = replace(reference_case(claims.name).only("var"), model=claims.save(bench.inputs))
    peers = [gemact("mean kept", 18), aggregate(range(11, 21)), actuar(range(5, 15))]
    return Contest("A Poisson-lognormal compound", case, ERROR, peers, COMPOUND, NOTE, target=15).at_equal_error(bench)


def rough(bench: Bench, task: str, claims: Claims, level: float) -> list[Row]:
    peers = [gemact("mean kept", 16), gemact("rounded", 16), aggregate(range(8, 17)), actuar(range(4, 15))]
    case = limited_claims(bench.inputs, claims, level)
    return Contest(task, case, ERROR, peers, GRID, NOTE, target=10).at_equal_error(bench)


def policy_limit(bench: Bench) -> list[Row]:
    """The same for a few lognormal claims with a limit."""
    claims = Claims("policy-limit", 2, "lognormal", shape=2, scale=math.exp(9), span=1.25e6, limit=1e6)
    return rough(bench, "Limited lognormal claims", claims, 0.99)


def yearly_limit(bench: Bench) -> list[Row]:
    """The same for a layer of Pareto claims with a yearly limit."""
    claims = Claims(
        "yearly-limit", 3, "pareto", shape=1.5, scale=5e6, span=7e7, deductible=1.5e7, limit=2e7, yearly_limit=8e7
    )
    return rough(bench, "A Pareto layer with a yearly limit", claims, 0.999)


def gamma_limit(bench: Bench) -> list[Row]:
    """The same for limited gamma claims, whose density has a pole at 0."""
    claims = Claims("gamma-limit", 2, "gamma", shape=0.3, scale=4e5, span=2e6, limit=1e6)
    return rough(bench, "Limited gamma claims", claims, 0.996)
