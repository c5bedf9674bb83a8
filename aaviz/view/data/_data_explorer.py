"""A panel that takes a user's file to a fit, six maps, a comparison with SciPy and a saved grid."""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd
from matplotlib import cbook

from ..._common.checks import positive
from ...files._globe import survey
from ...files._loading import load_table
from ...files._source import MAX_BYTES
from ...files._table import Column, Table
from ...files._writing import GRID_FORMATS, atomic, check_target, write_grid
from ...fitting._comparison import compare
from ...fitting._grids import grid_axes, grid_errors
from ...fitting._quasi_interpolant import QuasiInterpolant
from ...fitting._sphere import fit_survey
from ..drawing._canvas import any_script
from ..drawing._style import Picture
from ..explorer._lifetime import PictureBox
from ..explorer._pointer import Pointer
from ..explorer._sliders import assign, menu
from ..explorer._widgets import WRAP, button, look, noting, table_html, text
from ._maps import plot_survey
from ._reading_options import ReadingOptions
from ._upload import Upload

# The value of a column menu with no column selected. For None, the menu would show a blank.
_UNUSED = -1
# The scale of the text in the maps, chosen by eye so that six of them fit on a laptop's screen.
_SMALLER_TEXT = 0.78
# The options of the menu "mask": the distance from the data, in mean node spacings, beyond which
# the fit has no value. 0 stands for no mask.
_MASKS = [("none", 0), *((f"beyond {k} spacings", k) for k in (1.5, 3, 6))]
_INTERRUPTED = "Interrupted. Press Load or Fit to start again."


class DataExplorer(PictureBox):
    """A panel to load a file of scattered data, pick its columns, fit it, and look at the fit.

    It shows six maps, the fit's summary, and a comparison with SciPy's interpolators on held-out
    points. It shows itself as the last value of a notebook's cell. The data are read and fitted at
    once, as by `load`.

    Parameters
    ----------
    path : str or path-like, optional
        A file in a format that `aaviz.read_points` reads. By default the panel opens on 20,000
        random cells of the Jacksboro fault terrain, an elevation model from Matplotlib's sample
        data.
    columns : sequence of str or int, optional
        One to three coordinates and then the value, by name or index. By default they are
        guessed; where that is in doubt, the panel asks for them and makes no fit yet.
    order : {2, 4, 6, 8}, optional
        N, the order of the fit. By default it is chosen from the data.
    smoothing : float or "auto", default "auto"
        The length over which noise is averaged, in mean node spacings; 0 says that the values are
        exact. With "auto", the noise is estimated from the values.

    Attributes
    ----------
    fit : aaviz.QuasiInterpolant or None
        The fit on show, or None if there is none. Stations all round the globe have a fit on the
        sphere, which is called with degrees and gives only first derivatives.
    comparison : pandas.DataFrame or None
        A row for aaviz and for each of SciPy's interpolators, with its held-out errors and time.
    names : list of str
        The names of the last fit's coordinates, and then of its value.

    Examples
    --------
    >>> from aaviz import view
    >>> panel = view.DataExplorer("wells.csv", columns=["x", "y", "depth"])  # doctest: +SKIP
    >>> panel.save("depth.nc")  # doctest: +SKIP
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        columns: Sequence[str | int] | None = None,
        order: int | None = None,
        smoothing: float | str = "auto",
    ) -> None:
        super().__init__()
        self.add_class("aaviz-data")
        self.fit: QuasiInterpolant | None = None
        self.comparison: pd.DataFrame | None = None
        self.names: list[str] = []
        self._table: Table | None = None
        # The name and content of an uploaded file are kept, so that it can be read again with other
        # options.
        self._upload: tuple[Any, bytes] | None = None
        # By the buttons Load and Fit, the settings with which each made the fit on show.
        self._applied: dict[str, dict[str, Any]] = {}
        self._survey: Picture | None = None  # the figure with the six maps
        self._screen: tuple[Any, ...] = ()  # the pixel ratio and the room that it was drawn for
        self._path = w.Text(str(path or ""), placeholder="or the path of a file", **look("", 270))
        self._reading = ReadingOptions()
        self._column_menus = [menu(label, [], 190) for label in ("x", "y", "z", "value")]
        self._order = menu("order N", ("auto", 2, 4, 6, 8), 125)
        self._mask = menu("mask", _MASKS, 165)
        self._smoothing = menu("smoothing", ("auto", 0.0, 0.5, 1.0, 2.0, 4.0), 140)
        self._outliers = menu("outliers", ("keep", "drop"), 125)
        self._rescale = w.Checkbox(indent=False, **look("axes have different units", 200))
        self._max_error = w.Text(placeholder="none", **look("max standard error", 190))
        self._with_errors = w.Checkbox(indent=False, **look("with its standard error", 190))
        self._target = w.Text("grid.nc", **look("", 220))
        self._pointer = Pointer(self._on_pointer)
        self._status, self._saved = w.HTML(), w.HTML()
        self._summary, self._scores = w.HTML(), w.HTML()
        assign(self._order, "auto" if order is None else order)
        assign(self._smoothing, smoothing)

        upload = Upload(self._uploading, self._uploaded, MAX_BYTES)
        load = button(
            "Load",
            lambda: self._press(self._load_path),
            tooltip="Read the file at this path, or the uploaded one again, and fit it",
        )
        fit = button(
            "Fit",
            lambda: self._press(self._refit),
            button_style="primary",
            tooltip="Fit again with these columns and settings",
        )
        save = button(
            "Save grid",
            lambda: self._press(self._save_target, self._saved),
            tooltip="Write the fit on a regular grid, as .csv, .npz or .nc",
        )
        self.children = [
            w.HBox([upload, self._path, load, self._reading.toggle, self._rescale], layout=WRAP),
            self._reading.fields,
            w.HBox(self._column_menus, layout=WRAP),
            w.HBox(
                [self._order, self._smoothing, self._outliers, self._mask, self._max_error, fit],
                layout=WRAP,
            ),
            w.VBox([self._status]).add_class("aaviz-messages"),
            self._pointer.around(self._image),
            w.HBox([self._summary, self._scores]).add_class("aaviz-report"),
            w.HBox([self._target, self._with_errors, save, self._saved], layout=WRAP),
        ]
        self.load(path, columns=columns)

    def load(
        self,
        path: str | os.PathLike[str] | None,
        *,
        columns: Sequence[str | int] | None = None,
        content: bytes | None = None,
    ) -> None:
        """Read a file, and fit it with the panel's current settings.

        The previous fit stays if the file cannot be read. An error is shown, and raised too.

        Parameters
        ----------
        path : str or path-like or None
            The file, or None for the sample terrain.
        columns : sequence of str or int, optional
            One to three coordinates and then the value, by name or index. By default they are
            guessed; where that is in doubt, the panel asks for them and `fit` stays None.
        content : bytes, optional
            The file's content, if it is in memory already. `path` then only gives it a name.

        Raises
        ------
        OSError
            If the file cannot be opened.
        ValueError
            If it cannot be read as a table, or if its data cannot be fitted.
        """
        with self._working(), noting(UserWarning) as notes:
            options = self._reading.options()
            self._typed_numbers()  # A typo is refused before the old fit goes.
            table = load_table(path, content, **options) if path else _terrain()
            likely, doubt = table.guess() if columns is None else ([], "")
            chosen = likely[-len(self._column_menus) :] if doubt else table.choose(columns)
            self._discard_fit()
            self._table, self._applied["Load"] = table, self._settings()["Load"]
            self._upload = None if content is None else (path, content)
            self._select_columns(table, chosen)
        if doubt:
            self._say(f"{table.source}: {doubt}. Pick the columns, and press Fit.", alarm=True)
        else:
            self._refit(notes)

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the fit's values on a regular grid across the data's bounding box.

        The grid's resolution follows the spacing of the nodes. The standard error is written too
        if the box "with its standard error" is ticked.

        Parameters
        ----------
        path : str or path-like
            The file. Its suffix selects the format: ``.csv``, ``.npz``, or ``.nc`` for NetCDF.
        force : bool, default False
            Whether to overwrite an existing file.

        Raises
        ------
        FileExistsError
            If the file exists and `force` is false.
        ValueError
            If the suffix is none of these, if there is no fit, or if a setting of the panel has
            changed since the fit was made.
        """
        check_target(Path(path), force, GRID_FORMATS)
        if self.fit is None:
            raise ValueError("there is no fit to save")
        self._require_current_fit()
        axes = grid_axes(self.fit)
        with atomic(Path(path), force) as scratch:
            errors = grid_errors(self.fit, axes) if self._with_errors.value else None
            write_grid(scratch, axes, self.fit.grid(*axes), self.names, self.fit.summary(), errors)

    def close(self) -> None:
        """Free the widgets, the data and the fit. The panel cannot be used afterwards."""
        self.fit = self._table = self._upload = self._survey = None
        super().close()

    def __repr__(self) -> str:
        return f"<DataExplorer of {self.fit!r}>"

    def _settings(self) -> dict[str, dict[str, Any]]:
        """Return the settings that the fit depends on, by the button that applies them."""
        reading = self._reading.entries()
        missing = reading.pop("missing")
        controls = [
            *self._column_menus,
            self._order,
            self._smoothing,
            self._outliers,
            self._mask,
            self._max_error,
            self._rescale,
        ]
        fitting = {control.description: control.value for control in controls}
        return {"Load": {"path": self._path.value} | reading, "Fit": fitting | {"missing": missing}}

    def _typed_numbers(self) -> tuple[list[float] | None, float | None]:
        """Return the missing values and the largest standard error, or None for an empty field."""
        name, typed = self._max_error.description, self._max_error.value.strip()
        try:
            limit = positive(name, float(typed.replace(",", "."))) if typed else None
        except ValueError:
            raise ValueError(f"{name} must be a positive number or empty, got {typed!r}") from None
        return self._reading.missing(), limit

    def _require_current_fit(self) -> None:
        """Raise a ValueError if the panel shows other settings than those that made the fit."""
        for label, settings in self._settings().items():
            changed = [name for name in settings if settings[name] != self._applied[label][name]]
            if changed:
                raise ValueError(
                    f"nothing was saved, because {', '.join(map(repr, changed))} changed after "
                    f"the last fit; press {label} first"
                )

    def _select_columns(self, table: Table, chosen: list[int]) -> None:
        """Offer the table's columns in the menus, and select the coordinates and the value."""
        for pick in self._column_menus:
            pick.options = [("—", _UNUSED), *((table.names[k], k) for k in table.numeric)]
        if len(chosen) > len(self._column_menus):
            raise ValueError(f"columns must name at most 3 coordinates here, got {len(chosen) - 1}")
        table.require_numbers([k for k in chosen if k not in table.numeric])
        unused = [_UNUSED] * (len(self._column_menus) - len(chosen))
        for pick, k in zip(self._column_menus, chosen[:-1] + unused + chosen[-1:], strict=True):
            pick.value = k

    def _discard_fit(self) -> None:
        """Discard the fit and all that shows it."""
        self.fit = self.comparison = self._survey = None
        self._image.layout.display = "none"
        self._summary.value = self._scores.value = self._saved.value = ""

    def _say(self, message: str, alarm: bool = False, line: w.HTML | None = None) -> None:
        """Show a message in `line`, by default the status line."""
        (line or self._status).value = text([self._reading.reworded(message)], alarm)

    @contextlib.contextmanager
    def _working(self, line: w.HTML | None = None) -> Iterator[None]:
        """Say "Working…". If the block fails, say why, and raise again."""
        self._say("Working…", line=line)
        try:
            yield
        except BaseException as error:
            is_stop = isinstance(error, KeyboardInterrupt)
            self._say(_INTERRUPTED if is_stop else str(error) or type(error).__name__, True, line)
            raise

    def _uploading(self, line: str, alarm: bool) -> None:
        """Discard the old data, and show an upload's progress or its error."""
        self._table = None
        self._discard_fit()
        self._say(line, alarm)

    def _uploaded(self, name: str, content: bytes) -> None:
        """Load a file whose upload is complete."""
        self._path.value, self._upload = "", (name, content)
        self._guard(lambda: self.load(name, content=content))

    def _load_path(self) -> None:
        """Load the typed path. If there is none, load the uploaded file again, or the terrain."""
        if self._upload is not None and not self._path.value.strip():
            self.load(self._upload[0], content=self._upload[1])
        else:
            self.load(self._path.value.strip() or None)

    def _save_target(self) -> None:
        """Save the grid under the typed name, and say where it went."""
        with noting(UserWarning) as notes:
            self.save(self._target.value)
        saved = f"Saved {Path(self._target.value).resolve()}"
        self._saved.value = text(notes, alarm=True) + text([saved])

    def _on_pointer(self, event: dict[str, Any]) -> None:
        """Draw the maps again if the screen or the room has changed."""
        if self._survey and self._screen != (self._pointer.ratio, self._pointer.room):
            self._paint(self._survey)

    def _paint(self, maps: Picture) -> None:
        """Draw the maps as large and as sharp as the screen can show them."""
        ratio, room = self._screen = self._pointer.ratio, self._pointer.room
        # Text is made smaller by drawing a larger figure at fewer pixels per inch.
        scale = 1.0 if room is None else _SMALLER_TEXT
        if room is not None:
            maps.set_size_inches(*np.divide(room, 100 * scale))
        with any_script():
            self._survey, self._image.value = maps, maps.png(scale * ratio)
        self._image.layout.width = f"{100 * scale * maps.get_figwidth():.0f}px"
        self._image.layout.display = None

    def _refit(self, earlier: Sequence[str] = ()) -> None:
        """Fit the selected columns, compare the fit with SciPy's, and show the outcome.

        `earlier` holds the warnings from reading the file, which are shown with those of the fit.
        """
        with self._working():
            table, (missing, max_error) = self._table, self._typed_numbers()
            if table is None or self._column_menus[-1].value == _UNUSED:
                raise ValueError("load a file, and pick its coordinates and its value")
            self._discard_fit()
            picked = [pick.value for pick in self._column_menus if pick.value != _UNUSED]
            with noting(UserWarning) as notes:
                points, values, names = survey(table, table.choose(picked), missing)
                fit = fit_survey(
                    points,
                    values,
                    names,
                    order=None if self._order.value == "auto" else self._order.value,
                    smoothing=self._smoothing.value,
                    rescale=self._rescale.value,
                    outliers=self._outliers.value,
                )
                comparison = compare(fit, self._smoothing.value)
            fit.max_distance = self._mask.value * fit.spacing or None
            fit.max_error = max_error
            self._paint(plot_survey(fit, comparison, names))
        self.fit, self.comparison, self.names = fit, comparison.table, names
        self._applied["Fit"] = self._settings()["Fit"]
        warned = map(self._reading.reworded, [*earlier, *notes])
        self._status.value = text(warned, alarm=True) + text([f"Fitted {table.source}"])
        self._summary.value = text(fit.summary().splitlines())
        self._scores.value = table_html(comparison.table)

    def _press(self, action: Callable[[], Any], line: w.HTML | None = None) -> None:
        """Run a button's action as `_guard` does, once all that the user entered has arrived."""
        self._pointer.after_answer(lambda: self._guard(action, line))

    def _guard(self, action: Callable[[], Any], line: w.HTML | None = None) -> None:
        """Run a button's action, and show any exception in `line`, by default the status line.

        Bad input and an interrupt end there. Any other exception is a fault, and is raised again.
        """
        with contextlib.suppress(ValueError, OSError, KeyboardInterrupt), self._working(line):
            action()


def _terrain() -> Table:
    """Return the sample data: 20,000 random cells of Matplotlib's Jacksboro fault terrain."""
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
