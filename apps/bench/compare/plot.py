"""Time against true error, a panel for each model."""

import math
from pathlib import Path

from matplotlib.figure import Figure

from .bench import Curves

# No reference is better than this, so smaller errors are drawn here.
FLOOR = 1e-12


def draw(curves: Curves, path: Path) -> None:
    columns = min(len(curves), 3)
    rows = math.ceil(len(curves) / columns)
    figure = Figure(figsize=(4.6 * columns, 3.8 * rows), layout="constrained")
    for index, (panel, programs) in enumerate(curves.items(), 1):
        axes = figure.add_subplot(rows, columns, index, xscale="log", yscale="log", title=panel)
        for name, trials in programs.items():
            points = [(max(t.error, FLOOR), t.seconds) for t in trials if t.error is not None and t.seconds]
            if points:
                errors, seconds = zip(*points, strict=True)
                colour = "black" if name == "tailtrain" else None
                axes.plot(errors, seconds, "o-", color=colour, markersize=4, linewidth=1, label=name)
        axes.invert_xaxis()
        axes.tick_params(which="minor", labelbottom=False)
        axes.set(xlabel="true relative error", ylabel="seconds")
        axes.grid(alpha=0.3)
        axes.legend(fontsize="x-small")
    figure.savefig(path, dpi=110)
