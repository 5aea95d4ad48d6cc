"""Against the libraries that people use for these models today."""

from collections.abc import Sequence
from dataclasses import replace

from ..bench import Bench, Worker
from ..claims import Claims
from ..models import reference_case, unit_bernoullis
from ..questions import Question
from ..results import Row, Trial, cheapest_within, short


def against_ladders(task: str, ours: Trial, ladders: Sequence[Sequence[Trial]], error: float, note: str) -> Row:
    """Each peer runs at the cheapest of its settings that meets the error."""
    peers = [trial for ladder in ladders if (trial := cheapest_within(ladder, error))]
    return Row(task, ours, peers, note)


def openturns(bench: Bench) -> list[Row]:
    """One CDF value of lognormal-100 against OpenTURNS."""
    case, panel = reference_case("lognormal-100").asking(Question("cdf", 10.0)), "lognormal-100, one CDF value"
    bench.sweep(panel, case)
    worker = Worker("OpenTURNS", "openturns_sum.py", settings=range(10, 15), label="2^{:g} terms", limit=70)
    ours, ladder = bench.ours(case, "--tol=1e-06"), bench.peer(worker, case, panel)
    note = "OpenTURNS has its period, terms and quadrature tuned for this model."
    return [against_ladders("One CDF value of a sum of 100 lognormals, to 1e-6", ours, [ladder], 1e-6, note)]


def poisson_lognormal(bench: Bench) -> list[Row]:
    """VaR of a compound Poisson against aggregate, GEMAct and actuar."""
    case, panel = reference_case("poisson-lognormal").asking(Question("var", 0.999)), "poisson-lognormal, VaR"
    bench.sweep(panel, case)
    fine, coarse = bench.ours(case, "--tol=1e-06"), bench.ours(case, "--tol=0.0001")
    claims = Claims("poisson-lognormal", 100.0, "lognormal", shape=2.0, scale=1.0, span=8000.0)
    case = replace(case, model=claims.save(bench.inputs))

    def ladders(variant: str, *bits: range) -> list[list[Trial]]:
        files = {"aggregate": "aggregate_fft.py", "GEMAct": "gemact_fft.py", "actuar": "actuar_panjer.R"}
        return [
            bench.peer(Worker(f"{name} ({variant})", file, variant, settings, "2^{:g} nodes", limit=40), case, panel)
            for (name, file), settings in zip(files.items(), bits, strict=True)
        ]

    on_grid = ladders("grid", range(16, 23), range(16, 23), range(14, 17))
    interpolated = ladders("interpolated", range(15, 21), range(11, 17), range(11, 16))
    task = "VaR of a compound Poisson sum"
    grid_note = "On their grid, the actuarial packages answer with a node. The grid is tuned to end soon after VaR."
    smooth_note = "Interpolated, the benchmark reads their CDFs at half steps, which none of them does by itself."
    return [
        against_ladders(f"{task}, to 1e-6", fine, [*on_grid, *interpolated], 1e-6, grid_note),
        against_ladders(f"{task}, to 1e-4", coarse, interpolated, 1e-4, smooth_note),
    ]


def bank(bench: Bench) -> list[Row]:
    """VaR and ES of 300 loans against PoissonBinomial."""
    case, units = reference_case("bank-300"), (1000, 100, 30, 10, 3)
    bench.sweep("bank-300", case)
    workers = [
        Worker(f"PoissonBinomial ({method})", "poissonbinomial_loans.R", method, units, "unit {:g}", limit=50)
        for method in ("Convolve", "DivideFFT")
    ]
    ladders = [bench.peer(worker, case, "bank-300") for worker in workers]
    note = "PoissonBinomial has the exposures sorted, and rounded to the coarsest unit that keeps the tolerance."
    return [
        against_ladders(
            f"VaR and ES of 300 loans, to {short(tol)}", bench.ours(case, f"--tol={tol:g}"), ladders, tol, note
        )
        for tol in (1e-5, 1e-3)
    ]


def unit_weights(bench: Bench) -> list[Row]:
    """A million unit-weight Bernoullis in memory against PoissonBinomial and fast-poibin."""
    case, tolerance = unit_bernoullis(bench.inputs, 1_000_000), 1e-6
    ours = bench.inside(Worker("tailtrain in Python", "tailtrain_arrays.py", settings=[tolerance]), case)
    workers = Worker("PoissonBinomial", "poissonbinomial_sum.R", limit=40), Worker("fast-poibin", "fast_poibin_sum.py")
    ladders = [bench.peer(worker, case) for worker in workers]
    note = "For the Bernoullis, tailtrain in Python finds three VaRs and three CDF values; the peers find every mass."
    return [against_ladders("A million Bernoullis of weight 1, to 1e-6", ours, ladders, tolerance, note)]
