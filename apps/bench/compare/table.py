"""The results as Markdown."""

import math
from collections.abc import Mapping, Sequence

from .results import Owed, Row, Trial

HEADER = ("job", "task", "ours", "time", "memory", "error", "against", "time", "memory", "error", "ratio", "owed", "")
LEGEND = (
    "Times are medians. Ours are of the whole process unless a note says otherwise, and the peers' leave out start-up "
    "and imports. Memory is the peak of the whole process, with any interpreter. The error is the largest relative one "
    "against an independent reference."
)


def figure(value: float) -> str:
    """Three digits, with no exponent."""
    return f"{float(f'{value:.3g}'):,.{max(0, 2 - math.floor(math.log10(value)))}f}"


def duration(seconds: float) -> str:
    unit, scale = next((pair for pair in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)) if seconds >= pair[1]), ("ns", 1e-9))
    return f"{figure(seconds / scale)} {unit}"


def cells(trial: Trial | None) -> list[str]:
    if trial is None:
        return [""] * 4
    return [
        f"{trial.name} ({trial.failure})" if trial.failure else trial.name,
        ("> " if trial.failure else "") + duration(trial.seconds) if trial.seconds else "",
        f"{trial.peak_bytes / 1e6:,.0f} MB" if trial.peak_bytes else "",
        "" if trial.error is None else f"{trial.error:.1e}" if trial.error else "0",
    ]


def ratio_text(row: Row) -> str:
    ratio = row.ratio()
    if ratio is None or row.baseline is None:
        return ""
    if row.owed.cost:
        return f"{'< ' if row.baseline.failure else ''}{figure(ratio)}x the time"
    return f"{'> ' if row.baseline.failure else ''}{figure(ratio)}x as fast"


def owed_text(owed: Owed) -> str:
    parts = [f">= {owed.speedup:,g}"] if owed.speedup else [f"<= {owed.cost:g}"] if owed.cost else []
    parts += [f"< {owed.seconds:g} s"] if owed.seconds < math.inf else []
    return ", ".join(parts + ([f"< {owed.peak_bytes / 1e6:g} MB"] if owed.peak_bytes < math.inf else []))


def markdown(results: Mapping[str, Sequence[Row]], machine: Mapping[str, str]) -> str:
    lines: list[Sequence[str]] = [HEADER, ["---"] * len(HEADER)]
    notes: dict[str, int] = {}
    for job, rows in results.items():
        for row in rows:
            task = f"{row.task} [{notes.setdefault(row.note, len(notes) + 1)}]" if row.note else row.task
            verdict = [ratio_text(row), owed_text(row.owed), row.verdict()]
            lines.append([f"`{job}`", task, *cells(row.ours), *cells(row.baseline), *verdict])
            lines += [["", "", *cells(None), *cells(other), "", "", ""] for other in row.others]
    table = "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)
    footnotes = "\n".join(f"{number}. {note}" for note, number in notes.items())
    facts = "\n".join(f"- {name}: {value}" for name, value in machine.items())
    return "\n\n".join(part for part in (table, LEGEND, footnotes, facts) if part) + "\n"
