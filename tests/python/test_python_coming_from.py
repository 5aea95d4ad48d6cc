"""Our side of docs/coming-from.md prints what the page shows, and agrees with the other side."""

import contextlib
import io
import re

import numpy as np
import pytest
from manual import ROOT

PAGE = (ROOT / "docs/coming-from.md").read_text()


def snippets(language):
    """The code and the output shown. The peers' code is marked `py`, which keeps it out of the tests of `python`."""
    return re.findall(rf"^```{language}\n([^`]*)```\n\n```text\n([^`]*)```", PAGE, re.MULTILINE)


def numbers(text):
    return [float(word.replace(",", "")) for word in text.split()]


@pytest.fixture(scope="module")
def ours():
    names, outputs = {}, []
    for code, _ in snippets("python"):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        outputs.append(printed.getvalue())
    return names, outputs


def test_each_snippet_prints_what_the_page_shows(ours):
    assert ours[1] == [shown for _, shown in snippets("python")]
    assert len(ours[1]) == PAGE.count("```python")


def test_the_answers_are_those_of_aggregate_and_gemact(ours):
    (_, aggregate), (_, gemact) = snippets("py")
    # Within two of aggregate's buckets, and to all the digits shown of GEMAct.
    assert numbers(ours[1][0]) == pytest.approx(numbers(aggregate), abs=1)
    assert numbers(ours[1][1]) == numbers(gemact)


def test_the_four_loans_follow_the_formula_of_creditrisk_plus(ours):
    """Each sector's count is negative binomial, and what no sector holds is Poisson."""
    book, unit, size = {name: np.array(column) for name, column in ours[0]["portfolio"].items()}, 10_000, 2**14
    turns = np.exp(-2j * np.pi * np.outer(np.arange(size), np.round(book["EAD"] * book["LGD"] / unit)) / size) - 1
    transform = np.exp(turns @ (book["PD"] * (1 - book["Retail"] - book["Energy"])))
    for sector, variance in {"Retail": 0.5, "Energy": 1.2}.items():
        transform *= (1 - variance * turns @ (book["PD"] * book[sector])) ** (-1 / variance)
    masses, losses = np.fft.ifft(transform).real, unit * np.arange(size)
    var = losses[np.searchsorted(np.cumsum(masses), 0.999)]
    assert numbers(ours[1][2]) == pytest.approx([var, var + masses @ np.maximum(losses - var, 0) / 0.001], abs=0.5)
