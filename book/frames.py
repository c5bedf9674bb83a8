"""Frames that let every explorer move on the site, where there is no kernel.

An explorer's controls and presets say what is stored. All combinations would be millions of
pictures, so the site has these: any one or two controls away from their start, the presets, and
the settings of `tries.py`. `static/sliders.js` shows the stored frame nearest to a request.
"""

import io
import itertools
import json
import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import ipywidgets as w
import nbformat
import numpy as np
from PIL import Image

from aaviz import view
from aaviz.view.explorer._sliders import labelled_options

from .cells import run_cells
from .outputs import NOTEBOOKS
from .tries import TRIES, explorer_of

Moves = dict[str, Any]  # the controls that are away from their start, and their values

_SHORT = 9  # a slider with at most so many notches keeps them all
_POSITIONS = 4  # of a longer slider, besides its start and the values that are asked for
_COLOURS = 48  # enough for lines and text, in two thirds of the bytes of 128
_WORKERS = 2


def write_frames(folder: Path) -> None:
    """Write a folder of frames for each explorer of each chapter."""
    # A forked copy of a process that has already run threads may hang.
    with ProcessPoolExecutor(_WORKERS, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(_write_chapter, NOTEBOOKS, itertools.repeat(folder)))


def _write_chapter(path: Path, folder: Path) -> None:
    chapter, cells = int(path.name[:2]), nbformat.read(path, 4).cells
    for k, explorer in enumerate(run_cells(path)[1]):
        tries = [
            visited
            for (its_chapter, title), visited in TRIES.items()
            if its_chapter == chapter and explorer_of(title, cells) == k
        ]
        _write_explorer(explorer, tries, folder / f"{path.stem}-{k}")


def _write_explorer(
    explorer: view.Explorer, tries: list[dict[str, list[Any]]], folder: Path
) -> None:
    """Write a picture for each frame, and `index.js` with the controls and each frame's text."""
    folder.mkdir(parents=True, exist_ok=True)
    start = {name: explorer.parameters[name] for name in explorer.controls}
    presets = {name: _moves_of_preset(explorer, name, start) for name in explorer.presets}
    explorer.reset()
    asked = [*presets.values(), *(moves for visited in tries for moves in _product(visited, start))]
    positions = {
        name: _positions(control, [moves[name] for moves in asked if name in moves])
        for name, control in explorer.controls.items()
    }

    def place(moves: Moves) -> tuple[int, ...]:
        return tuple(positions[name].index(value) for name, value in (start | moves).items())

    is_quick = explorer.parameters.get("dim", 1) == 1  # a frame in the plane takes half a second
    wanted = [{}, *asked, *_small_moves(positions, start, with_pairs=is_quick)]
    stored = {place(moves): moves for moves in wanted}
    controls = [
        {
            "name": name,
            "label": control.description,
            "isMenu": isinstance(control, w.Dropdown),
            "positions": [_label(control, value) for value in positions[name]],
        }
        for name, control in explorer.controls.items()
    ]
    index = {
        "controls": controls,
        "presets": {name: list(stored).index(place(moves)) for name, moves in presets.items()},
        "frames": [
            {"at": at} | _frame(explorer, moves, folder / f"{k}.webp")
            for k, (at, moves) in enumerate(stored.items())
        ],
    }
    # A script, unlike a JSON file, also loads when the site is opened from a disk.
    (folder / "index.js").write_text(f"document.currentScript.explorer = {json.dumps(index)};\n")


def _moves_of_preset(explorer: view.Explorer, name: str, start: Moves) -> Moves:
    explorer.preset(name)
    return {
        key: explorer.parameters[key] for key in start if explorer.parameters[key] != start[key]
    }


def _positions(control: Any, asked: list[Any]) -> list[Any]:
    """The values that the control offers on the site."""
    if hasattr(control, "options"):
        return [value for _, value in labelled_options(control)]
    last = round((control.max - control.min) / control.step)
    notches = np.arange(last + 1) if last < _SHORT else np.linspace(0, last, _POSITIONS).round()
    kind = type(control.value)
    values = [kind(round(control.min + control.step * notch, 10)) for notch in notches]
    return sorted({*values, control.value, *asked})


def _label(control: Any, value: Any) -> str:
    if hasattr(control, "options"):
        return next(label for label, option in labelled_options(control) if option == value)
    return f"{value:g}"


def _product(values: dict[str, list[Any]], start: Moves) -> Iterator[Moves]:
    """Every combination in which each named control is at its start or at one of its values."""
    for chosen in itertools.product(*([start[name], *values[name]] for name in values)):
        yield {name: v for name, v in zip(values, chosen, strict=True) if v != start[name]}


def _small_moves(
    positions: dict[str, list[Any]], start: Moves, with_pairs: bool
) -> Iterator[Moves]:
    """Each control through all its positions, and each pair. Another seed teaches little."""
    groups: list[tuple[str, ...]] = [(name,) for name in positions]
    if with_pairs:
        groups += itertools.combinations([name for name in positions if name != "seed"], 2)
    for group in groups:
        yield from _product({name: positions[name] for name in group}, start)


def _frame(explorer: view.Explorer, moves: Moves, path: Path) -> dict[str, Any]:
    """Write the picture, unless the moves are refused. Returns what is shown around it."""
    explorer.reset()
    explorer.set(**moves)
    if explorer.refusal is None:
        picture = Image.open(io.BytesIO(explorer.png)).convert("RGB")
        fewer = picture.quantize(_COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
        fewer.save(path, lossless=True, method=1, quality=30)  # more effort saves next to nothing
    _, _, messages, _, foot = explorer.children
    return {
        "refused": explorer.refusal is not None,
        # A coupled control, such as D₀ with D, has a value that nobody asked for.
        "values": [_label(control, control.value) for control in explorer.controls.values()],
        "above": _html(messages),
        "below": _html(foot),
    }


def _html(widget: w.Widget) -> str:
    if isinstance(widget, w.HTML):
        return f"<div>{widget.value}</div>"
    return "".join(map(_html, widget.children))
