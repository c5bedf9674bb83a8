"""The explorer: controls, one reused figure, a readout, presets, a pin, and saving."""

import contextlib
import inspect
import os
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd

from ..._common.checks import AccuracyWarning, choice
from ...files._writing import atomic, check_target
from ...paper._results import Result
from ..drawing._canvas import any_script, number, save_picture
from ..drawing._style import house_style
from ._calls import call_of, caption_of
from ._controls import Controls
from ._coupling import PAPER_COUPLINGS, Coupling
from ._frames import Frames
from ._gestures import Gestures
from ._lifetime import PictureBox
from ._pointer import Pointer
from ._renderer import Renderer
from ._scenes import Scene
from ._settling import Settling
from ._widgets import (
    WRAP,
    button,
    code,
    figures,
    look,
    menu,
    noting,
    table_html,
    text,
    unused_name,
)

_FORMATS = (".png", ".svg", ".pdf", ".csv")  # what `save` can write
_NO_PRESET = "…"  # what the menu of presets shows while none applies
_STALE = "aaviz-stale"  # the CSS class of a picture that does not show what the controls say
_WRONG = "aaviz-wrong"  # the CSS class of a text box whose formula was refused
_CAPTION_WIDTH = 130  # characters in a line of a saved picture's caption, chosen by eye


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
        self._state = Controls(controls, start, couplings, self._moved)
        self._frames = Frames(self._draw)
        self._refusal: str | None = None
        self._pinned: dict[str, Any] | None = None  # the pinned parameters, without the window
        self._pinned_window: Any = None  # the window on which the pinned curves were computed
        # The values that a gesture has replaced. They are restored if the experiment refuses it.
        self._before_gesture: dict[str, Any] | None = None
        self._at_preset = _NO_PRESET  # the name of the preset that the parameters are at

        self._result: Result | None = experiment(**self.parameters)
        self._scene = Scene(self._result, steps is not None)
        self._scene.draw(self._result)
        self.figure = self._scene.figure
        self._renderer, self._pointer = Renderer(self.figure), Pointer(self._on_pointer)
        self._gestures = Gestures(self._scene, self._pointer, self._on_gesture)
        self._settling = Settling(self._state, self._pointer)
        self._build()
        self._show(self._result, [])

    @property
    def parameters(self) -> dict[str, Any]:
        """The experiment's current keywords, as a new dict.

        It includes `nodes` and `window` if they were given, or once the mouse has set them.
        """
        return dict(self._state.values)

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
        return call_of(self._experiment, self.parameters)

    @property
    def png(self) -> bytes:
        """The picture on show, as the bytes of a PNG file."""
        self._frames.flush()
        return bytes(self._image.value)

    def set(self, **parameters: Any) -> None:
        """Change some parameters, and draw the new result.

        A value outside a slider's range extends the range. If the experiment refuses the values,
        nothing is raised: `result` becomes None, and `refusal` says why.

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
        keywords = inspect.signature(self._experiment).parameters
        allowed = [*self.controls, *(name for name in ("nodes", "window") if name in keywords)]
        with self._frames.lock:
            self._state.update({choice("parameter", k, allowed): v for k, v in parameters.items()})
            self._clear_status()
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

        This also undoes moved nodes and the zoom. Pinned curves stay.
        """
        self._jump(_NO_PRESET)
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
            self._pinned = self.parameters
            self._pinned_window = self._pinned.pop("window", None)
            self._scene.pinned = self._scene.main_curves()
            self._frames.flush(changed=True)

    def unpin(self) -> None:
        """Take the pinned curves away."""
        with self._frames.lock:
            self._pinned, self._scene.pinned = None, {}
            self._frames.flush(changed=True)

    @house_style()
    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the picture with its parameters, or the result's numbers, to a file.

        Parameters
        ----------
        path : str or path-like
            The file. Its suffix selects the format: ``.png``, ``.svg`` or ``.pdf`` for the picture
            with the call as its caption, or ``.csv`` for the table of values at the probes.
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
                self.result.table().to_csv(scratch, index=False)
                return
            lines = [call_of(self._experiment, self.parameters, short=True)]
            wrapped = [textwrap.fill(line, _CAPTION_WIDTH) for line in lines + self._pin_lines()]
            caption = self.figure.text(
                0.01, -0.01, "\n".join(wrapped), va="top", size=8.5, parse_math=False
            )
            try:
                with any_script():
                    save_picture(self.figure, scratch, self.call, dpi=200, bbox_inches="tight")
            finally:
                caption.remove()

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
        tooltip = (inspect.getdoc(action) or label).splitlines()[0]
        tool = button(label, lambda: self._pressed(action), tooltip=tooltip)
        if beside:
            tool = w.HBox([*beside, tool]).add_class("aaviz-tool")
        self._tools.children += (tool,)

    def close(self) -> None:
        """Free the widgets and the figure. The explorer cannot be used afterwards."""
        with self._frames.lock:
            super().close()
            self._result = None
            self._scene.pinned, self._scene.axes = {}, {}
            self.figure.clear()
            self._renderer.resize(1, 1)  # This also frees the cached layers.

    def _retire(self, spared: Collection[w.Widget] = ()) -> None:
        """Disconnect the widgets and free the cached pixels, until the explorer is shown again."""
        super()._retire(spared)
        self._renderer.clear_cache()

    def __repr__(self) -> str:
        return f"<Explorer of {self.call}>"

    def _build(self) -> None:
        """Make the toolbar and the lines of text, and arrange all widgets from top to bottom."""
        self._readout, self._table, self._pin_line = w.HTML(), w.HTML(), w.HTML()
        self._notes, self._status, self._call = w.HTML(), w.HTML(), w.HTML()
        self._preset = menu("preset", [_NO_PRESET, *self.presets], width=205)
        self._preset.observe(self._on_preset, "value")
        kind = menu("", _FORMATS, width=62)

        def zoom_out() -> None:
            """Show the whole window again. Drag across a plot to zoom in."""
            self.set(window=None)

        def save() -> str:
            """Write the picture, or its numbers as CSV, to a new file beside the notebook."""
            return self._save_as(kind.value)

        self._tools = w.HBox([self._preset], layout=WRAP).add_class("aaviz-tools")
        self.add_tool("Reset", self.reset)
        self.add_tool("Zoom out", zoom_out)
        self.add_tool("Pin", self.pin)
        self.add_tool("Unpin", self.unpin)
        self.add_tool("Save", save, kind)
        # In a user's own experiment, a parameter that is called "function" may mean anything.
        is_users_own = hasattr(self._experiment, "takes_probes")
        takes_formula = "function" in self.controls and not is_users_own
        self._formula = [self._formula_box()] if takes_formula else []
        self._picture = self._pointer.around(self._image)
        lines = w.VBox([self._pin_line, self._call]).add_class("aaviz-call")
        self.children = [
            w.Box([*self.controls.values(), *self._formula]).add_class("aaviz-controls"),
            self._tools,
            w.VBox([self._status, self._readout, self._notes]).add_class("aaviz-messages"),
            self._picture,
            w.HBox([lines, self._table]).add_class("aaviz-foot"),
        ]

    def _formula_box(self) -> w.Text:
        """Return the text box for a formula. It empties itself when the menu picks another u."""
        box = w.Text(
            placeholder="such as abs(x), then Enter", continuous_update=False, **look("or type u")
        )

        def chosen(change: Any) -> None:
            if change.new != box.value.strip():
                box.value = ""

        box.observe(lambda change: self._on_formula(change.new.strip()), "value")
        self.controls["function"].observe(chosen, "value")
        return box

    def _on_formula(self, formula: str) -> None:
        """Try a typed formula, and select it in the menu of functions if the experiment takes it.

        Otherwise the parameters stay, the reason is shown, and the picture is marked as stale.
        """
        if not formula:
            self._moved()
            return
        try:
            with noting(AccuracyWarning):
                self._experiment(**self.parameters | {"function": formula})
        except ValueError as error:
            self._status.value = text([str(error)], alarm=True)
            self._formula[0].add_class(_WRONG)
            self._picture.add_class(_STALE)
        else:
            self._state.update({"function": formula})
            self._moved()

    def _pressed(self, action: Callable[[], str | None]) -> None:
        """Run a button's action, and show the line that it returns or the reason why it failed."""
        self._settling.begin()
        self._pointer.busy = True
        try:
            line = action()
        except (OSError, ValueError) as error:
            self._status.value = text([str(error)], alarm=True)
        else:
            self._status.value = text([line] if line else [])
        finally:
            self._pointer.busy = False

    def _save_as(self, suffix: str) -> str:
        """Save to a new file that is named after the experiment, and return the line to show."""
        path = unused_name(self._experiment.__name__, suffix)
        self.save(path)
        return f"Saved {path.resolve()}"

    def _jump(self, preset: str) -> None:
        """Set the parameters of a preset, or the initial ones for `_NO_PRESET`, without drawing."""
        with self._frames.lock:
            wanted = self.presets.get(preset, {})
            self._state.jump({k: v for k, v in wanted.items() if k in self.controls})
            self._scene.focus = None
            self._clear_status(preset)

    def _clear_status(self, preset: str = _NO_PRESET) -> None:
        """Clear what referred to the previous parameters, and show `preset` in its menu.

        That is the status line, the mark on a refused formula, and the values to undo a gesture.
        """
        self._at_preset = preset
        self._preset.value, self._status.value, self._before_gesture = preset, "", None
        for box in self._formula:
            box.remove_class(_WRONG)

    def _moved(self) -> None:
        """Schedule a frame after the user has changed a parameter."""
        self._clear_status()
        self._frames.request()

    def _on_preset(self, change: Any) -> None:
        """Go to the preset that the user has picked, unless `_clear_status` set the menu itself."""
        if change.new not in (_NO_PRESET, self._at_preset):
            self._settling.begin()
            self._jump(change.new)
            self._frames.request()

    def _on_pointer(self, event: dict[str, Any]) -> None:
        """Pass an event from the browser to the parts that act on it. `Pointer` lists the types."""
        kind = event["type"]
        with self._frames.lock:
            self._settling.handle(event)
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
        """Apply a gesture's changes, keep the values that undo them, and schedule a frame."""
        if changes:
            before = self._before_gesture or {k: self.parameters.get(k) for k in changes}
            self._state.update(changes)
            self._clear_status()
            self._before_gesture = before
        self._frames.request()

    def _draw(self, preview: bool) -> bool:
        """Run the experiment, or with `preview` its quick version, and show the outcome.

        Returns whether this was the full frame. An unexpected exception is shown and then raised.
        """
        if self._closed:
            raise ValueError("this explorer was closed; make a new one with aaviz.view.explore")
        self._pointer.busy = True
        try:
            after_gesture = self._before_gesture is not None
            quick = self._preview if preview and not after_gesture else None
            result, warned = self._run(quick or self._experiment)
            if result is None and self._before_gesture is not None:
                # Undo the refused gesture. Gestures need a result, so the user could not move
                # the node back with the mouse.
                self._status.value = text([f"Undone: {self._refusal}"], alarm=True)
                self._state.update(self._before_gesture)
                result, warned = self._run(self._experiment)
            self._result, self._before_gesture = result, None
            complete = result is None or not result.is_preview
            self._show(result, warned)
            return complete
        except BaseException as error:
            self._result, self._refusal = None, f"{type(error).__name__}: {error}"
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
            self._readout.value = self._table.value = ""
            self._notes.value = text([str(self._refusal)], alarm=True)
        else:
            self._refresh_pinned()
            table = self._table_for(self.parameters)
            self._scene.draw(result, table)
            self._paint()
            numbers = {} if result.is_preview else result.readout()
            shown = figures({k: number(v) for k, v in numbers.items()}, result.covers)
            self._readout.value = f"on {_window_text(result)}: {shown}" if numbers else ""
            self._notes.value = text(result.notes) + text(warned, alarm=True)
            self._table.value = "" if table is None else table_html(table, across=True)
        if result is None:
            self._picture.add_class(_STALE)
        else:
            self._picture.remove_class(_STALE)
        self._pointer.tip = ""  # Its values were those of the previous frame.
        self._pin_line.value = text(self._pin_lines())
        self._call.value = code(self.call, call_of(self._experiment, self.parameters, short=True))

    def _paint(self) -> None:
        """Render the figure, and send it to the browser at 100 CSS pixels per inch."""
        self._image.value = self._renderer.png(self._pointer.ratio)
        self._image.layout.width = f"{100 * self.figure.get_figwidth():.0f}px"

    def _table_for(self, parameters: Mapping[str, Any]) -> pd.DataFrame | None:
        """Return the table of errors at several h, or None if the experiment has none."""
        return None if self._steps is None else self._steps(parameters)

    def _refresh_pinned(self) -> None:
        """Recompute the pinned curves if the window has changed, so that they follow a zoom."""
        window = self.parameters.get("window")
        if self._pinned is not None and window != self._pinned_window:
            self._pinned_window = window
            with noting(AccuracyWarning), contextlib.suppress(ValueError):
                result = self._experiment(**self._pinned, window=window)
                self._scene.draw(result, self._table_for(self._pinned))
                self._scene.pinned = self._scene.main_curves()

    def _pin_lines(self) -> list[str]:
        """Return a list with the line that names the pinned parameters, or an empty list."""
        return [] if self._pinned is None else [f"pinned, in grey: {caption_of(self._pinned)}"]


def _window_text(result: Result) -> str:
    """Write the probes' box as in [−1, 1] × [0, 2], with enough digits to tell its ends apart."""
    sides = []
    for low, high in np.reshape(result.x[[0, -1]], (2, -1)).T:
        digits = 3 + max(int(np.log10(max(abs(low), abs(high)) / (high - low))), 0)
        ends = (number(end) if digits == 3 else f"{end:.{digits}g}" for end in (low, high))
        sides.append(f"[{', '.join(ends)}]")
    return " × ".join(sides)
