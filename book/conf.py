"""Sphinx settings for `make book`. The site takes the stored outputs, and runs no notebook."""

import sys
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).parent.parent))

project = html_title = "aaviz"
author = "The aaviz contributors"
extensions = [
    "myst_nb",
    "sphinx_external_toc",
    "sphinx-mathjax-offline",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
]
external_toc_path = "book/contents.yml"
include_patterns = ["README.md", "notebooks/*.ipynb", "docs/*.md", "figures/*.md", "book/*.rst"]

nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 2
default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"exclude-members": "gaussians, terms, add_tool"}  # seams, not released
napoleon_use_ivar = True

html_theme = "sphinx_book_theme"
html_theme_options = {"use_download_button": False, "home_page_in_toc": True}
html_static_path = ["static"]
html_css_files = ["site.css"]
html_js_files = ["frames/frames.js", "sliders.js"]
html_copy_source = False


def _keep_bars(app: Any, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """In a docstring, |x| is an absolute value and not a substitution."""
    literal = False
    for k, line in enumerate(lines):
        literal = bool(line.strip()) and (literal or line.lstrip().startswith((".. math", ">>>")))
        if not literal and ":math:" not in line:
            lines[k] = line.replace("|", r"\|")


def _add_frames(app: Any, error: Exception | None) -> None:
    from book.frames import write_frames

    if error is None:
        write_frames(Path(app.outdir) / "_static/frames")


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", _keep_bars)
    app.connect("build-finished", _add_frames)
