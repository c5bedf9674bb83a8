"""What the site adds to the chapters and the manual, which also have to read well without it."""

import base64
import html
import re
from pathlib import Path
from typing import Any

import nbformat

from .api import public_names
from .figures import TABLE_1_LINK
from .outputs import NOTEBOOKS

NEEDS_KERNEL = "<!-- needs a kernel -->"  # follows what a reader cannot do on the site
_GALLERY = "<!-- gallery -->"


def adapt(app: Any, name: str, source: list[str]) -> None:
    """Sphinx calls this with each page's text, which may be changed in place."""
    if name.startswith("notebooks/"):
        source[0] = _with_download(source[0], f"{Path(name).name}.ipynb")
    elif name == "README":
        source[0] = source[0].replace(_GALLERY, _gallery(Path(app.outdir)))
    elif name == "figures/table1":
        source[0] += TABLE_1_LINK
    elif name.startswith("docs/"):
        source[0] = _with_links(source[0])


def _with_download(text: str, file: str) -> str:
    """The notebook, offering itself below its title and wherever the reader needs a kernel."""
    notebook = nbformat.reads(text, 4)
    offer = f"{{download}}`Download this notebook <{file}>`, and run it in `aaviz lab`."
    notebook.cells[0].source = notebook.cells[0].source.replace("\n", f"\n\n{offer}\n", 1)
    notice = f"*(That needs a kernel: {{download}}`download the notebook <{file}>`.)*"
    for cell in notebook.cells:
        cell.source = cell.source.replace(NEEDS_KERNEL, notice)
    return str(nbformat.writes(notebook))


def _gallery(site: Path) -> str:
    """A card for each chapter, with its first picture and its question from chapter 1's table."""
    (site / "_images").mkdir(parents=True, exist_ok=True)
    table = "\n".join(cell.source for cell in nbformat.read(NOTEBOOKS[0], 4).cells)
    rows = re.findall(r"(?m)^\| \[?(\d+\. [^]|]+)\S* ?\| (.+?) \|", table)
    cards = []
    for path, (title, question) in zip(NOTEBOOKS, rows, strict=True):
        png, alt = _first_picture(path)
        (site / f"_images/{path.stem}.png").write_bytes(png)
        cards.append(
            f'<a href="notebooks/{path.stem}.html">'
            f'<img src="_images/{path.stem}.png" alt="{html.escape(alt)}">'
            f"<strong>{html.escape(title)}</strong>{html.escape(question)}</a>"
        )
    return (
        f'## The chapters\n\n<div class="aaviz-gallery">{"".join(cards)}</div>\n\n'
        "**[The paper's figures and its table](book/figures.md)** are on one page, and lead to the "
        "experiments at their settings."
    )


def _first_picture(path: Path) -> tuple[bytes, str]:
    """The PNG, and its alt text."""
    return next(
        (base64.b64decode(output.data["image/png"]), cell.metadata.mystnb.image.alt)
        for cell in nbformat.read(path, 4).cells
        for output in cell.get("outputs", ())
        if "image/png" in output.get("data", {})
    )


def _with_links(text: str) -> str:
    """In tables, link public names to their pages. Link files to their pages of source."""
    pages = {name.removeprefix("aaviz."): name for name in public_names()}

    def linked(code: re.Match[str]) -> str:
        name = pages.get(code["name"])
        return f"[{code[0]}](/book/api/{name}.rst)" if name else code[0]

    lines = [
        re.sub(r"`(?P<name>[\w.]*)[^`]*`", linked, line) if line.startswith("|") else line
        for line in text.splitlines(keepends=True)
    ]
    file = r"\[([^]]+)\]\(\.\./(aaviz/\S+)\.py\)"
    return re.sub(file, r'<a href="../source/\2.html">\1</a>', "".join(lines))
