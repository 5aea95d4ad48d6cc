"""Every job by name. A job's docstring is its line in --list."""

from collections.abc import Callable

from ..bench import Bench
from ..results import Row
from . import catastrophe, credit, kernels, peers, rough, scaling, yardsticks
from .paper import BERNOULLIS, LOGNORMALS

JOBS: dict[str, Callable[[Bench], list[Row]]] = {
    "openturns": peers.openturns,
    "poisson-lognormal": peers.poisson_lognormal,
    "rough-lognormal": rough.policy_limit,
    "rough-yearly": rough.yearly_limit,
    "rough-gamma": rough.gamma_limit,
    "bank-300": peers.bank,
    "unit-bernoullis": peers.unit_weights,
    "million-loans": yardsticks.million_loans,
    "factor-model": yardsticks.factor_model,
    "many-factor": credit.many_factor,
    "event-table": catastrophe.return_periods,
    "paper-lognormal": LOGNORMALS.three_ways,
    "paper-bernoulli": BERNOULLIS.three_ways,
    "bits": scaling.bits,
    "components": scaling.components,
    "threads-loans": scaling.threads_loans,
    "threads-factor": scaling.threads_factor,
    "threads-tree": scaling.threads_tree,
    "kernels": kernels.kernels,
    "algebra": kernels.algebra,
    "start-up": yardsticks.start_up,
    "cdf-queries": yardsticks.cdf_queries,
}
