"""The results as Markdown."""

import math
from collections.abc import Iterable, Mapping, Sequence

from .results import Row, Trial, fastest, short

Results = Mapping[str, Sequence[Row]]

LEGEND = (
    "Times are medians. Ours are of the whole process unless a note says otherwise, and the peers' leave out start-up "
    "and imports. Memory is the peak of the whole process, with any interpreter. The error is the largest relative one "
    "against an independent reference. The ratio is a line's time over that of its task's first line."
)


def figure(value: float) -> str:
    """Two digits, with no exponent."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.{max(0, 1 - math.floor(math.log10(rounded)))}f}"


def duration(trial: Trial) -> str:
    if not trial.seconds:
        return ""
    units = (("h", 3600.0), ("s", 1.0), ("ms", 1e-3), ("µs", 1e-6))
    unit, scale = next((pair for pair in units if trial.seconds >= pair[1]), ("ns", 1e-9))
    return f"{'> ' if trial.failure else ''}{figure(trial.seconds / scale)} {unit}"


def ratio(trial: Trial, ours: Trial) -> str:
    if trial is ours or ours.failure or not (trial.seconds and ours.seconds):
        return ""
    return f"{'> ' if trial.failure else ''}{figure(trial.seconds / ours.seconds)}"


def name(trial: Trial) -> str:
    return f"{trial.name} ({trial.failure})" if trial.failure else trial.name


def error(trial: Trial) -> str:
    return "" if trial.error is None else short(trial.error) if trial.error else "0"


def memory(trial: Trial) -> str:
    return f"{trial.peak_bytes / 1e6:,.0f} MB" if trial.peak_bytes else ""


def grid(header: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    """Without the columns that no line fills."""
    columns = [(head, "---", *cells) for head, *cells in zip(header, *lines, strict=True) if any(cells)]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in zip(*columns, strict=True)
    )


def with_notes(table: str, rows: Sequence[Row]) -> str:
    notes = "\n".join(f"- {note}" for note in dict.fromkeys(row.note for row in rows) if note)
    return f"{table}\n\n{notes}" if notes else table


def full(rows: Sequence[Row]) -> str:
    """A line for each trial."""
    lines = [
        [task, name(trial), duration(trial), ratio(trial, row.ours), memory(trial), error(trial)]
        for row in rows
        for task, trial in [(row.task, row.ours), *(("", other) for other in row.others)]
    ]
    return with_notes(grid(("task", "run", "time", "ratio", "memory", "error"), lines), rows)


def brief(rows: Sequence[Row]) -> str:
    """A line for each task, with the quickest of the others."""
    lines = []
    for row in rows:
        other = fastest(row.others) or Trial("")
        lines.append([row.task, duration(row.ours), name(other), duration(other), ratio(other, row.ours)])
    return with_notes(grid(("task", "our time", "compared with", "its time", "ratio"), lines), rows)


def headline(rows: Sequence[Row]) -> str:
    """As `brief`, with both errors in place of the ratio. It has no notes, and so only times that were measured."""
    lines = []
    for row in rows:
        other = fastest([other for other in row.others if other.runs]) or Trial("")
        lines.append([row.task, duration(row.ours), error(row.ours), name(other), duration(other), error(other)])
    return grid(("task", "tailtrain", "error", "compared with", "its time", "its error"), lines)


def facts(machine: Mapping[str, str]) -> str:
    return "\n".join(f"- **{key.capitalize()}:** {value}" for key, value in machine.items())


def markdown(results: Results, machine: Mapping[str, str]) -> str:
    tables = [f"## {job}\n\n{full(rows)}" for job, rows in results.items()]
    return "\n\n".join([*tables, LEGEND, facts(machine)]) + "\n"
