"""Tests the package in the build folder, or with $TAILTRAIN_INSTALLED set, the one that pip installed."""

import os
import sys
import warnings
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "agg"
if not os.environ.get("TAILTRAIN_INSTALLED"):
    build = Path(os.environ.get("TAILTRAIN_BUILD", Path(__file__).resolve().parents[2] / "build")).resolve()
    sys.path.insert(0, str(build / "python"))
    # For the processes that tests start.
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(build / "python"), os.environ.get("PYTHONPATH")]))


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def no_unexpected_warning():
    import tailtrain

    warnings.simplefilter("error", tailtrain.TailtrainWarning, append=True)  # After those of a test's own marks.
