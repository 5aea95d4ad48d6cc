"""Models from files and from tables in memory, by the program's own readers."""

from __future__ import annotations

import copy
import dataclasses
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from .crossing import from_library
from .crossing_dependence import dependence_from, dependence_options, dependence_structs
from .crossing_laws import Struct
from .dependence import AnyDependence, FactorTerms
from .frames import ArrowArray, ArrowStream, LazyFrame
from .model import Components, Distribution, Law, Model, is_distribution
from .options import FilePath, ReadOptions, TableOptions, checked
from .registry import registry_for
from .sources import Readable, is_loadable, load

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import Unpack

Frame: TypeAlias = "pd.DataFrame | ArrowStream | ArrowArray | LazyFrame | Mapping[str, ArrayLike]"
Source: TypeAlias = "FilePath | Readable | Frame | Model | Components | Law | Sequence[Components | Law]"


def _copied(thing: Any, seen: dict[int, Any]) -> Any:
    """`copy.deepcopy`, which is far quicker for knowing what a model is made of."""
    kind = type(thing)
    if kind is np.ndarray:
        return thing.copy()
    if thing is None or kind in (str, bool):
        return thing
    if kind is dict:
        return {key: _copied(value, seen) for key, value in thing.items()}
    if kind in (list, tuple):
        return kind(
            thing if thing and isinstance(thing[0], str) and kind is list else [_copied(it, seen) for it in thing]
        )
    if kind not in (Model, Components, Distribution):
        return copy.deepcopy(thing)
    if id(thing) not in seen:
        seen[id(thing)] = object.__new__(kind)
        vars(seen[id(thing)]).update(_copied(vars(thing), seen))
    return seen[id(thing)]


def _copy(source: Any, options: Mapping[str, Any]) -> Model:
    if not isinstance(source, Model | Components | list | tuple) and not is_distribution(source):
        raise TypeError(
            "a model is a path, a file object, a data frame, a dict of columns, a law, Components or a Model, "
            f"not {type(source)}."
        )
    if isinstance(source, list) and any(isinstance(item, Mapping) for item in source):
        raise TypeError("a list of dicts is no model. If they are a table's rows, pass pandas.DataFrame(rows).")
    if misplaced := sorted(options.keys() & TableOptions.__optional_keys__):
        raise TypeError(f"{', '.join(misplaced)}: only for reading a file or a table, and this model is built.")
    # A copy, so that a result does not change with the model.
    copied: Model = _copied(source if isinstance(source, Model) else Model(source), {})
    return copied


def _read(source: Any, options: Mapping[str, Any], stated: Struct, registry: _core.Registry) -> Model:
    loaded = load(source, options.get("max_memory"))
    if loaded.is_decoded:
        options = {name: value for name, value in options.items() if name != "encoding"}
    return from_library(_core.read(os.fsencode(loaded.name), loaded.content, options, stated, registry))


def _override(model: Model, stated: Struct, registry: _core.Registry) -> None:
    crossed = _core.override_dependence(dependence_structs(model.dependence, model.borrowers), stated, registry)
    model.dependence, model.borrowers = dependence_from(crossed), crossed["terms"]["borrowers"]
    if "model" in stated and not isinstance(model.dependence, FactorTerms):
        for block in model.components:
            block.correlation, block.loadings = None, {}


def as_model(source: Source, options: Mapping[str, Any], registry: _core.Registry) -> Model:
    stated = dependence_options(options)
    is_built = isinstance(source, Model | Components) or not is_loadable(source)
    model = _copy(source, options) if is_built else _read(source, options, stated, registry)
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
    """Reads a model without solving it, so that you can look at it, change it or pickle it.

    Args:
        source: A path or a file object (TOML, delimited text, a workbook, Parquet or Feather); a data frame of
            pandas, polars or any library that exports Arrow; or a dict of columns. A law, `Components`, a list of
            those or a `Model` is copied.

    Keyword Args:
        distribution: The law of every row, for a table with no `distribution` column.
        columns: The header that holds each parameter, or its column's number from 1: `{"ead": "Balance"}`.
        where: For each header, the value or the list of values of the rows to keep.
        set: One value of a parameter for every row: `{"lgd": 0.45}`.
        header: False if the first row holds values.
        percent: The columns in which 2.5 means 2.5%.
        fraction: The columns in which 0.5 means a half, however much they look like percentages.
        labels: The columns to keep for `by=`, where a table is too large to keep them all.
        cap_sd: Lowers an event's sd that is too large for its mean and maximum, with a warning.
        sheet: The sheet of a workbook.
        encoding: That of a text file, where it is not to be guessed.
        delimiter: "tab", "space" or one character, likewise.
        decimal: "point" or "comma", likewise.
        dependence: The name of a dependence model, which keeps the model's other terms. Or a `GaussianFactor`,
            `TFactor`, `CreditRiskPlus` or `Dependence`, which replaces them all.
        correlation: The asset correlation of rows that have none of their own, or "basel" for Basel's formula.
        sector_correlation: As in `GaussianFactor`. So are `sectors`, `factors`, `severity_correlation` and `repair`.
        borrowers: False lets the rows of one borrower default apart.
        total: A `Total`, which is a treaty on the whole sum.
        plugin_path: Folders with more plugins.
        threads: How many to use. By default, one for each core.
        max_memory: In bytes, 2 GiB by default.

    Raises:
        InputError: The source breaks a rule. The message gives the place and the way out.
        LimitError: Reading it would pass `max_memory`.

    Example:
        >>> model = tailtrain.read({"PD": [0.1, 0.2], "EAD": [100, 50]})
        >>> model.components[0].weight *= 2
        >>> round(tailtrain.solve(model).mean(), 6)
        40.0
    """
    plain = checked(options, ReadOptions.__optional_keys__)
    return as_model(source, plain, registry_for(plain))
