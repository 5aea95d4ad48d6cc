"""Runs whole processes under a clock and a time limit."""

import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .repeats import enough

# The exit status of timeout(1).
TIMED_OUT = 124


@dataclass(frozen=True)
class Outcome:
    output: str
    seconds: float
    peak_bytes: int
    timed_out: bool
    failure: str


def run_once(command: Sequence[str], limit: float, env: Mapping[str, str], folder: Path | None = None) -> Outcome:
    with tempfile.NamedTemporaryFile("r") as usage:
        # A child's peak memory starts at its parent's, so a small program must stand between.
        watched = ["time", "-qf%M", "-o", usage.name, "timeout", "--foreground", "-k5", str(limit), *command]
        start = time.perf_counter()
        process = subprocess.run(
            watched, env={**os.environ, **env}, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True
        )
        seconds = time.perf_counter() - start
        peak_bytes = 1024 * int(usage.read())
    timed_out = process.returncode == TIMED_OUT
    failure = f"stopped after {limit:g} s" if timed_out else ""
    if process.returncode and not timed_out:
        failure = " ".join([f"exit {process.returncode}:", *process.stderr.strip().splitlines()[-2:]])
    return Outcome(process.stdout, seconds, peak_bytes, timed_out, failure)


def median_seconds(command: Sequence[str], env: Mapping[str, str], first: Outcome) -> tuple[float, int]:
    """With the number of runs. The first run warmed the caches, and counts only if it was long."""
    times = [first.seconds] if enough([first.seconds]) else []
    environment = {**os.environ, **env}
    silence = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    while not enough(times):
        start = time.perf_counter()
        _, status = os.waitpid(os.posix_spawn(command[0], list(command), environment, file_actions=silence), 0)
        times.append(time.perf_counter() - start)
        if status:
            raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    return statistics.median(times), len(times)
