"""Models to and from the dicts that mirror the structs of model.hpp."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from . import _core
from .crossing_dependence import dependence_from, dependence_structs
from .crossing_laws import Struct, distribution_from, spec_of
from .dependence import FactorTerms
from .errors import InputError
from .model import Components, Distribution, Model, Total

#: Gives the type of each parameter of a distribution.
Declarations = Callable[[str], dict[str, str]]


def _is_column(distribution: Distribution, name: str, declarations: Declarations) -> bool:
    """Only the plugin's declaration tells a column, with a value for each row, from a list that all rows share."""
    value, declared = distribution.parameters[name], declarations(distribution.name).get(name.lower(), "")
    return (
        declared == "distribution" if isinstance(value, list) else not isinstance(value, str) and "number" in declared
    )


def _columns(distribution: Distribution, declarations: Declarations) -> Iterator[tuple[str, Any]]:
    """Those that differ between the rows, at any depth, with their paths."""
    for name, value in distribution.parameters.items():
        if _length(value) != 1 and _is_column(distribution, name, declarations):
            yield name, value
        for nested in value if isinstance(value, list) else ():
            yield from ((f"{name}.{inner}", column) for inner, column in _columns(nested, declarations))


def count_rows(block: Components, declarations: Declarations) -> int:
    numbers = {"weight": block.weight, "count": block.count, **block.sectors, **block.loadings}
    if block.correlation is not None:
        numbers["correlation"] = block.correlation
    lengths = [(name, _length(column)) for name, column in numbers.items()]
    lengths += [(name, len(texts)) for name, texts in [("name", block.names), *block.labels.items()] if texts]
    lengths += [(name, _length(column)) for name, column in _columns(block.distribution, declarations)]
    longest, rows = max(lengths, key=lambda pair: pair[1])
    for name, length in lengths:
        if length not in (1, rows):
            raise InputError(f"{name} has {length} values, but {longest} has {rows}. Give one a row, or one for all.")
    return rows


def _length(column: Any) -> int:
    return (
        column.size if isinstance(column, np.ndarray) else len(column) if isinstance(column, list) else np.size(column)
    )


def _cell(column: Any, row: int) -> Any:
    return column[row : row + 1] if _length(column) > 1 else column


def _law_of_row(distribution: Distribution, row: int, declarations: Declarations) -> Distribution:
    law = Distribution(distribution.name)
    for name, value in distribution.parameters.items():
        own = _cell(value, row) if _is_column(distribution, name, declarations) else value
        law.parameters[name] = (
            [_law_of_row(inner, row, declarations) for inner in own] if isinstance(own, list) else own
        )
    return law


def _tables(block: Components, declarations: Declarations) -> list[Components]:
    """The library's rows differ only in numbers. So where each row has a law of its own, each is a table."""
    if all(len(laws) == 1 for _, laws in _columns(block.distribution, declarations) if isinstance(laws, list)):
        return [block]
    return [
        Components(
            _law_of_row(block.distribution, row, declarations),
            weight=_cell(block.weight, row),
            count=_cell(block.count, row),
            name=_cell(block.names, row),
            correlation=_cell(block.correlation, row),
            sectors={name: _cell(column, row) for name, column in block.sectors.items()},
            loadings={name: _cell(column, row) for name, column in block.loadings.items()},
            labels={name: _cell(column, row) for name, column in block.labels.items()},
        )
        for row in range(count_rows(block, declarations))
    ]


def _block(block: Components, declarations: Declarations) -> Struct:
    rows = count_rows(block, declarations)
    struct = {
        "distribution": spec_of(block.distribution),
        "rows": rows,
        "weight": block.weight,
        "count": block.count,
        "names": block.names,
        "correlation": () if block.correlation is None else block.correlation,
        "sectors": block.sectors | block.loadings,
        "labels": block.labels,
    }
    if block.origin and len(block.origin[1]) in (0, rows):
        struct["file"], struct["lines"] = block.origin
    return struct


def _factors(model: Model) -> list[str]:
    """Those that the dependence names, or else all that the rows have loadings on."""
    loaded = list(dict.fromkeys(factor for block in model.components for factor in block.loadings))
    if not isinstance(model.dependence, FactorTerms):
        if loaded:
            raise InputError("loadings need a dependence with normal factors, such as GaussianFactor().")
        return []
    if loaded and model.dependence.sector_correlation is not None:
        raise InputError("loadings and sector_correlation each lay out the factors. Keep one.")
    named = list(model.dependence.factors) or loaded
    for factor in sorted(set(named) ^ set(loaded)):
        if factor in named:
            raise InputError(f"the factor {factor!r} has no loadings. Give Components loadings={{{factor!r}: ...}}.")
        raise InputError(f"there are loadings on {factor!r}, but the factors are {', '.join(named)}. Add it to them.")
    if named and any(block.sectors for block in model.components):
        raise InputError("sectors holds weights for CreditRiskPlus. With factors, give loadings alone.")
    return named


def _total(total: Total) -> Struct:
    terms = {key: value for key, value in vars(total).items() if value is not None}
    return {"distribution": spec_of(Distribution("tower", **terms)), "rows": 0}


def declarations_in(registry: _core.Registry) -> Declarations:
    known: dict[str, dict[str, str]] = {}

    def declarations(name: str) -> dict[str, str]:
        if name not in known:
            known[name] = {one["name"]: one["type"] for one in registry.distribution(name)["parameters"]}
        return known[name]

    return declarations


def tables_to_library(blocks: list[Components], registry: _core.Registry) -> list[Struct]:
    declarations = declarations_in(registry)
    return [_block(table, declarations) for block in blocks for table in _tables(block, declarations)]


def to_library(model: Model, registry: _core.Registry) -> Struct:
    blocks = tables_to_library(model.components, registry)
    structs = dependence_structs(model.dependence, model.borrowers)
    structs["terms"]["factors"] = _factors(model)
    return structs | {
        "components": blocks + ([_total(model.total)] if model.total else []),
        "notes": model.notes,
        "warnings": model.warnings,
    }


def _block_from(struct: Struct, factors: list[str]) -> Components:
    block = Components(distribution_from(struct["distribution"]))
    # The library has let go of these arrays, so they need no copy.
    vars(block).update({key: struct[key] for key in ("weight", "count", "correlation") if struct[key].size > 0})
    block.names, block.sectors, block.labels = struct["names"], struct["sectors"], struct["labels"]
    block.loadings = {factor: block.sectors.pop(factor) for factor in factors if factor in block.sectors}
    block.origin = (struct["file"], struct["lines"])
    if block.weight.size == 1:  # The columns alone must tell how many rows there are.
        block.weight = np.repeat(block.weight, struct["rows"])
    return block


def from_library(struct: Struct) -> Model:
    model = Model(
        [], dependence_from(struct), struct["notes"], struct["warnings"], borrowers=struct["terms"]["borrowers"]
    )
    for block in struct["components"]:
        if block["rows"] == 0 and block["distribution"]["name"] == "tower":  # As in total.hpp.
            terms: Struct = distribution_from(block["distribution"]).parameters
            model.total = Total(**terms)
        else:
            model.components.append(_block_from(block, struct["terms"]["factors"]))
    return model
