"""The page of the paper's figures, from the files that `aaviz reproduce` wrote."""

from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from aaviz import view
from aaviz.view.drawing._captions import CAPTIONS

_BOOK = Path(__file__).parent
_OF_THE_PAPER = range(1, 10)
_HEAD = """# The paper's figures

`aaviz reproduce` writes these with the paper's parameters. The paper does not list its nodes, so
they come from our own draw, and the wiggles differ from the published ones.
"""
_IN_THE_PLANE = (
    '<a href="../notebooks/02-gridded-centres.html#figure-3">Chapter 2</a> computes this. It has '
    "70,000 nodes, so changing its settings needs a kernel.\n"
)
TABLE_1_LINK = (
    '\nMove <a href="../notebooks/02-gridded-centres.html#live-table1">the sliders of Table 1</a> '
    "in chapter 2.\n"
)


def write_page() -> None:
    """Write `figures.md` beside this file, where Sphinx finds it."""
    table = (_BOOK.parent / "figures/table1.md").read_text("utf-8")
    parts = [_HEAD, *map(_section, _OF_THE_PAPER), f"#{table}", TABLE_1_LINK]
    (_BOOK / "figures.md").write_text("\n".join(parts), "utf-8")


def _section(number: int) -> str:
    links = [f'<a href="{address}">{text}</a>' for text, address in _links(number).items()]
    return (
        f"## Figure {number}\n\n"
        f"![{CAPTIONS[number]}](../figures/fig{number:02d}.png)\n\n"
        f'<p class="aaviz-caption">{CAPTIONS[number]}</p>\n\n'
        + (f"Move the sliders from {' or from '.join(links)}.\n" if links else _IN_THE_PLANE)
    )


def _links(number: int) -> dict[str, str]:
    """For each panel of a 1-D figure, its name and the address of its live experiment."""
    settings = dict(view.FIGURES[number])
    if "dim" in settings:
        return {}
    if "degrees" in settings:
        fixed = {name: settings[name] for name in ("D", "D0", "sigma_size", "kappa")}
        return {
            f"({letter}) L = {degree}": _address(
                "04-partition-of-unity", fixed | {"degree": degree}
            )
            for letter, degree in zip("ab", settings["degrees"], strict=True)
        }
    (coarse, fine), links = settings.pop("steps"), {}
    for letter, name in zip("ab", settings.pop("functions"), strict=True):
        panel = settings | {"function": name, "h": fine}
        dashed = {f"pinned.{key}": value for key, value in (panel | {"h": coarse}).items()}
        links[f"({letter}) u = {name}"] = _address("02-gridded-centres", panel | dashed)
    return links


def _address(chapter: str, settings: dict[str, Any]) -> str:
    return f"../notebooks/{chapter}.html?{urlencode(settings)}#live"
