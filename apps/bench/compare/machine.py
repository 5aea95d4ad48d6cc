"""The hardware and the versions that a run was measured with."""

import os
import platform
import re
import subprocess
from pathlib import Path

from .bench import PACKAGE, Bench

R_VERSIONS = 'for (name in c("actuar", "PoissonBinomial")) cat(name, format(packageVersion(name)), "\\n")'


def output(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def describe(bench: Bench) -> dict[str, str]:
    cpu = Path("/proc/cpuinfo").read_text()
    name = next(iter(re.findall(r"model name\s*: (.*)", cpu)), platform.machine())
    vectors = "AVX-512" if "avx512vl" in cpu else "AVX2" if "avx2" in cpu else "no AVX2"
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    facts = {
        "machine": f"{name}, {len(os.sched_getaffinity(0))} cores, {vectors}, {memory:.0f} GiB",
        "system": platform.freedesktop_os_release()["PRETTY_NAME"],
        "program": output(bench.program, "--version"),
    }
    if bench.peer_python:
        pinned = re.findall(r"^(\S+)==(\S+)", (PACKAGE / "peer-requirements.txt").read_text(), re.MULTILINE)
        versions = [*map(" ".join, pinned), *output("Rscript", "-e", R_VERSIONS).splitlines()]
        facts["peers"] = ", ".join(map(str.strip, versions))
    return facts
