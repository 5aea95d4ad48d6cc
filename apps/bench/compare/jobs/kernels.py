"""Hand-written kernels against the plain way, as time_kernels.cpp and time_algebra.cpp time them."""

import math
from pathlib import Path

from ..bench import Bench
from ..rates import timed_loops
from ..results import Row, Trial

NOTE = "Times are for one call, inside the process."
# The flag of /proc/cpuinfo for each form, and what stops the dispatch there.
FORMS = {"AVX-512": ("avx512vl", ""), "AVX2": ("avx2", "TAILTRAIN_NO_AVX512")}


def kernels(bench: Bench) -> list[Row]:
    """Each vector CF kernel against its scalar form."""
    program = bench.build / "bin" / "bench_kernels"
    flags = Path("/proc/cpuinfo").read_text().split()
    forms = {form: switch for form, (flag, switch) in FORMS.items() if flag in flags} or {"the widest form": ""}
    scalar = timed_loops(program, switch="TAILTRAIN_SCALAR")
    rows = []
    for form, switch in forms.items():
        for kernel, line in timed_loops(program, switch=switch).items():
            plain = scalar[kernel]
            error = math.dist(line["result"], plain["result"]) / math.hypot(*plain["result"])
            ours = Trial(form, line["seconds"], error=error, runs=line["runs"])
            baseline = Trial("scalar", plain["seconds"], runs=plain["runs"])
            rows.append(Row(f"{kernel}, {form}", ours, [baseline], NOTE))
    return rows


def algebra(bench: Bench) -> list[Row]:
    """Each hand-written kernel of the train algebra against Eigen."""
    rows = []
    for kernel, line in timed_loops(bench.build / "bin" / "bench_algebra").items():
        ours = Trial("ours", line["seconds"], error=line["error"], runs=line["runs"])
        eigen = Trial("Eigen", line["eigen_seconds"], runs=line["runs"])
        rows.append(Row(kernel, ours, [eigen], NOTE))
    return rows
