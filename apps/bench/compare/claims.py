"""Compound Poisson models as plain data, from which each worker builds its library's own."""

import csv
import math
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import Any, Literal


@dataclass(frozen=True)
class Claims:
    """A year's total of claims, each cut by the deductible and the limit."""

    name: str
    frequency: float
    # A lognormal's shape is sigma, and its scale exp(mu). A Pareto starts at its scale.
    severity: Literal["lognormal", "gamma", "pareto"]
    shape: float
    scale: float
    # The peers' grids end here, soon after the answer. What lies beyond cannot change the CDF before it.
    span: float
    deductible: float = 0.0
    limit: float = math.inf
    yearly_limit: float = math.inf

    def save(self, folder: Path) -> Path:
        """As a table of one row, which R reads too."""
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / f"{self.name}.claims"
        path.write_text(f"{','.join(it.name for it in fields(self))}\n{','.join(map(str, astuple(self)))}\n")
        return path

    @staticmethod
    def load(path: Path) -> "Claims":
        (row,) = csv.DictReader(path.read_text().splitlines())
        values: dict[str, Any] = {key: it if key in ("name", "severity") else float(it) for key, it in row.items()}
        return Claims(**values)
