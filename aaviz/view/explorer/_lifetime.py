"""A box of widgets around a picture: how it is shown, saved and freed.

ipywidgets keeps every widget until it is closed, and IPython keeps every cell's result. So when a
cell runs again, the boxes that it showed before are retired: their widgets are closed, and they are
removed from IPython's `Out`. A retired box that a variable still holds goes on working, and opens
its widgets again when it is shown. Only `close` is final.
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
    """The base of both explorers: a box of widgets, among which `_image` holds the picture.

    Wherever there is no kernel, as in a saved notebook, the picture alone is shown.
    """

    def __init__(self) -> None:
        super().__init__()
        self._image = w.Image(format="png")
        self._image.observe(self._write_frame, "value")
        self._frame: Path | None = None  # the file that `_write_frame` keeps up to date
        self._closed = False

    def close(self) -> None:
        """Free the widgets and the picture. The box cannot be used afterwards."""
        self._closed = True
        self._retire()
        self.children: Sequence[w.Widget] = ()
        self._image.value = b""

    def _retire(self, spared: Collection[w.Widget] = ()) -> None:
        """Disconnect the widgets, except the `spared`, until the box is shown again."""
        close_all(self, spared)
        if self._frame is not None:
            self._frame.unlink(missing_ok=True)
            self._frame = None

    def __del__(self) -> None:
        """Do nothing, where the base class would call `close`.

        An open box is never collected, and a retired one has nothing left to close.
        """

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Return what IPython displays: the live widgets if they can work, and the picture."""
        picture = {"image/png": bytes(self._image.value)} if self._image.value else {}
        if self._closed or (picture and _runs_unattended()):
            return {"text/plain": repr(self)} | picture
        for widget in _family(self):
            widget.open()
        self._frame = frame_path(self.model_id)
        self._write_frame()
        _CELLS.shows(self)
        return super()._repr_mimebundle_(**options) | picture

    def _write_frame(self, _: Any = None) -> None:
        """Write the picture to the file where `aaviz lab` finds it when the notebook is saved."""
        if self._frame is not None:
            with contextlib.suppress(OSError):  # The notebook then keeps its first picture.
                scratch = self._frame.with_suffix(".part")
                scratch.write_bytes(self._image.value)
                scratch.replace(self._frame)


def close_all(whole: w.Widget, spared: Collection[w.Widget] = ()) -> None:
    """Close a widget and all its parts but the `spared`, so that each can be opened again."""
    for widget in set(_family(whole)) - set(spared):
        w.Widget.close(widget)
        # Closing hides this method behind an instance attribute None. Removing that makes the
        # widget displayable again.
        vars(widget).pop("_repr_mimebundle_", None)


def _family(widget: w.Widget) -> Iterator[w.Widget]:
    """Yield all parts of a widget and then the widget, the order in which a browser needs them."""
    parts = [getattr(widget, name, None) for name in ("layout", "style")]
    for part in (*getattr(widget, "children", ()), *parts):
        if isinstance(part, w.Widget):
            yield from _family(part)
    yield widget


def _runs_unattended() -> bool:
    """Return whether the notebook runs without a user, as under nbconvert or papermill.

    Those tell the kernel that they cannot answer a prompt. So does Voilà, but it shows widgets.
    """
    request = getattr(get_ipython(), "parent_header", None) or {}
    has_no_user = request.get("content", {}).get("allow_stdin") is False
    return has_no_user and "VOILA_KERNEL_ID" not in os.environ


class _Cells:
    """Tracks which boxes each cell shows, and retires them when that cell runs again."""

    def __init__(self) -> None:
        self._shown: dict[str, list[PictureBox]] = {}  # by the id of the cell
        self._new: list[PictureBox] = []  # those that the running cell has shown so far

    def shows(self, box: PictureBox) -> None:
        """Record that the running cell shows `box`. The first call registers IPython's hooks."""
        if (shell := get_ipython()) is None:
            return
        self._new.append(box)
        if self._after_cell not in shell.events.callbacks["post_run_cell"]:
            shell.events.register("post_run_cell", self._after_cell)
            shell.events.register("pre_run_cell", self._before_cell)

    def _before_cell(self, _: Any) -> None:
        # Boxes that were shown between cells, for example by a button, belong to no cell.
        self._new = []

    def _after_cell(self, result: Any) -> None:
        """Retire the boxes that this cell showed last time, unless some cell still shows them."""
        new, self._new = self._new, []
        cell = getattr(getattr(result, "info", None), "cell_id", None)
        if cell is None:  # A console has no cells, and keeps all its outputs.
            return
        earlier = self._shown.pop(cell, [])
        if new:
            self._shown[cell] = new
        gone = [box for box in earlier if not any(box in kept for kept in self._shown.values())]
        if not gone:
            return
        # No local variable may still hold a retired box when the garbage is collected below.
        del earlier
        spared = self._in_use()
        while gone:
            _forget_output(gone[-1])
            gone.pop()._retire(spared)  # noqa: SLF001
        # A figure is full of reference cycles, but has too few objects to trigger a collection by
        # itself.
        gc.collect()

    def _in_use(self) -> set[w.Widget]:
        """Return the widgets that must stay open when a box is retired.

        These are the parts of the boxes on show, and the widgets in the user's variables: a control
        that the user made may also serve a newer explorer, or stand by itself.
        """
        named = [thing for thing in get_ipython().user_ns.values() if isinstance(thing, w.Widget)]
        own = [widget for widget in named if not isinstance(widget, PictureBox)]
        shown = [box for boxes in self._shown.values() for box in boxes]
        return {part for widget in (*own, *shown) for part in _family(widget)}


def _forget_output(box: PictureBox) -> None:
    """Remove the box from `Out`, and from IPython's numbered variables such as `_7`."""
    shell = get_ipython()
    outputs = shell.user_ns.get("_oh", {})
    for count in [count for count, output in outputs.items() if output is box]:
        del outputs[count]
        for names in (shell.user_ns, shell.user_ns_hidden):
            names.pop(f"_{count}", None)


_CELLS = _Cells()
