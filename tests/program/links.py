"""The links of Markdown pages and notebooks, and the anchors that GitHub gives their headings."""

import json
import re
from collections import Counter
from urllib.parse import unquote, urlsplit

FENCE = re.compile(r"^ *(`{3,}).*?^ *\1$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(<?([^)\s>]+)|^\[[^]^]+\]: +(\S+)|\b(?:href|src)=\"([^\"]+)", re.MULTILINE)


def pages(folder):
    return sorted([*folder.rglob("*.md"), *folder.rglob("*.ipynb")])


def prose(page):
    text = page.read_text()
    if page.suffix == ".ipynb":
        cells = json.loads(text)["cells"]
        text = "\n\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    return FENCE.sub("", text)


def links(page):
    """Those that stay on this machine."""
    found = ("".join(groups) for groups in LINK.findall(re.sub(r"`[^`]*`", "", prose(page))))
    return [link for link in found if not urlsplit(link).scheme]


def anchors(page):
    text = prose(page)
    headings = (re.sub(r"\]\([^)]*\)", "", heading) for heading in re.findall(r"^#+ +(.*)", text, re.MULTILINE))
    slugs = Counter(re.sub(r"[^\w -]", "", heading.strip().lower()).replace(" ", "-") for heading in headings)
    repeats = {f"{slug}-{repeat}" for slug, count in slugs.items() for repeat in range(1, count)}
    return {*slugs, *repeats, *re.findall(r'<a (?:id|name)="([^"]+)', text)}


def holds(link, page, folder):
    path, _, anchor = unquote(link).partition("#")
    target = (page.parent / path if path else page).resolve()
    if not (target.exists() and target.is_relative_to(folder.resolve())):
        return False
    return not anchor or (target.is_file() and anchor in anchors(target))


def broken_links(folder):
    """Each page and link that leads out of `folder`, to no file, or to no heading."""
    found = [(page, link) for page in pages(folder) for link in links(page)]
    return [(str(page.relative_to(folder)), link) for page, link in found if not holds(link, page, folder)]
