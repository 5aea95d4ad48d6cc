"""Plugins with their parameters, to and from the dicts that mirror `Spec`."""

from typing import Any

from .model import Distribution

Struct = dict[str, Any]


def spec_of(distribution: Distribution) -> Struct:
    def argument(value: object) -> Struct:
        if isinstance(value, list):
            return {"nested": [spec_of(nested) for nested in value]}
        return {"text" if isinstance(value, str) else "numbers": value}

    return {"name": distribution.name, "parameters": {key: argument(v) for key, v in distribution.parameters.items()}}


def distribution_from(spec: Struct) -> Distribution:
    distribution = Distribution(spec["name"])
    for key, argument in spec["parameters"].items():
        nested = [distribution_from(inner) for inner in argument["nested"]]
        distribution.parameters[key] = nested or argument["text"] or argument["numbers"]
    return distribution
