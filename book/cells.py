"""Run a chapter's code in this process, to get at its variables and its explorers."""

import ast
import contextlib
import io
import warnings
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import nbformat

from aaviz import view

EXPLORER_TAG = "explorer"  # of a stored cell that shows one; `make notebooks` sets it


def run_cells(path: Path) -> tuple[dict[str, Any], list[view.Explorer]]:
    """Run the code cells up to the last explorer, with nothing shown or printed."""
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    while cells and not shows_explorer(cells[-1]):
        cells.pop()
    variables: dict[str, Any] = {}
    explorers = []
    plt.switch_backend("agg")
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
        for cell in cells:
            statements = ast.parse(cell.source).body
            shown = statements.pop() if shows_explorer(cell) else None
            exec(compile(ast.Module(statements, []), path.name, "exec"), variables)
            if shown is not None:
                explorers.append(eval(ast.unparse(shown), variables))
    plt.close("all")
    return variables, explorers


def shows_explorer(cell: Any) -> bool:
    return EXPLORER_TAG in cell.metadata.get("tags", ())
