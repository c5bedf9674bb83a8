"""The panels of a result's picture, and where they stand."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from ..._common.arrays import Floats
from ...paper._results import Result

# Draws a result on the axes around one point, the focus, which the user picks with a click.
FocusPanel = Callable[[Any, Axes, Floats], None]
# The `columns` that most results in 2-D use.
IN_THE_PLANE = "main | second | terms section"


class Layout(NamedTuple):
    """The panels of one kind of result, and their arrangement.

    Attributes
    ----------
    columns : str
        The panels' names by column: "a b | c" puts a above b, and c beside them. A name is one of
        `PANEL_NAMES`, a key of `construction`, "steps", or in 2-D "section", which shows the error
        along a line through the focus.
    panels : sequence of callable
        Each draws a result on the axes. They take the `PANEL_NAMES` in order, and are all that
        `plot` draws by default.
    construction : mapping of str to FocusPanel
        Panels that show what the approximation is made of. In a `Scene`, one that has the name of
        one of `panels` replaces it.
    marks : FocusPanel, optional
        Draws markers for the focus on the main panel.
    steps : callable, optional
        Draws a table of errors against h on the panel "steps".
    stacked : bool
        Whether `plot` puts two panels in 1-D one above the other, or else side by side.
    tables : mapping of str to DataFrame
        The tables that an explorer shows below the picture, by their titles.
    against_h : DataFrame, optional
        The errors against h that one of the `panels` draws, for an explorer's CSV.
    """

    columns: str
    panels: Sequence[Callable[[Any, Axes], None]]
    construction: Mapping[str, FocusPanel] = {}
    marks: FocusPanel | None = None
    steps: Callable[[Any, Axes, pd.DataFrame], None] | None = None
    stacked: bool = True
    tables: Mapping[str, pd.DataFrame] = {}
    against_h: pd.DataFrame | None = None


PANEL_NAMES = ("main", "second", "third", "fourth")


@functools.singledispatch
def layout_of(result: Any) -> Layout:
    """Return the layout of a result. Each file of `experiments` registers its type of result."""
    raise TypeError(f"result must come from an experiment of aaviz.paper, got {result!r}")


def checked_layout(result: Result) -> Layout:
    """Return the layout of a result, or raise a ValueError if it has too many dimensions."""
    layout = layout_of(result)
    if result.x.ndim > 1 and result.x.shape[1] > 2:
        raise ValueError(f"only results in 1-D and 2-D can be drawn, got {result.x.shape[1]}-D")
    return layout
