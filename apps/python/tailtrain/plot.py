"""`Result.plot`, on the curve that the program's report draws."""

from collections.abc import Sequence

import numpy as np

from .model import Floats

try:
    from matplotlib import pyplot
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
except ImportError as problem:
    raise ImportError("plot() needs matplotlib: pip install matplotlib") from problem

X, CDF, SF, PDF, PMF = 0, 1, 3, 5, 7


def _draw_body(axes: Axes, body: Floats, atoms: Floats, mean: float, sd: float) -> None:
    x = body[:, X]
    cell = x[1] - x[0]
    if not np.isnan(body[0, PDF]):
        cell = 1
        axes.plot(x, body[:, PDF], label="this sum")
        axes.set_ylabel("density")
        for place, probability in atoms:
            axes.axvline(place, color="black", linewidth=1, label=f"P(X = {place:g}) = {probability:.3g}")
    elif not np.isnan(body[0, PMF]):
        axes.bar(x, body[:, PMF], width=0.6 * cell, label="this sum")
        axes.set_ylabel("P(X = x)")
    else:
        axes.stairs(np.maximum(np.diff(body[:, CDF]), 0), x, fill=True, label="this sum")
        axes.set_ylabel(f"probability of a cell {cell:.3g} wide")
    axes.set(xlabel="x", ylim=(0, axes.get_ylim()[1]))
    if np.isfinite(sd) and sd > 0:
        fine = np.linspace(x[0], x[-1], 200)
        normal = np.exp(-(((fine - mean) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))
        axes.plot(fine, cell * normal, "--", color="grey", label="normal, same mean and sd")
    axes.legend()


def _draw_tail(axes: Axes, points: Floats, body_points: int, marks: list[tuple[float, float, float]]) -> None:
    x = points[:, X]
    axes.plot(x, points[:, SF], drawstyle="default" if np.isnan(points[0, PMF]) else "steps-post")
    for level, var, es in marks:
        (dot,) = axes.plot(var, 1 - level, "o", label=f"VaR {100 * level:g}%")
        if np.isfinite(es):
            axes.plot(es, 1 - level, "D", color=dot.get_color(), fillstyle="none", label=f"ES {100 * level:g}%")
    smallest = min([1e-5, *((1 - level) / 10 for level, _, _ in marks if level < 1)])
    axes.set(xlabel="x", ylabel="P(X > x)", ylim=(smallest, 1.2), yscale="log")
    heavy = x[-1] - x[0] > 3 * (x[body_points - 1] - x[0])
    if heavy and x[-1] > 0:
        axes.set_xscale("log", nonpositive="mask")
    if marks:
        axes.legend()


def draw(
    points: Floats,
    body_points: int,
    atoms: Floats,
    marks: list[tuple[float, float, float]],
    moments: tuple[float, float],
    axes: Sequence[Axes] | None,
) -> Figure:
    left, right = pyplot.subplots(1, 2, figsize=(10, 3.8), layout="constrained")[1] if axes is None else axes
    _draw_body(left, points[:body_points], atoms, *moments)
    _draw_tail(right, points, body_points, marks)
    figure = left.figure.figure
    assert isinstance(figure, Figure)
    return figure
