"""Models of the size that a bank or a catastrophe model has."""

from ..bench import Bench, Worker, tailtrain
from ..contest import Contest
from ..limits import TABLE_AND_GRID, bernoulli_array, bernoulli_table, limit_of, sector_table
from ..models import event_table, loans, unit_bernoullis
from ..results import Row
from ..sector_loans import SECTORS, sector_loans

MILLION = 1_000_000
NUMPY_NOTE = (
    "No library takes the events or the sectors, so their peers are programs in NumPy and SciPy that are tuned for "
    "these two models, and read them with pandas."
)


def unit_weights(bench: Bench) -> list[Row]:
    """A million unit-weight Bernoullis against fast-poibin and PoissonBinomial."""
    peers = Worker("fast-poibin", "fast_poibin_sum.py"), Worker("PoissonBinomial", "poissonbinomial_sum.R")
    note = "Of the million Bernoullis, the peers find every mass on the way, and they have no threads."
    case, work = unit_bernoullis(bench.inputs, MILLION), bernoulli_array(MILLION)
    contest = Contest("A million unit Bernoullis", case, 1e-6, peers, work, note, target=25, threads=2)
    return contest.at_equal_error(bench)


def million_loans(bench: Bench) -> list[Row]:
    """A million loans from CSV, read and solved, against pandas reading the file."""
    case = loans(bench.inputs, MILLION)
    ours = bench.once(tailtrain(1e-6, threads=2), case)
    peers = bench.peers([Worker("pandas.read_csv alone", "pandas_read.py", threads=2)], case, 0)
    limit = limit_of(bench, case, ours, bernoulli_table(MILLION))
    return [
        Row("A million loans from CSV, to 1e-6", ours, [ladder[0] for ladder in peers.values()], target=1, limit=limit)
    ]


def return_periods(bench: Bench) -> list[Row]:
    """Eight return periods of 100,000 events with beta losses against a NumPy grid."""
    densities = (4, 8, 16, 24, 32, 48, 64, 96, 192)
    peer = Worker("NumPy grid", "numpy_events.py", settings=densities, label="knot density {:g}")
    case = event_table(bench.inputs, 100_000)
    return Contest("100,000 events", case, 1e-4, [peer], TABLE_AND_GRID, NUMPY_NOTE, target=10).at_equal_error(bench)


def many_factor(bench: Bench) -> list[Row]:
    """VaR and ES of 100,000 loans in 25 sectors against transforms in NumPy."""
    peer = Worker("NumPy transforms", "numpy_sectors.py", settings=range(4, 17), label="2^{:g} points")
    task, case = f"100,000 loans in {SECTORS} sectors", sector_loans(bench.inputs, 100_000)
    return Contest(task, case, 1e-3, [peer], sector_table(SECTORS), NUMPY_NOTE, target=10).at_equal_error(bench)
