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

_FORMATS = (".png", ".svg", ".pdf", ".csv")
_NO_PRESET = "…"
_STALE = "aaviz-stale"  # the style of a picture that does not show what the controls say
_WRONG = "aaviz-wrong"  # and of a box whose formula was refused
_CAPTION_WIDTH = 130  # characters


class Explorer(PictureBox):
    """Sliders around one experiment of `aaviz.paper`. `aaviz.view.explore` makes one.

    Attributes
    ----------
    controls : dict
        The widget of each parameter.
    presets : dict
        Parameters by name, such as those of the paper's figures.
    figure : matplotlib Figure
        The one figure that every frame updates.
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
        self._pinned: dict[str, Any] | None = None
        self._pinned_window: Any = None  # for which the scene has the pinned curves
        self._before_gesture: dict[str, Any] | None = None  # what to go back to if it is refused
        self._at_preset = _NO_PRESET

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
        """The experiment's keywords, with `nodes` and `window` once the mouse has set them."""
        return dict(self._state.values)

    @property
    def result(self) -> Any:
        """The result for `parameters`, or None if they were refused."""
        self._frames.flush()
        return self._result

    @property
    def refusal(self) -> str | None:
        """Why there is no result, if there is none."""
        self._frames.flush()
        return self._refusal

    @property
    def call(self) -> str:
        """The line of Python that computes the result."""
        return call_of(self._experiment, self.parameters)

    @property
    def png(self) -> bytes:
        """The picture on show."""
        self._frames.flush()
        return bytes(self._image.value)

    def set(self, **parameters: Any) -> None:
        """Move some controls, or set `nodes` or `window`, and draw one frame."""
        keywords = inspect.signature(self._experiment).parameters
        allowed = [*self.controls, *(name for name in ("nodes", "window") if name in keywords)]
        with self._frames.lock:
            self._state.update({choice("parameter", k, allowed): v for k, v in parameters.items()})
            self._forget()
            self._frames.flush(changed=True)

    def preset(self, name: str) -> None:
        """Go to one of `presets`."""
        self._jump(choice("preset", name, self.presets))
        self._frames.flush(changed=True)

    def reset(self) -> None:
        """Go back to the parameters that the explorer began with."""
        self._jump(_NO_PRESET)
        self._frames.flush(changed=True)

    def pin(self) -> None:
        """Keep the present curves in grey, with their parameters, while the controls move on."""
        if self.result is None:
            raise ValueError(f"there is nothing to pin: {self._refusal}")
        with self._frames.lock:
            self._pinned = self.parameters
            self._pinned_window = self._pinned.pop("window", None)
            self._scene.pinned = self._scene.main_curves()
            self._frames.flush(changed=True)

    def unpin(self) -> None:
        """Take the pinned curves away."""
        self._pinned, self._scene.pinned = None, {}
        self._frames.flush(changed=True)

    @house_style()
    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the picture and its parameters as PNG, SVG or PDF, or its numbers as CSV.

        Only `force` overwrites.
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
        """One more button. Its `action` returns a line to show, or refuses by a ValueError.

        The first line of the action's docstring is the button's tooltip.
        """
        tooltip = (inspect.getdoc(action) or label).splitlines()[0]
        pressed = button(label, lambda: self._pressed(action), tooltip=tooltip)
        self._tools.children += (
            w.HBox([*beside, pressed]).add_class("aaviz-tool") if beside else pressed,
        )

    def close(self) -> None:
        """Free the widgets and the figure. The explorer cannot be used afterwards."""
        with self._frames.lock:
            super().close()
            self._result = None
            self._scene.pinned, self._scene.axes = {}, {}
            self.figure.clear()
            self._renderer.resize(1, 1)

    def _retire(self, spared: Collection[w.Widget] = ()) -> None:
        """Close the widgets' channels and free the kept pixels, until it is shown again."""
        super()._retire(spared)
        self._renderer.forget()

    def __repr__(self) -> str:
        return f"<Explorer of {self.call}>"

    def _build(self) -> None:
        self._readout, self._table, self._pin_line = w.HTML(), w.HTML(), w.HTML()
        self._notes, self._status, self._call = w.HTML(), w.HTML(), w.HTML()
        self._preset = menu("preset", [_NO_PRESET, *self.presets], 205)
        self._preset.observe(self._on_preset, "value")
        kind = menu("", _FORMATS, 62)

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
        takes_formula = "function" in self.controls and not hasattr(
            self._experiment, "takes_probes"
        )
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
        """A typed formula joins the menu if it works. The box is emptied when the menu moves on."""
        box = w.Text(
            placeholder="such as abs(x), then Enter", continuous_update=False, **look("or type u")
        )

        def chosen(change: Any) -> None:
            if change.new != box.value.strip():
                box.value = ""

        box.observe(lambda change: self._typed(change.new.strip()), "value")
        self.controls["function"].observe(chosen, "value")
        return box

    def _typed(self, formula: str) -> None:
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
        path = unused_name(self._experiment.__name__, suffix)
        self.save(path)
        return f"Saved {path.resolve()}"

    def _jump(self, preset: str) -> None:
        with self._frames.lock:
            wanted = self.presets.get(preset, {})
            self._state.jump({k: v for k, v in wanted.items() if k in self.controls})
            self._scene.focus = None
            self._forget(preset)

    def _forget(self, preset: str = _NO_PRESET) -> None:
        """The parameters have changed, so what was said of the earlier ones no longer holds."""
        self._at_preset = preset
        self._preset.value, self._status.value, self._before_gesture = preset, "", None
        for box in self._formula:
            box.remove_class(_WRONG)

    def _moved(self) -> None:
        self._forget()
        self._frames.request()

    def _on_preset(self, change: Any) -> None:
        if change.new not in (_NO_PRESET, self._at_preset):
            self._settling.begin()
            self._jump(change.new)
            self._frames.request()

    def _on_pointer(self, event: dict[str, Any]) -> None:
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
        if changes:
            before = self._before_gesture or {k: self.parameters.get(k) for k in changes}
            self._state.update(changes)
            self._forget()
            self._before_gesture = before
        self._frames.request()

    def _draw(self, preview: bool) -> bool:
        """One frame. Returns whether it is the full one."""
        if self._closed:
            raise ValueError("this explorer was closed; make a new one with aaviz.view.explore")
        self._pointer.busy = True
        try:
            quick = self._preview if preview and self._before_gesture is None else None
            result, warned = self._run(quick or self._experiment)
            if result is None and self._before_gesture is not None:
                # No gesture works on a refused result, so the node could not be moved back.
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
        """The result and its warnings. A ValueError is a refusal."""
        result = self._refusal = None
        with noting(AccuracyWarning) as warned:
            try:
                result = experiment(**self.parameters)
            except np.linalg.LinAlgError:
                raise
            except ValueError as error:
                self._refusal = str(error)
        return result, warned

    def _show(self, result: Result | None, warned: list[str]) -> None:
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
            self._readout.value = f"on {_window_of(result)}: {shown}" if numbers else ""
            self._notes.value = text(result.notes) + text(warned, alarm=True)
            self._table.value = "" if table is None else table_html(table, across=True)
        mark = self._picture.add_class if result is None else self._picture.remove_class
        mark(_STALE)
        self._pointer.tip = ""  # it told of the frame before
        self._pin_line.value = text(self._pin_lines())
        self._call.value = code(self.call, call_of(self._experiment, self.parameters, short=True))

    def _paint(self) -> None:
        self._image.value = self._renderer.png(self._pointer.ratio)
        self._image.layout.width = f"{100 * self.figure.get_figwidth():.0f}px"

    def _table_for(self, parameters: Mapping[str, Any]) -> pd.DataFrame | None:
        return None if self._steps is None else self._steps(parameters)

    def _refresh_pinned(self) -> None:
        """After a zoom, the pinned curves get finer probes too."""
        window = self.parameters.get("window")
        if self._pinned is not None and window != self._pinned_window:
            self._pinned_window = window
            with noting(AccuracyWarning), contextlib.suppress(ValueError):
                result = self._experiment(**self._pinned, window=window)
                self._scene.draw(result, self._table_for(self._pinned))
                self._scene.pinned = self._scene.main_curves()

    def _pin_lines(self) -> list[str]:
        return [] if self._pinned is None else [f"pinned, in grey: {caption_of(self._pinned)}"]


def _window_of(result: Result) -> str:
    """The box of the probes, as in [−1, 1] × [0, 2], with the digits that tell its ends apart."""
    sides = []
    for low, high in np.reshape(result.x[[0, -1]], (2, -1)).T:
        digits = 3 + max(int(np.log10(max(abs(low), abs(high)) / (high - low))), 0)
        ends = (number(end) if digits == 3 else f"{end:.{digits}g}" for end in (low, high))
        sides.append(f"[{', '.join(ends)}]")
    return " × ".join(sides)
