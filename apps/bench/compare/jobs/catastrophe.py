"""An event loss table of the size that a catastrophe model writes."""

from dataclasses import replace

from ..bench import Bench
from ..models import RETURN_PERIODS, event_table
from ..results import Row


def return_periods(bench: Bench) -> list[Row]:
    """The return-period table of 100,000 events with beta losses, on one core."""
    case = replace(event_table(bench.inputs, 100_000), questions=())
    periods = ",".join(map(str, RETURN_PERIODS))
    ours = bench.ours(case, f"--return-period={periods}", "--tol=1e-4", "--threads=1")
    task = f"{len(RETURN_PERIODS)} return periods of 100,000 events, to 1e-4 on one core"
    note = "The reference for the events, from SciPy's beta and a plain FFT, has an error of a few parts in a million."
    return [Row(task, ours, note=note)]
