"""Runs the manual: each `toml` model, and each `sh` block that calls the program.

A page's blocks run in order in one folder. A `toml` block whose first line is `# NAME.toml` is saved under that name.
Blocks that build or install are left to the tests of installing, and `python` blocks to tests/python.
"""

import os
import re
import subprocess

import pytest
from manual import blocks, imitate_root, pages_with

CALLS_PROGRAM = re.compile(r"\btailtrain (run|plugins|--)|\bscripts/run\b")
SETS_UP = re.compile(r"^\s*(sudo|cmake|cpack|pip|git|apt|apt-get|c\+\+|g\+\+|cc) ", re.MULTILINE)
IS_MODEL = re.compile(r"^\[\[(component|table)\]\]", re.MULTILINE)


def stand_in_for_the_build(folder, build):
    """The program is built already, so the scripts that would build it need not."""
    (folder / "build").mkdir()
    (folder / "build/bin").symlink_to(build / "bin")
    (folder / "build/lib").symlink_to(build / "lib")
    (folder / "scripts").mkdir()
    for name, body in {"run": 'exec tailtrain run "$@"', "build": "", "test": ""}.items():
        script = folder / "scripts" / name
        script.write_text(f"#!/bin/sh\n{body}\n")
        script.chmod(0o755)


@pytest.mark.unsanitized
@pytest.mark.parametrize("page", pages_with("sh", "toml"), ids=lambda page: page.name)
def test_the_examples_of_a_page_work(tailtrain, tmp_path, build, page):
    examples = [
        (language, code)
        for language, code in blocks(page, "sh", "toml")
        if (IS_MODEL.search(code) if language == "toml" else CALLS_PROGRAM.search(code) and not SETS_UP.search(code))
    ]
    if not examples:
        pytest.skip("no block on this page runs the program")
    imitate_root(tmp_path)
    stand_in_for_the_build(tmp_path, build)
    environment = os.environ | {"PATH": f"{build / 'bin'}:{os.environ['PATH']}"}
    for language, code in examples:
        if language == "toml":
            named = re.match(r"# (\S+\.toml)\n", code)
            process = tailtrain("run", tailtrain.write(named[1] if named else "example.toml", code))
        else:
            shell = ["bash", "-euo", "pipefail", "-c", code]
            process = subprocess.run(shell, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300)
        assert process.returncode == 0, f"{code}\n{process.stderr}"


def test_the_plugin_reference_is_current(tailtrain, root):
    environment = {name: value for name, value in os.environ.items() if name != "TAILTRAIN_PLUGIN_PATH"}
    assert (
        tailtrain("plugins", "--markdown", env=environment).stdout == (root / "docs/plugin-reference.md").read_text()
    ), "run: build/bin/tailtrain plugins --markdown > docs/plugin-reference.md"
