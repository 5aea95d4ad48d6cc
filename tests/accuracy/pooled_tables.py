"""Random tables of many different claim laws, which the grid pools, against a plain FFT on SciPy's functions.

Run it with a range of seeds, as `pooled_tables.py 0 200`. It prints each answer whose error does not hold.
"""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import special

BUILD = Path(os.environ.get("TAILTRAIN_BUILD", Path(__file__).resolve().parents[2] / "build"))
KINDS = ("beta", "narrow beta", "beta with one top", "lognormal layer", "gamma")
PADDING, DAMPING = 8, 24


@dataclass
class Table:
    """Each row's rate, and the columns of its claim."""

    severity: str
    rate: np.ndarray
    columns: dict
    # Each row's tail and E max(claim - x, 0), at x with a last axis of length 1.
    above: object
    excess: object

    def write(self, folder):
        names = ["frequency.mean", *(f"severity.{name}" for name in self.columns)]
        values = np.column_stack([self.rate, *self.columns.values()])
        np.savetxt(folder / "rows.csv", values, "%.17g", ",", header=",".join(names), comments="")
        columns = ", ".join(f'"{name}" = "{name}"' for name in names)
        (folder / "model.toml").write_text(
            '[[table]]\nfile = "rows.csv"\ndistribution = "compound"\nfrequency = { distribution = "poisson" }\n'
            f"severity = {self.severity}\ncolumns = {{ {columns} }}\n"
        )
        return folder / "model.toml"


def betas(rate, a, b, top):
    def above(x, a=a):
        return special.betainc(b, a, np.maximum(1 - x / top, 0))

    def excess(x):
        return top * a / (a + b) * above(x, a + 1) - x * above(x)

    return Table('{ distribution = "beta" }', rate, {"alpha": a, "beta": b, "upper": top}, above, excess)


def lognormal_layers(rate, mu, sigma, deductible, limit):
    def ground_up(x):
        z = (np.log(x) - mu) / sigma
        return np.exp(mu + sigma**2 / 2) * special.ndtr(sigma - z) - x * special.ndtr(-z)

    return Table(
        '{ distribution = "layer", of = { distribution = "lognormal" } }',
        rate,
        {"of.mu": mu, "of.sigma": sigma, "deductible": deductible, "limit": limit},
        lambda x: special.ndtr((mu - np.log(x + deductible)) / sigma) * (x < limit),
        lambda x: ground_up(np.minimum(x, limit) + deductible) - ground_up(limit + deductible),
    )


def gammas(rate, shape, scale):
    def above(x, shape=shape):
        return special.gammaincc(shape, x / scale)

    def excess(x):
        return shape * scale * above(x, shape + 1) - x * above(x)

    return Table('{ distribution = "gamma" }', rate, {"shape": shape, "scale": scale}, above, excess)


def draw_table(seed):
    rng = np.random.default_rng(seed)
    kind, rows = KINDS[seed % len(KINDS)], int(rng.integers(60, 120))

    def spread(low, high, size=rows):
        return np.exp(rng.uniform(np.log(low), np.log(high), size))

    rate = rng.lognormal(0, 1, rows)
    rate *= spread(0.1, 10, None) / rate.sum()
    size = spread(1e-2, 1e7, None) * rng.lognormal(0, rng.uniform(0.3, 1.5), rows)
    if kind == "lognormal layer":
        deductible, limit = size * spread(0.01, 1), np.median(size) * rng.choice([2, 4, 8], rows)
        return lognormal_layers(rate, np.log(size), spread(0.3, 2), deductible, limit)
    if kind == "gamma":
        return gammas(rate, spread(0.1, 50), size)
    if kind == "narrow beta":
        return betas(rate, spread(5, 500), spread(5, 5000), size)
    return betas(rate, spread(0.05, 5), spread(0.3, 200), size if kind == "beta" else np.full(rows, size[0]))


def tail_and_shares(table, x, nodes):
    """P(sum > x), and E[row; sum > x] for each row, which is its rate times E Y P(sum > x - Y) for its claim Y.

    Each claim is split between two nodes so that its mean is kept, and x lies halfway between two.
    """
    step = x / (nodes - 0.5)
    excess = table.excess(step * np.arange(nodes + 1.0)[:, None]) * table.rate
    masses = np.diff(np.diff(excess, axis=0) / step, axis=0, prepend=0)
    damping = np.exp(-DAMPING * np.arange(nodes) / (PADDING * nodes))
    cdf = np.cumsum(np.fft.irfft(np.exp(np.fft.rfft(masses.sum(1) * damping, PADDING * nodes)))[:nodes] / damping)
    return 1 - cdf[-1], excess[0] - (step * np.arange(nodes) * cdf[::-1]) @ masses


def slack(answer, sf):
    """A contribution is asked at a level that is only as good as the tail. It may move a few times as fast."""
    return 4 * sf["error"] / sf["value"] if "component" in answer else 0


def faults(seed, folder, nodes=4096):
    """The answers that are further from the reference than their errors and its own; and those about the whole sum."""
    table, level = draw_table(seed), (0.95, 0.99, 0.999)[seed % 3]
    model = table.write(folder)

    def run(*measures):
        command = [BUILD / "bin" / "tailtrain", "run", model, "--json", *(f"--measure={one}" for one in measures)]
        return json.loads(subprocess.run(command, capture_output=True, check=True, timeout=120).stdout)["results"]

    var, es, largest = run(*(f"{name}={level}" for name in ("var", "es", "oep-quantile")))
    # Off the quantiles, which may be atoms. Contributions are asked at the level that a point has.
    x, event = 0.987 * var["value"], 0.987 * largest["value"]
    sf, oep = run(f"sf={x}", f"oep={event}")
    shares = run(f"es-contribution={1 - sf['value']}")
    above = -np.expm1(-table.above(np.array([event])) @ table.rate)

    def references(count):
        beyond, means = tail_and_shares(table, var["value"], count)
        shortfall = var["value"] + (means.sum() - var["value"] * beyond) / (1 - level)
        tail, means = tail_and_shares(table, x, count)
        return [above, shortfall, tail, *(means / tail)]

    wrong = [
        f"seed {seed}: {answer} is not {fine} +- {abs(fine - coarse)}"
        for answer, coarse, fine in zip([oep, es, sf, *shares], references(nodes // 2), references(nodes), strict=True)
        if abs(answer["value"] - fine) > answer["error"] + abs(fine - coarse) + (1e-9 + slack(answer, sf)) * fine
    ]
    return wrong, [var, es, largest, sf, oep]


if __name__ == "__main__":
    every = []
    for number in range(int(sys.argv[1]), int(sys.argv[2])):
        with tempfile.TemporaryDirectory() as scratch:
            found, given = faults(number, Path(scratch), 16384)
        every += given
        found += [f"seed {number} misses the tolerance: {answer}" for answer in given if not answer["within_tolerance"]]
        print("".join(line + "\n" for line in found), end="", flush=True)
    print(f"{len(every)} answers, of which {sum(answer['within_tolerance'] for answer in every)} meet the tolerance")
