"""A bank's loan book under many correlated sectors."""

import json

from ..bench import Bench
from ..models import Case
from ..questions import Question
from ..results import Row, Trial
from ..sector_loans import LEVEL, sector_loans

TOLERANCE = 1e-3
OPTIONS = (f"--tol={TOLERANCE:g}", "--threads=1")
# The rate comes from the difference of two runs. The longer has some hundreds of draws beyond VaR.
FEW_SCENARIOS, SCENARIOS = 1_000, 400_000


def contributions(bench: Bench, case: Case, truth: dict[str, float]) -> Trial:
    def error(output: str) -> float:
        shares = {result["component"]: result["value"] or 0 for result in json.loads(output)["results"]}
        return max(abs(float(shares.get(name, 0)) / true - 1) for name, true in truth.items())

    command = [bench.program, "run", str(case.model), "--json", f"--measure={Question('es-contribution', LEVEL)}"]
    return bench.command("tailtrain", [*command, *OPTIONS], error)


def simulation_needed(bench: Bench, case: Case) -> Trial:
    """Its reported error of VaR falls as the square root of the draws. That of ES also has a part that falls faster."""

    def reported_error(output: str) -> float:
        (var,) = json.loads(output)["results"]
        return float("inf") if var["error"] is None else float(var["error"] / var["value"])

    command = [bench.program, "run", str(case.model), "--json", f"--var={LEVEL}", "--engine=monte-carlo", "--threads=1"]
    short, long = (
        bench.command("monte-carlo", [*command, f"--scenarios={size}"], reported_error)
        for size in (FEW_SCENARIOS, SCENARIOS)
    )
    if long.failure or not (short.seconds and long.seconds and long.error):
        return Trial("monte-carlo", failure=long.failure or short.failure)
    rate = (SCENARIOS - FEW_SCENARIOS) / (long.seconds - short.seconds)
    needed = SCENARIOS * (long.error / TOLERANCE) ** 2
    return Trial(f"our Monte Carlo, extrapolated to {needed / 1e6:,.0f} million scenarios", needed / rate)


def many_factor(bench: Bench) -> list[Row]:
    """VaR, ES and every contribution of 100,000 loans in 25 sectors on one core, against our own Monte Carlo."""
    case, shares = sector_loans(bench.inputs, 100_000)
    ours = bench.ours(case, *OPTIONS)
    note = (
        f"For the 25 sectors, the time of Monte Carlo is extrapolated from {SCENARIOS:,} scenarios, to where four "
        "standard errors of VaR alone meet the tolerance. Their matrix has full rank, and the reference is a "
        "quadrature over groups of sectors that only it knows of."
    )
    task = "VaR and ES of 100,000 loans in 25 sectors, to 1e-3 on one core"
    return [
        Row(task, ours, [simulation_needed(bench, case)], note),
        Row("Each of those loans' contribution to ES", contributions(bench, case, shares)),
    ]
