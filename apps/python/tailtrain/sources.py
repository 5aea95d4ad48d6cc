"""Whatever holds a table or a model file, brought to one of the three forms that the readers take."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from . import _core
from .columnar import LONGEST_SIGNATURE, columnar_columns, format_of
from .errors import InputError, LimitError
from .frames import Column, frame_columns, is_frame

BYTES_IN_A_READ = 1 << 20


class Readable(Protocol):
    """A file object, binary or text."""

    def read(self, size: int, /) -> bytes | str: ...


@dataclass(frozen=True, eq=False)
class Loaded:
    """It pickles, and can be read any number of times.

    Attributes:
        name: What messages call it.
        content: The bytes of a file, the columns of a table, or None for the file `name`, which the library opens.
        is_decoded: The bytes are the UTF-8 of a text.
    """

    name: str
    content: bytes | list[Column] | None = None
    is_decoded: bool = False


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def is_loadable(source: Any) -> bool:
    return is_path(source) or isinstance(source, Loaded | Mapping) or is_frame(source) or hasattr(source, "read")


def _name_of(source: Any) -> str:
    if isinstance(source, Mapping) or is_frame(source):
        return "table"
    name = source if is_path(source) else getattr(source, "name", None)
    return os.fsdecode(name) if is_path(name) and name else "file"


def _from_file(file: Readable, name: str, max_memory: int) -> Loaded:
    parts: list[bytes] = []
    size, is_decoded = 0, False
    try:
        while part := file.read(BYTES_IN_A_READ):
            is_decoded = isinstance(part, str)
            parts.append(part.encode() if isinstance(part, str) else part)
            size += len(parts[-1])
            # Joining the parts takes as much again.
            if 2 * size > max_memory:
                raise MemoryError
    except UnicodeError as problem:
        raise InputError(f"{name}: {problem}. Open it with 'rb', and its encoding will be found.") from None
    if not parts:
        raise InputError(f"{name}: is empty, or has been read to its end. If so, call seek(0) first.")
    content = b"".join(parts)
    parts.clear()
    return Loaded(name, columnar_columns(content, name, max_memory) if format_of(content) else content, is_decoded)


def _from_path(name: str, max_memory: int) -> Loaded:
    """A pipe cannot be looked into, and the library says best why a file cannot be opened."""
    if name != "-" and os.path.isfile(name) and os.access(name, os.R_OK):
        with open(name, "rb") as file:
            if format_of(file.read(LONGEST_SIGNATURE)):
                if os.path.getsize(name) > max_memory:
                    raise MemoryError
                file.seek(0)
                return Loaded(name, columnar_columns(file.read(), name, max_memory))
    return Loaded(name)


def load(source: Any, max_memory: int | None = None) -> Loaded:
    if isinstance(source, Loaded):
        return source
    if max_memory is None:
        max_memory = _core.default_max_memory
    name = _name_of(source)
    try:
        if is_path(source):
            return _from_path(name, max_memory)
        if isinstance(source, Mapping) or is_frame(source):
            return Loaded(name, frame_columns(source, name, max_memory))
        return _from_file(source, name, max_memory)
    except MemoryError:
        pass  # Outside the handler, whose traceback holds all that was copied.
    raise LimitError(
        f"{name}: reading it takes more than max_memory, which is {max_memory / 2**20:,g} MiB, or than is free. "
        "Raise max_memory, or pass a frame of only the rows and columns that the model needs."
    )
