"""The site's page for each public name, and the pages of source that those link to."""

import inspect
import pkgutil
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ipywidgets
import pygments
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

import aaviz

_ROOT = Path(__file__).parent.parent
_PAGES = _ROOT / "book/api"  # written anew by each build, and not committed
SEAMS = ("gaussians", "terms", "add_tool")  # methods that only other parts of the package call
# The members of these base classes are not ours to describe.
_FOREIGN = "object, BaseException, tuple, Box, DOMWidget, Widget, HasTraits, HasDescriptors"
_CLASS_OPTIONS = f"""\
   :members:
   :inherited-members: {_FOREIGN}
   :special-members: __call__
   :exclude-members: {", ".join(SEAMS)}
"""


def public_names() -> dict[str, Any]:
    """Every released function, class and constant, by its full name."""
    return {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (aaviz, aaviz.paper, aaviz.view, aaviz.symbolic)
        for name in module.__all__
        if not inspect.ismodule(getattr(module, name)) and not name.startswith("_")
    }


def write_pages() -> None:
    """Write the reStructuredText of a page for each name."""
    shutil.rmtree(_PAGES, ignore_errors=True)
    _PAGES.mkdir()
    for name, thing in public_names().items():
        if inspect.isclass(thing):
            body = f".. autoclass:: {name}{_arguments(thing)}\n{_CLASS_OPTIONS}"
        elif callable(thing):
            body = f".. autofunction:: {name}\n"
        else:
            keys = ", ".join(f"``{key!r}``" for key in thing)
            body = f".. py:data:: {name}\n\n   A dict with the keys {keys}.\n"
        title = name.removeprefix("aaviz.")
        (_PAGES / f"{name}.rst").write_text(f"{title}\n{'=' * len(title)}\n\n{body}", "utf-8")


def _arguments(cls: Any) -> str:
    """A widget's own arguments, which Sphinx would take from its base as (*args, **kwargs)."""
    if not issubclass(cls, ipywidgets.Widget):
        return ""
    _self, *own = inspect.signature(cls.__init__).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in own]))


def source_link(domain: str, info: dict[str, str]) -> str | None:
    """From a name's page to the line that defines it, if it is a function or a class."""
    if not info["module"]:  # a constant
        return None
    try:
        thing = pkgutil.resolve_name(f"{info['module']}.{info['fullname']}")
        thing = inspect.unwrap(getattr(thing, "fget", thing))  # a property stands for its getter
        file, (lines, first) = Path(inspect.getfile(thing)), inspect.getsourcelines(thing)
    except (AttributeError, OSError, TypeError):  # data, or a class that hides its module
        return None
    line = first + next(k for k, text in enumerate(lines) if not text.lstrip().startswith("@"))
    page = file.relative_to(_ROOT).with_suffix(".html")
    return f"../../source/{page.as_posix()}#line-{line}"


def source_pages(app: Any) -> Iterator[tuple[str, dict[str, str], str]]:
    """A highlighted page for each file that a page links to, with an anchor on each line."""
    written = "".join(page.read_text("utf-8") for page in Path(app.outdir).rglob("*.html"))
    formatter = HtmlFormatter(linespans="line", cssclass="highlight aaviz-source")
    for name in sorted(set(re.findall(r"\.\./source/(aaviz/[\w/]+)\.html", written))):
        text = (_ROOT / f"{name}.py").read_text("utf-8")
        code = pygments.highlight(text, PythonLexer(), formatter)
        content = {"title": f"{name}.py", "body": f"<h1>{name}.py</h1>{code}"}
        yield f"source/{name}", content, "page.html"
