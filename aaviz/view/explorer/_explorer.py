"""The explorer: it connects the parameters, their controls, the experiment and the picture."""

import contextlib
import inspect
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd

from ..._common.arrays import Floats
from ..._common.checks import AccuracyWarning, choice
from ..._common.frames import Frame
from ...files._writing import atomic, check_target, write_table
from ...paper._functions import FUNCTIONS
from ...paper._results import Result
from ..drawing._canvas import save_with_caption
from ._calls import call_of, caption_of, name_in_notebook
from ._controls import Controls
from ._coupling import PAPER_COUPLINGS, Coupling
from ._scheduler import Frames
from ._gestures import Gestures
from ._lifetime import PictureBox
from ._page import Page
from ._parameters import SET_BY_MOUSE, Parameters, same
from ._pointer import Pointer
from ._renderer import Renderer
from ._report import Report, as_one_table
from ._scenes import Scene
from ._sliders import labelled_options, menu, reported
from ._widgets import code, noting, text, unused_name

_FORMATS = (".png", ".svg", ".pdf", ".csv")  # what `save` can write


class Explorer(PictureBox):
    """Sliders around one experiment, with its picture and its headline numbers.

    Make one with `aaviz.view.explore`, which supplies the arguments below. It shows itself as the
    last value of a notebook's cell. Its methods do what its buttons do, and need no browser.

    If the experiment rejects its parameters with a ValueError, the explorer shows the message and
    keeps the last picture. `result` is then None, and `refusal` holds the message.

    Parameters
    ----------
    experiment : callable
        Takes the parameters as keywords, and returns a result like those of `aaviz.paper`.
    controls : dict of str to ipywidgets.Widget
        The widget of each parameter that can be moved.
    start : mapping
        The initial parameters, to which `reset` returns. Some may have no control.
    presets : mapping of str to mapping
        Named settings of the controls.
    couplings : sequence, optional
        Rules by which one parameter follows another. By default, D₀ keeps its ratio to D.
    preview : callable, optional
        A quicker version of `experiment`, which is drawn while a slider is held.
    steps : callable, optional
        Takes the dict of parameters, and returns a table of errors at several steps h, or None.

    Attributes
    ----------
    controls : dict of str to ipywidgets.Widget
        The widget of each parameter.
    presets : dict of str to mapping
        Named settings of the controls, such as those of the paper's figures.
    figure : matplotlib.figure.Figure
        The figure, which is updated in place whenever a parameter changes.

    Examples
    --------
    >>> import aaviz
    >>> explorer = aaviz.view.explore(aaviz.paper.hermite, beta=2)
    >>> explorer.set(beta=3)
    >>> explorer.parameters["beta"]
    3
    >>> explorer.reset()
    >>> explorer.parameters["beta"]
    2
    >>> explorer.close()
    """

    def __init__(
        self,
        experiment: Callable[..., Result],
        controls: dict[str, w.Widget],
        start: Mapping[str, Any],
        presets: Mapping[str, Mapping[str, Any]],
        couplings: Sequence[Coupling] = PAPER_COUPLINGS,
        *,
        preview: Callable[..., Result] | None = None,
        steps: Callable[[Mapping[str, Any]], pd.DataFrame | None] | None = None,
    ) -> None:
        super().__init__()
        self.add_class("aaviz-explorer")
        self.controls, self.presets = controls, dict(presets)
        self._experiment, self._preview, self._steps = experiment, preview, steps
        start = {name: reported(control) for name, control in controls.items()} | dict(start)
        self._parameters = Parameters(start, list(controls), couplings)
        self._frames, self._pointer = Frames(self._draw), Pointer(self._on_pointer)
        self._controls = Controls(
            controls, self._parameters, self._pointer, self._moved, self._refuse_typed
        )
        self._refusal: str | None = None
        self._pinned: dict[str, Any] | None = None  # the parameters of the grey curves
        self._pinned_result: Result | None = None
        self._pinned_focus: Floats | None = None  # where their section was taken

        self._result: Result | None = experiment(**self.parameters)
        self._scene = Scene(self._result, steps is not None)
        self._scene.draw(self._result)
        self.figure, self._renderer = self._scene.figure, Renderer(self._scene.figure)
        self._gestures = Gestures(self._scene, self._pointer, self._on_gesture)
        self._page = Page(controls.values(), presets, self._picked, self._pointer, self._image)
        self._add_tools()
        self.children = self._page.rows
        self._show(self._result, [])

    @property
    def parameters(self) -> dict[str, Any]:
        """The experiment's current keywords, as a new dict.

        It includes `nodes` and `window` if they were given, or once the mouse has set them.
        """
        return dict(self._parameters.values)

    @property
    def result(self) -> Any:
        """The experiment's result for `parameters`, or None if it refused them.

        Reading it first draws any frame that is outstanding. If the last move of a control made the
        experiment raise an exception that is not a refusal, the next read raises it.
        """
        self._frames.flush()
        return self._result

    @property
    def refusal(self) -> str | None:
        """The message that says why `result` is None, or None if there is a result."""
        self._frames.flush()
        return self._refusal

    @property
    def call(self) -> str:
        """The line of Python that computes the result, as a string."""
        return call_of(self._experiment, self.parameters, self._name, False)

    @property
    def png(self) -> bytes:
        """The picture on show, as the bytes of a PNG file."""
        self._frames.flush()
        return bytes(self._image.value)

    def set(self, **parameters: Any) -> None:
        """Change some parameters, and draw the new result.

        The experiment gets exactly these values, and a slider's range is extended to show them. If
        it refuses them, nothing is raised: `result` becomes None, and `refusal` says why.

        Parameters
        ----------
        **parameters
            New values for any of `controls`, and for `nodes` and `window` if the experiment takes
            them. For those two, None restores the experiment's default.

        Raises
        ------
        ValueError
            If a name is not one of these.
        """
        taken = {*inspect.signature(self._experiment).parameters, *self._parameters.start}
        allowed = [*self.controls, *(name for name in SET_BY_MOUSE if name in taken)]
        with self._frames.lock:
            self._change({choice("parameter", k, allowed): v for k, v in parameters.items()})
            self._frames.flush(changed=True)

    def preset(self, name: str) -> None:
        """Go to one of `presets`, and draw the result.

        Parameters that the preset does not name return to their initial values, as in `reset`.

        Parameters
        ----------
        name : str
            A key of `presets`.
        """
        self._jump(choice("preset", name, self.presets))
        self._frames.flush(changed=True)

    # The first lines of the docstrings of `reset`, `pin` and `unpin` are their buttons' tooltips.
    def reset(self) -> None:
        """Go back to the parameters that the explorer began with.

        This also undoes moved nodes, the zoom and extended sliders. Pinned curves stay.
        """
        self._jump(None)
        self._frames.flush(changed=True)

    def pin(self) -> None:
        """Keep the present curves in grey, with their parameters, while the controls move on.

        The main curve of each panel is kept, and replaces any that was pinned before.

        Raises
        ------
        ValueError
            If there is no result, because the parameters were refused.
        """
        if self.result is None:
            raise ValueError(f"there is nothing to pin: {self._refusal}")
        with self._frames.lock:
            self._pinned, self._pinned_result = self.parameters, self._result
            self._pinned_focus = self._scene.focus
            self._scene.pinned = self._scene.main_curves()
            self._frames.flush(changed=True)

    def unpin(self) -> None:
        """Take the pinned curves away."""
        with self._frames.lock:
            self._pinned, self._pinned_result, self._scene.pinned = None, None, {}
            self._frames.flush(changed=True)

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write all that is on screen to a file, as a picture or as numbers.

        Parameters
        ----------
        path : str or path-like
            The file. Its suffix selects the format. ``.png``, ``.svg`` and ``.pdf`` hold the
            picture above its tables, the readout and the call. ``.csv`` holds the values at the
            probes, and to their right the tables, the parameters and the readout. The columns of a
            pinned result have "pinned" before each name.
        force : bool, default False
            Whether to overwrite an existing file.

        Raises
        ------
        FileExistsError
            If the file exists and `force` is false.
        ValueError
            If the suffix is none of these, or if there is no result.
        """
        check_target(Path(path), force, _FORMATS)
        if self.result is None:
            raise ValueError(f"there is nothing to save: {self._refusal}")
        with self._frames.lock, atomic(Path(path), force) as scratch:
            if scratch.suffix == ".csv":
                write_table(scratch, as_one_table(self._report, self._pinned_report()))
            else:
                short = call_of(self._experiment, self.parameters, self._name, True)
                lines = [*self._report.lines(), short, *self._pin_lines()]
                save_with_caption(
                    self.figure, scratch, self._report.table_lines(), lines, self.call
                )

    def add_tool(self, label: str, action: Callable[[], str | None], *beside: w.Widget) -> None:
        """Add a button to the toolbar.

        Parameters
        ----------
        label : str
            The text on the button.
        action : callable
            Is called without arguments, and returns a line to show, or None. A ValueError or an
            OSError that it raises is shown as a message. The first line of its docstring is the
            button's tooltip.
        *beside : ipywidgets.Widget
            Widgets to put to the left of the button, such as a menu that `action` reads.
        """
        self._page.add_tool(label, action, self._pressed, *beside)

    def close(self) -> None:
        """Free the widgets and the figure. The explorer cannot be used afterwards."""
        with self._frames.lock:
            super().close()
            self._result = self._pinned_result = None
            with contextlib.suppress(AttributeError):  # It may be closed twice.
                del self._report
            self._scene.pinned, self._scene.axes = {}, {}
            self.figure.clear()
            self._renderer.resize(1, 1)  # This also frees the cached layers.

    def _retire(self, spared: Collection[w.Widget] = ()) -> None:
        """Disconnect the widgets and free the cached pixels, until the explorer is shown again."""
        super()._retire(spared)
        self._renderer.clear_cache()

    def __repr__(self) -> str:
        return f"<Explorer of {self.call}>"

    def _frame(self) -> Frame:
        """After a refusal, the picture is still that of the last parameters that were drawn."""
        call = call_of(self._experiment, self._report.parameters, self._name, False)
        caption = [*self._report.table_lines(), call, *self._pin_lines()]
        return Frame(bytes(self._image.value), f"<Explorer of {call}>", caption)

    def _before_display(self) -> None:
        """Write the call again, now that a variable may hold the explorer."""
        short = call_of(self._experiment, self.parameters, self._name, True)
        self._page.call.value = code(self.call, short)

    @property
    def _name(self) -> str:
        return name_in_notebook(self) or "explorer"

    def _add_tools(self) -> None:
        """Add the buttons, and a box for formulas if a control offers the paper's functions."""
        kind = menu("", _FORMATS, width=62)

        def zoom_out() -> None:
            """Show the whole window again. Drag across a plot to zoom in."""
            self.set(window=None)

        def save() -> str:
            """Write what is on screen, as a picture or as CSV, to a new file by the notebook."""
            path = unused_name(getattr(self._experiment, "__name__", "experiment"), kind.value)
            self.save(path)
            return f"Saved {path.resolve()}"

        self.add_tool("Reset", self.reset)
        if self._result is not None and self._result.has_window:
            self.add_tool("Zoom out", zoom_out)
        self.add_tool("Pin", self.pin)
        self.add_tool("Unpin", self.unpin)
        self.add_tool("Save", save, kind)
        functions = self.controls.get("function")
        if (
            hasattr(functions, "options")
            and FUNCTIONS.keys() <= dict(labelled_options(functions)).keys()
        ):
            self._page.add_formula_box(functions, self._on_formula)

    def _change(self, changes: Mapping[str, Any]) -> None:
        """Change some parameters and their controls, without drawing."""
        self._parameters.update(changes)
        self._controls.show()
        self._page.clear()

    def _jump(self, preset: str | None) -> None:
        """Set the parameters of a preset, or for None the initial ones, without drawing."""
        wanted = {} if preset is None else self.presets[preset]
        with self._frames.lock:
            self._parameters.jump({k: v for k, v in wanted.items() if k in self.controls})
            self._controls.show(restore=True)
            self._scene.focus = None
            self._page.clear(preset)

    def _moved(self, changes: Mapping[str, Any]) -> None:
        """Apply what the user has done to a control, and schedule a frame."""
        self._change(changes)
        self._frames.request()

    def _refuse_typed(self, reason: str) -> None:
        self._page.say(f"Not taken: {reason}", alarm=True)

    def _picked(self, preset: str) -> None:
        """Go to the preset that the user has picked, and schedule a frame."""
        self._controls.ignore_late_moves()
        self._jump(preset)
        self._frames.request()

    def _on_formula(self, formula: str) -> None:
        """Try a typed formula, and select it in the menu of functions unless it is refused."""
        changes = {"function": formula} if formula else {}
        try:
            with noting(AccuracyWarning):
                if changes:
                    self._experiment(**self.parameters | changes)
        except ValueError as error:
            self._page.refuse_formula(str(error))
        else:
            self._moved(changes)

    def _pressed(self, action: Callable[[], str | None]) -> None:
        """Run a button's action, and show the line that it returns or the reason why it failed."""
        self._controls.ignore_late_moves()
        self._pointer.busy = True
        try:
            self._page.say(action())
        except (OSError, ValueError) as error:
            self._page.say(str(error), alarm=True)
        finally:
            self._pointer.busy = False

    def _on_pointer(self, event: dict[str, Any]) -> None:
        """Pass an event from the browser to the parts that act on it. `Pointer` lists the types."""
        kind = event["type"]
        with self._frames.lock:
            self._controls.handle(event)
            if kind in ("hold", "release"):
                self._frames.hold(kind == "hold")
            elif kind in ("screen", "room"):
                room = self._pointer.room
                resized = room is not None and self._renderer.resize(*room)
                if resized or self._renderer.ratio != self._pointer.ratio:
                    self._paint()
            elif "x" in event and self._result is not None:
                window = np.reshape(self._result.x[[0, -1]], (2, -1)).T
                self._gestures.handle(kind, (event["x"], event["y"]), window)

    def _on_gesture(self, changes: dict[str, Any]) -> None:
        """Apply a gesture's changes so that they can be undone, and schedule a frame."""
        if changes:
            self._parameters.gesture(changes)
            self._page.clear()
        self._frames.request()

    def _draw(self, preview: bool) -> bool:
        """Run the experiment, or with `preview` its quick version, and show the outcome.

        Returns whether this was the full frame. An unexpected exception is shown and then raised.
        """
        if self._closed:
            raise ValueError("this explorer was closed; make a new one with aaviz.view.explore")
        self._pointer.busy = True
        try:
            before, self._parameters.before_gesture = self._parameters.before_gesture, None
            quick = self._preview if preview and before is None else None
            result, warned = self._run(quick or self._experiment)
            if result is None and before is not None:
                # Undo the refused gesture. Gestures need a result, so the user could not move
                # the node back with the mouse.
                self._page.say(f"Undone: {self._refusal}", alarm=True)
                self._parameters.update(before)
                result, warned = self._run(self._experiment)
            self._result = result
            self._show(result, warned)
            return result is None or not result.is_preview
        except BaseException as error:
            self._result, self._refusal = None, f"{type(error).__name__}: {error}"
            if isinstance(error, KeyboardInterrupt):
                self._refusal = "Interrupted. Move a control, or press Reset."
            self._show(None, [])
            raise
        finally:
            self._pointer.busy = False

    def _run(self, experiment: Callable[..., Result]) -> tuple[Result | None, list[str]]:
        """Return the result for the current parameters, and the text of its warnings.

        After a refusal the result is None, and `_refusal` holds the message.
        """
        result = self._refusal = None
        with noting(AccuracyWarning) as warned:
            try:
                result = experiment(**self.parameters)
            except np.linalg.LinAlgError:  # This is a ValueError too, but a fault, not a refusal.
                raise
            except ValueError as error:
                self._refusal = str(error)
        return result, warned

    def _show(self, result: Result | None, warned: list[str]) -> None:
        """Update the picture and all text. For None, show the refusal and fade the old picture."""
        if result is None:
            self._page.refuse(str(self._refusal))
        else:
            self._refresh_pinned()
            self._report = Report(result, self.parameters, self._table_for(self.parameters), warned)
            self._scene.draw(result, self._report.steps)
            self._paint()
            self._write_frame()  # Other parameters may give the very same picture.
            self._page.show(self._report)
        self._pointer.tip = ""  # Its values were those of the previous frame.
        self._page.pin_line.value = text(self._pin_lines())
        self._before_display()

    def _paint(self) -> None:
        """Render the figure, and send it to the browser at 100 CSS pixels per inch."""
        self._image.value = self._renderer.png(self._pointer.ratio)
        self._image.layout.width = f"{100 * self.figure.get_figwidth():.0f}px"

    def _table_for(self, parameters: Mapping[str, Any]) -> pd.DataFrame | None:
        """Return the table of errors at several h, or None if the experiment has none."""
        return None if self._steps is None else self._steps(parameters)

    def _pinned_report(self) -> Report | None:
        if self._pinned is None or self._pinned_result is None:
            return None
        return Report(self._pinned_result, self._pinned, self._table_for(self._pinned), [])

    def _refresh_pinned(self) -> None:
        """Let the pinned curves follow a zoom, and in 2-D a move of the section."""
        if self._pinned is None or self._pinned_result is None:
            return
        window, focus = self.parameters.get("window"), self._scene.focus
        is_zoomed = window != self._pinned.get("window")
        if is_zoomed:
            self._pinned["window"] = window
            with noting(AccuracyWarning), contextlib.suppress(ValueError):
                self._pinned_result = self._experiment(**self._pinned)
        if is_zoomed or (self._pinned_result.x.ndim > 1 and not same(focus, self._pinned_focus)):
            self._scene.draw(self._pinned_result, self._table_for(self._pinned))
            self._scene.pinned, self._pinned_focus = self._scene.main_curves(), focus

    def _pin_lines(self) -> list[str]:
        """Return a list with the line that names the pinned parameters, or an empty list."""
        if self._pinned is None:
            return []
        pinned = {name: value for name, value in self._pinned.items() if name != "window"}
        return [f"pinned, in grey: {caption_of(pinned)}"]
