"""Copies the manual into a folder for Sphinx, and adds what plain Markdown in a repository has no need of.

The pages keep their places, but README.md becomes index.md. A link to any other file or folder of the repository is
turned to a page that shows it. A link to nothing is left as it is, for Sphinx to refuse.
"""

import copy
import os
import re
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from urllib.parse import unquote

from cpp_reference import HEADERS, header_page, public_headers
from navigation import sections_of
from notebooks import Notebook, as_text
from source_pages import SourcePages, is_content

FRONT_PAGE = Path("README.md")
CPP_REFERENCE = Path("docs/api/cpp.md")
PICTURES = {".png", ".svg", ".jpg", ".gif"}

#: Code is matched so that it is passed over. A link's target is inline, or in a definition `[name]: target`.
CODE_OR_LINK = re.compile(
    r"^(?P<fence>```+|~~~+).*?^(?P=fence)$|`[^`\n]+`|(?P<lead>\]\(|^\[[^\]\n]+\]: +)(?P<path>[^\s)#]+)",
    re.MULTILINE | re.DOTALL,
)


def _toctree(entries: Iterable[str], *options: str) -> str:
    return "\n".join(["", "```{toctree}", *options, "", *entries, "```", ""])


def _staged(page: Path) -> Path:
    return Path("index.md") if page == FRONT_PAGE else page


def pages_of(root: Path) -> set[Path]:
    found = (path for pattern in ("*.md", "docs/**/*.md", "docs/**/*.ipynb") for path in root.glob(pattern))
    return set(filter(is_content, (path.relative_to(root) for path in found)))


class _Stage:
    """The paths of files and pages are relative to `root` in the repository, and to `folder` once staged."""

    def __init__(self, root: Path, folder: Path, sources: SourcePages) -> None:
        self.root, self.folder, self.sources = root, folder, sources
        self.pages = pages_of(root)

    def room_for(self, file: Path) -> Path:
        (self.folder / file).parent.mkdir(parents=True, exist_ok=True)
        return self.folder / file

    def address(self, target: Path, page: Path) -> str:
        if target in self.pages:
            return os.path.relpath(_staged(target), page.parent)
        if target.suffix in PICTURES:
            shutil.copyfile(self.root / target, self.room_for(target))
            return os.path.relpath(target, page.parent)
        # conf.py passes this scheme's addresses on as they are.
        return "site:" + os.path.relpath(self.sources.page_of(target), page.parent)

    def relinked(self, markdown: str, page: Path, links_from: Path) -> str:
        def turn(match: re.Match[str]) -> str:
            if not match["path"]:
                return match[0]
            target = Path(os.path.normpath(self.root / links_from / unquote(match["path"])))
            if not target.exists() or not target.is_relative_to(self.root):
                return match[0]
            return match["lead"] + self.address(target.relative_to(self.root), page)

        # Sphinx has no highlighter for CSV, and would warn of that.
        return CODE_OR_LINK.sub(turn, markdown).replace("```csv\n", "```text\n")

    def notebook(self, page: Path, run: Notebook) -> str:
        notebook = copy.deepcopy(run)
        prose = [cell for cell in notebook["cells"] if cell["cell_type"] == "markdown"]
        for cell in prose:
            cell["source"] = self.relinked("".join(cell["source"]), page, page.parent)
        original = os.path.relpath(self.root / page, self.folder)
        title, _, rest = prose[0]["source"].partition("\n")
        prose[0]["source"] = f"{title}\n\nThis page is a run of {{download}}`{page.name} </{original}>`.\n{rest}"
        return as_text(notebook)

    def header_pages(self) -> str:
        """Writes them, and returns their table of contents."""
        entries = []
        for header in public_headers(self.root):
            page = CPP_REFERENCE.with_suffix("") / header.relative_to(HEADERS).with_suffix(".md")
            self.room_for(page).write_text(self.relinked(header_page(header), page, Path()), encoding="utf-8")
            entries.append(f"/{page}")
        return _toctree(entries, ":maxdepth: 1")

    def sidebar(self) -> str:
        sections = sections_of(str(page) for page in self.pages - {FRONT_PAGE})
        return "".join(_toctree(listed, ":hidden:", f":caption: {caption}") for caption, listed in sections.items())

    def markdown(self, page: Path) -> str:
        text = self.relinked((self.root / page).read_text(encoding="utf-8"), page, page.parent)
        if page == FRONT_PAGE:
            return text + self.sidebar()
        return text + self.header_pages() if page == CPP_REFERENCE else text


def stage(root: Path, folder: Path, sources: SourcePages, runs: Mapping[Path, Notebook]) -> None:
    manual = _Stage(root, folder, sources)
    for page in sorted(manual.pages):
        text = manual.notebook(page, runs[page]) if page in runs else manual.markdown(page)
        manual.room_for(_staged(page)).write_text(text, encoding="utf-8")
