"""Writes the figures of one whole run into the manual, each table between a pair of comments that names it."""

import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from .results import Row
from .table import Results, brief, facts, full, headline

PAGES = ("docs/performance.md", "README.md")
PLOT = "docs/images/performance.png"
MARKED = re.compile(r"(<!-- scripts/bench: ([a-z-]+) -->\n).*?(<!-- end -->)", re.DOTALL)

# The form and the jobs of each table.
TABLES: dict[str, tuple[Callable[[Sequence[Row]], str], tuple[str, ...]]] = {
    "peers": (full, ("openturns", "poisson-lognormal", "bank-300", "unit-bernoullis")),
    "limited-claims": (brief, ("rough-lognormal", "rough-yearly", "rough-gamma")),
    "large-models": (full, ("million-loans", "factor-model", "many-factor", "event-table")),
    "paper": (full, ("paper-lognormal", "paper-bernoulli")),
    "scaling": (full, ("bits", "components", "threads-loans", "threads-factor", "threads-tree")),
    "overheads": (full, ("start-up", "cdf-queries")),
    "kernels": (brief, ("kernels",)),
    "algebra": (brief, ("algebra",)),
}
# The README has the first row of each.
HEADLINES = (
    "openturns",
    "poisson-lognormal",
    "bank-300",
    "million-loans",
    "factor-model",
    "many-factor",
    "event-table",
)


def publish(results: Results, machine: Mapping[str, str], plot: Path, root: Path) -> None:
    texts = {name: form([row for job in jobs for row in results[job]]) for name, (form, jobs) in TABLES.items()}
    texts["machine"] = facts(machine)
    texts["headline"] = f"{headline([results[job][0] for job in HEADLINES])}\n\nMeasured on {machine['machine']}."
    pages = {root / page: (root / page).read_text() for page in PAGES}
    marked = {found[2] for text in pages.values() for found in MARKED.finditer(text)}
    if unmatched := marked ^ texts.keys():
        raise LookupError(f"the pages and the benchmark do not both have these tables: {', '.join(sorted(unmatched))}")
    for page, text in pages.items():
        page.write_text(MARKED.sub(lambda found: f"{found[1]}\n{texts[found[2]]}\n\n{found[3]}", text))
    shutil.copyfile(plot, root / PLOT)
