"""Each job's limit: the work that its method cannot avoid, at the rates that the bare loops have on this machine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from .bench import Bench, tailtrain
from .models import Case
from .rates import seconds_an_item
from .results import Limit, Trial


@dataclass(frozen=True)
class Costs:
    """What one solve took, as its summary says, and the seconds of each kind of work."""

    programs: Path
    model: Path
    samples: float
    bits: float
    # The least setting at which a peer did the job.
    peer_setting: float

    def kernel(self, name: str) -> float:
        return seconds_an_item(name, self.programs / "bench_kernels")

    def loop(self, name: str) -> float:
        return seconds_an_item(name, self.programs / "bench_limits")

    def parsing(self) -> float:
        table = self.model.with_suffix(".csv")
        return table.stat().st_size * seconds_an_item("parse_number", self.programs / "bench_limits", str(table))

    def grid(self, bits: float) -> float:
        return float(2**bits * (self.loop("erfc") + bits * self.loop("fft_and_back"))) if bits else 0


@dataclass(frozen=True)
class Work:
    method: str
    seconds: Callable[[Costs], float]


PARSING = "The file's bytes at the parser's rate"

COMPOUND = Work(
    "One lognormal transform for each sample.",
    lambda costs: costs.samples * costs.kernel("saddle_sum"),
)
# The summary names no grid where that lies inside a component, as under a yearly limit.
GRID = Work(
    "A normal CDF for each node of the peers' least grid, and a real FFT there and back.",
    lambda costs: costs.grid(costs.peer_setting),
)
TABLE_AND_GRID = Work(
    f"{PARSING}, a normal CDF for each node of any grid, and a real FFT there and back.",
    lambda costs: costs.parsing() + costs.grid(costs.bits),
)


def lognormal_rows(rows: int) -> Work:
    return Work(
        f"{PARSING}, and the lognormal kernel for each row and sample.",
        lambda costs: costs.parsing() + rows * costs.samples * costs.kernel("tile_logs"),
    )


def bernoulli_array(rows: int) -> Work:
    return Work("One pass of the series kernel over the rows.", lambda costs: rows * costs.kernel("bernoulli_series"))


def bernoulli_table(rows: int) -> Work:
    return Work(
        f"{PARSING}, and one pass of the series kernel over the rows.",
        lambda costs: costs.parsing() + bernoulli_array(rows).seconds(costs),
    )


def sector_table(sectors: int) -> Work:
    return Work(
        f"{PARSING}, and a complex product for each sector and sample.",
        lambda costs: costs.parsing() + sectors * costs.samples * costs.loop("complex_product"),
    )


def limit_of(bench: Bench, case: Case, ours: Trial, work: Work, peers: Sequence[Trial] = ()) -> Limit | None:
    """None for a build without the timing programs, and where the solve did none of that work."""
    programs = bench.build / "bin"
    if ours.failure or not (programs / "bench_limits").exists():
        return None
    alone = ours if ours.threads == 1 else bench.once(tailtrain(ours.setting, threads=1), case)
    peer_setting = min((peer.setting for peer in peers if not peer.failure), default=0)
    seconds = work.seconds(Costs(programs, case.model, ours.facts["samples"], ours.facts["bits"], peer_setting))
    return Limit(seconds, work.method, alone) if seconds else None
