"""A box of widgets around a picture: how it is shown, saved and freed.

ipywidgets keeps every widget until it is closed, and IPython keeps every cell's result. So when a
cell runs again, the boxes that it showed before are retired: their widgets are closed, and they are
removed from IPython's `Out`. A retired box that a variable still holds goes on working, and opens
its widgets again when it is shown. Only `close` is final.

The same holds for a user's container, such as a Tab, with our boxes in it. Its other children are
left as they are.
"""

import contextlib
import gc
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as w
from IPython import get_ipython

from ..._common.stills import Still, stacked, still_path


class PictureBox(w.VBox):
    """The base of both explorers: a box of widgets, among which `_image` holds the picture.

    Wherever there is no kernel, as in a saved notebook, the picture alone is shown.
    """

    def __init__(self) -> None:
        super().__init__()
        self._image = w.Image(format="png")
        self._image.observe(self._write_still, "value")
        # The files that `_write_still` keeps up to date, by the widget in which the box is shown.
        self._files: dict[w.Box, Path | None] = {}
        self._closed = False
        if (shell := get_ipython()) is not None:
            shell.display_formatter.mimebundle_formatter.for_type(w.Box, _displayed)

    def close(self) -> None:
        """Free the widgets and the picture. The box cannot be used afterwards."""
        self._closed = True
        self._retire()
        self.children: Sequence[w.Widget] = ()
        self._image.value = b""

    def _retire(self, spared: Collection[w.Widget] = ()) -> None:
        """Disconnect the widgets, except the `spared`, until the box is shown again."""
        close_all(set(family(self)) - set(spared))
        for path in filter(None, self._files.values()):
            path.unlink(missing_ok=True)
        self._files = {}

    def __del__(self) -> None:
        """Do nothing, where the base class would call `close`.

        An open box is never collected, and a retired one has nothing left to close.
        """

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Return what IPython displays: the live widgets if they can work, and the picture."""
        return {"text/plain": repr(self)} if self._closed else _displayed(self)

    def _before_display(self) -> None:
        """Bring up to date what depends on the notebook's variables."""

    def _still(self) -> Still:
        """Return the picture on show, with the words that say what made it."""
        return Still(bytes(self._image.value), repr(self), [repr(self)[1:-1]])

    def _write_still(self, _: Any = None) -> None:
        """Write the picture to the file where `aaviz lab` finds it when the notebook is saved."""
        for path in filter(None, self._files.values()):
            with contextlib.suppress(OSError):  # The notebook then keeps its first picture.
                self._still().write(path)


def _displayed(whole: w.Box) -> dict[str, Any]:
    """Return what IPython displays for any box. If ours are in it, add their picture."""
    boxes = [part for part in _ours(whole) if isinstance(part, PictureBox)]
    if not boxes:
        usual: Any = whole._repr_mimebundle_  # It is None once the widget is closed.
        return usual(include=None, exclude=None) if usual else {}
    pictures = [bytes(box._image.value) for box in boxes if box._image.value]
    still: dict[str, Any] = {"text/plain": "\n".join(map(repr, boxes))}
    if pictures:
        still["image/png"] = stacked(pictures)
        if _runs_unattended():
            return still
    for widget in _ours(whole):
        widget.open()
    for k, box in enumerate(boxes):
        box._before_display()
        box._files = {shown: path for shown, path in box._files.items() if shown.comm}
        box._files[whole] = still_path(whole.model_id, k)
        box._write_still()
    _CELLS.shows(whole)
    return w.Widget._repr_mimebundle_(whole) | still


def _ours(whole: w.Widget) -> list[w.Widget]:
    """Return our boxes in a widget with their parts, and the containers around them, inside out."""
    if isinstance(whole, PictureBox):
        return [] if whole._closed else list(family(whole))
    inner = [part for child in getattr(whole, "children", ()) for part in _ours(child)]
    return [*inner, whole.layout, whole] if inner else []


def close_all(widgets: Iterable[w.Widget]) -> None:
    """Close the widgets, so that each can be opened again."""
    for widget in widgets:
        w.Widget.close(widget)
        # Closing hides this method behind an instance attribute None. Removing that makes the
        # widget displayable again.
        vars(widget).pop("_repr_mimebundle_", None)


def family(widget: w.Widget) -> Iterator[w.Widget]:
    """Yield all parts of a widget and then the widget, the order in which a browser needs them."""
    parts = [getattr(widget, name, None) for name in ("layout", "style")]
    for part in (*getattr(widget, "children", ()), *parts):
        if isinstance(part, w.Widget):
            yield from family(part)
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
        self._shown: dict[str, list[w.Box]] = {}  # by the id of the cell
        self._new: list[w.Box] = []  # those that the running cell has shown so far

    def shows(self, box: w.Box) -> None:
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
            _retire(gone.pop(), spared)
        # A figure is full of reference cycles, but has too few objects to trigger a collection by
        # itself.
        gc.collect()

    def _in_use(self) -> set[w.Widget]:
        """Return the widgets that must stay open when a box is retired.

        These are the parts of the boxes on show, and the widgets in the user's variables: a control
        that the user made may also serve a newer explorer, or stand by itself.
        """
        named = [thing for thing in get_ipython().user_ns.values() if isinstance(thing, w.Widget)]
        own = [widget for widget in named if not _ours(widget)]
        shown = [box for boxes in self._shown.values() for box in boxes]
        return {part for widget in (*own, *shown) for part in family(widget)}


def _retire(whole: w.Box, spared: set[w.Widget]) -> None:
    """Retire our boxes in `whole` with the containers around them, but for the `spared`."""
    _forget_output(whole)
    parts = _ours(whole)
    close_all(set(parts) - spared)
    for box in (part for part in parts if isinstance(part, PictureBox) and part not in spared):
        box._retire(spared)


def _forget_output(box: w.Box) -> None:
    """Remove the box from `Out`, and from IPython's numbered variables such as `_7`."""
    shell = get_ipython()
    outputs = shell.user_ns.get("Out", {})
    for count in [count for count, output in outputs.items() if output is box]:
        del outputs[count]
        for names in (shell.user_ns, shell.user_ns_hidden):
            names.pop(f"_{count}", None)


_CELLS = _Cells()
