"""Models from files and from tables in memory, by the program's own readers."""

from __future__ import annotations

import copy
import dataclasses
import os
import pickle
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from .crossing import from_library
from .crossing_dependence import dependence_from, dependence_options, dependence_structs
from .crossing_laws import Struct
from .dependence import AnyDependence, FactorTerms
from .errors import InputError
from .model import Components, Floats, Law, Model, as_texts, is_distribution
from .options import FilePath, ReadOptions, TableOptions, checked
from .registry import registry_for

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import Unpack

Source: TypeAlias = (
    "FilePath | pd.DataFrame | Mapping[str, ArrayLike] | Model | Components | Law | Sequence[Components | Law]"
)
Column: TypeAlias = tuple[str, Floats | list[str]]


def _frame_columns(frame: pd.DataFrame) -> list[Column]:
    series = [(str(header), column) for header, column in frame.items()]
    # A column that was made an index is still part of the model.
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    series += [(str(level), frame.index.to_frame()[level]) for level in levels]
    has_names = any(header.strip().lower() == "name" for header, _ in series)
    if not has_names and frame.index.nlevels == 1 and (frame.index.name or frame.index.dtype.kind not in "iu"):
        series.append(("name", frame.index.to_series().astype("string")))
    return [
        (header, column.to_numpy(dtype=np.float64, na_value=np.nan))
        if column.dtype.kind in "fiu"
        else (header, column.astype("string").fillna("").tolist())
        for header, column in series
    ]


def _mapping_columns(table: Mapping[str, ArrayLike]) -> list[Column]:
    arrays = {str(header): np.asanyarray(column) for header, column in table.items()}
    rows = max((array.size for array in arrays.values()), default=0)
    columns: list[Column] = []
    for header, array in arrays.items():
        if array.shape not in ((), (rows,)) or np.ma.is_masked(array):
            raise InputError(f"the column {header} must hold one value, or {rows} of them with none masked.")
        cells = np.broadcast_to(array, rows)
        columns.append((header, cells.astype(np.float64) if cells.dtype.kind in "fiu" else as_texts(cells)))
    return columns


def _is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "index")


def _is_built(source: Any) -> bool:
    return isinstance(source, Model | Components | list | tuple) or (not _is_frame(source) and is_distribution(source))


def _copy(source: Any, options: Mapping[str, Any]) -> Model:
    if misplaced := sorted(options.keys() & TableOptions.__optional_keys__):
        raise TypeError(f"{', '.join(misplaced)}: only for reading a file or a table, and this model is built.")
    # A copy, so that a result does not change with the model. Pickling is far quicker than deepcopy.
    copied: Model = pickle.loads(pickle.dumps(source if isinstance(source, Model) else Model(source), protocol=5))
    return copied


def _table(source: Any) -> bytes | list[Column]:
    if isinstance(source, str | os.PathLike):
        return os.fsencode(source)
    if isinstance(source, Mapping):
        return _mapping_columns(source)
    if _is_frame(source):
        return _frame_columns(source)
    raise TypeError(
        f"a model is a path, a DataFrame, a dict of columns, a law, Components or a Model, not {type(source)}."
    )


def _override(model: Model, stated: Struct, registry: _core.Registry) -> None:
    crossed = _core.override_dependence(dependence_structs(model.dependence, model.borrowers), stated, registry)
    model.dependence, model.borrowers = dependence_from(crossed), crossed["terms"]["borrowers"]
    if "model" in stated and not isinstance(model.dependence, FactorTerms):
        for block in model.components:
            block.correlation, block.loadings = None, {}


def as_model(source: Source, options: Mapping[str, Any], registry: _core.Registry) -> Model:
    stated = dependence_options(options)
    is_built = _is_built(source)
    model = _copy(source, options) if is_built else from_library(_core.read(_table(source), options, stated, registry))
    # An object takes the place of the whole dependence, and a name only of its model.
    is_whole = isinstance(options.get("dependence"), AnyDependence)
    if is_whole:
        model.dependence = None
    if stated and (is_built or is_whole):
        _override(model, stated, registry)
    if "total" in options:
        model = dataclasses.replace(model, total=copy.deepcopy(options["total"]))
    return model


def read(source: Source, **options: Unpack[ReadOptions]) -> Model:
    """The model in a file (TOML, CSV, .xlsx), a DataFrame or a dict of columns, to change, pickle or solve."""
    plain = checked(options, ReadOptions.__optional_keys__)
    return as_model(source, plain, registry_for(plain))
