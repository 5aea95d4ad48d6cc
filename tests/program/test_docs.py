"""Runs the manual: each `toml` model, and each `sh` block that calls the program.

A page's blocks run in order in one folder. A `toml` block whose first line is `# NAME.toml` is saved under that name.
A `text` block right after an `sh` block is held against its output, of which `...` leaves lines out.
Blocks that build or install are left to the tests of installing, and `python` blocks to tests/python.
"""

import os
import re
import subprocess

import pytest
from links import holds, links
from manual import PAGES, blocks_with_output, imitate_root, is_excerpt, pages_with

CALLS_PROGRAM = re.compile(r"\btailtrain (run|plugins|--)|\bscripts/run\b")
SETS_UP = re.compile(r"^\s*(sudo|cmake|cpack|conda|pip|git|apt|apt-get|c\+\+|g\+\+|cc) ", re.MULTILINE)
IS_MODEL = re.compile(r"^\[\[(component|table)\]\]", re.MULTILINE)


def test_an_output_that_has_changed_is_noticed():
    printed = "book: 3 rows\nmeasure  value  error\nmean     1,250    0.5\nsd          30    0.1\n"
    assert is_excerpt("book: 3 rows\n...\nsd 30 0.1\n", printed)
    assert is_excerpt(printed.replace("1,250    0.5", "1,251    0.6"), printed)
    for old, new in [("1,250", "1,252"), ("3 rows", "4 rows"), ("0.5", " 50"), ("mean     1,250    0.5\n", "")]:
        assert not is_excerpt(printed.replace(old, new), printed), new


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
        (language, code, shown)
        for language, code, shown in blocks_with_output(page, "sh", "toml")
        if (IS_MODEL.search(code) if language == "toml" else CALLS_PROGRAM.search(code) and not SETS_UP.search(code))
    ]
    if not examples:
        pytest.skip("no block on this page runs the program")
    imitate_root(tmp_path)
    stand_in_for_the_build(tmp_path, build)
    environment = os.environ | {"PATH": f"{build / 'bin'}:{os.environ['PATH']}"}
    for language, code, shown in examples:
        if language == "toml":
            named = re.match(r"# (\S+\.toml)\n", code)
            process = tailtrain("run", tailtrain.write(named[1] if named else "example.toml", code))
        else:
            shell = ["bash", "-euo", "pipefail", "-c", code]
            process = subprocess.run(shell, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300)
        assert process.returncode == 0, f"{code}\n{process.stderr}"
        printed = process.stdout + process.stderr
        assert language == "toml" or is_excerpt(shown, printed), f"{code}\nnow prints\n{printed}"


def test_the_readme_shows_what_its_first_command_prints(root):
    (_, code, shown), *_ = blocks_with_output(root / "README.md", "sh")
    assert CALLS_PROGRAM.search(code) and not SETS_UP.search(code) and "error" in shown


@pytest.mark.unsanitized
def test_the_first_cpp_example_prints_what_its_page_shows(root, build, tmp_path):
    (_, code, shown), *_ = blocks_with_output(root / "docs/cpp.md", "cpp")
    (tmp_path / "main.cpp").write_text(code)
    library = [f"-I{root}/core/include", f"-L{build}/lib", f"-Wl,-rpath,{build}/lib", "-ltailtrain"]
    subprocess.run(["c++", "-std=c++20", "main.cpp", *library], cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "a.out"], capture_output=True, text=True, check=True).stdout == shown


def test_every_link_leads_to_a_file_and_a_heading(root):
    found = [(page, link) for page in [*PAGES, root / "CONTRIBUTING.md"] for link in links(page)]
    assert [f"{page.name}: {link}" for page, link in found if not holds(link, page, root)] == []


def test_the_plugin_reference_is_current(tailtrain, root):
    environment = {name: value for name, value in os.environ.items() if name != "TAILTRAIN_PLUGIN_PATH"}
    assert (
        tailtrain("plugins", "--markdown", env=environment).stdout == (root / "docs/plugin-reference.md").read_text()
    ), "run: build/bin/tailtrain plugins --markdown > docs/plugin-reference.md"
