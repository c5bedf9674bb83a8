"""``aaviz grid``: from a file of points to a fit, its error, and a grid or a map."""

import argparse
import re
from pathlib import Path
from typing import Any

from .._common.arrays import Floats
from ..files import _writing as writing
from ..files._globe import survey
from ..files._loading import load_table
from ..fitting._grids import grid_axes, grid_errors
from ..fitting._quasi_interpolant import QuasiInterpolant
from ..fitting._sphere import fit_survey

# The flags that are passed on to the file reader under the same name.
_READING = ("delimiter", "decimal", "encoding", "header", "sheet", "max_bytes")


def grid(options: argparse.Namespace) -> None:
    """Read the file, fit it, print a summary and the error, and write the grid or the map."""
    out = options.out
    if out.exists() and options.file.exists() and out.samefile(options.file):
        raise ValueError(f"{out} is the input file; choose another --out")
    writing.check_target(out, options.force, (*writing.GRID_FORMATS, ".png"))
    spacing = _numbers("--spacing", options.spacing, float)
    shape = _numbers("--shape", options.shape, int)
    smoothing = _smoothing(options.smoothing)

    points, values, names = _read(options)
    f = fit_survey(
        points,
        values,
        names,
        order=options.order,
        smoothing=smoothing,
        rescale=options.rescale,
        max_distance=options.mask,
        max_error=options.max_error,
        outliers=options.outliers,
    )
    axes = grid_axes(f, spacing, shape)
    # Names come from the file, and are escaped so that they cannot send codes to the terminal.
    print(f"{names[-1]!a} over {', '.join(map(ascii, names[:-1]))}\n{f.summary()}", flush=True)
    print(f"cross-validated error: {_error(f)}")
    with writing.atomic(out, options.force) as scratch:
        if scratch.suffix == ".png":
            _draw(scratch, f, names, axes, options.standard_error)
        else:
            errors = grid_errors(f, axes) if options.standard_error else None
            writing.write_grid(scratch, axes, f.grid(*axes), names, f.summary(), errors)
    print(f"Wrote a grid of {' x '.join(str(len(axis)) for axis in axes)} to {out}")


def _read(options: argparse.Namespace) -> tuple[Floats, Floats, list[str]]:
    """Return the points, the values, and the names of their columns."""
    given = {name: value for name in _READING if (value := getattr(options, name)) is not None}
    table, columns = load_table(options.file, **given), options.columns
    # A single word may be a list with commas, as in --columns x,y,z.
    chosen = table.choose(columns[0] if columns and len(columns) == 1 else columns)
    return survey(table, chosen, options.missing)


def _error(f: QuasiInterpolant) -> str:
    """Describe the cross-validated error, or say why there is none."""
    try:
        check = f.cross_validate()
    except ValueError as error:
        return f"none; {error}"
    numbers = f"RMS {check.rms:.3g}, max {check.max:.3g}, at {len(check.points):,} nodes"
    return "; ".join(filter(None, [numbers, check.caution]))


def _draw(
    path: Path, f: QuasiInterpolant, names: list[str], axes: list[Floats], errors: bool
) -> None:
    """Save a map of the fit, or of its standard errors."""
    from ..view.data._maps import plot_map
    from ..view.drawing._canvas import any_script

    with any_script():  # the font may lack some letters of the names, which is no fault
        plot_map(f, names, axes, standard_error=errors).savefig(path, dpi=150, bbox_inches="tight")


def _smoothing(word: str) -> Any:
    """Parse --smoothing: "auto", or a number with either decimal mark."""
    try:
        return word if word == "auto" else float(word.replace(",", "."))
    except ValueError:
        raise ValueError(f"--smoothing takes one number or auto, got {word!r}") from None


def _numbers(flag: str, words: list[str] | None, kind: type) -> list[Any]:
    """Parse a flag's numbers, which may be written as "3 4", "3,4" or "3x4"."""
    try:
        return [kind(part) for word in words or [] for part in re.split("[,x]", word)]
    except ValueError:
        noun = "whole numbers" if kind is int else "numbers"
        raise ValueError(f"{flag} takes {noun}, got {' '.join(words or [])!r}") from None
