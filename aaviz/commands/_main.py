"""The ``aaviz`` command."""

import argparse
import importlib.metadata
import re
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

__all__ = ["main"]

_READING = ("columns", "delimiter", "decimal", "encoding", "header", "sheet", "max_bytes")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. An error is one line on standard error."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    flags: list[str] = []
    if words[:1] == ["lab"] and {"-h", "--help"}.isdisjoint(words):
        ours = 2 if words[1:] and not words[1].startswith("-") else 1
        words, flags = words[:ours], [word for word in words[ours:] if word != "--"]
    options = _parser().parse_args(words, argparse.Namespace(flags=flags))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            return int(options.run(options) or 0)
    except FileExistsError as error:
        _say("error", f"{error}; --force overwrites it")
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
    except (ValueError, MemoryError) as error:
        _say("error", str(error) or "out of memory")
    except KeyboardInterrupt:
        _say("error", "interrupted")
        return 130
    return 1


def _say(kind: str, message: object) -> None:
    """One printable line, with the library's keywords turned into our flags."""
    line = re.sub(
        rf"\b({'|'.join(_READING)}|rescale)=(True)?",
        lambda found: f"--{found[1].replace('_', '-')} ",
        str(message),
    )
    line = "".join(c if c.isprintable() else " " for c in line)
    print(f"aaviz: {kind}: {' '.join(line.split())}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="aaviz", description="Approximate approximations from scattered data.")
    parser.add_argument("--version", action="version", version=importlib.metadata.version("aaviz"))
    commands = parser.add_subparsers(required=True, metavar="{lab,reproduce,grid}")

    lab = commands.add_parser(
        "lab", help="open the notebooks", epilog="Flags after DIR are passed to JupyterLab."
    )
    lab.add_argument(
        "folder",
        nargs="?",
        type=Path,
        metavar="DIR",
        help="where missing notebooks are copied (default: the checkout's own, or aaviz-notebooks)",
    )
    lab.set_defaults(run=_lab)

    again = commands.add_parser("reproduce", help="write the paper's figures and tables")
    again.add_argument(
        "--out", type=Path, default=Path("figures"), metavar="DIR", help="default: figures"
    )
    again.add_argument(
        "--seed", type=int, default=0, help="of the nodes in the figures (default: 0)"
    )
    again.add_argument("--draws", type=int, default=200, help="for bands and claims (default: 200)")
    again.add_argument("--force", action="store_true", help="also replace files that were changed")
    again.set_defaults(run=_reproduce)

    grid = commands.add_parser("grid", help="fit scattered points and write a regular grid")
    add = grid.add_argument
    add(
        "file",
        type=Path,
        metavar="FILE",
        help="delimited text, xlsx, npy or npz, compressed or not",
    )
    add("--out", type=Path, required=True, help="ending in .csv, .npz, .nc or .png")
    add("--force", action="store_true", help="overwrite OUT")
    add("--columns", nargs="+", metavar="NAME", help="the coordinates, then the value")
    size = grid.add_mutually_exclusive_group().add_argument
    size("--spacing", nargs="+", metavar="STEP", help="of the grid, for all axes or for each")
    size("--shape", nargs="+", metavar="COUNT", help="grid points, for all axes or for each")
    add("--order", type=int, default=4, choices=(2, 4, 6, 8), help="default: 4")
    add("--smoothing", default="0", metavar="LENGTH", help="in node spacings, or auto (default: 0)")
    add("--mask", type=float, metavar="DISTANCE", help="blank the cells this far from every point")
    add("--rescale", action="store_true", help="the axes have different units")
    add = grid.add_argument_group("for files that are ambiguous").add_argument
    add("--delimiter", help="one character, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")
    add("--encoding", help="such as cp1251")
    add("--header", type=int, metavar="LINE", help="the line of the names; 0 for none")
    add("--sheet", help="of a workbook")
    add("--missing", type=float, nargs="+", default=[], metavar="CODE", help="such as -9999")
    add("--max-bytes", type=int, help="the size limit (default: 500000000)")
    grid.set_defaults(run=_grid)
    return parser


def _lab(options: argparse.Namespace) -> int:
    from ._lab import launch, working_folder

    return launch(working_folder(options.folder), options.flags)


def _reproduce(options: argparse.Namespace) -> None:
    from ._reproduce import reproduce

    written = reproduce(options.out, options.seed, options.draws, options.force)
    print(f"Wrote {len(written)} files to {options.out}")


def _grid(options: argparse.Namespace) -> None:
    from ..files._loading import load_table
    from ..files._writing import GRID_FORMATS, atomic, check_target, write_grid
    from ..fitting._grids import grid_axes
    from ..fitting._quasi_interpolant import QuasiInterpolant

    out = options.out
    if out.exists() and options.file.exists() and out.samefile(options.file):
        raise ValueError(f"{out} is the input file; choose another --out")
    check_target(out, options.force, (*GRID_FORMATS, ".png"))
    spacing, shape = (
        _numbers("--spacing", options.spacing, float),
        _numbers("--shape", options.shape, int),
    )
    smoothing: Any = "auto"
    if options.smoothing != "auto":
        smoothing = _numbers("--smoothing", [options.smoothing.replace(",", ".")], float)[0]
    given = {name: value for name in _READING if (value := getattr(options, name)) is not None}
    columns = given.pop("columns", None)
    table = load_table(options.file, **given)
    chosen = table.choose(columns[0] if columns and len(columns) == 1 else columns)
    names = [table.names[k] for k in chosen]
    points, values = table.points(chosen, options.missing)
    del table

    f = QuasiInterpolant(
        points,
        values,
        order=options.order,
        smoothing=smoothing,
        rescale=options.rescale,
        max_distance=options.mask,
    )
    axes = grid_axes(f, spacing, shape)
    print(f"{names[-1]!a} over {', '.join(map(ascii, names[:-1]))}\n{f.summary()}", flush=True)
    try:
        check = f.cross_validate()
        print(
            f"cross-validated error: RMS {check.rms:.3g}, max {check.max:.3g}, "
            f"at {len(check.points):,} nodes"
        )
    except ValueError as error:
        print(f"cross-validated error: none; {error}")
    with atomic(out, options.force) as scratch:
        if scratch.suffix == ".png":
            from ..view._maps import any_script, plot_map

            with any_script():
                plot_map(f, names, axes).savefig(scratch, dpi=150, bbox_inches="tight")
        else:
            write_grid(scratch, axes, f.grid(*axes), names, f.summary())
    print(f"Wrote a grid of {' x '.join(str(len(axis)) for axis in axes)} to {out}")


def _numbers(flag: str, words: list[str] | None, kind: type) -> list[Any]:
    """From "3 4", "3,4" or "3x4"."""
    try:
        return [kind(part) for word in words or [] for part in re.split("[,x]", word)]
    except ValueError:
        noun = "whole numbers" if kind is int else "numbers"
        raise ValueError(f"{flag} takes {noun}, got {' '.join(words or [])!r}") from None
