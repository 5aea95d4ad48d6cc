"""Every job by name. A job's docstring is its line in --list."""

from collections.abc import Callable

from ..bench import Bench
from ..results import Row
from . import compounds, kernels, large, overheads, peers, scaling
from .paper import BERNOULLIS, LOGNORMALS

Job = Callable[[Bench], list[Row]]

PEER_JOBS: dict[str, Job] = {
    "paper-lognormal": LOGNORMALS.default_path,
    "paper-bernoulli": BERNOULLIS.default_path,
    "poisson-lognormal": compounds.poisson_lognormal,
    "rough-lognormal": compounds.policy_limit,
    "rough-yearly": compounds.yearly_limit,
    "rough-gamma": compounds.gamma_limit,
    "unit-bernoullis": large.unit_weights,
    "million-loans": large.million_loans,
    "event-table": large.return_periods,
    "many-factor": large.many_factor,
    "pipeline-lognormal": LOGNORMALS.papers_way,
    "pipeline-bernoulli": BERNOULLIS.papers_way,
    "bank-300": peers.bank,
    "openturns": peers.openturns,
}
JOBS: dict[str, Job] = {
    **PEER_JOBS,
    "rows": scaling.rows,
    "threads": scaling.threads,
    "bits": scaling.bits,
    "what-if": overheads.what_if,
    "start-up": overheads.start_up,
    "cdf-queries": overheads.cdf_queries,
    "contributions": overheads.contributions,
    "kernels": kernels.kernels,
    "algebra": kernels.algebra,
}
