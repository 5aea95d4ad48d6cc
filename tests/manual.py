"""The code blocks of the README and the docs, and a folder to run them in."""

import re
import shutil
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])


def blocks_with_output(page, *languages):
    """The language, the code and the output of each block in one of `languages`, in order.

    The output is the `text` block that follows with no prose between, or else empty.
    """
    found = re.findall(r"^```(\w*)\n(.*?)^```$(?:\n\n```text\n(.*?)^```$)?", page.read_text(), re.MULTILINE | re.DOTALL)
    return [block for block in found if block[0] in languages]


def blocks(page, *languages):
    return [(language, code) for language, code, _ in blocks_with_output(page, *languages)]


def pages_with(*languages):
    return [page for page in PAGES if blocks(page, *languages)]


def imitate_root(folder):
    """Makes `folder` look like the repository's root, so that what an example writes stays out of the real one."""
    for name in ("examples", "tests", "docs"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", "build"))
