"""Time against true error, a panel for each model."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from .results import Panel

# No reference is better than this, so smaller errors are drawn here.
FLOOR = 1e-12


def draw(panels: Sequence[Panel], path: Path) -> None:
    columns = min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(4.6 * columns, 3.4 * rows), layout="constrained")
    for index, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, index, xscale="log", yscale="log")
        axes.set_title(panel.title, fontsize="medium")
        for name, trials in {"tailtrain": panel.ours, **panel.peers}.items():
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
