"""Checks an installed package with NumPy alone: its command, its plugins and its API, against closed forms."""

import json
import math
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import tailtrain

# Gammas of one scale add up to a gamma, here of shape 10, whose tail is a Poisson sum.
GAMMAS = "distribution,shape,scale\ngamma,2,100\ngamma,3,100\ngamma,5,100\n"
CHANCE_OVER_2000 = math.exp(-20) * sum(20**k / math.factorial(k) for k in range(10))


def command(*arguments: str | Path) -> str:
    return subprocess.check_output([Path(sys.prefix, "bin", "tailtrain"), *arguments], text=True)


with tempfile.TemporaryDirectory() as folder:
    model = Path(folder, "gammas.csv")
    model.write_text(GAMMAS)
    for engine in ("dense", "qtt"):
        (result,) = json.loads(command("run", model, "--engine", engine, "--sf", "2000", "--json"))["results"]
        assert abs(result["value"] - CHANCE_OVER_2000) <= result["error"] <= 1e-6, result
    assert abs(tailtrain.solve(model).sf(2000) - CHANCE_OVER_2000) <= 1e-6

# This one takes FFTW.
coins = tailtrain.solve(tailtrain.Components("binomial", n=1001, p=0.5), engine="dense")
assert abs(coins.cdf(500) - 0.5) <= 1e-6

assert version("tailtrain") in command("--version")
libraries = {Path(plugin.library) for plugin in tailtrain.plugins()}
assert {library.parent for library in libraries} == {
    Path(tailtrain.__file__).resolve().parent / "lib/tailtrain/plugins"
}
print(f"tailtrain {version('tailtrain')} works in {sys.prefix}")
