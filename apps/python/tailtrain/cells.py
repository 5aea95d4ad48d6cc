"""One column of any library, as the readers take it: an array of doubles, or else a list of texts."""

from __future__ import annotations

import math
import numbers
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core
from .errors import warn

#: NaN and the empty text are empty cells.
Cells: TypeAlias = NDArray[np.float64] | list[str]

#: From here on two whole numbers may share a double, so they cross as their digits.
FIRST_INEXACT = 2**53
#: As a text, 1.125 could be 1125.
COULD_HAVE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def is_of(thing: object, library: str, *classes: str) -> bool:
    """Without importing the library."""
    module = sys.modules.get(library)
    return module is not None and isinstance(thing, tuple(getattr(module, name) for name in classes))


def exports_arrow(thing: object) -> bool:
    """Without pandas, which can export only through pyarrow, and only columns of one type."""
    has_method = hasattr(type(thing), "__arrow_c_stream__") or hasattr(type(thing), "__arrow_c_array__")
    return has_method and not is_of(thing, "pandas", "DataFrame", "Series")


def arrow_capsules(exporter: Any) -> tuple[object, ...]:
    if hasattr(type(exporter), "__arrow_c_stream__"):
        return (exporter.__arrow_c_stream__(),)
    return tuple(exporter.__arrow_c_array__())


def as_doubles(array: NDArray[Any]) -> NDArray[np.float64]:
    """A copy, in which the float32 0.45 is 0.45."""
    if array.dtype.type is np.float32:
        return _core.widened(array).reshape(array.shape)
    return array.astype(np.float64)


def spelt(cell: float | str) -> str:
    """A number as a text that can be read in one way only."""
    if isinstance(cell, str):
        return cell
    text = "" if math.isnan(cell) else repr(cell).removesuffix(".0")
    return text + "0" if COULD_HAVE_THOUSANDS.fullmatch(text) else text


def texts_of(cells: Cells) -> list[str]:
    return cells if isinstance(cells, list) else list(map(spelt, cells.tolist()))


def _exact(number: Any) -> float | str:
    """An integer, a decimal or a fraction."""
    try:
        nearest = float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf
    return str(int(number)) if FIRST_INEXACT <= abs(nearest) < math.inf and number == int(number) else nearest


def _cell(value: Any) -> float | str:
    if isinstance(value, str | bool | np.bool_ | np.timedelta64 | np.datetime64):
        return "" if value != value else str(value)
    if isinstance(value, Decimal) and value.is_nan():
        return ""
    if isinstance(value, np.float32):
        return float(as_doubles(np.asarray(value)))
    if isinstance(value, float | np.floating):
        return float(value)
    if isinstance(value, Decimal | numbers.Real):
        return _exact(value)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0):
        return f"[{', '.join(spelt(_cell(item)) for item in value)}]"
    is_missing = value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")
    return "" if is_missing else str(value)


def _from_objects(values: list[Any]) -> Cells:
    kinds = set(map(type, values))
    if kinds == {str}:
        return values
    cells = values if kinds <= {float, str} else list(map(_cell, values))
    if any(isinstance(cell, str) and cell for cell in cells):
        return list(map(spelt, cells))
    return np.array([math.nan if cell == "" else cell for cell in cells], dtype=np.float64)


def _from_array(array: NDArray[Any]) -> Cells:
    if array.dtype.kind in "fiu":
        doubles = as_doubles(array)
        if array.dtype.kind == "f" or not (np.abs(doubles) >= FIRST_INEXACT).any():
            return doubles
    return _from_objects(list(array) if array.dtype.kind in "mM" else array.tolist())


def joined(pieces: Sequence[NDArray[np.float64] | list[Any]]) -> Cells:
    """The batches of one column."""
    if all(isinstance(piece, np.ndarray) for piece in pieces):
        return np.concatenate([np.empty(0), *pieces])
    return _from_objects([cell for piece in pieces for cell in (piece if isinstance(piece, list) else piece.tolist())])


def _from_arrow(column: object) -> Cells:
    ((_, pieces),), _ = _core.copy_arrow(arrow_capsules(column), False, math.inf)
    return joined(pieces)


def _from_pandas(column: Any) -> Cells:
    """A Series or an Index."""
    dtype = column.dtype
    if is_of(dtype, "pandas", "CategoricalDtype"):
        known, codes = _from_pandas(dtype.categories), column.array.codes  # An empty cell has the code -1.
        if isinstance(known, list):
            return list(map([*known, ""].__getitem__, codes.tolist()))
        return np.append(known, np.nan)[codes]  # type: ignore[no-any-return]
    if hasattr(dtype, "pyarrow_dtype") and exports_arrow(chunks := column.array.__arrow_array__()):
        return _from_arrow(chunks)
    if dtype.kind in "fiu":
        plain = getattr(dtype, "numpy_dtype", getattr(dtype, "subtype", dtype))
        doubles = as_doubles(column.to_numpy(dtype=plain if dtype.kind == "f" else np.float64, na_value=np.nan))
        if dtype.kind == "f" or not (np.abs(doubles) >= FIRST_INEXACT).any():
            return doubles
    if dtype.kind in "mM" or is_of(dtype, "pandas", "StringDtype"):
        return list(column.astype("string").fillna("").tolist())
    return _from_objects(column.tolist())


def cells_of(column: Iterable[Any]) -> Cells:
    """Numbers stay numbers, of whatever type, unless the column has text too."""
    if is_of(column, "pandas", "Series", "Index"):
        return _from_pandas(column)
    if isinstance(column, np.ndarray):
        return _from_array(column)
    if exports_arrow(column) and not holds_objects(column):
        return _from_arrow(column)
    return _from_objects(list(column))


def warn_if_misaligned(columns: Mapping[Any, Any]) -> None:
    """Columns are paired by position, where pandas would pair Series by their labels."""
    series: Any = getattr(sys.modules.get("pandas"), "Series", ())
    indexes = [(name, column.index) for name, column in columns.items() if isinstance(column, series)]
    for name, index in indexes[1:]:
        first_name, first = indexes[0]
        if len(index) == len(first) and not index.equals(first) and index.isin(first).all():
            warn(
                f"{first_name} and {name} have the same labels in different orders, and are paired by position. "
                "To pair them by label, put them in one DataFrame; to keep this order, pass arrays."
            )
            return


def holds_objects(column: Any) -> bool:
    """polars exports such a column as addresses."""
    return is_of(column, "polars", "Series") and column.dtype == sys.modules["polars"].Object
