"""Tables in memory, as headers with their cells: pandas, whatever exports Arrow, and dicts of columns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Protocol, TypeAlias

import numpy as np

from . import _core
from .cells import Cells, arrow_capsules, cells_of, exports_arrow, holds_objects, is_of, joined, warn_if_misaligned
from .errors import InputError

Column: TypeAlias = tuple[str, Cells]

#: What pandas calls an index with no name, when it writes Arrow or Parquet.
UNNAMED_INDEX = "__index_level_0__"


class ArrowStream(Protocol):
    """Such as a polars DataFrame, a pyarrow Table or a DuckDB relation."""

    def __arrow_c_stream__(self) -> object: ...


class ArrowArray(Protocol):
    """Such as a pyarrow RecordBatch."""

    def __arrow_c_array__(self) -> tuple[object, object]: ...


class LazyFrame(Protocol):
    """Such as a polars LazyFrame."""

    def collect(self) -> ArrowStream: ...


def _is_lazy(source: object) -> bool:
    return hasattr(type(source), "collect") and hasattr(type(source), "collect_schema")


def is_like_pandas(source: object) -> bool:
    return (
        not exports_arrow(source) and not _is_lazy(source) and all(hasattr(source, it) for it in ("columns", "index"))
    )


def is_frame(source: object) -> bool:
    return exports_arrow(source) or _is_lazy(source) or is_like_pandas(source)


def _has_names(columns: list[Column]) -> bool:
    return any(header.strip().lower() == "name" for header, _ in columns)


def _pandas_columns(frame: Any) -> list[Column]:
    columns = [(str(header), cells_of(column)) for header, column in frame.items()]
    # A column that was made an index is still part of the model.
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    columns += [(str(level), cells_of(frame.index.to_frame()[level])) for level in levels]
    if (
        not _has_names(columns)
        and frame.index.nlevels == 1
        and (frame.index.name or frame.index.dtype.kind not in "iu")
    ):
        columns.append(("name", frame.index.to_series().astype("string").fillna("").tolist()))
    return columns


def arrow_columns(parts: Iterable[object], name: str, max_memory: float) -> list[Column]:
    """The parts have the same columns. Raises MemoryError once the copy passes `max_memory`."""
    gathered: list[tuple[str, list[Any]]] = []
    for part in parts:
        try:
            copied, max_memory = _core.copy_arrow(arrow_capsules(part), True, max_memory)
        except InputError as problem:
            raise InputError(f"{name}: {problem}") from None
        gathered = gathered or [(header, []) for header, _ in copied]
        for (_, pieces), (_, more) in zip(gathered, copied, strict=True):
            pieces += more
    columns = [(header, joined(pieces)) for header, pieces in gathered]
    # As in pandas, an index of labels names the rows.
    index = [("name", cells) for header, cells in columns if header == UNNAMED_INDEX and isinstance(cells, list)]
    if index and not _has_names(columns):
        return [column for column in columns if column[0] != UNNAMED_INDEX] + [*index]
    return columns


def _dict_columns(table: Mapping[Any, Any]) -> list[Column]:
    warn_if_misaligned(table)
    columns: list[Column] = []
    singles = set()
    for header, given in table.items():
        if not (exports_arrow(given) or is_of(given, "pandas", "Series", "Index") or isinstance(given, list | tuple)):
            given = np.asanyarray(given)
            if given.ndim > 1 or np.ma.is_masked(given):
                raise InputError(f"the column {header} must hold one value, or one for each row with none masked.")
            if given.ndim == 0:
                singles.add(len(columns))
            given = np.atleast_1d(np.asarray(given))
        columns.append((str(header), cells_of(given)))
    rows = max((len(cells) for _, cells in columns), default=0)
    for place, (header, cells) in enumerate(columns):
        if place in singles:
            columns[place] = header, cells * rows if isinstance(cells, list) else np.repeat(cells, rows)
        elif len(cells) != rows:
            raise InputError(
                f"the column {header} must hold one value, or {rows} of them, but is a list of {len(cells)}."
            )
    return columns


def frame_columns(frame: Any, name: str, max_memory: float) -> list[Column]:
    if _is_lazy(frame):
        frame = frame.collect()
    elif is_of(frame, "dask.dataframe", "DataFrame"):
        frame = frame.compute()
    if is_of(frame, "polars", "DataFrame") and any(map(holds_objects, frame)):
        frame = frame.to_dict()
    if exports_arrow(frame):
        return arrow_columns([frame], name, max_memory)
    return _dict_columns(frame) if isinstance(frame, Mapping) else _pandas_columns(frame)
