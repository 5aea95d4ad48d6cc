"""draw.py DATA FOLDER: draws the rows that `reproduce` prints, one picture an experiment."""

import io
import json
import statistics
import sys
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image

Row = dict[str, float]
Table = dict[str, list[Row]]
Data = dict[str, Table]

BITS = "bits of the grid"
TERMS = "components D"
ROUNDING = 1e-17  # Stands for an error of 0 on a log axis.


def read(path: Path) -> Data:
    data: Data = defaultdict(lambda: defaultdict(list))
    for line in path.read_text().splitlines():
        row = json.loads(line)
        data[row.pop("table")][row.pop("series")].append(row)
    return data


def averaged(rows: list[Row], by: str) -> list[Row]:
    """The mean over the random models that share a value of `by`."""
    groups: dict[float, list[Row]] = defaultdict(list)
    for row in rows:
        groups[row[by]].append(row)
    return [{name: statistics.fmean(row[name] for row in group) for name in group[0]} for group in groups.values()]


def curves(axes: Axes, table: Table, x: str, y: str, style: str = ".-", label: str = "{}", by: str = "") -> None:
    """A curve for each series that has the column `y`. An empty label leaves it out of the legend."""
    for colour, (series, rows) in enumerate(table.items()):
        if y in rows[0]:
            points = averaged(rows, by or x)
            xs, ys = [row[x] for row in points], [max(row[y], ROUNDING) for row in points]
            axes.plot(xs, ys, style, color=f"C{colour}", label=label.format(series), linewidth=1.2)


def finish(axes: Axes, title: str, x_label: str, scales: str = "linear log", legend: bool = True) -> None:
    x_scale, y_scale = scales.split()
    axes.set(title=title, xlabel=x_label, xscale=x_scale, yscale=y_scale)
    if x_label == BITS:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.25)
    if legend:
        axes.legend(fontsize=8)


def filters(data: Data, axes: list[Axes]) -> None:
    for rows in data["filter_points"].values():
        for row in rows:
            row["error"] = abs(row["cdf"] - row["exact"])
    curves(axes[0], data["filter_points"], "x", "error", "-")
    finish(axes[0], "CDF error on 256 points", "x", legend=False)
    curves(axes[1], data["filter_rates"], "bits", "median")
    finish(axes[1], "Median error", BITS)
    curves(axes[2], data["filter_rates"], "bits", "l1")
    finish(axes[2], "L1 error", BITS, legend=False)


def bernoulli(data: Data, axes: list[Axes]) -> None:
    for panel, (column, title) in enumerate([("l1", "L1"), ("most", "Largest"), ("median", "Median")]):
        curves(axes[panel], data["bernoulli_errors"], "bits", column)
        finish(axes[panel], f"{title} error", BITS, legend=panel == 0)
    for panel, (column, title) in enumerate([("l1", "CDF, L1"), ("var", "VaR 99%"), ("es", "ES 99%")], start=3):
        curves(axes[panel], data["cost"], "seconds", column, by="bits")
        finish(axes[panel], f"Error at D = 20: {title}", "seconds", "log log", legend=panel == 3)


def ranks(data: Data, axes: list[Axes]) -> None:
    curves(axes[0], data["collapse"], "terms", "rank")
    curves(axes[0], data["collapse"], "terms", "peak", ":", "")
    finish(axes[0], "Final rank (dotted: peak)", TERMS, "log log")
    curves(axes[1], dict(sorted(data["valuation"].items())), "terms", "rank", "o")
    finish(axes[1], "Binomial rank by 2-adic valuation", TERMS, "linear linear")
    profile = data["profile"]["exponential"]
    bonds = int(max(row["bond"] for row in profile))
    by_bond = [[row["rank"] for row in profile[bond::bonds]] for bond in range(bonds)]
    extent = (0.5, len(by_bond[0]) + 0.5, 0.5, bonds + 0.5)
    image = axes[2].imshow(by_bond, aspect="auto", origin="lower", extent=extent, norm=LogNorm())
    axes[2].figure.colorbar(image)
    axes[2].set(title="Rank of each bond, D = 300", xlabel="components multiplied", ylabel="bond")
    widest = max(profile, key=lambda row: row["rank"])["bond"]
    at_bond = {name: [row for row in rows if row["bond"] == widest] for name, rows in data["profile"].items()}
    curves(axes[3], at_bond, "terms", "rank", "-")
    finish(axes[3], f"Rank of bond {widest:.0f}", "components multiplied")


def dense(data: Data, axes: list[Axes]) -> None:
    curves(axes[0], data["scaling"], "bits", "seconds")
    finish(axes[0], "Seconds at D = 3000", BITS)
    curves(axes[1], data["scaling"], "bits", "bytes")
    curves(axes[1], data["scaling"], "bits", "peak_bytes", ":", "{} at its peak")
    finish(axes[1], "Bytes of the CF", BITS)
    curves(axes[2], data["scaling"], "bits", "rank", label="final")
    curves(axes[2], data["scaling"], "bits", "peak", ":", "peak")
    finish(axes[2], "Rank", BITS, "linear linear")


def lognormal(data: Data, axes: list[Axes]) -> None:
    curves(axes[0], data["lognormal_train"], "bits", "l1", "-")
    curves(axes[0], data["lognormal_dense"], "bits", "l1", "o", "")
    curves(axes[0], data["lognormal_gubner"], "bits", "l1", ":", "")
    finish(axes[0], "One density, L1 error\n(dots: dense; dotted: Gubner's 45 nodes)", BITS)
    curves(axes[1], data["lognormal_sum"], "bits", "cdf", label="CDF, relative")
    curves(axes[1], data["lognormal_sum"], "bits", "density", ".--", "density")
    finish(axes[1], "Sum of 100: self-convergence error", BITS)
    curves(axes[2], data["lognormal_sum"], "bits", "seconds")
    finish(axes[2], "Sum of 100: seconds", BITS)
    curves(axes[3], data["lognormal_sum"], "bits", "rank", label="CDF")
    curves(axes[3], data["lognormal_sum"], "bits", "cf_rank", ".--", "CF")
    finish(axes[3], "Sum of 100: rank", BITS, "linear linear")


def save(draw: Callable[[Data, list[Axes]], None], rows: int, columns: int, data: Data, folder: Path) -> None:
    figure = Figure(figsize=(10, 3.2 * rows), layout="constrained")
    draw(data, [figure.add_subplot(rows, columns, panel + 1) for panel in range(rows * columns)])
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=90)
    # A palette makes the file a third the size.
    palette = Image.open(picture).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    palette.save(folder / f"paper-{draw.__name__}.png", optimize=True)


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    data = read(Path(sys.argv[1]))
    for draw, rows, columns in [(filters, 1, 3), (bernoulli, 2, 3), (ranks, 2, 2), (dense, 1, 3), (lognormal, 2, 2)]:
        save(draw, rows, columns, data, Path(sys.argv[2]))


if __name__ == "__main__":
    main()
