"""The paper's two models: our default path, our run of the paper's pipeline, and that pipeline on SeeMPS."""

from dataclasses import dataclass

from ..bench import Bench, Worker
from ..models import reference_case
from ..results import Row, Trial, fastest

TOLERANCE = 1e-8
SEEMPS_LIMIT = 150
PIPELINE = ("--kernel=dirichlet", "--engine=qtt", "--builder=exponential-sum", "--leaf-size=1", "--tol=1e-8")
SEEMPS_NOTE = (
    "SeeMPS runs on its compiled core and half the spectrum, and rounds each lognormal before it multiplies. "
    "Its error is over CDF and VaR alone; we answer the whole case."
)
# The paper's truncation is the second.
SIMPLIFICATIONS = {"SeeMPS (SVD)": "CANONICAL_FORM", "SeeMPS (variational)": "VARIATIONAL"}


@dataclass(frozen=True)
class PaperModel:
    name: str
    title: str
    bits: int
    # Cheaper grids, for the plot.
    fewer_bits: tuple[int, ...]
    options: tuple[str, ...]

    def default_path(self, bench: Bench) -> Trial:
        return bench.ours(reference_case(self.name), f"--tol={TOLERANCE:g}")

    def pipeline(self, bench: Bench, *options: str, name: str) -> Trial:
        return bench.ours(reference_case(self.name), *PIPELINE, *self.options, *options, name=name)

    def papers_way(self, bench: Bench) -> Trial:
        """With the quicker truncator."""
        options = (f"--bits={self.bits}", "--reduction=sequential")
        trials = [
            self.pipeline(
                bench, *options, f"--truncator={kind}", name=f"tailtrain as in the paper, {self.bits} bits, {kind}"
            )
            for kind in ("svd", "variational")
        ]
        return fastest(trials) or trials[0]

    def seemps(self, bench: Bench, name: str, *bits: int, limit: float) -> list[Trial]:
        # Its matrices are too small to gain from a second BLAS thread.
        env = {"OPENBLAS_NUM_THREADS": "1"}
        worker = Worker(name, "seemps_paper.py", SIMPLIFICATIONS[name], bits, "{:g} bits", limit, env)
        return bench.peer(worker, reference_case(self.name))

    def three_ways(self, bench: Bench) -> list[Row]:
        """The default path against the paper's pipeline, in tailtrain and on SeeMPS."""
        peers = [trial for name in SIMPLIFICATIONS for trial in self.seemps(bench, name, self.bits, limit=SEEMPS_LIMIT)]
        if peers:
            name = next(iter(SIMPLIFICATIONS))
            bench.sweep(self.name, reference_case(self.name))
            bench.curves[self.name][name] = [*self.seemps(bench, name, *self.fewer_bits, limit=45), peers[0]]
        return [Row(f"{self.title}, to 1e-8", self.default_path(bench), [self.papers_way(bench), *peers], SEEMPS_NOTE)]


LOGNORMALS = PaperModel(
    "lognormal-100", "100 lognormals", 30, (21, 24, 27), ("--window=subexponential", "--filter=none")
)
BERNOULLIS = PaperModel(
    "bernoulli-3000", "3,000 weighted Bernoullis", 20, (10, 13, 16), ("--window=support", "--filter=exponential")
)
