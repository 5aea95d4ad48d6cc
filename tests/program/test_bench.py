"""The benchmark writes its figures into the manual. Nothing here is timed."""

import re
import shutil
import sys

import pytest
from manual import ROOT

sys.path.append(str(ROOT / "apps/bench"))
from compare.jobs import JOBS
from compare.publish import MARKED, PAGES, PLOT, TABLES, publish
from compare.results import Row, Trial, cheapest_within

MACHINE = {"machine": "an abacus"}
OURS = Trial("tailtrain", 0.01234, 15_200_000, 3e-9, runs=5)
PEER = Trial("a peer", 2.468, 84_000_000, 1e-5, runs=1)
EXTRAPOLATED = Trial("a guess", 0.001)
RESULTS = {job: [Row(f"the task of {job}", OURS, [PEER, EXTRAPOLATED])] for job in JOBS}


@pytest.fixture
def copy(tmp_path):
    (tmp_path / PLOT).parent.mkdir(parents=True)
    for page in PAGES:
        shutil.copyfile(ROOT / page, tmp_path / page)
    (tmp_path / "new.png").write_text("a picture")
    return tmp_path


def outside_tables(page):
    return MARKED.sub("", page.read_text())


def test_each_job_stands_in_one_table():
    assert sorted(job for _, jobs in TABLES.values() for job in jobs) == sorted(JOBS)


def test_publishing_replaces_every_figure_and_nothing_else(copy):
    publish(RESULTS, MACHINE, copy / "new.png", copy)
    performance, readme = ((copy / page).read_text() for page in PAGES)
    assert "| the task of openturns | tailtrain | 12 ms |  | 15 MB | 3e-9 |\n|  | a peer | 2.5 s | 200 |" in performance
    assert "| the task of openturns | 12 ms | 3e-9 | a peer | 2.5 s | 1e-5 |" in readme
    assert "a guess" not in readme
    for page in PAGES:
        text = (copy / page).read_text()
        assert "an abacus" in text
        assert set(re.findall(r"\d[\d.]* (?:[nµm]?s|h)\b", text)) <= {"12 ms", "2.5 s", "1.0 ms"}
        assert outside_tables(copy / page) == outside_tables(ROOT / page)
    assert (copy / PLOT).read_text() == "a picture"


def test_no_page_is_changed_if_one_has_lost_a_table(copy):
    (copy / "README.md").write_text("No table.\n")
    with pytest.raises(LookupError, match="headline"):
        publish(RESULTS, MACHINE, copy / "new.png", copy)
    assert (copy / PAGES[0]).read_text() == (ROOT / PAGES[0]).read_text()


def test_a_peer_may_miss_the_tolerance_but_must_run():
    missed, crashed = (cheapest_within([trial], 1e-6) for trial in (PEER, Trial("a peer", failure="exit 1")))
    assert missed.failure and Row("task", OURS, [missed]).is_whole
    assert not Row("task", OURS, [crashed]).is_whole
