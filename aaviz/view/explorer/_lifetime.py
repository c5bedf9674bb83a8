"""A box of widgets around a picture: how it is shown, saved and freed.

ipywidgets keeps every widget until it is closed, and IPython keeps every cell's result. So when a
cell runs again, the boxes that it showed before are taken out of both. One that a variable still
holds goes on working, and opens its widgets again when it is shown.
"""

import contextlib
import gc
import os
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as w
from IPython import get_ipython

from ..._common.frames import frame_path


class PictureBox(w.VBox):
    """Widgets around an `_image`, which stands for them all wherever there is no kernel."""

    def __init__(self) -> None:
        super().__init__()
        self._image = w.Image(format="png")
        self._image.observe(self._keep_frame, "value")
        self._frame: Path | None = None
        self._closed = False

    def close(self) -> None:
        """Free the widgets and the picture. It cannot be used afterwards."""
        self._closed = True
        self._retire()
        self.children: Sequence[w.Widget] = ()
        self._image.value = b""

    def _retire(self, spared: Collection[w.Widget] = ()) -> None:
        """Close the widgets' channels to the browser, until it is shown again."""
        close_all(self, spared)
        if self._frame is not None:
            self._frame.unlink(missing_ok=True)
            self._frame = None

    def __del__(self) -> None:
        """An open box is never collected, and a retired one has nothing left to close."""

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        picture = {"image/png": bytes(self._image.value)} if self._image.value else {}
        if self._closed or (picture and _runs_unattended()):
            return {"text/plain": repr(self)} | picture
        for widget in _family(self):
            widget.open()
        self._frame = frame_path(self.model_id)
        self._keep_frame()
        _CELLS.shows(self)
        return super()._repr_mimebundle_(**options) | picture

    def _keep_frame(self, _: Any = None) -> None:
        """Leave the picture where `aaviz lab` finds it when the notebook is saved."""
        if self._frame is not None:
            with contextlib.suppress(OSError):  # the notebook then keeps its first picture
                scratch = self._frame.with_suffix(".part")
                scratch.write_bytes(self._image.value)
                scratch.replace(self._frame)


def close_all(whole: w.Widget, spared: Collection[w.Widget] = ()) -> None:
    """Close a widget and all that it is made of, so that each can be opened again."""
    for widget in set(_family(whole)) - set(spared):
        w.Widget.close(widget)
        vars(widget).pop("_repr_mimebundle_", None)  # which closing has set to None


def _family(widget: w.Widget) -> Iterator[w.Widget]:
    """The widgets that one is made of, and last itself, as a browser needs them."""
    parts = [getattr(widget, name, None) for name in ("layout", "style")]
    for part in (*getattr(widget, "children", ()), *parts):
        if isinstance(part, w.Widget):
            yield from _family(part)
    yield widget


def _runs_unattended() -> bool:
    """As under nbconvert and papermill, which can answer no prompt. Voilà can show widgets."""
    request = getattr(get_ipython(), "parent_header", None) or {}
    has_no_user = request.get("content", {}).get("allow_stdin") is False
    return has_no_user and "VOILA_KERNEL_ID" not in os.environ


class _Cells:
    """Which boxes each cell of the notebook shows."""

    def __init__(self) -> None:
        self._shown: dict[str, list[PictureBox]] = {}
        self._new: list[PictureBox] = []  # by the cell that is running

    def shows(self, box: PictureBox) -> None:
        if (shell := get_ipython()) is None:
            return
        self._new.append(box)
        if self._after_cell not in shell.events.callbacks["post_run_cell"]:
            shell.events.register("post_run_cell", self._after_cell)
            shell.events.register("pre_run_cell", self._before_cell)

    def _before_cell(self, _: Any) -> None:
        self._new = []  # what a button has shown since the last cell belongs to none

    def _after_cell(self, result: Any) -> None:
        new, self._new = self._new, []
        cell = getattr(getattr(result, "info", None), "cell_id", None)
        if cell is None:  # a console keeps all its outputs
            return
        earlier = self._shown.pop(cell, [])
        if new:
            self._shown[cell] = new
        gone = [box for box in earlier if not any(box in kept for kept in self._shown.values())]
        if not gone:
            return
        del earlier
        spared = self._in_use()
        while gone:
            _forget_output(gone[-1])
            gone.pop()._retire(spared)  # noqa: SLF001
        gc.collect()  # a figure is full of cycles, and too few objects to set off a collection

    def _in_use(self) -> set[w.Widget]:
        """A control that the user made may also serve a newer explorer, or stand by itself."""
        named = [thing for thing in get_ipython().user_ns.values() if isinstance(thing, w.Widget)]
        own = [widget for widget in named if not isinstance(widget, PictureBox)]
        shown = [box for boxes in self._shown.values() for box in boxes]
        return {part for widget in (*own, *shown) for part in _family(widget)}


def _forget_output(box: PictureBox) -> None:
    """Take it out of `Out`, and of the variables such as `_7` that IPython makes."""
    shell = get_ipython()
    outputs = shell.user_ns.get("_oh", {})
    for count in [count for count, output in outputs.items() if output is box]:
        del outputs[count]
        for names in (shell.user_ns, shell.user_ns_hidden):
            names.pop(f"_{count}", None)


_CELLS = _Cells()
