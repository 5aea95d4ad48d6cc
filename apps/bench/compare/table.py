"""The results as Markdown. Each form makes a table of those rows that have what it shows."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

from .ladders import closest_race, reached
from .results import Row, Trial, fastest, short

Form = Callable[[Sequence[Row]], str]


def figure(value: float) -> str:
    """Two digits, with no exponent."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.{max(0, 1 - math.floor(math.log10(rounded)))}f}" if rounded else "0"


def clock(seconds: float) -> str:
    units = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6))
    unit, scale = next((pair for pair in units if seconds >= pair[1]), ("ns", 1e-9))
    return f"{figure(seconds / scale)} {unit}"


def duration(trial: Trial) -> str:
    return f"{'> ' if trial.failure else ''}{clock(trial.seconds)}" if trial.seconds else ""


def quotient(above: float | None, below: float | None) -> str:
    return figure(above / below) if above and below else ""


def ratio(trial: Trial, ours: Trial) -> str:
    if trial is ours or ours.failure or not (trial.seconds and ours.seconds):
        return ""
    return f"{'> ' if trial.failure else ''}{quotient(trial.seconds, ours.seconds)}"


def name(trial: Trial) -> str:
    return f"{trial.name} ({trial.failure})" if trial.failure else trial.name


def task(row: Row) -> str:
    """For a form that does not name our trial."""
    return f"{row.task} ({row.ours.failure})" if row.ours.failure else row.task


def error(trial: Trial) -> str:
    return "" if trial.error is None else short(trial.error) if trial.error else "0"


def memory(trial: Trial) -> str:
    return f"{figure(trial.peak_bytes / 1e6)} MB" if trial.peak_bytes else ""


def threads(trial: Trial) -> str:
    return str(trial.threads or "")


def target(row: Row) -> str:
    return f"{row.target:,g}" if row.target else ""


def rival(row: Row) -> Trial:
    return fastest(row.others) or Trial("")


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
        [title, name(trial), threads(trial), duration(trial), ratio(trial, row.ours), memory(trial), error(trial)]
        for row in rows
        for title, trial in [(row.task, row.ours), *(("", other) for other in row.others)]
    ]
    return with_notes(grid(("task", "run", "threads", "time", "ratio", "memory", "error"), lines), rows)


def brief(rows: Sequence[Row]) -> str:
    """A line for each task, with the quickest of the others."""
    lines = [
        [task(row), duration(row.ours), name(rival(row)), duration(rival(row)), ratio(rival(row), row.ours)]
        for row in rows
    ]
    return with_notes(grid(("task", "our time", "compared with", "its time", "ratio"), lines), rows)


def targets(rows: Sequence[Row]) -> str:
    """Each ratio to the quickest peer beside its target."""
    lines = []
    for row in (row for row in rows if row.target):
        ours, peer = row.ours, rival(row)
        both = " : ".join(filter(None, map(threads, (ours, peer))))
        lines.append([task(row), duration(ours), name(peer), duration(peer), both, ratio(peer, ours), target(row)])
    return grid(("task", "tailtrain", "quickest peer", "its time", "threads", "ratio", "target"), lines)


def closest_races(rows: Sequence[Row]) -> str:
    """For each panel of the plot, where a peer comes nearest."""
    lines = []
    for panel in (row.panel for row in rows if row.panel):
        if found := closest_race(panel):
            at, race = found
            least = "a peer alone gets there" if race.ours.failure else ratio(rival(race), race.ours)
            end = short(min(reached(panel.peers.values(), panel.finest)))
            lines.append([race.task, end, least, short(at), duration(race.ours), name(rival(race))])
    return grid(("task", "peers reach", "least ratio", "at error", "our time", "quickest peer"), lines)


def distances(rows: Sequence[Row]) -> str:
    """From each job's limit."""
    lines = [
        [row.task, duration(it.ours), clock(it.seconds), quotient(it.ours.seconds, it.seconds), it.method]
        for row in rows
        if (it := row.limit)
    ]
    return grid(("task", "on one thread", "limit", "distance", "the limit counts"), lines)


def growth(rows: Sequence[Row]) -> str:
    """The other trial has more rows than ours, and the target is the most that either ratio should be."""
    lines = []
    for row in rows:
        small, large = row.ours, rival(row)
        times = [f"{duration(small)} to {duration(large) or large.failure}", ratio(large, small)]
        memories = [f"{memory(small)} to {memory(large)}", quotient(large.peak_bytes, small.peak_bytes)]
        lines.append([task(row), *times, *memories, f"at most {target(row)}"])
    return grid(("task", "time", "ratio", "memory", "ratio", "target"), lines)


def gains(ours: str, other: str) -> Form:
    """For two ways of our own to do a task, under these headings."""

    def form(rows: Sequence[Row]) -> str:
        lines = []
        for row in rows:
            times = [duration(rival(row)) or rival(row).failure, duration(row.ours), ratio(rival(row), row.ours)]
            gap = figure(row.ours.facts["gap"]) if "gap" in row.ours.facts else ""
            lines.append([task(row), *times, target(row), error(row.ours), gap])
        return grid(("task", other, ours, "ratio", "target", "error", "gap"), lines)

    return form


def facts(machine: Mapping[str, str]) -> str:
    return "\n".join(f"- **{key.capitalize()}:** {value}" for key, value in machine.items())
