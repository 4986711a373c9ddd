"""The settings with which Sphinx builds these pages."""

from typing import Any

import induced_trees

project = html_title = "induced-trees"
release = induced_trees.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
html_theme = "furo"
html_show_copyright = False
smartquotes = False

default_role = "literal"
add_module_names = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_use_rtype = False


def _link_to_shared_keywords(_app: Any, kind: str, _name: str, _object: Any, _options: Any, lines: list[str]) -> None:
    """Replace a function's copy of the shared keywords by a link, since the page shows them once."""
    if kind == "function" and "Other Parameters" in lines:
        del lines[lines.index("Other Parameters") : lines.index("Raises")]
        start = lines.index("Parameters")
        lines[start:start] = ["The arguments that are not described here are :ref:`shared <shared-keywords>`.", ""]


def setup(app: Any) -> None:
    """Edit each docstring before Napoleon converts it."""
    app.connect("autodoc-process-docstring", _link_to_shared_keywords, priority=400)
