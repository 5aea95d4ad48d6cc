"""Two small models against the libraries that people use for them."""

from ..bench import Bench, Worker
from ..contest import Contest
from ..limits import TABLE_AND_GRID, lognormal_rows
from ..models import reference_case
from ..questions import Question
from ..results import Row


def bank(bench: Bench) -> list[Row]:
    """VaR and ES of 300 loans against PoissonBinomial."""
    units = (30_000, 10_000, 3000, 1000, 300, 100, 30, 10, 3)
    peer = Worker("PoissonBinomial", "poissonbinomial_loans.R", "Convolve", units, "unit {:,g}")
    note = "PoissonBinomial has the exposures of the 300 loans sorted, and rounded to a unit."
    return Contest("300 loans", reference_case("bank-300"), 1e-4, [peer], TABLE_AND_GRID, note).at_equal_error(bench)


def openturns(bench: Bench) -> list[Row]:
    """One CDF value of 100 lognormals against OpenTURNS."""
    case = reference_case("lognormal-100").asking(Question("cdf", 10.0))
    peer = Worker("OpenTURNS", "openturns_sum.py", settings=range(5, 15), label="2^{:g} terms")
    note = "OpenTURNS has its period, terms and quadrature tuned for this model."
    task = "One CDF value of 100 lognormals"
    return Contest(task, case, 1e-6, [peer], lognormal_rows(100), note).at_equal_error(bench)
