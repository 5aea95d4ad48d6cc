"""A page for each public C++ header. Doxygen reads the comments, and Breathe sets them.

Breathe knows a header by its name alone, and two folders may have the same name, so each is a project of its own.
"""

import subprocess
from pathlib import Path

HEADERS = Path("core/include/tailtrain")
DOXYFILE = Path(__file__).resolve().with_name("Doxyfile")


def public_headers(root: Path) -> list[Path]:
    """Folder by folder. Those named export* are glue, with nothing for a user to call."""
    found = (path.relative_to(root) for path in (root / HEADERS).rglob("*.hpp") if not path.name.startswith("export"))
    return sorted(found, key=lambda header: (header.parent, header.name))


def header_page(header: Path) -> str:
    """As Markdown that stands at the repository's root."""
    return f"""# {header.relative_to(HEADERS)}

[`#include <{header.relative_to(HEADERS.parent)}>`]({header})

```{{doxygenfile}} {header.name}
:project: {header.parent.name}
```
"""


def extract_comments(root: Path, work: Path) -> dict[str, Path]:
    """The folder of XML for each project."""
    projects = {}
    for folder in {header.parent for header in public_headers(root)}:
        projects[folder.name] = work / f"xml-{folder.name}"
        settings = f'{DOXYFILE.read_text()}\nXML_OUTPUT = "{projects[folder.name]}"\n'
        subprocess.run(["doxygen", "-"], input=settings, text=True, cwd=root / folder, check=True)
    return projects
