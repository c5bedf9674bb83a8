"""The panels of a result's picture, and where they stand."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from ..._common.arrays import Floats
from ...paper._results import Result

FocusPanel = Callable[[Any, Axes, Floats], None]  # it shows the result around a point, the focus
IN_THE_PLANE = "main | second | terms section"


class Layout(NamedTuple):
    """`columns` names the panels: "a b | c" puts a above b, and c beside them.

    The `panels` are called "main", "second", "third" and "fourth". In 2-D, "section" shows the
    error along a line through the focus. Any other name is "steps" or a key of `construction`.
    """

    columns: str
    panels: Sequence[Callable[[Any, Axes], None]]
    construction: Mapping[str, FocusPanel] = {}  # what the approximation is made of
    marks: FocusPanel | None = None  # drawn on the main panel
    steps: Callable[[Any, Axes, pd.DataFrame], None] | None = None  # draws a convergence table
    stacked: bool = True  # whether `plot` puts two curves one above the other


PANEL_NAMES = ("main", "second", "third", "fourth")


@functools.singledispatch
def layout_of(result: Any) -> Layout:
    """Each experiment registers the layout for its kind of result."""
    raise TypeError(f"result must come from an experiment of aaviz.paper, got {result!r}")


def checked_layout(result: Result) -> Layout:
    """The layout of a result that can be drawn."""
    layout = layout_of(result)
    if result.x.ndim > 1 and result.x.shape[1] > 2:
        raise ValueError(f"only results in 1-D and 2-D can be drawn, got {result.x.shape[1]}-D")
    return layout
