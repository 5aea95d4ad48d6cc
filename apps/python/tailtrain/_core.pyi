"""The C++ library. Its structs cross as dicts keyed by member name, and its vectors of numbers as arrays."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]

version: str
default_max_memory: int

class Registry:
    def __init__(self, folders: list[bytes], /) -> None: ...
    def plugins(self) -> list[dict[str, Any]]: ...
    def warnings(self) -> list[str]: ...
    def distribution(self, name: str, /) -> dict[str, Any]: ...

def widened(narrow: NDArray[np.float32], /) -> _Floats: ...
def copy_arrow(
    capsules: tuple[object, ...], as_table: bool, max_bytes: float, /
) -> tuple[list[tuple[str, list[_Floats | list[Any]]]], float]:
    """Each column's header and its piece of each batch; and the bytes left. Past `max_bytes`, a MemoryError."""

def read(
    name: bytes,
    source: bytes | list[tuple[str, _Floats | list[str]]] | None,
    options: Mapping[str, object],
    dependence: Mapping[str, object],
    registry: Registry,
    /,
) -> dict[str, Any]: ...
def read_sector_correlation(file: bytes, /) -> dict[str, Any]: ...
def override_dependence(
    model: Mapping[str, object], dependence: Mapping[str, object], registry: Registry, /
) -> dict[str, Any]: ...
def treaty_sides(model: Mapping[str, object], /) -> dict[str, dict[str, Any]]: ...

class Solution:
    def __init__(self, model: Mapping[str, object], options: Mapping[str, object], registry: Registry, /) -> None: ...
    @property
    def tolerance(self) -> float: ...
    @property
    def is_torn(self) -> bool:
        """It came through a fork during a solve, and must not be used."""

    def measure(self, name: str, points: _Floats, /) -> tuple[_Floats, list[str]]:
        """Rows of point, value, error and whether the tolerance is met; and each row's component."""

    def ask(self, question: int, points: _Floats, relative: float, absolute: float, /) -> _Floats:
        """Rows of value and error."""

    def sample(self, size: int, seed: int, /) -> _Floats: ...
    def curve(self, marks: list[tuple[float, float, float]], /) -> tuple[_Floats, int, _Floats]:
        """Rows of x, then cdf, sf, pdf and pmf each with its error; how many span the bulk; and the large atoms."""

    def capital(self, level: float, whole: list[tuple[float, float]], by: str, /) -> tuple[_Floats, list[str]]:
        """From the mean, VaR and ES: rows of exposure, then expected loss, ES contribution and capital with errors."""

    def what_if(
        self,
        added: list[dict[str, Any]],
        removed: list[int | str],
        edited: list[tuple[int | str, dict[str, float]]],
        /,
    ) -> Solution: ...
    def model(self) -> dict[str, Any]: ...
    def warnings(self) -> list[str]: ...
    def notes(self) -> list[str]: ...
    def cores(self) -> list[NDArray[np.complex128]]: ...
    def leaves(self) -> list[dict[str, Any]]: ...
    def summary(self) -> dict[str, Any]: ...
