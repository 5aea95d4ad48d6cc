"""What it costs to start, and to ask more of a model that is solved."""

import shutil

from ..bench import Bench, Worker, tailtrain
from ..models import factor_loans, loans, one_lognormal, reference_case
from ..process import whole_process
from ..questions import Question
from ..results import Row, Trial, short
from ..sector_loans import sector_loans


def what_if(bench: Bench) -> list[Row]:
    """One more loan among 100,000 against a fresh solve."""
    books = (("100,000 independent loans", loans, 1e-6), ("100,000 loans with one factor", factor_loans, 1e-5))
    rows = []
    for title, model, tolerance in books:
        case = model(bench.inputs, 100_000).asking(Question("var", 0.999), Question("es", 0.999))
        changed, fresh = (
            bench.once(Worker(way, "what_if.py", f"{way} {tolerance}"), case) for way in ("what-if", "fresh")
        )
        rows.append(Row(f"{title}, to {short(tolerance)}", changed, [fresh], target=10))
    return rows


def start_up(bench: Bench) -> list[Row]:
    """The whole process on a one-component model against --version and true."""

    def trial(name: str, *command: str) -> Trial:
        seconds, runs = whole_process(*command)
        return Trial(name, seconds, runs=runs)

    ours = trial("tailtrain run", bench.program, "run", str(one_lognormal(bench.inputs)))
    version = trial("tailtrain --version", bench.program, "--version")
    return [Row("One lognormal, as a whole process", ours, [version, trial("true", shutil.which("true") or "true")])]


def cdf_queries(bench: Bench) -> list[Row]:
    """A million CDF values of a solved model against numpy.interp."""
    case = reference_case("lognormal-100").only("cdf")
    ours = bench.once(Worker("tailtrain", "queries.py", "tailtrain"), case)
    table = bench.once(Worker("numpy.interp, 1,024 knots", "queries.py", "interp"), case)
    note = "The CDF values are taken at unsorted points, after a first call on other points."
    return [Row("A million CDF values of 100 lognormals", ours, [table], note)]


def contributions(bench: Bench) -> list[Row]:
    """Every loan's contribution to ES, of 100,000 in 25 sectors."""
    case = sector_loans(bench.inputs, 100_000)
    shares = case.asking(*case.truth).only("share")
    note = (
        f"The contributions' time includes the solve, and their error is over {len(shares.questions):,} of the loans."
    )
    ours = bench.once(tailtrain(1e-3, threads=1), shares)
    return [Row("Each contribution to ES of 100,000 loans in 25 sectors", ours, note=note)]
