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
from .errors import InputError
from .model import Components, CreditRiskPlus, Floats, GaussianFactor, Law, Model, as_texts, is_distribution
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


def _read(source: Any, options: Mapping[str, Any], registry: _core.Registry) -> Model:
    is_frame = hasattr(source, "columns") and hasattr(source, "index")
    if isinstance(source, Model | Components | list | tuple) or (not is_frame and is_distribution(source)):
        if misplaced := sorted(options.keys() & TableOptions.__optional_keys__):
            raise TypeError(f"{', '.join(misplaced)}: only for reading a file or a table, and this model is built.")
        # A copy, so that a result does not change with the model. Pickling is far quicker than deepcopy.
        copied: Model = pickle.loads(pickle.dumps(source if isinstance(source, Model) else Model(source), protocol=5))
        return copied
    if isinstance(source, str | os.PathLike):
        return from_library(_core.read(os.fsencode(source), options, registry))
    if isinstance(source, Mapping):
        return from_library(_core.read(_mapping_columns(source), options, registry))
    if is_frame:
        return from_library(_core.read(_frame_columns(source), options, registry))
    raise TypeError(
        f"a model is a path, a DataFrame, a dict of columns, a law, Components or a Model, not {type(source)}."
    )


def as_model(source: Source, options: Mapping[str, Any], registry: _core.Registry) -> Model:
    model = _read(source, options, registry)
    if "total" in options:
        model = dataclasses.replace(model, total=copy.deepcopy(options["total"]))
    if "correlation" not in options:
        return model
    if isinstance(model.dependence, CreditRiskPlus):
        raise InputError("correlation asks for gaussian-factor, but the model has creditrisk-plus. Drop one of them.")
    if np.ndim(options["correlation"]) > 0:
        raise InputError("correlation is one number or 'basel'. Give each row's own in a column named correlation.")
    return dataclasses.replace(model, dependence=GaussianFactor(options["correlation"]))


def read(source: Source, **options: Unpack[ReadOptions]) -> Model:
    """The model in a file (TOML, CSV, .xlsx), a DataFrame or a dict of columns, to change, pickle or solve."""
    plain = checked(options, ReadOptions.__optional_keys__)
    return as_model(source, plain, registry_for(plain))
