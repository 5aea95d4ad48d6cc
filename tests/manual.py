"""The code blocks of the README and the docs, a folder to run them in, and the check of what they print."""

import re
import shutil
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])
NUMBER = re.compile(r"-?\d[\d,]*(\.\d+)?(e[-+]\d+)?")
# Many an error is mostly rounding, which differs between processors.
ERROR_SPREAD = 20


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


def number(word):
    return float(word.replace(",", ""))


def same_line(shown, printed, error_columns):
    """Word for word, but a value may move within its errors. `error_columns` are where the errors of `shown` end."""
    words, real = list(re.finditer(r"\S+", shown)), printed.split()
    if len(words) != len(real):
        return False
    expected = [word[0] for word in words]
    for i, word in enumerate(words):
        pair = [*expected[i - 1 : i + 1], *real[i - 1 : i + 1]]
        if word.end() in error_columns and pair and all(map(NUMBER.fullmatch, pair)):
            value, error, real_value, real_error = map(number, pair)
            least, most = sorted((error, real_error))
            if abs(value - real_value) <= error + real_error and most <= ERROR_SPREAD * least:
                expected[i - 1 : i + 1] = real[i - 1 : i + 1]
    return expected == real


def is_excerpt(shown, printed):
    runs, error_columns = [[]], []
    for line in shown.splitlines():
        error_columns = [found.end() for found in re.finditer(r"  error\b", line)] or error_columns
        if line == "...":
            runs.append([])
        else:
            runs[-1].append((line, error_columns))
    lines = printed.splitlines()
    for run in runs:
        for start in range(len(lines) - len(run) + 1):
            if all(same_line(line, lines[start + i], columns) for i, (line, columns) in enumerate(run)):
                del lines[: start + len(run)]
                break
        else:
            return False
    return True
