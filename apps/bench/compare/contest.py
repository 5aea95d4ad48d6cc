"""A job against peers: each side climbs its ladder, and runs at the cheapest setting that meets the error."""

from collections.abc import Sequence
from dataclasses import dataclass

from .bench import Bench, Worker, tailtrain
from .ladders import ERRORS, cheapest_within, reached
from .limits import Work, limit_of
from .models import Case
from .results import Panel, Row, Trial, short

TOLERANCES = (1e-1, *ERRORS)


@dataclass(frozen=True)
class Contest:
    task: str
    case: Case
    error: float
    peers: Sequence[Worker]
    work: Work
    note: str = ""
    target: float | None = None
    threads: int = 1

    def panel(self, bench: Bench) -> Panel:
        """Our ladder goes at least as far as any peer's."""
        peers = bench.peers(self.peers, self.case, self.error)
        needed = min([self.error, *reached(peers.values(), self.case.finest)])
        ours = bench.climb(tailtrain(*TOLERANCES, threads=self.threads), self.case, needed)
        return Panel(self.task, ours, peers, self.case.finest)

    def row(self, bench: Bench, panel: Panel, ours: Trial, others: Sequence[Trial]) -> Row:
        limit = limit_of(bench, self.case, ours, self.work, others)
        return Row(f"{self.task}, to {short(self.error)}", ours, others, self.note, self.target, panel, limit)

    def at_equal_error(self, bench: Bench) -> list[Row]:
        panel = self.panel(bench)
        ours, *others = (cheapest_within(ladder, self.error) for ladder in (panel.ours, *panel.peers.values()))
        return [self.row(bench, panel, ours, others)]
