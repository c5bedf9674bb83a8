"""What the browser needs to compute an explorer itself. The scripts are in the folder `live`."""

import base64
import shutil
import subprocess
from pathlib import Path
from typing import Any

import ipywidgets as w
from docutils import nodes

from aaviz import paper, view
from aaviz.basics._nodes import lattice_indices, unit_jitter
from aaviz.lattices._sums import window_radius
from aaviz.paper._setting import cube
from aaviz.paper._table import PUBLISHED
from aaviz.view.explorer._coupling import PAPER_COUPLINGS
from aaviz.view.explorer._sliders import labelled_options

_BOOK = Path(__file__).parent
_EXPERIMENTS = ("uniform", "gridded", "theta", "table1")
_NOTICE = (
    '<p class="aaviz-static" role="alert">The script for the sliders has failed or is switched '
    "off, so this is a static picture at the chapter's own settings. Reload the page, or download "
    "the notebook.</p>"
)


def write_script(static: Path) -> None:
    """Join our scripts and uPlot into `live.js`. From a disk, a browser would refuse modules."""
    esbuild = shutil.which("esbuild", path=_BOOK / "node_modules/.bin")
    if esbuild is None:
        raise FileNotFoundError("the site needs esbuild and uPlot; run `npm install` in book/")
    options = ["--bundle", "--global-name=aavizLive", "--charset=utf8", "--log-level=warning"]
    # uPlot throws at load on a language such as en-US@posix. We write every number ourselves.
    options.append('--define:navigator={"language": "en"}')
    entry = _BOOK / "live/page.js"
    subprocess.run([esbuild, entry, *options, f"--outfile={static}/live.js"], check=True, cwd=_BOOK)


def copy_licences(static: Path) -> None:
    """MathJax itself comes from sphinx-mathjax-offline, which lacks the text of its licence."""
    for name in ("mathjax", "uplot"):
        shutil.copy(_BOOK / f"node_modules/{name}/LICENSE", static / f"{name}-LICENSE.txt")


def add_notices(app: Any, page: nodes.document) -> None:
    """Say above each explorer's picture that it is static. A script that works hides this."""
    for cell in page.findall(nodes.container):
        if "tag_explorer" in cell["classes"]:
            cell.insert(len(cell) - 1, nodes.raw("", _NOTICE, format="html", classes=["no-search"]))


def is_live(explorer: view.Explorer) -> bool:
    """Whether the explorer is one of those four, with no parameter beside its controls."""
    return _name(explorer) in _EXPERIMENTS and explorer.parameters.keys() <= set(explorer.controls)


def describe(explorer: view.Explorer) -> dict[str, Any]:
    """The `Description` of live/types.d.ts."""
    values = {name: notches(control) for name, control in explorer.controls.items()}
    shares = [share for share in PAPER_COUPLINGS if share.part in values]
    for share in shares:  # A part has its longest range when the whole is at its end.
        explorer.set(**{share.whole: values[share.whole][-1]})
        values[share.part] = notches(explorer.controls[share.part])

    def positions() -> dict[str, int]:
        return {name: values[name].index(value) for name, value in explorer.parameters.items()}

    presets = {}
    for name in explorer.presets:
        explorer.preset(name)
        presets[name] = positions()
    explorer.reset()
    return {
        "experiment": _name(explorer),
        "controls": [
            described_control(name, control, values[name])
            | {"values": values[name], "literals": list(map(repr, values[name]))}
            for name, control in explorer.controls.items()
        ],
        "start": positions(),
        "presets": presets,
        "shares": [{"part": share.part, "whole": share.whole} for share in shares],
        "covers": dict(explorer.result.covers),
        "draws": _draws(_name(explorer), values) if "seed" in values else [],
        "published": {f"{D:g}": errors for D, errors in PUBLISHED.items()},
    }


def notches(control: Any) -> list[Any]:
    """Every value that a slider or a menu offers."""
    if hasattr(control, "options"):
        return [value for _, value in labelled_options(control)]
    count = round((control.max - control.min) / control.step) + 1
    return [type(control.value)(round(control.min + control.step * k, 10)) for k in range(count)]


def described_control(name: str, control: Any, values: list[Any]) -> dict[str, Any]:
    """What a page needs to show a control whose positions have these values."""
    return {
        "name": name,
        "label": control.description,
        "isMenu": isinstance(control, w.Dropdown),
        "labels": [label_of(control, value) for value in values],
    }


def label_of(control: Any, value: Any) -> str:
    """The text that a control shows for one of its values."""
    if hasattr(control, "options"):
        return next(label for label, option in labelled_options(control) if option == value)
    return f"{value:g}"


def _name(explorer: view.Explorer) -> str:
    return explorer.call.partition("(")[0].removeprefix("aaviz.paper.")


def _draws(experiment: str, values: dict[str, list[Any]]) -> list[str]:
    """Each seed's random numbers, for the most nodes: those with every control at its end."""
    ends = {name: offered[-1] for name, offered in values.items()}
    if experiment == "table1":  # Its stars reach one step farther than η.
        j = lattice_indices(cube(window_radius(ends["D"], 2) + 1, 2))
    else:
        j = lattice_indices(cube(len(getattr(paper, experiment)(**ends).nodes) // 2, 1))
    doubles = (unit_jitter(j, seed).astype("<f8").tobytes() for seed in values["seed"])
    return [base64.b64encode(data).decode() for data in doubles]
