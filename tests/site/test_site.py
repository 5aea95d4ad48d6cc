"""The site that scripts/docs has built, and the faults that stop its build. That script runs these tests."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("myst_nb", reason="scripts/docs runs these, with the packages that it installs")

ROOT = Path(__file__).resolve().parents[2]
SITE = Path(os.environ.get("TAILTRAIN_BUILD", ROOT / "build")) / "site"
TUTORIALS = sorted(ROOT.glob("docs/tutorials/*.ipynb"))
LARGEST_NOTEBOOK_BYTES = 120_000

sys.path.insert(0, str(ROOT / "apps/site"))
from links import broken_links  # noqa: E402
from notebooks import faults_of  # noqa: E402


def notebook(code, prose, outputs=()):
    cells = [
        {"cell_type": "markdown", "source": "# A tutorial"},
        {"cell_type": "code", "source": code, "outputs": list(outputs), "execution_count": None},
        {"cell_type": "markdown", "source": prose},
    ]
    return {
        "cells": [cell | {"id": f"cell-{place}", "metadata": {}} for place, cell in enumerate(cells)],
        "metadata": {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }


def printed(text, stream="stdout"):
    return {"output_type": "stream", "name": stream, "text": text}


def faults_of_a_build(folder, readme, tutorial=None):
    (folder / "docs").mkdir()
    (folder / "README.md").write_text(readme)
    if tutorial:
        (folder / "docs/tutorial.ipynb").write_text(json.dumps(tutorial))
    command = [sys.executable, ROOT / "apps/site/build_site.py", folder, folder / "build"]
    process = subprocess.run(command, capture_output=True, text=True)
    assert process.returncode == 1
    return process.stderr


@pytest.fixture(scope="module")
def index():
    return json.loads((SITE / "searchindex.js").read_text().removeprefix("Search.setIndex(").removesuffix(")"))


def test_the_search_knows_every_page(index):
    pages = [*ROOT.glob("docs/**/*.md"), *TUTORIALS]
    assert {str(page.relative_to(ROOT).with_suffix("")) for page in pages} <= set(index["docnames"])
    found = {index["docnames"][page] for page in index["terms"]["reinstat"]}
    assert {"docs/tutorials/insurance", "docs/coming-from"} <= found


def test_the_reference_has_every_public_name_of_python():
    import tailtrain

    anchors = set(re.findall(r'id="tailtrain\.([\w.]+)"', (SITE / "docs/api/python.html").read_text()))
    names = {*tailtrain.__all__, *(f"Result.{name}" for name in vars(tailtrain.Result))}
    assert {name for name in names if not name.rpartition(".")[2].startswith("_")} <= anchors


@pytest.mark.parametrize(
    ("page", "name"),
    [("solution", "Solution"), ("read", "read_model"), ("sdk/stages", "Filter"), ("options", "Options")],
)
def test_the_reference_has_the_names_of_a_header(page, name):
    assert re.search(rf'id="_CPPv4N9tailtrain{len(name)}{name}E', (SITE / f"docs/api/cpp/{page}.html").read_text())


@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)
def test_a_saved_tutorial_is_small_and_names_no_folder_of_the_machine(path):
    text = re.sub(r'"image/png": ".*"', "", path.read_text())
    assert path.stat().st_size < LARGEST_NOTEBOOK_BYTES
    assert not re.findall(r"""[\s"'(]/\w+/\w+""", text)


def test_a_failed_cell_stops_the_build(tmp_path):
    faults = faults_of_a_build(tmp_path, "# Manual\n", notebook("1 / 0", "Never reached."))
    assert "tutorial.ipynb" in faults and "ZeroDivisionError" in faults


def test_broken_links_and_a_number_that_a_new_run_does_not_give_stop_the_build(tmp_path):
    readme = "# Manual\n\n[A page](docs/gone.md), [a heading](#missing) and [the manual](#manual).\n"
    faults = faults_of_a_build(tmp_path, readme, notebook("print(6 * 7)", "It is **41**.", [printed("41")]))
    assert "docs/gone.md" in faults and "'missing'" in faults and "'manual'" not in faults
    assert "cell 3 says 41" in faults


@pytest.mark.parametrize(
    ("quoted", "agrees"),
    [("4.06 million", True), ("4.07 million", False), ("4,060,653", True), ("4,060,652", False)]
    + [("8.5%", True), ("8.5", False), ("9.8e-25", True), ("9.8e-24", False), ("-3", True), ("3", False)],
)
def test_a_number_in_bold_must_be_a_rounding_of_one_shown(quoted, agrees):
    outputs = [printed("4,060,652.83 0.0845781 9.82295e-25 -3.2")]
    assert (not list(faults_of(notebook("", f"It is **{quoted}**.", outputs)))) == agrees


def test_a_warning_in_a_tutorial_is_a_fault():
    (fault,) = faults_of(notebook("", "", [printed("var misses the tolerance", "stderr")]))
    assert "misses the tolerance" in fault


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        ('<a href="other.html#here"></a><a href="https://example.org"></a>', None),
        ('<a href="other.html#there"></a>', "no such anchor"),
        ('<img src="gone.png">', "not in the site"),
        ('<script src="https://example.org/a.js"></script>', "offline"),
    ],
)
def test_the_links_of_raw_html_are_followed(tmp_path, html, fault):
    (tmp_path / "other.html").write_text('<p id="here">')
    (tmp_path / "index.html").write_text(html)
    assert [fault in found for found in broken_links(tmp_path)] == ([True] if fault else [])
