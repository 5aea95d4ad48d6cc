"""Follows every link of the built site. Sphinx sees only those in its own pages, and none in raw HTML."""

import os
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class _Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors = {""}
        self.links: set[tuple[str, str]] = set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if value and name == "id":
                self.anchors.add(value)
            elif value and name in ("href", "src"):
                self.links.add((tag, value))


def broken_links(site: Path) -> Iterator[str]:
    """A link may lead off the site, but nothing may be loaded from there."""
    pages = {path: _Page(path) for path in sorted(site.rglob("*.html"))}
    for path, page in pages.items():
        for tag, link in sorted(page.links):
            place, parts = path.relative_to(site), urlsplit(link)
            target = Path(os.path.normpath(path.parent / unquote(parts.path))) if parts.path else path
            if parts.scheme or parts.netloc:
                if tag != "a" and parts.scheme != "data":
                    yield f"{place} loads {link}, so it would not work offline."
            elif not (target in pages or target.is_file() and target.is_relative_to(site)):
                yield f"{place} links to {link}, which is not in the site."
            elif target in pages and unquote(parts.fragment) not in pages[target].anchors:
                yield f"{place} links to {link}, but that page has no such anchor."
