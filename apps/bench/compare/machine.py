"""The hardware and the versions that a run was measured with."""

import os
import platform
import re
import time
from dataclasses import dataclass, field
from pathlib import Path

from .bench import PACKAGE, Bench
from .process import output

R_VERSIONS = 'for (name in c("actuar", "PoissonBinomial")) cat(name, format(packageVersion(name)), "\\n")'
STACK_VERSIONS = "for name in 'numpy', 'scipy', 'pandas': print(name, __import__(name).__version__)"


def compiler(build: Path) -> str:
    """Nothing for an installed tree, which keeps no record of it."""
    records = "".join(path.read_text() for path in build.glob("CMakeFiles/*/CMakeCXXCompiler.cmake"))
    found = re.findall(r'CMAKE_CXX_COMPILER_(?:ID|VERSION) "(.+)"', records)
    return f", built by {' '.join(found[:2])}" if found else ""


def seconds_of_others() -> float:
    """The processor time that has gone to all but this process and its children, also to other virtual machines."""
    user, nice, system, _, _, _, _, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return (user + nice + system + stolen) / os.sysconf("SC_CLK_TCK") - sum(os.times()[:4])


@dataclass(frozen=True)
class Stopwatch:
    """How long a run has taken, and how quiet the machine has been."""

    start: float = field(default_factory=time.perf_counter)
    others: float = field(default_factory=seconds_of_others)

    def __str__(self) -> str:
        seconds = time.perf_counter() - self.start
        share = max(0, seconds_of_others() - self.others) / seconds / (os.cpu_count() or 1)
        return f"{seconds / 60:.1f} minutes, in which other work took {share:.0%} of the processors' time"


def describe(bench: Bench) -> dict[str, str]:
    cpu = Path("/proc/cpuinfo").read_text()
    name = next(iter(re.findall(r"model name\s*: (.*)", cpu)), platform.machine())
    vectors = "AVX-512" if "avx512vl" in cpu else "AVX2" if "avx2" in cpu else "no AVX2"
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    facts = {
        "machine": f"{name}, {len(os.sched_getaffinity(0))} cores, {vectors}, {memory:.0f} GiB",
        "system": platform.freedesktop_os_release()["PRETTY_NAME"],
        "program": output(bench.program, "--version") + compiler(bench.build),
    }
    if bench.peer_python:
        pinned = re.findall(r"^(\S+)==(\S+)", (PACKAGE / "peer-requirements.txt").read_text(), re.MULTILINE)
        others = output(str(bench.peer_python), "-c", STACK_VERSIONS), output("Rscript", "-e", R_VERSIONS)
        versions = [*map(" ".join, pinned), *"\n".join(others).splitlines()]
        facts["peers"] = ", ".join(map(str.strip, versions))
    return facts
