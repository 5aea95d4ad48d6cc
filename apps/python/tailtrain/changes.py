"""The arguments of `Result.what_if`, as the library takes them."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .crossing import tables_to_library
from .crossing_laws import Struct
from .errors import InputError
from .model import as_numbers
from .reading import Source, as_model
from .registry import registry_for

#: A row's number or its name.
Row: TypeAlias = int | str


class Change(NamedTuple):
    added: list[Struct]
    removed: list[Row]
    edited: list[tuple[Row, dict[str, float]]]


def _row(given: Any) -> Row:
    if isinstance(given, str):
        return given
    if isinstance(given, bool | np.bool_):
        raise TypeError("a row is a number or a name. For the rows of a mask, pass numpy.flatnonzero(mask).")
    if not hasattr(given, "__index__"):
        raise TypeError(f"a row is a whole number or a name, not {given!r:.60}.")
    if (number := operator.index(given)) < 0:
        raise InputError(f"what-if: there is no row {number}. Rows are counted from 0.")
    return number


def _values(given: Any) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise TypeError(f"edit gives each row a dict, as in edit={{7: {{'p': 0.05}}}}, not {given!r:.60}.")
    columns = {str(name): as_numbers(name, value) for name, value in given.items()}
    for name, column in columns.items():
        if column.size != 1:
            raise InputError(f"what-if: {name} has {column.size} values, but a row takes one.")
    return {name: float(column[0]) for name, column in columns.items()}


def as_change(
    add: Source | None,
    remove: Row | Iterable[Row],
    edit: Mapping[Any, Mapping[str, float]] | None,
    options: Mapping[str, Any],
    reading: Mapping[str, Any],
) -> tuple[Change, list[str]]:
    """With the warnings from reading `add`. `options` are the result's."""
    added: list[Struct] = []
    warnings: list[str] = []
    if add is not None:
        registry = registry_for(options)
        model = as_model(add, reading, registry)
        if model.total is not None:
            raise InputError("what-if: the rows to add come with a treaty on the total. Add their `components` alone.")
        added, warnings = tables_to_library(model.components, registry), model.warnings
    removed = remove if isinstance(remove, Iterable) and not isinstance(remove, str) else [remove]
    edited = [(_row(row), _values(values)) for row, values in (edit or {}).items()]
    return Change(added, [_row(row) for row in removed], edited), warnings
