"""Sphinx settings for `make book`. The pages show the stored outputs of the notebooks."""

import sys
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).parent.parent))

from book import api, figures, frames, pages, scripts, search

project = html_title = "aaviz"
author = "The aaviz contributors"
extensions = [
    "myst_nb",
    "sphinx_external_toc",
    "sphinx-mathjax-offline",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.linkcode",
    "sphinx.ext.napoleon",
]
external_toc_path = "book/contents.yml"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
    "notebooks/*.ipynb",
    "docs/*.md",
    "figures/*.md",
    "book/**.rst",
    "book/figures.md",
]
exclude_patterns = ["book/node_modules"]

nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autosummary_generate = False
linkcode_resolve = api.source_link
napoleon_use_ivar = True

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,  # each chapter offers its notebook below its title
    "home_page_in_toc": True,
    "navbar_persistent": [],  # else a second search box shows, and hides the menus on a phone
}
html_static_path = ["static"]
html_extra_path = ["404.html"]
html_css_files = ["live.css", "site.css"]
html_js_files = ["live.js"]
html_copy_source = False


def _keep_bars(app: Any, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """In a docstring, |x| is an absolute value and not a substitution."""
    literal = False
    for k, line in enumerate(lines):
        literal = bool(line.strip()) and (literal or line.lstrip().startswith((".. math", ">>>")))
        if not literal and ":math:" not in line:
            lines[k] = line.replace("|", r"\|")


def _finish(app: Any, error: Exception | None) -> None:
    """Add the frames, and drop 22 MB that no page loads."""
    if error is not None:
        return
    static = Path(app.outdir) / "_static"
    frames.write_frames(static / "frames")
    # MathJax's other bundles and its speech in other languages, the maps for debuggers, and the
    # parts that our bundle holds already.
    unused = ("mathjax/*.js", "mathjax/input/*.js", "mathjax/sre/mathmaps/??.json", "**/*.map")
    bundled = ("mathjax/ui/menu.js", "mathjax/output/chtml.js", "mathjax/output/chtml/fonts/tex.js")
    for path in [path for pattern in unused + bundled for path in static.glob(pattern)]:
        if path.name not in (Path(app.config.mathjax_path).name, "en.json"):
            path.unlink()


def setup(app: Any) -> None:
    api.write_pages()
    figures.write_page()
    scripts.write_script(Path(app.outdir) / "_static")
    scripts.copy_licences(Path(app.outdir) / "_static")
    app.connect("source-read", pages.adapt)
    app.connect("doctree-read", scripts.add_notices)
    app.connect("doctree-read", search.skip_headings_with_formulas)
    app.connect("html-page-context", search.load_mathjax, priority=400)  # before Sphinx decides
    app.connect("html-collect-pages", api.source_pages)
    app.connect("autodoc-process-docstring", _keep_bars)
    app.connect("build-finished", _finish, priority=900)  # after MathJax has been copied
