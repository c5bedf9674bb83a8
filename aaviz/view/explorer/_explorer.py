"""The explorer, which goes from parameters to a result, and from the result to a picture.

All that the user does arrives at `_on_event`, which changes the parameters and asks the scheduler
for a step. `_step` computes the result and shows it. Methods such as `set` take that step at once.
"""

import contextlib
import inspect
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as w

from ..._common.checks import choice
from ..._common.stills import Still
from ...files._writing import atomic, check_target, write_table
from ...paper._results import Result
from ..drawing._canvas import save_with_caption
from ._calls import call_of, caption_of, name_in_notebook
from ._coupling import PAPER_COUPLINGS, Coupling
from ._lifetime import PictureBox
from ._page import Page
from ._parameters import SET_BY_MOUSE, Parameters
from ._plot import Plot
from ._report import Refusal, Report, StepsTable, as_one_table, run
from ._scheduler import Scheduler
from ._sliders import menu, reported
from ._widgets import unused_name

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
        steps: StepsTable | None = None,
    ) -> None:
        super().__init__()
        self.add_class("aaviz-explorer")
        self.controls, self.presets = controls, dict(presets)
        self._experiment, self._preview, self._steps = experiment, preview, steps
        start = {name: reported(control) for name, control in controls.items()} | dict(start)
        self._parameters = Parameters(start, list(controls), couplings)

        self._report = run(experiment, self.parameters, steps)  # the last result, which is on show
        self._refusal: str | None = None  # why the present parameters have no result
        self._pinned: Report | None = None  # the result whose curves are kept in grey

        self._scheduler = Scheduler(self._step)
        self._page = Page(controls, self._parameters, presets, self._image, self._on_event)
        self._plot = Plot(self._report, steps is not None, self._image, self._page.pointer)
        self.children, self.figure = self._page.rows, self._plot.figure
        self._add_tools()
        self._show(self._report)

    # From the user's move to the new picture.

    def _on_event(self, event: dict[str, Any]) -> None:
        """Act on what the user has done in the browser. `Page` lists the types of events."""
        with self._scheduler.lock:
            match event["type"]:
                case "move":
                    self._change(event["changes"])
                    self._scheduler.request()
                case "preset":
                    self._go_to(event["name"])
                    self._scheduler.request()
                case "formula":
                    self._try_formula(event["text"])
                case "hold" | "release":
                    self._scheduler.hold(event["type"] == "hold")
                case "screen" | "room":  # The pixel ratio or the free space has changed.
                    self._plot.fit_screen()
                case "hover" | "down" | "drag" | "drop" | "click" | "double":
                    self._gesture(event)

    def _change(self, changes: Mapping[str, Any]) -> None:
        """Change some parameters, and let the controls show them."""
        self._parameters.update(changes)
        self._page.show_parameters()

    def _step(self, preview: bool) -> bool:
        """Compute the result and show it, or show why there is none.

        With `preview`, a quick version of the experiment will do. Returns False if that was used,
        so that the scheduler follows it with a full step.
        """
        if self._closed:
            raise ValueError("this explorer was closed; make a new one with aaviz.view.explore")
        with self._page.busy():
            try:
                self._show(self._compute(preview))
            except Refusal as refusal:
                self._refuse(str(refusal))
            except KeyboardInterrupt:
                self._refuse("Interrupted. Move a control, or press Reset.")
                raise
            except Exception as fault:
                self._refuse(f"{type(fault).__name__}: {fault}")
                raise
        shows_preview = self._refusal is None and self._report.result.is_preview
        return not shows_preview

    def _compute(self, preview: bool) -> Report:
        """Run the experiment with the present parameters. It may raise a `Refusal`."""
        before = self._parameters.pop_values_before_gesture()
        if before is not None:
            return self._compute_or_undo(before)
        if self._parameters.has_moved_nodes:
            # A larger D, say, needs nodes farther out. A run without the moved nodes supplies them.
            unmoved = run(self._experiment, self.parameters | {"nodes": None})
            self._parameters.extend_moved_nodes(unmoved.nodes)
        quick = self._preview if preview else None
        return run(quick or self._experiment, self.parameters, self._steps)

    def _compute_or_undo(self, before: dict[str, Any]) -> Report:
        """Run the experiment after a drag in the picture. If it refuses, go back to `before`."""
        try:
            return run(self._experiment, self.parameters, self._steps)
        except Refusal as refusal:
            # A picture without a result ignores the mouse, so the user could not undo the drag.
            self._parameters.values = before
            self._page.say(f"Undone: {refusal}", alarm=True)
            return run(self._experiment, self.parameters, self._steps)

    def _show(self, report: Report) -> None:
        """Draw a result, and show its numbers and its call."""
        self._report, self._refusal = report, None
        self._zoom_pinned()
        self._plot.draw(report, self._pinned)
        self._page.show_report(report)
        self._show_call()
        self._write_still()

    def _refuse(self, reason: str) -> None:
        """Show why there is no result. The last picture stays, and fades."""
        self._refusal = reason
        self._page.show_refusal(reason)
        self._show_call()

    # The public interface.

    @property
    def parameters(self) -> dict[str, Any]:
        """The experiment's current keywords, as a new dict.

        It includes `nodes` and `window` if they were given, or once the mouse has set them.
        """
        return dict(self._parameters.values)

    @property
    def result(self) -> Any:
        """The experiment's result for `parameters`, or None if it refused them.

        Reading it waits for the result of the last move of a control. If that move made the
        experiment raise an exception that is not a refusal, the next read raises it.
        """
        self._scheduler.finish()
        return self._report.result if self._refusal is None else None

    @property
    def refusal(self) -> str | None:
        """The message that says why `result` is None, or None if there is a result."""
        self._scheduler.finish()
        return self._refusal

    @property
    def call(self) -> str:
        """The line of Python that computes the result, as a string."""
        return self._call_of(self.parameters)

    @property
    def png(self) -> bytes:
        """The picture on show, as the bytes of a PNG file."""
        self._scheduler.finish()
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
        with self._scheduler.lock:
            self._change({choice("parameter", k, allowed): v for k, v in parameters.items()})
            self._scheduler.step_now()

    def preset(self, name: str) -> None:
        """Go to one of `presets`, and draw the result.

        Parameters that the preset does not name return to their initial values, as in `reset`.

        Parameters
        ----------
        name : str
            A key of `presets`.
        """
        self._go_to(choice("preset", name, self.presets))
        self._scheduler.step_now()

    # The first lines of the docstrings of `reset`, `pin` and `unpin` are their buttons' tooltips.
    def reset(self) -> None:
        """Go back to the parameters that the explorer began with.

        This also undoes moved nodes, the zoom and extended sliders. Pinned curves stay.
        """
        self._go_to(None)
        self._scheduler.step_now()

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
        self._pinned = self._report
        self._scheduler.step_now()

    def unpin(self) -> None:
        """Take the pinned curves away."""
        self._pinned = None
        self._scheduler.step_now()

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
        with self._scheduler.lock, atomic(Path(path), force) as scratch:
            if scratch.suffix == ".csv":
                write_table(scratch, as_one_table(self._report, self._pinned))
            else:
                short = self._call_of(self.parameters, short=True)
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
        self._page.add_tool(label, action, *beside)

    def close(self) -> None:
        """Free the widgets and the figure. The explorer cannot be used afterwards."""
        with self._scheduler.lock:
            super().close()
            self._plot.close()
            self._refusal, self._pinned = "this explorer was closed", None
            with contextlib.suppress(AttributeError):  # It may be closed twice.
                del self._report

    def __repr__(self) -> str:
        return f"<Explorer of {self.call}>"

    # The other ways to change the parameters.

    def _go_to(self, preset: str | None) -> None:
        """Set the parameters of a preset, or for None the initial ones, and the sliders' ranges."""
        wanted = {} if preset is None else self.presets[preset]
        with self._scheduler.lock:
            self._parameters.jump({k: v for k, v in wanted.items() if k in self.controls})
            self._page.show_parameters(restore=True, preset=preset)
            self._plot.centre_focus()

    def _try_formula(self, formula: str) -> None:
        """Take a typed formula for the function, unless the experiment refuses it."""
        try:
            run(self._experiment, self.parameters | {"function": formula})
        except Refusal as refusal:
            self._page.refuse_formula(str(refusal))
        else:
            self._change({"function": formula})
            self._scheduler.request()

    def _gesture(self, event: dict[str, Any]) -> None:
        """Let the mouse in the picture move a node, zoom, or pick the point in focus."""
        changes = None if self._refusal is not None else self._plot.gesture(event, self._report)
        if changes is None:  # The picture stays as it is, as when the mouse only hovers.
            return
        if changes:  # A click changes no parameter, but only which point's details are drawn.
            self._parameters.gesture(changes, self._report.nodes)
            self._page.clear_status()
        self._scheduler.request()

    def _add_tools(self) -> None:
        """Add the buttons that every explorer has."""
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
        if self._report.result.has_window:
            self.add_tool("Zoom out", zoom_out)
        self.add_tool("Pin", self.pin)
        self.add_tool("Unpin", self.unpin)
        self.add_tool("Save", save, kind)

    # The pinned result, and the lines below the picture.

    def _zoom_pinned(self) -> None:
        """Compute the pinned result anew if the window has changed. If that is refused, keep it."""
        window = self.parameters.get("window")
        if self._pinned is not None and window != self._pinned.parameters.get("window"):
            zoomed = {**self._pinned.parameters, "window": window}
            with contextlib.suppress(Refusal):
                self._pinned = run(self._experiment, zoomed, self._steps)

    def _pin_lines(self) -> list[str]:
        """Return a list with the line that names the pinned parameters, or an empty list."""
        if self._pinned is None:
            return []
        pinned = {k: v for k, v in self._pinned.parameters.items() if k != "window"}
        return [f"pinned, in grey: {caption_of(pinned)}"]

    def _call_of(self, parameters: Mapping[str, Any], short: bool = False) -> str:
        return call_of(self._experiment, parameters, name_in_notebook(self) or "explorer", short)

    def _show_call(self) -> None:
        short = self._call_of(self.parameters, short=True)
        self._page.show_call(self.call, short, self._pin_lines())

    # What `PictureBox` asks for when the explorer is displayed, saved with a notebook, or replaced.

    def _before_display(self) -> None:
        self._show_call()  # A variable may hold the explorer by now, and the call may name it.

    def _still(self) -> Still:
        # After a refusal, the picture is the old one, so the call must be too.
        call = self._call_of(self._report.parameters)
        caption = [*self._report.table_lines(), call, *self._pin_lines()]
        return Still(bytes(self._image.value), f"<Explorer of {call}>", caption)

    def _retire(self, spared: Collection[w.Widget] = ()) -> None:
        super()._retire(spared)
        self._plot.renderer.clear_cache()
