"""The benchmark compares like with like, and writes its figures into the manual. No time is judged here."""

import re
import shutil
import sys
from dataclasses import replace

import pytest
from manual import ROOT

sys.path.append(str(ROOT / "apps/bench"))
from compare import bench, sector_loans, table
from compare.bench import Bench, Worker
from compare.claims import Claims
from compare.jobs import JOBS
from compare.ladders import cheapest_within, closest_race, is_high_enough
from compare.models import event_table, reference_case
from compare.publish import MARKED, PAGES, PLOT, TABLES, publish
from compare.questions import true_error
from compare.results import Limit, Panel, Row, Trial
from compare.workers import numpy_events, numpy_sectors
from compare.workers.protocol import Request

MACHINE = {"machine": "an abacus"}
OURS = Trial("tailtrain", 0.01234, 15_200_000, 3e-9, runs=5, threads=2)
PEER = Trial("a peer", 2.468, 84_000_000, 1e-5, runs=1, threads=1)
PANEL = Panel("a panel", [OURS], {"a peer": [PEER]}, 1e-10)
LIMIT = Limit(0.001, "One pass.", OURS)
RESULTS = {job: [Row(f"the task of {job}", OURS, [PEER], target=2000, panel=PANEL, limit=LIMIT)] for job in JOBS}


@pytest.fixture
def copy(tmp_path):
    (tmp_path / PLOT).parent.mkdir(parents=True)
    for page in PAGES:
        shutil.copyfile(ROOT / page, tmp_path / page)
    (tmp_path / "new.png").write_text("a picture")
    return tmp_path


def outside_tables(page):
    return MARKED.sub("", page.read_text())


def ladder(*rungs):
    return [Trial(f"rung {place}", seconds, error=error) for place, (seconds, error) in enumerate(rungs)]


def test_each_job_stands_in_a_table():
    assert {job for _, jobs in TABLES.values() for job in jobs} == set(JOBS)


def test_publishing_replaces_every_figure_and_nothing_else(copy):
    publish(RESULTS, MACHINE, copy / "new.png", copy)
    performance, readme = ((copy / page).read_text() for page in PAGES)
    assert "| tailtrain | 2 | 12 ms |  | 15 MB | 3e-9 |\n|  | a peer | 1 | 2.5 s | 200 |" in performance
    assert "| the task of openturns | 12 ms | 1.0 ms | 12 | One pass. |" in performance
    assert "| a panel | 1e-5 | 200 | 1e-2 | 12 ms | a peer |" in performance
    assert "| the task of rows | 12 ms to 2.5 s | 200 | 15 MB to 84 MB | 5.5 | at most 2,000 |" in performance
    assert "| the task of many-factor | 12 ms | a peer | 2.5 s | 2 : 1 | 200 | 2,000 |" in readme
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


def test_a_lucky_rung_does_not_count():
    rungs = ladder((1, 1e-7), (2, 1e-3), (4, 1e-6), (3, 1e-8))
    assert cheapest_within(rungs, 1e-6) is rungs[3]
    assert cheapest_within(rungs, 1e-2) is rungs[0]


def test_a_ladder_ends_when_more_would_tell_nothing():
    def ends(*rungs):
        return is_high_enough(ladder(*rungs), needed=1e-4, finest=1e-10)

    assert ends((0.01, 1e-11), (0.01, 1e-12))
    assert not ends((0.01, 1e-5), (0.01, 1e-12))
    assert ends((9, 1e-5))
    assert not ends((9, 1e-3))
    assert is_high_enough([Trial("out of work", 9, error=1e-3, facts={"warnings": 1})], 1e-4, 1e-10)


def test_the_closest_race_is_against_the_quickest_peer_at_any_error():
    peers = {"steady": ladder((6, 1e-7)), "coarse": ladder((3, 5e-3), (5, 5e-5), (50, 1e-9))}
    panel = Panel("model", ladder((1, 5e-4), (4, 1e-9)), peers, 1e-10)
    error, race = closest_race(panel)
    assert (error, race.ours.seconds, race.others[0].seconds) == (1e-4, 4, 5)
    assert closest_race(replace(panel, peers={})) is None


def test_an_error_that_only_a_peer_reaches_is_a_lost_race_unless_the_reference_cannot_tell():
    panel = Panel("model", ladder((1, 5e-6)), {"peer": ladder((100, 5e-7))}, 1e-10)
    assert "| a peer alone gets there | 1e-6 |" in table.closest_races([Row("", OURS, panel=panel)])
    assert "| 100 | 1e-2 |" in table.closest_races([Row("", OURS, panel=replace(panel, finest=1e-5))])


def test_claims_are_read_as_they_were_saved(tmp_path):
    claims = Claims("layer", 3, "pareto", shape=1.5, scale=5e6, span=7e7, deductible=1.5e7)
    assert Claims.load(claims.save(tmp_path)) == claims


def test_a_worker_that_fails_says_why(tmp_path):
    (trial,) = Bench(tmp_path, None).climb(Worker("absent", "absent.py", settings=(1, 2)), reference_case("bank-300"))
    assert "No module named" in trial.failure and not trial.seconds


def test_our_worker_climbs_until_two_rungs_meet_the_finest_error(build):
    if not (build / "python").exists():
        pytest.skip("this build has no Python package")
    case = replace(reference_case("bernoulli-3000"), finest=1e-6)
    rungs = Bench(build, None).climb(bench.tailtrain(1e-6, 1e-7, 1e-8, threads=1), case)
    assert [trial.name for trial in rungs] == ["tailtrain, tol 1e-6", "tailtrain, tol 1e-7"]
    assert all(trial.meets(1e-6) for trial in rungs)


def error_of(worker, case, setting):
    return true_error(worker.solve(Request(case.model, "", 1, list(case.questions)), setting), case.truth)


def test_the_event_peer_agrees_with_the_reference(tmp_path):
    assert error_of(numpy_events, event_table(tmp_path, 1000), 256) < 1e-3


def test_the_sector_peer_agrees_with_the_reference(tmp_path, monkeypatch):
    # The peer needs each loan small beside the book, so a short book gets even exposures.
    book, exposure, lgd = sector_loans.draw_book(5000)
    exposure[:] = 1e5
    monkeypatch.setattr(sector_loans, "draw_book", lambda _: (replace(book, loss=exposure * lgd), exposure, lgd))
    assert error_of(numpy_sectors, sector_loans.sector_loans(tmp_path, 5000), 14) < 3e-4
