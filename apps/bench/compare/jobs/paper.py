"""The paper's two models against its pipeline on SeeMPS: by our default path, and by our run of that pipeline."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..bench import Bench, Worker, tailtrain
from ..contest import Contest
from ..limits import Work, bernoulli_table, lognormal_rows
from ..models import Case, reference_case
from ..results import Row, Trial, fastest

TOLERANCE = 1e-8
THREADS = 2
PIPELINE = {"kernel": "dirichlet", "engine": "qtt", "builder": "exponential-sum", "leaf_size": 1}
NOTE = (
    "SeeMPS runs the paper's pipeline on the paper's grid, whatever error that gives, and so does tailtrain in the "
    "pipeline's lines. SeeMPS has its compiled core and half the spectrum, and gains nothing from a second thread."
)


@dataclass(frozen=True)
class PaperModel:
    name: str
    title: str
    # The paper's grid is the last. The others are for the plot.
    bits: tuple[int, ...]
    options: Mapping[str, str]
    work: Work
    target: float

    @property
    def case(self) -> Case:
        return reference_case(self.name).only("cdf", "var")

    def pipeline(self, threads: int, **options: object) -> Worker:
        return tailtrain(TOLERANCE, threads=threads, **{**PIPELINE, **self.options, "bits": self.bits[-1], **options})

    def _peers(self) -> list[Worker]:
        """The paper's truncation is the second."""
        return [
            Worker("SeeMPS (SVD)", "seemps_paper.py", "CANONICAL_FORM", self.bits, "{:g} bits"),
            Worker("SeeMPS (variational)", "seemps_paper.py", "VARIATIONAL", self.bits[-1:], "{:g} bits"),
        ]

    def _on_papers_grid(self, bench: Bench) -> list[Trial]:
        return [ladder[-1] for ladder in bench.peers(self._peers(), self.case, TOLERANCE).values()]

    def default_path(self, bench: Bench) -> list[Row]:
        """One of the paper's models, solved as tailtrain chooses, against the paper's pipeline on SeeMPS."""
        contest = Contest(self.title, self.case, TOLERANCE, self._peers(), self.work, NOTE, self.target, THREADS)
        ours = bench.once(tailtrain(TOLERANCE, threads=THREADS), self.case)
        return [contest.row(bench, contest.panel(bench), ours, self._on_papers_grid(bench))]

    def papers_way(self, bench: Bench) -> list[Row]:
        """The paper's pipeline, one component a leaf, in tailtrain and on SeeMPS."""
        trials = [
            bench.once(
                self.pipeline(THREADS, reduction="sequential", truncator=kind),
                self.case,
                f"tailtrain ({kind}), {self.bits[-1]} bits",
            )
            for kind in ("svd", "variational")
        ]
        task = f"The paper's pipeline on {self.title}"
        return [Row(task, fastest(trials) or trials[0], self._on_papers_grid(bench), NOTE, target=5)]


LOGNORMALS = PaperModel(
    "lognormal-100",
    "100 lognormals",
    (24, 27, 30),
    {"window": "subexponential", "filter": "none"},
    lognormal_rows(100),
    target=400,
)
BERNOULLIS = PaperModel(
    "bernoulli-3000",
    "3,000 Bernoullis",
    (12, 16, 20),
    {"window": "support", "filter": "exponential"},
    bernoulli_table(3000),
    target=2000,
)
