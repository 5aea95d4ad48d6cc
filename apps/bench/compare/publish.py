"""Writes the figures of one whole run into the manual, each table between a pair of comments that names it."""

import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from .jobs import PEER_JOBS
from .results import Row
from .table import Form, brief, closest_races, distances, facts, full, gains, growth, targets

Results = Mapping[str, Sequence[Row]]

PAGES = ("docs/performance.md", "README.md")
PLOT = "docs/images/performance.png"
MARKED = re.compile(r"(<!-- scripts/bench: ([a-z-]+) -->\n).*?(<!-- end -->)", re.DOTALL)

# The form and the jobs of each table.
TABLES: dict[str, tuple[Form, Sequence[str]]] = {
    "targets": (targets, list(PEER_JOBS)),
    "closest-races": (closest_races, list(PEER_JOBS)),
    "peers": (full, list(PEER_JOBS)),
    "limits": (distances, list(PEER_JOBS)),
    "rows": (growth, ["rows"]),
    "threads": (gains("two threads", "one thread"), ["threads"]),
    "bits": (full, ["bits"]),
    "what-if": (gains("what-if", "fresh solve"), ["what-if"]),
    "overheads": (full, ["start-up", "cdf-queries", "contributions"]),
    "kernels": (brief, ["kernels"]),
    "algebra": (brief, ["algebra"]),
}


def tables(results: Results, machine: Mapping[str, str]) -> dict[str, str]:
    """A table is empty if none of its jobs was run."""
    texts = {name: form([row for job in jobs for row in results.get(job, ())]) for name, (form, jobs) in TABLES.items()}
    return texts | {"machine": facts(machine)}


def markdown(results: Results, machine: Mapping[str, str]) -> str:
    return "\n".join(f"## {name}\n\n{text}\n" for name, text in tables(results, machine).items() if text)


def publish(results: Results, machine: Mapping[str, str], plot: Path, root: Path) -> None:
    texts = tables(results, machine)
    texts["headline"] = f"{texts['targets']}\n\nMeasured on {machine['machine']}."
    pages = {root / page: (root / page).read_text() for page in PAGES}
    marked = {found[2] for text in pages.values() for found in MARKED.finditer(text)}
    if unmatched := marked ^ texts.keys():
        raise LookupError(f"the pages and the benchmark do not both have these tables: {', '.join(sorted(unmatched))}")
    for page, text in pages.items():
        page.write_text(MARKED.sub(lambda found: f"{found[1]}\n{texts[found[2]]}\n\n{found[3]}", text))
    shutil.copyfile(plot, root / PLOT)
