"""Runs other programs under a time limit."""

import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from .repeats import enough

# The exit status of timeout(1).
TIMED_OUT = 124


class Dialogue:
    """A running program that answers each line with a line of JSON."""

    def __init__(self, process: "subprocess.Popen[str]", complaints: IO[str], limit: float) -> None:
        self._process, self._complaints, self._limit = process, complaints, limit

    def ask(self, line: str) -> str:
        """Raises ChildProcessError if the program ends instead."""
        assert self._process.stdin and self._process.stdout
        with suppress(BrokenPipeError):
            os.write(self._process.stdin.fileno(), f"{line}\n".encode())
        for answer in self._process.stdout:
            if answer.startswith("{"):
                return str(answer)
        if (status := self._process.wait()) == TIMED_OUT:
            raise ChildProcessError(f"stopped after {self._limit:g} s")
        self._complaints.seek(0)
        raise ChildProcessError(" ".join([f"exit {status}:", *self._complaints.read().strip().splitlines()[-2:]]))


@contextmanager
def started(command: Sequence[str], limit: float, env: Mapping[str, str], folder: Path) -> Iterator[Dialogue]:
    with (
        tempfile.TemporaryFile("w+") as complaints,
        subprocess.Popen(
            ["timeout", "--foreground", "-k5", str(limit), *command],
            env={**os.environ, **env},
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=complaints,
            text=True,
        ) as process,
    ):
        yield Dialogue(process, complaints, limit)
        process.communicate()


def output(*command: str, env: Mapping[str, str] | None = None) -> str:
    environment = {**os.environ, **(env or {})}
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout.strip()


def whole_process(*command: str) -> tuple[float, int]:
    """The median seconds, with the number of runs."""
    times: list[float] = []
    silence = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    while not enough(times):
        start = time.perf_counter()
        _, status = os.waitpid(os.posix_spawn(command[0], command, os.environ, file_actions=silence), 0)
        times.append(time.perf_counter() - start)
        if status:
            raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    return statistics.median(times), len(times)
