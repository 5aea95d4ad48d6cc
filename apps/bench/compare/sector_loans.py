"""A bank's book in correlated sectors, with its true answers."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from .models import Case, generated
from .questions import Answers, Question
from .references import Array
from .sectors_reference import Book, sector_risk

SECTORS, GROUPS = 25, 7
LEVEL = 0.999
CHECKED_SHARES = 1000
# The PD of each rating grade, and its share of the loans.
GRADES = {0.0003: 0.05, 0.0007: 0.12, 0.0022: 0.28, 0.006: 0.27, 0.015: 0.17, 0.045: 0.08, 0.12: 0.03}
MODEL = """[dependence]
model = "gaussian-factor"
correlation = "basel"
sector_correlation = {{ file = "{matrix}" }}

[[table]]
file = "{table}"
"""


def draw_book(size: int) -> tuple[Book, Array, Array]:
    """With its exposures and LGDs. The sectors' correlations lie between about 0.3 and 0.8."""
    rng = np.random.default_rng(size)
    exposure, lgd = rng.lognormal(12, 1.2, size).round(2), rng.uniform(0.1, 0.7, size).round(2)
    pd = rng.choice(list(GRADES), size, p=list(GRADES.values()))
    sector = rng.choice(SECTORS, size, p=rng.dirichlet(np.full(SECTORS, 4.0)))
    group = rng.permutation(SECTORS) % GROUPS
    book = Book(exposure * lgd, pd, sector, group, rng.uniform(0.65, 0.92, SECTORS), rng.uniform(0.7, 0.95, GROUPS))
    return book, exposure, lgd


def write_matrix(path: Path, matrix: Array) -> None:
    names = [f"S{sector}" for sector in range(len(matrix))]
    lines = [["sector", *names], *([name, *line] for name, line in zip(names, matrix.tolist(), strict=True))]
    path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))


def sector_loans(folder: Path, size: int) -> Case:
    """The truth has the contributions to ES of some loans too, each asked by its row as `share`."""
    path = folder / f"sectors-{size}.toml"
    table, matrix, shares = (path.with_suffix(suffix) for suffix in (".csv", ".matrix.csv", ".shares.f64"))

    def write() -> Answers:
        book, exposure, lgd = draw_book(size)
        rows = enumerate(zip(book.sector.tolist(), exposure.tolist(), book.pd.tolist(), lgd.tolist(), strict=True))
        table.write_text("Name,Sector,EAD,PD,LGD\n" + "".join(f"L{n},S{a},{b},{c},{d}\n" for n, (a, b, c, d) in rows))
        write_matrix(matrix, book.matrix())
        path.write_text(MODEL.format(matrix=matrix.name, table=table.name))
        risk = sector_risk(book, LEVEL)
        risk.contributions.tofile(shares)
        return {Question("var", LEVEL): risk.var, Question("es", LEVEL): risk.es}

    case = generated(path, write)
    some = list(enumerate(np.fromfile(shares).tolist()))[:: max(1, size // CHECKED_SHARES)]
    return replace(case, truth=case.truth | {Question("share", float(row)): share for row, share in some})
