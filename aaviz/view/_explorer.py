"""The base of the explorers: controls, one reused figure, a readout, presets and saving."""

import asyncio
import contextlib
import functools
import html
import os
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as w
import numpy as np

from .._common.checks import AccuracyWarning, choice
from .._common.progress import silence
from ..files._writing import atomic, check_target
from ..paper._results import Result
from ._canvas import data_artists, number
from ._coupling import PAPER_COUPLINGS, Share
from ._plots import plot
from ._renderer import Renderer
from ._widgets import WRAP, assign, button, figures, menu, setting, text, unused_name

_FORMATS = (".png", ".svg", ".pdf", ".csv")
_PAUSE = 0.005  # seconds in which further slider events may overtake the one that asked for a frame


class Explorer(w.VBox):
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
        couplings: Sequence[Share] = PAPER_COUPLINGS,
    ) -> None:
        super().__init__(layout={"max_width": "920px"})
        self.controls, self.presets = controls, dict(presets)
        self._experiment, self._start = experiment, dict(start)
        self._fixed = {name: value for name, value in start.items() if name not in controls}
        self._refusal: str | None = None
        self._failure: Exception | None = None
        self._lock, self._held, self._stale = threading.RLock(), False, False
        self._shares = {c: c.usual for c in couplings if {c.part, c.whole} <= set(controls)}

        self._image = w.Image(format="png", layout={"max_width": "100%", "object_fit": "contain"})
        self._readout, self._call, self._status = w.HTML(), w.HTML(), w.HTML()
        self._notes = w.HTML(layout={"min_height": "22px"})
        self._preset, kind = menu("preset", ["…", *presets]), menu("", _FORMATS, 70)
        self._preset.observe(
            lambda c: None if self._held or c.new == "…" else self.preset(c.new), "value"
        )
        self._tools = w.HBox(
            [
                self._preset,
                button("Reset", self.reset),
                kind,
                button("Save", lambda: self._save_as(kind.value)),
            ],
            layout=WRAP,
        )
        sliders = w.HBox(list(controls.values()), layout=WRAP)
        self.children = [
            sliders,
            self._image,
            self._readout,
            self._notes,
            self._tools,
            self._status,
            self._call,
        ]
        for name, control in controls.items():
            control.observe(functools.partial(self._moved, name), "value")
        self._assign(start)
        self._result: Result | None = experiment(**self.parameters)
        self.figure = plot(self._result)
        self._renderer = Renderer(self.figure)
        self._show([])

    @property
    def parameters(self) -> dict[str, Any]:
        """The experiment's keywords as the controls stand."""
        return {name: setting(control) for name, control in self.controls.items()} | self._fixed

    @property
    def result(self) -> Any:
        """The result for `parameters`, or None if they were refused."""
        self._flush()
        return self._result

    @property
    def refusal(self) -> str | None:
        """Why there is no result, if there is none."""
        self._flush()
        return self._refusal

    @property
    def call(self) -> str:
        """The line of Python that computes the result."""
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.parameters.items())
        return f"aaviz.paper.{self._experiment.__name__}({arguments})"

    @property
    def png(self) -> bytes:
        """The picture on show."""
        self._flush()
        return bytes(self._image.value)

    def set(self, **parameters: Any) -> None:
        """Move some controls, and draw one frame."""
        self._assign({choice("parameter", k, self.controls): v for k, v in parameters.items()})
        self._stale = True
        self._flush()

    def preset(self, name: str) -> None:
        """Go to one of `presets`."""
        wanted = self._start | dict(self.presets[choice("preset", name, self.presets)])
        self.set(**{key: value for key, value in wanted.items() if key in self.controls})
        with self._holding():
            self._preset.value = name

    def reset(self) -> None:
        """Go back to the parameters that the explorer began with."""
        self.set(**{name: self._start[name] for name in self.controls})

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the picture as PNG, SVG or PDF, or its numbers as CSV. Only `force` overwrites."""
        check_target(Path(path), force, _FORMATS)
        if self.result is None:
            raise ValueError(f"there is nothing to save: {self._refusal}")
        with self._lock, atomic(Path(path), force) as scratch:
            if scratch.suffix == ".csv":
                self.result.table().to_csv(scratch, index=False)
            else:
                self.figure.savefig(scratch, dpi=200)

    def add_tools(self, *widgets: w.Widget) -> None:
        """Put more widgets beside Reset and Save."""
        self._tools.children += widgets

    def say(self, line: str, *, alarm: bool = False) -> None:
        """Show a line of text until the next change."""
        self._status.value = text([line], alarm)

    def __repr__(self) -> str:
        return f"<Explorer of {self.call}>"

    def _save_as(self, suffix: str) -> None:
        path = unused_name(self._experiment.__name__, suffix)
        try:
            self.save(path)
        except (OSError, ValueError) as error:
            self.say(str(error), alarm=True)
        else:
            self.say(f"Saved {path.resolve()}")

    @contextlib.contextmanager
    def _holding(self) -> Iterator[None]:
        """Changes of controls made inside are not taken for a user's."""
        with self._lock:
            before, self._held = self._held, True
            try:
                yield
            finally:
                self._held = before

    def _assign(self, parameters: Mapping[str, Any]) -> None:
        with self._holding():
            self._preset.value, self._status.value = "…", ""
            for name in (name for name in self.controls if name in parameters):
                coupling = next((c for c in self._shares if c.part == name), None)
                if coupling and parameters[name] is None:
                    self._shares[coupling] = coupling.usual
                    self._couple(coupling.whole)
                else:
                    assign(self.controls[name], parameters[name])
                    self._couple(name)

    def _couple(self, moved: str) -> None:
        for coupling, share in self._shares.items():
            part, whole = self.controls[coupling.part], self.controls[coupling.whole].value
            if moved == coupling.part:
                self._shares[coupling] = coupling.of(part.value, whole)
            elif moved == coupling.whole:
                coupling.follow(part, whole, share)

    def _moved(self, name: str, change: Any) -> None:
        """A control moved. In a kernel the frame waits a moment, so a drag leaves no backlog."""
        with self._lock:
            if self._held or setting(change.owner, change.old) == setting(change.owner):
                return
            with self._holding():
                self._preset.value, self._status.value = "…", ""
                self._couple(name)
            self._stale = True
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            loop = None
        if loop is None:
            self._flush()
        else:
            loop.call_later(_PAUSE, self._flush_later)

    def _flush_later(self) -> None:
        try:
            self._flush()
        except Exception as error:  # nobody is calling, so the next one to ask gets it
            self._failure = error

    def _flush(self) -> None:
        with self._lock:
            failure, self._failure = self._failure, None
            if failure is not None:
                raise failure
            if self._stale:
                self._stale = False
                try:
                    self._show(self._compute())
                except Exception as error:
                    self._result, self._refusal = None, f"{type(error).__name__}: {error}"
                    self._show([])
                    raise

    def _compute(self) -> list[str]:
        """Run the experiment, and return its warnings. A ValueError is a refusal."""
        self._result = self._refusal = None
        with warnings.catch_warnings(record=True) as caught, silence():
            warnings.simplefilter("always", AccuracyWarning)
            try:
                self._result = self._experiment(**self.parameters)
            except np.linalg.LinAlgError:
                raise
            except ValueError as error:
                self._refusal = str(error)
        return [str(warning.message) for warning in caught]

    def _show(self, warned: list[str]) -> None:
        self._call.value = (
            f'<code style="font-size:90%;white-space:normal">{html.escape(self.call)}</code>'
        )
        self._image.layout.visibility = "hidden" if self._result is None else "visible"
        if self._result is None:
            self._readout.value, self._notes.value = "", text([str(self._refusal)], alarm=True)
            return
        for artist in data_artists(self.figure):
            artist.set_visible(False)
        plot(self._result, self.figure.axes)
        self._image.value = self._renderer.png()
        self._readout.value = figures({k: number(v) for k, v in self._result.readout().items()})
        self._notes.value = text(self._result.notes) + text(warned, alarm=True)
