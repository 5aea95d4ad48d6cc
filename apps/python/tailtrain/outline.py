"""A model in a few lines, however many rows it has."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .crossing import count_rows, declarations_in
from .dependence import FactorTerms
from .display import Row, Table, counted, show_number, shown_rows
from .errors import InputError
from .model import Distribution, Floats, Model
from .registry import registry_for

#: More sectors than this are counted, and their matrix is not printed.
MOST_SECTORS_SHOWN = 3


def _span(numbers: Floats) -> str:
    low, high = (show_number(float(end(numbers))) for end in (np.fmin.reduce, np.fmax.reduce))
    return low if low == high else f"{low} to {high}"


def _law(distribution: Distribution) -> str:
    def brief(value: Floats | str | list[Distribution]) -> str:
        if isinstance(value, list):
            return _law(value[0]) if len(value) == 1 else counted(len(value), "law")
        return value if isinstance(value, str) else _span(np.ravel(value)) if np.size(value) else "none"

    return f"{distribution.name}({', '.join(f'{key}={brief(it)}' for key, it in distribution.parameters.items())})"


def _dependence(model: Model) -> str:
    dependence = model.dependence
    if isinstance(dependence, FactorTerms) and len(dependence.sectors) > MOST_SECTORS_SHOWN:
        matrix = f"sector_correlation={dependence.sector_correlation!r}, sectors={dependence.sectors!r}"
        return repr(dependence).replace(matrix, f"a matrix of {len(dependence.sectors):,} sectors")
    return "none" if dependence is None else repr(dependence)


def outline(model: Model, title: str, options: Mapping[str, Any] | None = None) -> Table:
    """A row for each block of components. `options` say where its plugins are."""
    declarations = declarations_in(registry_for(options or {}))

    def row(place: int) -> Row:
        block = model.components[place]
        try:
            rows = f"{count_rows(block, declarations):,}"
        except InputError:  # Solving says what is wrong.
            rows = "unknown"
        count = "" if np.all(block.count == 1) else _span(block.count)
        return [block.origin[0] if block.origin else "", _law(block.distribution), rows, _span(block.weight), count]

    notes = [f"Dependence: {_dependence(model)}.", *([f"On the sum: {model.total!r}."] if model.total else [])]
    notes += [*(f"Warning: {warning}" for warning in model.warnings), *model.notes]
    headers = ["source", "distribution", "rows", "weight", "count"]
    return Table(title, headers, shown_rows(len(model.components), row), notes, labels=2)
