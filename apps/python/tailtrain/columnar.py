"""Parquet and Feather files, through pyarrow. A few bytes can unpack to gigabytes, so sizes are checked first."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import Any

from .errors import InputError
from .frames import Column, arrow_columns

#: How each format's files start.
SIGNATURES = {b"PAR1\x15": "Parquet", b"ARROW1\0": "Feather", b"FEA1\0": "Feather"}
LONGEST_SIGNATURE = max(map(len, SIGNATURES))
#: What a copy takes at the least, as in arrow.cpp.
BYTES_OF_A_CELL = 16
ROWS_IN_A_BATCH = 65536
#: A text that is stored as a change to the one before takes its full size only when its batch is unpacked.
ROWS_IN_A_BATCH_OF_CHANGES = 256


def format_of(start: bytes) -> str | None:
    return next((name for signature, name in SIGNATURES.items() if start.startswith(signature)), None)


def _parquet_batches(file: Any, max_memory: int) -> Iterator[Any]:
    import pyarrow.parquet as pq  # type: ignore[import-untyped]

    plan = pq.read_metadata(file)
    groups = map(plan.row_group, range(plan.num_row_groups))
    chunks = [group.column(place) for group in groups for place in range(group.num_columns)]
    if sum(chunk.total_uncompressed_size + BYTES_OF_A_CELL * chunk.num_values for chunk in chunks) > max_memory:
        raise MemoryError
    # As dictionaries, repeated texts are not written out until they are counted.
    changes = {chunk.path_in_schema for chunk in chunks if any(it.endswith("BYTE_ARRAY") for it in chunk.encodings)}
    texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
    reader = pq.ParquetFile(file, metadata=plan, read_dictionary=sorted(texts - changes))
    yield reader.schema_arrow.empty_table()
    yield from reader.iter_batches(ROWS_IN_A_BATCH_OF_CHANGES if changes else ROWS_IN_A_BATCH, use_threads=False)


class _Flat:
    """A table of a FlatBuffer, in which Feather describes itself."""

    def __init__(self, data: memoryview, pointer: int) -> None:
        self.data = data
        self.start = pointer + self._read("<I", pointer)

    def _read(self, form: str, place: int) -> int:
        return int(struct.unpack_from(form, self.data, place)[0])

    def _field(self, number: int) -> int | None:
        fields = self.start - self._read("<i", self.start)
        entry = 4 + 2 * number
        offset = self._read("<H", fields + entry) if entry < self._read("<H", fields) else 0
        return self.start + offset if offset else None

    def byte(self, number: int) -> int:
        return 0 if (place := self._field(number)) is None else self._read("B", place)

    def table(self, number: int) -> _Flat | None:
        return None if (place := self._field(number)) is None else _Flat(self.data, place)

    def structs(self, number: int, form: str) -> Iterator[tuple[int, ...]]:
        if (place := self._field(number)) is not None:
            place += self._read("<I", place)
            yield from struct.iter_unpack(
                form, self.data[place + 4 :][: self._read("<I", place) * struct.calcsize(form)]
            )


def _unpacked_sizes(data: memoryview) -> Iterator[int]:
    """Of a Feather file's buffers, which pyarrow does not tell. File.fbs and Message.fbs number the fields."""
    dictionaries, batches, header_kind, header, dictionary_kind, values, buffers, compression = 2, 3, 1, 2, 2, 1, 2, 3
    (footer_size,) = struct.unpack_from("<i", data, len(data) - 10)
    footer = _Flat(data, len(data) - 10 - footer_size)
    for start, head_size, _ in (
        block for field in (dictionaries, batches) for block in footer.structs(field, "<qi4xq")
    ):
        message = _Flat(data, start + (8 if data[start : start + 4] == b"\xff" * 4 else 4))
        batch = message.table(header)
        if batch and message.byte(header_kind) == dictionary_kind:
            batch = batch.table(values)
        is_packed = batch and batch.table(compression)
        for offset, size in batch.structs(buffers, "<qq") if batch else ():
            stated = struct.unpack_from("<q", data, start + head_size + offset)[0] if is_packed and size else 0
            yield max(stated, size, BYTES_OF_A_CELL)


def _feather_batches(content: Any, max_memory: int) -> Iterator[Any]:
    import pyarrow as pa

    data = memoryview(content).cast("B")
    if bytes(data[:4]) == b"FEA1":  # The first version packs nothing.
        import pyarrow.feather  # type: ignore[import-untyped]

        yield pyarrow.feather.read_table(pa.BufferReader(content), use_threads=False)
        return
    if bytes(data[-6:]) != b"ARROW1":
        raise ValueError("its end is missing")
    for size in _unpacked_sizes(data):
        max_memory -= size
        if max_memory < 0:
            raise MemoryError
    yield pa.ipc.open_file(content, options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()


def _checked(batches: Iterator[Any]) -> Iterator[Any]:
    """pyarrow takes a file's offsets on trust."""
    for batch in batches:
        batch.validate(full=True)
        yield batch


def columnar_columns(content: bytes, name: str, max_memory: int) -> list[Column]:
    """Raises MemoryError for a file that would take more than `max_memory`."""
    kind = format_of(content)
    try:
        import pyarrow as pa
    except ImportError:
        scan = "scan_parquet" if kind == "Parquet" else "scan_ipc"
        raise InputError(f"{name}: reading {kind} needs pyarrow. Install it, or pass polars.{scan}(path).") from None
    left = max_memory - len(content)
    try:
        if kind == "Parquet":
            return arrow_columns(_checked(_parquet_batches(pa.BufferReader(content), left)), name, left)
        return arrow_columns(_checked(_feather_batches(pa.py_buffer(content), left)), name, left)
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, OSError, KeyError, ValueError, OverflowError, struct.error) as problem:
        raise InputError(f"{name}: this {kind} file is damaged: {str(problem).rstrip('. ')}. Write it again.") from None
