"""The check of the core's layers, on small trees that break each rule."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.unsanitized


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"core/src/solve/a.cpp": '#include "engine/b.hpp"'}, None),
        ({"core/src/engine/a.cpp": '#include "solve/b.hpp"'}, "solve comes after engine"),
        ({"core/src/engine/a.cpp": '#include "../solve/b.hpp"'}, "from core/src"),
        ({"core/src/misc/a.cpp": ""}, "is no layer"),
        ({"core/src/tensor/b.hpp": "", "plugins/a.cpp": '#include "tensor/b.hpp"'}, "not installed"),
        (
            {"core/src/engine/a.cpp": 'bool b = name == "x";', "plugins/builders/x.cpp": 'About about{"x", ""};'},
            "trait",
        ),
        (
            {f"core/src/{layer}/heuristics.hpp": "inline constexpr int most = 1;" for layer in ("law", "solve")},
            "redefinition",
        ),
    ],
)
def test_a_fault_is_named(root, tmp_path, files, words):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    process = subprocess.run([sys.executable, root / ".ci/layers.py", tmp_path], capture_output=True, text=True)
    assert process.returncode == (1 if words else 0), process.stderr
    assert (words or "") in process.stderr
