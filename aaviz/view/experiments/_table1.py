"""Chapter 2: one draw of the paper's Table 1, beside the published values."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..._common.checks import real
from ...basics._generators import D_RANGE
from ...paper._results import Result
from ...paper._table import KAPPA, PUBLISHED, one_draw
from ..drawing._against_h import against_h
from ..drawing._canvas import DOTS, RED, line
from ..drawing._layout import Layout, layout_of
from ..explorer._sliders import slider
from ._experiment import Controls, Experiment, node_sliders


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Draw(Result):
    """The errors 𝕄u(0) − u(0) of one draw. `x` holds the steps h."""

    rows: pd.DataFrame

    has_window: ClassVar = False
    covers: ClassVar = {"error / h²": "at 0, for h = 1/256"}

    def readout(self) -> dict[str, float]:
        """Return the constant of the error, and its observed order, at the finest step."""
        finest = self.rows.iloc[-1]
        return {"error / h²": finest["ours"] / finest["h"] ** 2, "observed order": finest["order"]}

    def table(self) -> pd.DataFrame:
        """Return the columns h, ours and order of `paper.table1`, and any published values."""
        return self.rows.copy()


def table1(*, D: float = 2.0, kappa: float = KAPPA, seed: int = 0) -> Draw:
    """Stand in for `paper.table1`, without the many draws of its band."""
    rows = one_draw(real("D", D, *D_RANGE), kappa, seed)
    notes: tuple[str, ...] = ()
    if D not in PUBLISHED:
        rows, notes = rows.drop(columns="published"), ("The paper has values for D = 2 and 4.",)
    elif kappa != KAPPA:
        notes = ("The published values are those for κ = 0.5.",)
    return Draw(x=rows["h"].to_numpy(), error=rows["ours"].to_numpy(), notes=notes, rows=rows)


def _errors(r: Draw, ax: Axes) -> None:
    if "published" in r.rows:
        crosses = DOTS | {"marker": "x", "markersize": 7, "color": RED}
        line(ax, "published", r.x, np.abs(r.rows["published"]), "published", **crosses)
    against_h(ax, r.x, r.error, 2, ("ours", "|𝕄u(0) − u(0)|"))


@layout_of.register
def _layout(r: Draw) -> Layout:
    return Layout("main", [_errors], tables={"": r.rows})


def _controls(dim: int) -> Controls:
    controls = {"D": slider("D, width²", 0.5, 5, 0.05), **node_sliders()}
    return controls, {f"Table 1, D = {D:g}": {"D": D, "kappa": KAPPA} for D in PUBLISHED}


EXPERIMENT = Experiment(table1, _controls)
