"""A matrix of correlations between sectors, from any table that holds one."""

import os
import tempfile
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _core
from .cells import Cells, cells_of, texts_of
from .errors import InputError
from .frames import UNNAMED_INDEX, Column, is_like_pandas
from .sources import load

Matrix = tuple[Any, tuple[str, ...], str]


def _square(columns: list[Column], name: str) -> tuple[list[str], list[str], list[Cells]]:
    """A matrix's names of columns and of rows, and its columns. With no column of names, the two are the same."""
    headers = [header for header, _ in columns]
    if not columns:
        raise InputError(f"{name} has no columns.")
    named = [
        place for place, (header, cells) in enumerate(columns) if isinstance(cells, list) or header == UNNAMED_INDEX
    ]
    if not named and len(columns[0][1]) == len(columns):
        return headers, headers, [cells for _, cells in columns]

    def matches(place: int) -> int:
        return len(set(texts_of(columns[place][1])) & set(headers))

    place = max(named or (0, len(columns) - 1), key=matches)
    others = columns[:place] + columns[place + 1 :]
    return [header for header, _ in others], texts_of(columns[place][1]), [cells for _, cells in others]


def _aligned(columns: Sequence[str], rows: Sequence[str], cells: list[Cells], name: str) -> Matrix:
    """Its rows in the order of its columns."""
    what = name or "sector_correlation"
    if sorted(rows) != sorted(columns):
        odd = sorted(set(rows) ^ set(columns))
        fault = f"only one axis has {odd[0]!r}" if odd else f"it has {len(rows)} rows and {len(columns)} columns"
        raise InputError(f"{what} needs the sectors as its index and as its columns, but {fault}.")
    places = {sector: place for place, sector in enumerate(rows)}
    return np.array(cells, dtype=object, ndmin=2).T[[places[sector] for sector in columns]], tuple(columns), name


def _from_file(path: str) -> Matrix:
    terms = _core.read_sector_correlation(os.fsencode(path))
    return terms["sector_correlation"].reshape(len(terms["sectors"]), -1), tuple(terms["sectors"]), terms["place"]


def _from_bytes(content: bytes, name: str) -> Matrix:
    """The library reads a matrix from a file only."""
    with tempfile.NamedTemporaryFile() as file:
        file.write(content)
        file.flush()
        try:
            return *_from_file(file.name)[:2], name
        except InputError as problem:
            raise InputError(str(problem).replace(file.name, name)) from None


def read_matrix(source: Any) -> Matrix:
    """Its numbers, its sectors, and the file that messages name."""
    if is_like_pandas(source):
        columns, rows = list(map(str, source.columns)), list(map(str, source.index))
        return _aligned(columns, rows, [cells_of(column) for _, column in source.items()], "")
    loaded = load(source)
    if loaded.content is None:
        return _from_file(loaded.name)
    if isinstance(loaded.content, bytes):
        return _from_bytes(loaded.content, loaded.name)
    name = "" if loaded.name == "table" else loaded.name
    return _aligned(*_square(loaded.content, name or "sector_correlation"), name)
