"""The plugins on the plugin path."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from . import _core
from .errors import warn
from .options import FilePath, checked


@dataclass(frozen=True)
class Parameter:
    """One parameter of a `Plugin`.

    Attributes:
        name: The keyword that sets it.
        help: What it means.
        type: What it takes, such as a number, a list or a distribution.
        range: The values that it may have.
        default: Its value when it is left out, if that is a number.
        required: Whether it must be given.
    """

    name: str
    help: str
    type: str
    range: str
    default: float | None
    required: bool


@dataclass(frozen=True)
class Plugin:
    """A law, a measure, a dependence model or a stage of the method that can be asked for by name.

    Attributes:
        kind: Such as "distribution" or "filter".
        name: What it is asked for by.
        summary: What it is, in a line.
        library: The file that it was loaded from.
        parameters: What it takes.
    """

    kind: str
    name: str
    summary: str
    library: str
    parameters: tuple[Parameter, ...]


def registry_for(options: Mapping[str, Any]) -> _core.Registry:
    return _core.Registry([os.fsencode(folder) for folder in options.get("plugin_path", ())])


def plugins(plugin_path: FilePath | Sequence[FilePath] = ()) -> list[Plugin]:
    """Every plugin found: the built-in ones, those in `plugin_path`, and those in TAILTRAIN_PLUGIN_PATH."""
    registry = registry_for(checked({"plugin_path": plugin_path}, ["plugin_path"]))
    for warning in registry.warnings():
        warn(warning)
    found = registry.plugins()
    for plugin in found:
        plugin["parameters"] = tuple(Parameter(**parameter) for parameter in plugin["parameters"])
    return [Plugin(**plugin) for plugin in found]
