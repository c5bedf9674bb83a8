"""Frames that let an explorer move on the site, where there is no kernel.

All combinations of its controls would be millions of pictures, so the site has these: each control
alone, the presets, and every step on the way to the settings of `tries.py`. `live/stored.js` shows
them. An explorer that the browser computes gets the description of `scripts.py` instead.
"""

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

from aaviz import view

from .cells import run_cells
from .outputs import NOTEBOOKS
from .pictures import write_picture
from .scripts import describe, described_control, is_live, label_of, notches
from .tries import TRIES, explorer_of

Moves = dict[str, Any]  # the controls that are away from their start, and their values

_SHORT = 9  # a slider with at most so many notches keeps them all
_POSITIONS = 6  # of a longer slider, besides its start and the values that are asked for
_WORKERS = 2


def write_frames(folder: Path) -> None:
    """Write a folder of frames for each explorer of each chapter."""
    # A forked copy of a process that has already run threads may hang.
    with ProcessPoolExecutor(_WORKERS, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(_write_chapter, NOTEBOOKS, itertools.repeat(folder)))


def _write_chapter(path: Path, folder: Path) -> None:
    chapter, cells = int(path.name[:2]), nbformat.read(path, 4).cells
    explorers = run_cells(path)[1]
    for k, explorer in enumerate(explorers):
        tries = [
            visited
            for (its_chapter, title), visited in TRIES.items()
            if its_chapter == chapter and explorer_of(title, cells) == k
        ]
        own = folder / f"{path.stem}-{k}"
        own.mkdir(parents=True, exist_ok=True)
        index = describe(explorer) if is_live(explorer) else _stored(explorer, tries, own)
        # The page has one address, in which a second live explorer's names need a prefix.
        if is_live(explorer):
            index["prefix"] = f"{index['experiment']}." if any(map(is_live, explorers[:k])) else ""
        # A script, unlike a JSON file, also loads when the site is opened from a disk.
        (own / "index.js").write_text(f"document.currentScript.explorer = {json.dumps(index)};\n")


def _stored(
    explorer: view.Explorer, tries: list[dict[str, list[Any]]], folder: Path
) -> dict[str, Any]:
    """Write a picture for each frame. Returns the controls, and each frame's text."""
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

    paths = [
        {name: _span(positions[name], [start[name], *goals]) for name, goals in visited.items()}
        for visited in tries
    ]
    alone = [{name: positions[name]} for name in start]
    steps = [moves for values in paths + alone for moves in _product(values, start)]
    stored = {place(moves): moves for moves in [{}, *presets.values(), *steps]}
    return {
        "controls": [described_control(n, c, positions[n]) for n, c in explorer.controls.items()],
        "presets": {name: list(stored).index(place(moves)) for name, moves in presets.items()},
        "frames": [
            {"at": at} | _frame(explorer, moves, folder / f"{k}.webp")
            for k, (at, moves) in enumerate(stored.items())
        ],
    }


def _moves_of_preset(explorer: view.Explorer, name: str, start: Moves) -> Moves:
    explorer.preset(name)
    return {
        key: explorer.parameters[key] for key in start if explorer.parameters[key] != start[key]
    }


def _positions(control: Any, asked: list[Any]) -> list[Any]:
    """The values that the control offers on the site."""
    values = notches(control)
    if hasattr(control, "options"):
        return values
    if len(values) > _SHORT:
        values = [values[round(k)] for k in np.linspace(0, len(values) - 1, _POSITIONS)]
    return sorted({*values, control.value, *asked})


def _span(positions: list[Any], values: list[Any]) -> list[Any]:
    """The positions that a control passes when it visits all these values."""
    places = [positions.index(value) for value in values]
    return positions[min(places) : max(places) + 1]


def _product(values: dict[str, list[Any]], start: Moves) -> Iterator[Moves]:
    """Every combination in which each named control is at its start or at one of its values."""
    for chosen in itertools.product(*([start[name], *values[name]] for name in values)):
        yield {name: v for name, v in zip(values, chosen, strict=True) if v != start[name]}


def _frame(explorer: view.Explorer, moves: Moves, path: Path) -> dict[str, Any]:
    """Write the picture, unless the moves are refused. Returns what is shown around it."""
    explorer.reset()
    explorer.set(**moves)
    _, _, messages, _, foot = explorer.children
    return {
        "refused": explorer.refusal is not None,
        "panels": write_picture(explorer, path) if explorer.refusal is None else [],
        # A coupled control, such as D₀ with D, has a value that nobody asked for.
        "values": [label_of(control, control.value) for control in explorer.controls.values()],
        "above": _html(messages),
        "below": _html(foot),
    }


def _html(widget: w.Widget) -> str:
    if isinstance(widget, w.HTML):
        return f"<div>{widget.value}</div>"
    return "".join(map(_html, widget.children))
