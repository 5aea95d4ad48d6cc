"""Against the least that the same work could cost: reading the file, starting a process, looking up a table."""

import shutil

from ..bench import Bench, Worker
from ..models import factor_loans, loans, one_lognormal, reference_case
from ..results import Row


def million_loans(bench: Bench) -> list[Row]:
    """A million loans from CSV against pandas reading the file."""
    case = loans(bench.inputs, 1_000_000)
    ours, reading = bench.ours(case), bench.inside(Worker("pandas.read_csv alone", "pandas_read.py"), case)
    return [Row("VaR and ES of a million independent loans, from CSV", ours, [reading])]


def factor_model(bench: Bench) -> list[Row]:
    """100,000 loans under a Gaussian factor against our own Monte Carlo."""
    case = factor_loans(bench.inputs, 100_000)
    ours = bench.ours(case, "--tol=1e-05")
    drawn = bench.ours(case, "--engine=monte-carlo", "--scenarios=10000", name="our Monte Carlo, 10,000 scenarios")
    return [Row("VaR and ES of 100,000 loans with one factor, to 1e-5", ours, [drawn])]


def start_up(bench: Bench) -> list[Row]:
    """A one-component model against --version and true."""
    nothing = bench.command("true", [shutil.which("true") or "/bin/true"])
    version = bench.command("tailtrain --version", [bench.program, "--version"])
    return [Row("VaR and ES of one lognormal", bench.ours(one_lognormal(bench.inputs)), [version, nothing])]


def cdf_queries(bench: Bench) -> list[Row]:
    """A million CDF values of a solved model against numpy.interp."""
    case = reference_case("lognormal-100")
    case = case.asking(*(question for question in case.questions if question.measure == "cdf"))
    ours = bench.inside(Worker("tailtrain in Python", "queries.py", "tailtrain", [1e6]), case)
    table = bench.inside(Worker("numpy.interp, 1,024 knots", "queries.py", "interp", [1e6]), case)
    note = "The CDF values are timed inside the process, on unsorted points, after a first call on other points."
    return [Row("A million CDF values of 100 lognormals", ours, [table], note)]
