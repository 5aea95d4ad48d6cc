"""Against the least that the same work could cost: reading the file, starting a process, looking up a table."""

import shutil

from ..bench import Bench, Worker
from ..models import factor_loans, loans, one_lognormal, reference_case
from ..results import Owed, Row


def million_loans(bench: Bench) -> list[Row]:
    """A million loans from CSV against pandas reading the file."""
    case = loans(bench.inputs, 1_000_000)
    ours, reading = bench.ours(case), bench.inside(Worker("pandas.read_csv", "pandas_read.py"), case)
    return [Row("a million loans from CSV", ours, reading, Owed(cost=2, peak_bytes=500e6, error=1e-6))]


def factor_model(bench: Bench) -> list[Row]:
    """100,000 loans under a Gaussian factor against our own Monte Carlo."""
    case = factor_loans(bench.inputs, 100_000)
    ours = bench.ours(case, "--tol=1e-05")
    drawn = bench.ours(case, "--engine=monte-carlo", "--scenarios=10000", name="monte-carlo, 10,000 scenarios")
    return [Row("100,000 loans under gaussian-factor, tol 1e-5", ours, drawn, Owed(speedup=1, error=1e-5))]


def start_up(bench: Bench) -> list[Row]:
    """A one-component model against --version, and that against true."""
    nothing = bench.command("true", [shutil.which("true") or "/bin/true"])
    version = bench.command("tailtrain --version", [bench.program, "--version"])
    return [
        Row("one lognormal", bench.ours(one_lognormal(bench.inputs)), version, Owed(cost=5, error=1e-6)),
        Row("start-up", version, nothing, Owed(cost=10)),
    ]


def cdf_queries(bench: Bench) -> list[Row]:
    """A million CDF values of a solved model against numpy.interp."""
    case = reference_case("lognormal-100")
    case = case.asking(*(question for question in case.questions if question.measure == "cdf"))
    ours = bench.inside(Worker("tailtrain in Python", "queries.py", "tailtrain", [1e6]), case)
    table = bench.inside(Worker("numpy.interp, 1,024 knots", "queries.py", "interp", [1e6]), case)
    note = "Both sides are timed inside the process, on unsorted points, after a first call on other points."
    return [Row("a million CDF values of lognormal-100", ours, table, Owed(cost=10, error=1e-6), note=note)]
