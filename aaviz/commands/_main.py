"""The ``aaviz`` command."""

import argparse
import ast
import io
import re
import shlex
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from .. import __version__

# The library's keywords that have a flag of the same name.
_KEYWORDS = (
    "columns|delimiter|decimal|encoding|header|sheet|max_bytes|rescale|missing|max_error|"
    "outliers|smoothing"
)
_LIST_OF_COLUMNS = re.compile(r"(?<=such as )columns=(\[.*?\])(?=\. It has )")
# argparse knows -5 and -0.5, but takes these negative numbers for flags: -1e30, -9999. and -inf.
_LIKE_A_FLAG = re.compile(r"(?i)-(\d+\.|(\d+\.?\d*|\.\d+)e[-+]?\d+|inf(inity)?)")


class _Parser(argparse.ArgumentParser):
    """A parser whose errors are one line, without the usage text."""

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. An error is one line on standard error."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    flags: list[str] = []
    if words[:1] == ["lab"] and {"-h", "--help"}.isdisjoint(words):
        from ._lab import split_words

        folder, flags = split_words(words[1:])
        words = ["lab", *folder]
    # After a blank they are no flags, and are still numbers to `float`.
    words = [f" {word}" if _LIKE_A_FLAG.fullmatch(word) else word for word in words]
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack the letters of a file's name
        sys.stdout.reconfigure(errors="backslashreplace")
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
    """Print a message as one line, with the library's keywords turned into our flags."""
    line = _LIST_OF_COLUMNS.sub(lambda found: _columns_flag(found[1]), str(message))
    line = re.sub(
        rf"\b({_KEYWORDS})=(True|\(\))?",
        lambda found: f"--{found[1].replace('_', '-')} ",
        line,
    )
    line = "".join(c if c.isprintable() else " " for c in line)
    print(f"aaviz: {kind}: {' '.join(line.split())}", file=sys.stderr)


def _columns_flag(listed: str) -> str:
    """Turn a list of columns, as Python writes it, into a flag that can be pasted into a shell."""
    return "--columns " + shlex.join(map(str, ast.literal_eval(listed)))


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="aaviz", description="Approximate approximations from scattered data.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="{lab,reproduce,grid}")

    lab = commands.add_parser(
        "lab", help="open the notebooks", epilog="Other flags are passed to JupyterLab."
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
    again.add_argument(
        "--draws", type=int, default=1000, help="for Table 1 and the claims (default: 1000)"
    )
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
    add("--order", type=int, choices=(2, 4, 6, 8), help="default: chosen from the data")
    add(
        "--smoothing", default="auto", metavar="LENGTH", help="in node spacings; 0 for exact values"
    )
    add(
        "--outliers",
        default="keep",
        choices=("keep", "drop"),
        help="values that their neighbours contradict (default: keep, with a warning)",
    )
    add("--mask", type=float, metavar="DISTANCE", help="blank the cells this far from every point")
    add("--max-error", type=float, metavar="ERROR", help="blank where the standard error is larger")
    add("--standard-error", action="store_true", help="write it too; a map shows it instead")
    add("--rescale", action="store_true", help="the axes have different units")
    add = grid.add_argument_group("for files that are ambiguous").add_argument
    add("--delimiter", help="one character, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")
    add("--encoding", help="such as cp1251")
    add("--header", type=int, metavar="LINE", help="the line of the names; 0 for none")
    add("--sheet", help="of a workbook")
    add(
        "--missing",
        type=float,
        nargs="*",
        metavar="CODE",
        help="further codes, beside declared and usual ones; alone, it says that there are none",
    )
    add("--max-bytes", type=int, help="the size limit (default: 500000000)")
    grid.set_defaults(run=_grid)
    return parser


def _lab(options: argparse.Namespace) -> int:
    """Run `aaviz lab`. Each command imports its code only when it runs, so that --help is quick."""
    from ._lab import launch, working_folder

    return launch(working_folder(options.folder), options.flags)


def _reproduce(options: argparse.Namespace) -> None:
    from ..files._writing import tidy_on_sigterm
    from ._reproduce import reproduce

    with tidy_on_sigterm():
        written = reproduce(options.out, options.seed, options.draws, options.force)
    print(f"Wrote {len(written)} files to {options.out}")


def _grid(options: argparse.Namespace) -> None:
    from ._grid import grid

    grid(options)
