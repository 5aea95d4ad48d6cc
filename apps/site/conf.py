"""Sphinx's settings. build_site.py gives it the pages."""

import re
from typing import Any

import tailtrain

project = "tailtrain"
release = tailtrain.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "breathe"]

# The anchors that a Markdown viewer gives to headings.
myst_heading_anchors = 6
myst_url_schemes = {"http": None, "https": None, "mailto": None, "site": "{{path}}"}
highlight_language = "text"

# build_site.py has run the notebooks.
nb_execution_mode = "off"
nb_merge_streams = True

# In a docstring, `name` is code, and a link if it names a part of the API.
default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "undoc-members": True}
# Written out, these would fill the page.
autodoc_type_aliases = {name: name for name in ("ArrayLike", "Floats", "Law", "ParameterValue", "Source")}
napoleon_use_ivar = True
python_use_unqualified_type_names = True
maximum_signature_line_length = 100
toc_object_entries_show_parents = "hide"

breathe_projects: dict[str, str] = {}
breathe_default_members = ("members", "undoc-members")
breathe_show_include = False
# Each header's page opens the namespace again.
suppress_warnings = ["duplicate_declaration.cpp"]

html_theme = "furo"
html_title = f"tailtrain {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False


def _allow_plurals(app: Any, kind: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """In reStructuredText, no letter may follow a closing backquote but after an escaped space."""
    lines[:] = [
        re.sub(r"`[^`]+`(\w?)", lambda code: f"{code[0][:-1]}\\ {code[1]}" if code[1] else code[0], line)
        for line in lines
    ]


def _skip_fields(app: Any, kind: str, name: str, thing: Any, skip: bool, options: Any) -> bool | None:
    """A class's signature and docstring give its fields already."""
    is_field = kind == "class" and not callable(thing) and not isinstance(thing, property)
    return True if is_field else None


def setup(app: Any) -> None:
    app.connect("autodoc-skip-member", _skip_fields)
    app.connect("autodoc-process-docstring", _allow_plurals)
