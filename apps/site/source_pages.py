"""Plain pages for the files and folders of the repository that the manual links to.

A link to one folder may bring hundreds of files. They go round Sphinx, which would take minutes and index them.
"""

import html
import os
import shutil
from pathlib import Path
from urllib.parse import quote

from pygments import highlight  # type: ignore[import-untyped]
from pygments.formatters import HtmlFormatter  # type: ignore[import-untyped]
from pygments.lexers import find_lexer_class_for_filename  # type: ignore[import-untyped]

PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="stylesheet" href="{top}/_static/pygments.css">
<link rel="stylesheet" href="{top}/_static/source.css">
<a href="{top}/index.html">The tailtrain manual</a>
<h1>{title}</h1>
{body}
</html>
"""
#: A longer file is only offered as a download.
LONGEST_SHOWN_BYTES = 200_000


def is_content(path: Path) -> bool:
    return not any(part.startswith(".") or part == "__pycache__" for part in path.parts)


class SourcePages:
    def __init__(self, root: Path, site: Path) -> None:
        self.root, self.site = root, site

    def page_of(self, target: Path, coloured: bool = True) -> Path:
        """Writes the page of a path under the root, and returns its path in the site."""
        page = Path(f"source/{target}.html")
        if coloured or not (self.site / page).exists():
            (self.site / page).parent.mkdir(parents=True, exist_ok=True)
            body = self._listing(target) if (self.root / target).is_dir() else self._content(target, coloured)
            text = PAGE.format(title=html.escape(str(target)), top=os.path.relpath(".", page.parent), body=body)
            (self.site / page).write_text(text, encoding="utf-8")
        return page

    def _listing(self, folder: Path) -> str:
        """Colouring is slow, and so is kept for the files that the manual itself names."""
        items = []
        for entry in sorted((self.root / folder).iterdir()):
            if is_content(Path(entry.name)):
                page = self.page_of(folder / entry.name, coloured=False)
                name = html.escape(entry.name) + "/" * entry.is_dir()
                items.append(f'<li><a href="{quote(f"{folder.name}/{page.name}")}">{name}</a></li>')
        return "\n".join(["<ul>", *items, "</ul>"])

    def _content(self, file: Path, coloured: bool) -> str:
        shutil.copyfile(self.root / file, self.site / "source" / file)
        download = f'<p><a href="{quote(file.name)}" download>Download</a></p>\n'
        data = (self.root / file).read_bytes()
        text = data.decode("utf-8", errors="replace")
        if len(data) > LONGEST_SHOWN_BYTES or "\0" in text or "\N{REPLACEMENT CHARACTER}" in text:
            return download
        if coloured and (lexer := find_lexer_class_for_filename(file.name)):
            return download + str(highlight(text, lexer(), HtmlFormatter()))
        return f"{download}<pre>{html.escape(text)}</pre>"
