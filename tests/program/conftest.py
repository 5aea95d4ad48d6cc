"""Fixtures for tests that run the real program. $TAILTRAIN_BUILD names the build folder (default: build/)."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from outside import call

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("TAILTRAIN_BUILD", ROOT / "build")).resolve()


class Output(dict):
    """The JSON of a run, with `stderr` beside it."""

    stderr = ""

    def result(self, measure, at=None, component=None):
        """The one result of this measure, at this point if there are several."""
        (row,) = (
            row
            for row in self["results"]
            if row["measure"] == measure and at in (None, row["at"]) and row.get("component") == component
        )
        return row

    def value(self, measure, at=None, component=None):
        return self.result(measure, at, component)["value"]


class Program:
    """The program, run in a test's own folder. Keyword arguments go to `subprocess.run`."""

    path = BUILD / "bin" / "tailtrain"

    def __init__(self, folder):
        self.folder = folder

    def __call__(self, *arguments, **options):
        """Runs `tailtrain ARGUMENTS` and returns the finished process, whatever its status."""
        pipe = subprocess.PIPE
        options = {"stdout": pipe, "stderr": pipe, "text": True, "timeout": 120, "cwd": self.folder} | options
        return subprocess.run([self.path, *map(str, arguments)], check=False, **options)

    def write(self, name, content):
        """Saves text or bytes in the test's folder and returns the path."""
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def json(self, model, *arguments, **options):
        """Runs `tailtrain run MODEL --json ARGUMENTS`, which must succeed, and returns its `Output`."""
        process = self("run", model, "--json", *arguments, **options)
        assert process.returncode == 0, process.stderr
        output = Output(json.loads(process.stdout, parse_constant=pytest.fail))
        output.stderr = process.stderr
        return output

    def refusal(self, model, *arguments, status=2, **options):
        """Runs `tailtrain run MODEL ARGUMENTS`, which must end with `status` and no answer, and returns its message."""
        process = self("run", model, *arguments, **options)
        assert (process.returncode, process.stdout) == (status, ""), process.stderr
        return process.stderr


@pytest.fixture
def tailtrain(tmp_path):
    assert Program.path.exists(), f"{Program.path} is missing: run scripts/build, or set TAILTRAIN_BUILD"
    return Program(tmp_path)


@pytest.fixture(scope="session")
def root():
    """The repository."""
    return ROOT


@pytest.fixture(scope="session")
def build():
    return BUILD


@pytest.fixture(scope="session")
def prefix(build, tmp_path_factory):
    """An installed tree that was then moved."""
    folder = tmp_path_factory.mktemp("install")
    call("cmake", "--install", build, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")
