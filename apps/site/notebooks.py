"""Runs the tutorials, and holds their prose against what their cells give."""

import json
import os
import re
import tempfile
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

# Only the environment of scripts/docs has these.
# mypy: disable-error-code="import-not-found"
import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from traitlets.config import Config

Notebook = dict[str, Any]

NUMBER = re.compile(r"(?<![\w.])(?P<digits>-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?)(?P<unit>%| million)?")
POWERS_OF_TEN = {None: 0, "%": -2, " million": 6}
BOLD = re.compile(r"\*\*(.+?)\*\*", re.DOTALL)
#: Only there to end a hang.
LONGEST_CELL_SECONDS = 300


class FailedCell(Exception):
    pass


def as_text(notebook: Notebook) -> str:
    """As Jupyter saves it."""
    return json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False) + "\n"


def run(path: Path) -> Notebook:
    """Runs it in its own folder. What comes back holds no times, and nothing of this machine's Python."""
    with tempfile.TemporaryDirectory() as scratch:
        # Kernels that start together can race for a TCP port.
        kernel = Config({"KernelManager": {"transport": "ipc", "ip": f"{scratch}/kernel"}})
        client = NotebookClient(
            nbformat.read(path, as_version=4), config=kernel, timeout=LONGEST_CELL_SECONDS, record_timing=False
        )
        # A user's own start-up files and plot styles stay out.
        environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        environment |= {"IPYTHONDIR": scratch, "MATPLOTLIBRC": str(Path(__file__).resolve().parent)}
        try:
            notebook: Notebook = json.loads(nbformat.writes(client.execute(cwd=path.parent, env=environment)))
        except CellExecutionError as failure:
            raise FailedCell(f"{path}: {failure}") from None
    notebook["metadata"]["language_info"] = {"name": "python"}
    return notebook


def _numbers(text: str) -> list[Decimal]:
    found = NUMBER.finditer(text)
    return [Decimal(number["digits"].replace(",", "")).scaleb(POWERS_OF_TEN[number["unit"]]) for number in found]


def _rounds_to(value: Decimal, quoted: Decimal) -> bool:
    return abs(value - quoted) <= Decimal("0.5").scaleb(int(quoted.as_tuple().exponent))


def _shown(output: dict[str, Any]) -> str:
    """The text that a reader sees. A table's plain form may leave columns out."""
    data = output.get("data", {})
    if "text/html" in data:
        return re.sub(r"<style.*?</style>|<[^>]*>", " ", "".join(data["text/html"]), flags=re.DOTALL)
    return "" if "image/png" in data else "".join(output.get("text") or data.get("text/plain", ""))


def faults_of(notebook: Notebook) -> Iterator[str]:
    """A number in bold quotes the code cell above it. No cell may warn, as it would of a missed tolerance."""
    shown: list[Decimal] = []
    for place, cell in enumerate(notebook["cells"], 1):
        if cell["cell_type"] == "code":
            shown = _numbers(" ".join(map(_shown, cell["outputs"])))
            yield from (f"cell {place} warns: {_shown(out)}" for out in cell["outputs"] if out.get("name") == "stderr")
            continue
        for bold in BOLD.findall("".join(cell["source"])):
            for quoted in _numbers(" ".join(bold.split())):
                if not any(_rounds_to(value, quoted) for value in shown):
                    yield f"cell {place} says {bold}, which the code cell above it does not give."
