"""Against the libraries that people use for these models today."""

from collections.abc import Sequence
from dataclasses import replace

from ..bench import Bench, Worker
from ..claims import Claims
from ..models import reference_case, unit_bernoullis
from ..questions import Question
from ..results import Owed, Row, Trial, against_fastest, cheapest_within


def against_ladders(task: str, ours: Trial, ladders: Sequence[Sequence[Trial]], owed: Owed, note: str) -> Row:
    """Each peer runs at the cheapest of its settings that meets the error owed."""
    peers = [trial for ladder in ladders if (trial := cheapest_within(ladder, owed.error))]
    return against_fastest(task, ours, peers, owed, note)


def openturns(bench: Bench) -> list[Row]:
    """One CDF value of lognormal-100 against OpenTURNS."""
    case, panel = reference_case("lognormal-100").asking(Question("cdf", 10.0)), "lognormal-100, one CDF value"
    bench.sweep(panel, case)
    worker = Worker("OpenTURNS", "openturns_sum.py", settings=range(10, 15), label="2^{:g} terms", limit=70)
    ours, ladder = bench.ours(case, "--tol=1e-06"), bench.peer(worker, case, panel)
    note = "OpenTURNS has its period, terms and quadrature set by hand for this model."
    return [against_ladders("lognormal-100, P(X <= 10) to 1e-6", ours, [ladder], Owed(speedup=500, error=1e-6), note)]


def poisson_lognormal(bench: Bench) -> list[Row]:
    """VaR of a compound Poisson against aggregate, GEMAct and actuar."""
    case, panel = reference_case("poisson-lognormal").asking(Question("var", 0.999)), "poisson-lognormal, VaR"
    bench.sweep(panel, case)
    ours, owed = bench.ours(case, "--tol=1e-06"), Owed(speedup=100, error=1e-6)
    claims = Claims("poisson-lognormal", 100.0, "lognormal", shape=2.0, scale=1.0, span=8000.0)
    case = replace(case, model=claims.save(bench.inputs))

    def ladders(variant: str, *bits: range) -> list[list[Trial]]:
        files = {"aggregate": "aggregate_fft.py", "GEMAct": "gemact_fft.py", "actuar": "actuar_panjer.R"}
        return [
            bench.peer(Worker(f"{name} ({variant})", file, variant, settings, "2^{:g} nodes", limit=40), case, panel)
            for (name, file), settings in zip(files.items(), bits, strict=True)
        ]

    on_grid = ladders("grid", range(16, 23), range(16, 23), range(14, 22))
    interpolated = ladders("interpolated", range(15, 21), range(11, 17), range(11, 16))
    task = "poisson-lognormal, VaR to 1e-6"
    grid_note = "The peers answer with a node of their grid, which is set by hand to end soon after VaR."
    smooth_note = "The same, but the harness interpolates the peers' CDFs at half steps, which none does by itself."
    return [
        against_ladders(task, ours, on_grid, owed, grid_note),
        against_ladders(f"{task}, peers interpolated", ours, interpolated, owed, smooth_note),
    ]


def bank(bench: Bench) -> list[Row]:
    """VaR and ES of 300 loans against PoissonBinomial."""
    case, units = reference_case("bank-300"), (1000, 100, 30, 10, 3, 1)
    bench.sweep("bank-300", case)
    workers = [
        Worker(f"PoissonBinomial ({method})", "poissonbinomial_loans.R", method, units, "unit {:g}", limit=50)
        for method in ("Convolve", "DivideFFT")
    ]
    ours, ladders = bench.ours(case, "--tol=1e-05"), [bench.peer(worker, case, "bank-300") for worker in workers]
    note = "PoissonBinomial has the exposures sorted, and rounded to the coarsest unit that keeps the tolerance."
    return [against_ladders("bank-300, tol 1e-5", ours, ladders, Owed(speedup=50, error=1e-5), note)]


def unit_weights(bench: Bench) -> list[Row]:
    """A million unit-weight Bernoullis in memory against PoissonBinomial and fast-poibin."""
    case, tolerance = unit_bernoullis(bench.inputs, 1_000_000), 1e-6
    ours = bench.inside(Worker("tailtrain in Python", "tailtrain_arrays.py", settings=[tolerance]), case)
    workers = Worker("PoissonBinomial", "poissonbinomial_sum.R", limit=40), Worker("fast-poibin", "fast_poibin_sum.py")
    ladders = [bench.peer(worker, case) for worker in workers]
    note = "Both sides are timed inside the process, for three VaRs and three CDF values. The peers find every atom."
    return [against_ladders("a million unit-weight Bernoullis", ours, ladders, Owed(speedup=20, error=tolerance), note)]
