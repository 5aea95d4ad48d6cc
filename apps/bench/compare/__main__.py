"""Runs the jobs named, prints the table, and saves it with the JSON and the plot."""

import argparse
import json
import subprocess
import sys
import time
from dataclasses import asdict
from pathlib import Path

from .bench import PACKAGE, Bench
from .jobs import JOBS
from .machine import Stopwatch, describe
from .publish import PAGES, PLOT, markdown, publish
from .results import Row, Trial


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "scripts/bench", description="Times tailtrain beside its peers.", allow_abbrev=False
    )
    parser.add_argument("jobs", nargs="*", metavar="JOB", help="all by default")
    parser.add_argument("--list", action="store_true", help="name the jobs")
    parser.add_argument("--ours", action="store_true", help="neither install nor run the peers")
    parser.add_argument("--publish", action="store_true", help="run every job, and put the figures in the manual")
    # scripts/bench passes these. Without --build, the arguments are only checked.
    parser.add_argument("--build", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--peer-python", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.jobs if name not in JOBS]:
        parser.error(f"there is no job named {unknown[0]}; --list names them")
    if arguments.publish and (arguments.jobs or arguments.ours):
        parser.error("--publish takes all its figures from one whole run, so name no job and leave out --ours")
    return arguments


def run_job(name: str, bench: Bench) -> list[Row]:
    start = time.perf_counter()
    try:
        rows = JOBS[name](bench)
    except (OSError, subprocess.CalledProcessError) as error:
        rows = [Row(name, Trial("tailtrain", failure=str(error)))]
    print(f"tailtrain: {name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)
    return rows


def as_json(results: dict[str, list[Row]], machine: dict[str, str]) -> str:
    rows = [{"job": job, **asdict(row)} for job, rows in results.items() for row in rows]
    text = json.dumps({"machine": machine, "rows": rows})
    # JSON has no infinity.
    return json.dumps(json.loads(text, parse_constant=lambda _: None), indent=1) + "\n"


def main() -> int:
    arguments = parse()
    if arguments.list:
        for name, job in JOBS.items():
            print(f"{name:20}{job.__doc__}")
    if arguments.list or not arguments.build:
        return 0

    bench = Bench(arguments.build.resolve(), None if arguments.ours else arguments.peer_python)
    stem = bench.build / "bench" / ("ours" if arguments.ours else "results")
    stem.parent.mkdir(exist_ok=True)
    machine, stopwatch = describe(bench), Stopwatch()
    results = {}
    for name in arguments.jobs or JOBS:
        results[name] = run_job(name, bench)
        machine["run"] = str(stopwatch)
        # Saved after each job, so that an interrupted run keeps what it measured.
        stem.with_suffix(".json").write_text(as_json(results, machine))
        stem.with_suffix(".md").write_text(markdown(results, machine))
    print(markdown(results, machine))
    if panels := [row.panel for rows in results.values() for row in rows if row.panel and row.panel.peers]:
        from .plot import draw  # matplotlib takes a second to load.

        draw(panels, stem.with_suffix(".png"))
    print(f"tailtrain: saved as {stem}.*", file=sys.stderr)
    if failed := [job for job, rows in results.items() if not all(row.is_whole for row in rows)]:
        print(f"tailtrain: {', '.join(failed)} failed, so nothing is published", file=sys.stderr)
        return 1
    if arguments.publish:
        publish(results, machine, stem.with_suffix(".png"), PACKAGE.parents[2])
        print(f"tailtrain: rewrote {', '.join(PAGES)} and {PLOT}", file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
