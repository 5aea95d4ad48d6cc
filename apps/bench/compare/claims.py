"""Compound Poisson models as plain data, from which each worker builds its library's own."""

import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal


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
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / f"{self.name}.json"
        path.write_text(json.dumps(asdict(self)))
        return path

    @staticmethod
    def load(path: Path) -> "Claims":
        return Claims(**json.loads(path.read_text()))
