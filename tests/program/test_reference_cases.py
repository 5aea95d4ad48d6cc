"""The models in tests/cases against reference values; cases.json gives the source of each."""

import json
import math
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[1] / "cases"
CASES = json.loads((FOLDER / "cases.json").read_text())
# A value that is exactly 0 has no relative error.
NEAR_ZERO = 1e-15


def as_parameter(case):
    marks = [pytest.mark.unsanitized] if case["name"].endswith(("100-exponential-sum", "exponential-16")) else []
    return pytest.param(case, id=f"{case['group']}/{case['name']}", marks=marks)


@pytest.mark.parametrize("case", [as_parameter(case) for case in CASES])
def test_value_is_accurate_and_its_error_honest(tailtrain, case):
    asked = dict.fromkeys(f"{want['measure']}={want['at']!r}" for want in case["expect"])
    output = tailtrain.json(FOLDER / case["model"], *case["args"], *(f"--measure={one}" for one in asked))
    for want in case["expect"]:
        got = output.result(want["measure"], want["at"], want.get("component"))
        size = abs(want["value"])
        owed = math.inf if case["rtol"] is None else case["rtol"] * size or NEAR_ZERO
        assert abs(got["value"] - want["value"]) <= min(owed, got["error"]) + case["known"] * size, want
        assert got["error"] <= 10 * owed, want
