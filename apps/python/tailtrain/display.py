"""Tables of numbers with their errors, as plain text and as a notebook's HTML."""

from __future__ import annotations

import html
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal

#: A longer table shows its ends alone.
MOST_ROWS = 30
MOST_NOTES = 8
MOST_CHARACTERS_IN_A_CELL = 100
#: Past these significant digits only those of whole units are shown.
MOST_DIGITS = 9
#: Numbers from 1e-4 up to 1e15 need no exponent.
PLAIN_DECADES = range(-4, 15)

Row = Sequence[str]


def _spelt(number: Decimal) -> str:
    return f"{number:,f}" if number.adjusted() in PLAIN_DECADES else f"{number:e}"


def _digits_wanted(value: Decimal) -> int:
    return max(MOST_DIGITS, value.adjusted() + 1) if value.adjusted() in PLAIN_DECADES else MOST_DIGITS


def show_number(value: float) -> str:
    """A number that has no error of its own, such as an input."""
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "infinite" if value > 0 else "-infinite"
    exact = Decimal(float(value))
    return _spelt(exact.normalize(Context(_digits_wanted(exact)))) if value else "0"


def show_level(level: float) -> str:
    return f"{Context().scaleb(Decimal(repr(float(level))), 2).normalize(Context()):f}%"


def show_estimate(value: float, error: float) -> tuple[str, str]:
    """The digits down to the error's first, and an error that covers their rounding too."""
    if not math.isfinite(value):
        return show_number(value), ""
    if not math.isfinite(error):
        return show_number(value), "unknown"
    exact, bound = Decimal(float(value)), Decimal(float(error))
    wanted = _digits_wanted(exact)
    known = exact.adjusted() - bound.adjusted() + 1 if error else math.inf
    shown = exact.normalize(Context(wanted)) if known > wanted else Context(max(int(known), 1)).plus(exact)
    rounding = Decimal(abs(float(shown) - float(value)))
    covered = Context(1, ROUND_CEILING).add(bound, rounding)
    return _spelt(shown) if shown else "0", _spelt(covered) if covered else "0"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shown_rows(count: int, row: Callable[[int], Row]) -> list[Row]:
    """Makes only the rows that are shown."""
    if count <= MOST_ROWS:
        return [row(place) for place in range(count)]
    head, tail = ([row(start + place) for place in range(MOST_ROWS // 2)] for start in (0, count - MOST_ROWS // 2))
    return [*head, ["..."] * len(head[0]), *tail]


def _tidy(text: str) -> str:
    """Names come from files, so they may be long or hold control characters."""
    short = text if len(text) <= MOST_CHARACTERS_IN_A_CELL else text[: MOST_CHARACTERS_IN_A_CELL - 3] + "..."
    return _printable(short)


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _escaped(text: str) -> str:
    """A notebook takes what stands between two dollar signs in one element for a formula."""
    return html.escape(text).replace("$", "<span>$</span>")


@dataclass(frozen=True)
class Table:
    """The first `labels` columns hold words, and the others numbers. A column with no text in any row is left out."""

    title: str
    headers: Row = ()
    rows: Sequence[Row] = ()
    notes: Sequence[str] = ()
    labels: int = 1

    def _columns(self) -> list[tuple[bool, list[str]]]:
        columns = enumerate(zip(self.headers, *self.rows, strict=True))
        return [
            (place < self.labels, list(map(_tidy, cells))) for place, cells in columns if set(cells[1:]) - {"", "..."}
        ]

    def _notes(self) -> list[str]:
        more = len(self.notes) - MOST_NOTES
        return [*map(_printable, self.notes[:MOST_NOTES]), *([f"And {more:,} more."] if more > 0 else [])]

    def text(self) -> str:
        padded = [
            [(str.ljust if is_label else str.rjust)(cell, max(map(len, cells))) for cell in cells]
            for is_label, cells in self._columns()
        ]
        lines = ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
        return "\n".join([_printable(self.title), *lines, *self._notes()])

    def html(self) -> str:
        columns = [
            [
                f'<{tag} style="text-align: {"left" if is_label else "right"}">{_escaped(cell)}</{tag}>'
                for tag, cell in zip(["th"] + ["td"] * len(self.rows), cells, strict=True)
            ]
            for is_label, cells in self._columns()
        ]
        rows = [f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True)]
        table = f"<table><thead>{rows[0]}</thead><tbody>{''.join(rows[1:])}</tbody></table>" if rows else ""
        notes = "".join(f"<div><small>{_escaped(note)}</small></div>" for note in self._notes())
        return f"<div><p><strong>{_escaped(_printable(self.title))}</strong></p>{table}{notes}</div>"


class Shown:
    """Shows itself as tables, from what it holds already."""

    def _tables(self) -> Iterable[Table]:
        raise NotImplementedError

    def _shown(self) -> list[Table]:
        try:
            return list(self._tables())
        except Exception as problem:  # Its members can be set to anything, and a debugger must still show it.
            return [Table(f"<tailtrain.{type(self).__name__} that cannot be shown: {problem}>")]

    def __repr__(self) -> str:
        return "\n\n".join(table.text() for table in self._shown())

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._shown())
