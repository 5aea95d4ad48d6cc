"""Hand-written kernels against the plain way, as time_kernels.cpp and time_algebra.cpp time them."""

import json
import math
from pathlib import Path
from typing import Any

from ..bench import Bench
from ..process import run_once
from ..results import Row, Trial

NOTE = "Times are for one call, inside the process. A kernel's error is the distance from the plain way's result."
# The flag of /proc/cpuinfo for each form, and what stops the dispatch there.
FORMS = {"AVX-512": ("avx512vl", {}), "AVX2": ("avx2", {"TAILTRAIN_NO_AVX512": "1"})}


def measure(program: Path, env: dict[str, str]) -> dict[str, Any]:
    if not program.exists():
        raise FileNotFoundError(f"build the CMake target {program.name} first")
    outcome = run_once([str(program)], 60, {"TAILTRAIN_SCALAR": "0", "TAILTRAIN_NO_AVX512": "0"} | env)
    if outcome.failure:
        raise ChildProcessError(outcome.failure)
    return {line["kernel"]: line for line in map(json.loads, outcome.output.splitlines())}


def kernels(bench: Bench) -> list[Row]:
    """Each vector CF kernel against its scalar form."""
    program = bench.build / "bin" / "bench_kernels"
    flags = Path("/proc/cpuinfo").read_text().split()
    forms = {form: env for form, (flag, env) in FORMS.items() if flag in flags} or {"the widest form": {}}
    scalar = measure(program, {"TAILTRAIN_SCALAR": "1"})
    rows = []
    for form, env in forms.items():
        for kernel, line in measure(program, env).items():
            plain = scalar[kernel]
            error = math.dist(line["result"], plain["result"]) / math.hypot(*plain["result"])
            ours = Trial(form, line["seconds"], error=error, runs=line["runs"])
            baseline = Trial("scalar", plain["seconds"], runs=plain["runs"])
            rows.append(Row(f"{kernel}, {form}", ours, [baseline], NOTE))
    return rows


def algebra(bench: Bench) -> list[Row]:
    """Each hand-written kernel of the train algebra against Eigen."""
    rows = []
    for kernel, line in measure(bench.build / "bin" / "bench_algebra", {}).items():
        ours = Trial("ours", line["seconds"], error=line["error"], runs=line["runs"])
        eigen = Trial("Eigen", line["eigen_seconds"], runs=line["runs"])
        rows.append(Row(kernel, ours, [eigen], NOTE))
    return rows
