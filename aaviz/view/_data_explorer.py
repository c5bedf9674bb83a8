"""A panel that takes a user's file to a fit, six maps, a comparison with SciPy and a saved grid."""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd
from matplotlib import cbook

from .._common.progress import silence
from ..files._loading import load_table
from ..files._table import Column, Table
from ..files._writing import GRID_FORMATS, atomic, check_target, write_grid
from ..fitting._comparison import compare
from ..fitting._grids import grid_axes
from ..fitting._quasi_interpolant import QuasiInterpolant
from ._maps import any_script, plot_survey
from ._tables import show_table
from ._widgets import WRAP, assign, button, menu, text

_MASKS = [("none", None), *((f"beyond {k} spacings", k) for k in (1.5, 3, 6))]


class DataExplorer(w.VBox):
    """Upload a file or name one, pick its columns, and look at the fit.

    Without a `path` it opens on 20,000 random cells of the Jacksboro fault terrain, an
    elevation model from Matplotlib's sample data.

    Attributes
    ----------
    fit : QuasiInterpolant or None
    comparison : DataFrame or None
        The held-out error and the time of aaviz and of SciPy's interpolators.
    names : list of str
        The chosen coordinates, and then the value.
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        columns: Sequence[str | int] | None = None,
        order: int = 4,
        smoothing: float | str = 0.0,
    ) -> None:
        super().__init__(layout={"max_width": "1150px"})
        self.fit: QuasiInterpolant | None = None
        self.comparison: pd.DataFrame | None = None
        self.names: list[str] = []
        self._table: Table | None = None
        upload = w.FileUpload(description="Upload", layout={"width": "130px"})
        self._path = w.Text(
            str(path or ""), placeholder="or the path of a file", layout={"width": "380px"}
        )
        self._picks = [menu(label, [], 225) for label in ("x", "y", "z", "value")]
        self._order, self._mask = menu("order N", (2, 4, 6, 8), 140), menu("mask", _MASKS, 225)
        self._smoothing = menu("smoothing", (0.0, 0.5, 1.0, 2.0, 4.0, "auto"), 150)
        self._decimal = menu("decimal", [("detect", None), ("point", "."), ("comma", ",")], 160)
        self._sheet = w.Text(placeholder="sheet, if several", layout={"width": "130px"})
        self._rescale = w.Checkbox(
            description="axes have different units", indent=False, layout={"width": "190px"}
        )
        self._image = w.Image(format="png", layout={"max_width": "100%", "object_fit": "contain"})
        self._status, self._report, self._saved = w.HTML(), w.HTML(), w.HTML()
        target = w.Text("grid.nc", layout={"width": "220px"})
        assign(self._order, order)
        assign(self._smoothing, smoothing)

        def uploaded() -> None:
            file, self._path.value = upload.value[0], ""
            upload.value = ()  # so that the same file can be sent again
            self.load(file.name, content=bytes(file.content))

        def save() -> None:
            self.save(target.value)
            self._saved.value = text([f"Saved {Path(target.value).resolve()}"])

        upload.observe(lambda change: self._guard(uploaded) if change.new else None, "value")
        load = button(
            "Load", lambda: self._guard(lambda: self.load(self._path.value.strip() or None))
        )
        fit = button("Fit", lambda: self._guard(self._refit), button_style="primary")
        rows = (
            [upload, self._path, load, self._decimal, self._sheet],
            self._picks,
            [self._order, self._smoothing, self._mask, self._rescale, fit],
        )
        saving = w.HBox(
            [target, button("Save grid", lambda: self._guard(save, self._saved)), self._saved],
            layout=WRAP,
        )
        self.children = [
            *(w.HBox(row, layout=WRAP) for row in rows),
            self._status,
            self._image,
            self._report,
            saving,
        ]
        self.load(path, columns=columns)

    def load(
        self,
        path: str | os.PathLike[str] | None,
        *,
        columns: Sequence[str | int] | None = None,
        content: bytes | None = None,
    ) -> None:
        """Read a file, or its `content`, and fit it. Where the columns are in doubt, ask."""
        self._clear()
        self._table = None
        with self._noting() as notes:
            options = {"decimal": self._decimal.value, "sheet": self._sheet.value or None}
            table = self._table = load_table(path, content, **options) if path else _terrain()
        for pick in self._picks:
            pick.options = [("—", None), *((table.names[k], k) for k in table.numeric)]
        doubt = table.doubt() if columns is None else ""
        chosen = table.numeric[:3] if doubt else table.choose(columns)
        if len(chosen) > 4:
            raise ValueError(f"columns must name at most 3 coordinates here, got {columns}")
        table.require_numbers([k for k in chosen if k not in table.numeric])
        for pick, k in zip(
            self._picks, [*[*chosen[:-1], None, None, None][:3], *chosen[-1:]], strict=False
        ):
            pick.value = k
        if doubt:
            self._status.value = text(
                [f"{table.source}: {doubt}. Pick the columns, and press Fit."], True
            )
        else:
            self._refit(notes)

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the fit on a regular grid, as CSV, NPZ or NetCDF. Only `force` overwrites."""
        check_target(Path(path), force, GRID_FORMATS)
        if self.fit is None:
            raise ValueError("there is no fit to save")
        axes = grid_axes(self.fit)
        with atomic(Path(path), force) as scratch:
            write_grid(scratch, axes, self.fit.grid(*axes), self.names, self.fit.summary())

    def __repr__(self) -> str:
        return f"<DataExplorer of {self.fit!r}>"

    def _clear(self) -> None:
        self.fit = self.comparison = None
        self._image.layout.display, self._report.value, self._saved.value = "none", "", ""
        self._status.value = text(["Working…"])

    def _refit(self, earlier: Sequence[str] = ()) -> None:
        self._clear()
        if self._table is None or self._picks[-1].value is None:
            raise ValueError("load a file, and pick its coordinates and its value")
        table, picked = self._table, [pick.value for pick in self._picks if pick.value is not None]
        with self._noting() as notes:
            points, values = table.points(table.choose(picked))
            options = {"order": self._order.value, "rescale": self._rescale.value}
            fit = QuasiInterpolant(points, values, smoothing=self._smoothing.value, **options)
            comparison = compare(fit)
            fit.max_distance = self._mask.value and self._mask.value * fit.spacing
        self.fit, self.comparison, self.names = (
            fit,
            comparison.table,
            [table.names[k] for k in picked],
        )
        with any_script():
            self._image.value = plot_survey(fit, comparison, self.names).png()
        self._image.layout.display = None
        self._status.value = text([f"Fitted {table.source}"]) + text([*earlier, *notes], alarm=True)
        scores = show_table(comparison.table).data
        self._report.value = (
            text(fit.summary().splitlines()) + f'<div class="jp-RenderedHTMLCommon">{scores}</div>'
        )

    @contextlib.contextmanager
    def _noting(self) -> Iterator[list[str]]:
        """Collects the warnings for the user as text."""
        notes: list[str] = []
        with warnings.catch_warnings(record=True) as caught, silence():
            warnings.simplefilter("always", UserWarning)
            yield notes
        notes += dict.fromkeys(str(warning.message) for warning in caught)

    def _guard(self, action: Callable[[], Any], line: w.HTML | None = None) -> None:
        """Run a button's action, and show a refusal as text."""
        try:
            action()
        except Exception as error:
            (line or self._status).value = text([str(error) or type(error).__name__], alarm=True)
            if not isinstance(error, ValueError | OSError):
                raise


def _terrain() -> Table:
    model = cbook.get_sample_data("jacksboro_fault_dem.npz")
    heights = model["elevation"]  # type: ignore[index]
    cells = np.random.default_rng(0).choice(heights.size, 20_000, replace=False)
    rows, columns = np.unravel_index(cells, heights.shape)
    # Cells are 3 seconds of arc, which at 36.6° north is 74.4 m by 92.5 m. Row 0 is the north edge.
    arrays = (
        74.4 * columns,
        92.5 * (len(heights) - 1 - rows),
        heights[rows, columns].astype(float),
    )
    names = ["east (m)", "north (m)", "elevation (m)"]
    return Table(
        "the Jacksboro fault terrain, from Matplotlib's sample data",
        [Column(a) for a in arrays],
        [names],
        cells,
    )
