"""Writes a model as the files that the program reads."""

import numpy as np
from factor_books import SURE
from sweep import toml_value


def row_name(index):
    return f"R{index}"


def sector_name(sector):
    return f"S{sector}"


def factor_names(model):
    return [f"F{column}" for column in range(model.directions.shape[1])]


def cell(value):
    return " ".join(map(cell, value)) if isinstance(value, list) else str(value)


def csv(lines):
    return "".join(",".join(map(cell, line)) + "\n" for line in lines)


def dependence_keys(model):
    keys = {"model": "t-factor", "df": model.df} if model.df else {"model": "gaussian-factor"}
    matrix = model.structure.matrix
    if model.form == "number":
        keys["sector_correlation"] = matrix[0, 1]
    elif model.form == "inline":
        keys |= {"sectors": list(map(sector_name, range(len(matrix)))), "sector_correlation": matrix.tolist()}
    elif model.form == "file":
        keys["sector_correlation"] = {"file": "matrix.csv"}
    elif model.form == "columns":
        keys["factors"] = factor_names(model)
    if tie := max((row.tie for row in model.rows if row.pd < 1), default=0):
        keys["severity_correlation"] = tie
    return keys


def row_cells(model, index):
    row = model.rows[index]
    cells = {"Name": row_name(index), "Sector": sector_name(row.sector)}
    if row.pd == 1:
        cells |= {**row.law.keys, "weight": row.amount * model.unit}
    else:
        borrower = index if row.borrower is None else row.borrower
        cells |= {"Borrower ID": f"B{borrower}", "EAD": row.amount * model.unit, "PD": row.pd}
    correlation = row.tie if row.pd == 1 else row.correlation
    if model.form == "columns":
        cells |= zip(factor_names(model), (np.sqrt(correlation) * model.directions[row.sector]).tolist(), strict=True)
    elif model.form != "none":
        cells["Correlation"] = correlation
    return cells | {"count": row.count}


def section(title, keys):
    return "".join([f"{title}\n", *(f"{key} = {toml_value(value)}\n" for key, value in keys.items()), "\n"])


def files(model):
    """The text of each file, by name. The loans are one table, and each other distribution is one."""
    tables = {}
    for index, row in enumerate(model.rows):
        tables.setdefault("loans" if row.pd < 1 else row.law.keys["distribution"], []).append(index)
    texts = {"model.toml": "" if model.form == "none" else section("[dependence]", dependence_keys(model))}
    for name, indices in tables.items():
        rows = [model.rows[index] for index in indices]
        unused = {"count"} if all(row.count == 1 for row in rows) else set()
        unused |= {"Borrower ID"} if all(row.borrower is None for row in rows) else set()
        lines = [row_cells(model, index) for index in indices]
        header = [key for key in lines[0] if key not in unused]
        texts[f"{name}.csv"] = csv([header, *([line[key] for key in header] for line in lines)])
        lgd = {"lgd": rows[0].law.keys} if name == "loans" and rows[0].law is not SURE else {}
        texts["model.toml"] += section("[[table]]", {"file": f"{name}.csv", **lgd})
    if model.form == "file":
        names = list(map(sector_name, range(len(model.structure.matrix))))
        lines = [[name, *line] for name, line in zip(names, model.structure.matrix.tolist(), strict=True)]
        texts["matrix.csv"] = csv([["sector", *names], *lines])
    return texts
