"""The order of the pages in the site's sidebar."""

from collections.abc import Iterable

SECTIONS = {
    "Learn": [
        "docs/install.md",
        "docs/tutorials/credit.ipynb",
        "docs/tutorials/insurance.ipynb",
        "docs/tutorials/engineering.ipynb",
        "docs/tutorials/statistics.ipynb",
        "docs/examples.md",
        "docs/coming-from.md",
        "docs/glossary.md",
    ],
    "Models": [
        "docs/model-files.md",
        "docs/dependence.md",
        "docs/insurance.md",
        "docs/frequencies.md",
        "docs/severities.md",
        "docs/catastrophe.md",
    ],
    "Interfaces": ["docs/command-line.md", "docs/python.md", "docs/cpp.md", "docs/plugins.md"],
    "Reference": ["docs/api/python.md", "docs/api/cpp.md", "docs/plugin-reference.md"],
    "How it works": [
        "docs/accuracy.md",
        "docs/performance.md",
        "docs/architecture.md",
        "docs/transforms.md",
        "docs/dependence-methods.md",
        "docs/paper.md",
        "CONTRIBUTING.md",
    ],
}


def sections_of(pages: Iterable[str]) -> dict[str, list[str]]:
    """Each of `pages` once. Those that SECTIONS does not place come last, so that a new page is never left out."""
    present = set(pages)
    sections = {caption: [page for page in listed if page in present] for caption, listed in SECTIONS.items()}
    sections["More"] = sorted(present.difference(*SECTIONS.values()))
    return {caption: listed for caption, listed in sections.items() if listed}
