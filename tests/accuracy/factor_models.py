"""A seed's model: a book, a matrix, a copula, how they are written, and what is asked."""

import dataclasses

import factor_books as books
import factor_structures as structures
import numpy as np
from families import log_uniform

LEVELS = (0.9, 0.95, 0.99, 0.995, 0.999, 0.9997, 0.9999)
# None is the program's default.
TOLERANCES = (None, None, 1e-2, 1e-3, 1e-4, 1e-5)
# The kinds take turns. The sums of the smooth ones have no atoms that could be listed.
LISTED = (books.whole, books.borrowers, books.dominant, books.pools, books.migration, books.downturn)
LISTED += (books.fine_lattice, books.few_unrelated, books.nearly_lattice)
SMOOTH = (books.unrelated, books.unrelated_dominant, books.beta_lgd, books.downturn_beta, books.tied_laws)
KINDS = {kind.__name__: kind for kind in LISTED + SMOOTH}
# A matrix's share of the models, and the share of a book's usual size that its reference can afford.
MATRICES = {
    structures.one_factor: (0.06, 1),
    structures.two_or_three: (0.10, 0.6),
    structures.singular: (0.06, 0.15),
    structures.equal_pairs: (0.08, 1),
    structures.tree: (0.26, 1),
    structures.opposed: (0.21, 1),
    structures.two_globals: (0.13, 0.3),
    structures.unstructured: (0.10, 0.06),
}
STUDENT_SHARE, STUDENT_ROOM = 0.3, 0.07
NO_STUDENT = (books.downturn, books.downturn_beta, books.tied_laws, books.fine_lattice)
MOST_SECTORS = {books.few_unrelated: 9, books.tied_laws: 10}


@dataclasses.dataclass
class Model:
    kind: str
    matrix_kind: str
    structure: structures.Structure
    rows: list
    df: float | None
    unit: float
    # "none", "one", "number", "inline", "file" or "columns".
    form: str
    # The sectors' factors in terms of independent ones, for the form "columns".
    directions: np.ndarray
    levels: list
    tolerance: float | None
    contributions: bool

    @property
    def smooth(self):
        return KINDS[self.kind] in SMOOTH

    def borrowers(self):
        """For each sector, the lists of rows that share a latent variable, by falling PD."""
        groups = {}
        for index, row in enumerate(self.rows):
            groups.setdefault((row.sector, index if row.borrower is None else row.borrower), []).append(index)
        sectors = [[] for _ in self.structure.matrix]
        for (sector, _), indices in groups.items():
            sectors[sector].append(sorted(indices, key=lambda index: -self.rows[index].pd))
        return sectors


def rotated_root(random, structure):
    values, vectors = np.linalg.eigh(structure.matrix)
    rank = structure.rank
    rotation, _ = np.linalg.qr(random.normal(size=(rank, rank)))
    return (vectors[:, -rank:] * np.sqrt(values[-rank:])) @ rotation


def draw_matrix(random, book):
    """Sampled references are for listed sums only, and not the long ones."""
    barred = [structures.unstructured] * (book in (*SMOOTH, books.fine_lattice))
    choices = [matrix for matrix in MATRICES if matrix not in barred]
    shares = np.array([MATRICES[matrix][0] for matrix in choices])
    return choices[random.choice(len(choices), p=shares / shares.sum())]


def draw_form(random, book, matrix):
    if matrix is structures.one_factor:
        return "one"
    if matrix is structures.equal_pairs:
        return "number"
    # With columns of loadings, a row has no named factor for its LGD to be tied to.
    return str(
        random.choice(["inline", "file", "columns"][: 2 if book in (books.downturn, books.downturn_beta) else 3])
    )


def draw(seed, kind=None, matrix=None):
    random = np.random.default_rng(seed)
    kind = kind or list(KINDS)[seed % len(KINDS)]
    book = KINDS[kind]
    no_factor = book is books.borrowers and matrix is None and random.random() < 0.12
    matrix = getattr(structures, matrix) if matrix else draw_matrix(random, book)
    matrix = structures.one_factor if no_factor else matrix
    student = random.random() < STUDENT_SHARE and book not in NO_STUDENT and not no_factor
    structure = matrix(random, min(MOST_SECTORS.get(book, 30), 12 if student else 30))
    student &= structure.dimensions == 1 or (structure.dimensions == 2 and len(structure.matrix) <= 5)
    room = STUDENT_ROOM / structure.dimensions**2 if student else MATRICES[matrix][1]
    rows = book(random, len(structure.matrix), room)
    if no_factor:
        rows = [dataclasses.replace(row, correlation=0.0) for row in rows]
    # A smooth reference needs a VaR of many defaults, and a sampled one a tail that it often meets.
    levels = LEVELS[2:] if book in SMOOTH and book is not books.tied_laws and len(rows) < 500 else LEVELS
    levels = LEVELS[:5] if matrix is structures.unstructured else levels
    return Model(
        kind=kind,
        matrix_kind="no_factor" if no_factor else matrix.__name__,
        structure=structure,
        rows=rows,
        df=round(float(log_uniform(random, 3, 30)), int(random.integers(2))) if student else None,
        unit=float(random.choice([1, 10.0 ** random.integers(-3, 10), log_uniform(random, 1e-3, 1e9)])),
        form="none" if no_factor else draw_form(random, book, matrix),
        directions=rotated_root(random, structure),
        levels=sorted(random.choice(levels, 1 if book in SMOOTH else 3, replace=False).tolist()),
        tolerance=TOLERANCES[random.integers(len(TOLERANCES))],
        contributions=bool(random.random() < 0.35) and len(rows) <= 1500,
    )
