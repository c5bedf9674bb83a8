"""An explorer's parameters, and the widgets that show them.

The values kept here are authoritative, and the widgets only display them. A slider in the browser
reports every change of its handle, including those that we cause: it clamps its value to a new
range, or snaps it to a multiple of its step. Such a report must not change a parameter.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as w
import numpy as np

from ._coupling import Coupling, Discard, Share
from ._widgets import assign, setting, snapped


class Controls:
    """Keeps the parameters in `values`, and their widgets in step with them.

    `start` holds the initial parameters, which may include some without a widget, such as `nodes`.
    `moved` is called after the user has moved a widget, but not after `update` or `jump`.
    """

    def __init__(
        self,
        widgets: Mapping[str, w.Widget],
        start: Mapping[str, Any],
        couplings: Sequence[Coupling],
        moved: Callable[[], None],
    ) -> None:
        self.widgets, self.start, self._moved = widgets, dict(start), moved
        self.values = {name: setting(widget) for name, widget in widgets.items()}
        # After a button or a preset, the browser may still report earlier moves of these controls.
        # Such moves are undone. `Settling` fills and empties this set.
        self.ignored: set[str] = set()
        self.undone_moves = 0  # counts the moves that were undone for that reason
        self._discards = [c for c in couplings if isinstance(c, Discard)]
        # The current ratio part/whole of each Share for which both widgets exist.
        self._shares = {
            c: c.usual
            for c in couplings
            if isinstance(c, Share) and {c.part, c.whole} <= set(widgets)
        }
        self._writing = False  # true while `_store` sets a widget, which also notifies us
        self.jump({})
        for name, widget in widgets.items():
            widget.observe(functools.partial(self._on_widget_change, name), "value")

    def jump(self, parameters: Mapping[str, Any]) -> None:
        """Go back to the initial parameters, and then apply `parameters` to them."""
        self.values = {name: self.values[name] for name in self.widgets}
        self._shares = {share: share.usual for share in self._shares}
        self.update(self.start | dict(parameters))

    def update(self, changes: Mapping[str, Any]) -> None:
        """Change some parameters, and those coupled to them.

        For a parameter without a widget, the value None removes it.
        """
        for discard in self._discards:
            is_triggered = any(
                name in changes and changes[name] != self.values.get(name) for name in discard.by
            )
            if is_triggered:
                self._store(discard.name, self.start.get(discard.name))
        # The part of a Share is stored last, because its range depends on the new whole.
        parts = {share.part for share in self._shares}
        for name, value in changes.items():
            if name not in parts:
                self._store(name, value)
        for share in self._shares:
            self._update_share(share, changes)

    def _update_share(self, share: Share, changes: Mapping[str, Any]) -> None:
        """Store the part of `share` and its slider's range, if the part or the whole has changed.

        A part that is given is stored as it is, and sets the ratio for later changes of the whole.
        """
        whole, given = self.values[share.whole], changes.get(share.part)
        if share.part in changes:
            self._shares[share] = share.usual if given is None else share.of(given, whole)
        elif share.whole not in changes:
            return
        part, limits = share.follow(whole, self._shares[share])
        self._store(share.part, part if given is None else given, limits)

    def _store(self, name: str, value: Any, limits: tuple[float, float] | None = None) -> None:
        """Set one parameter, and its widget if it has one. `limits` is a slider's new range."""
        if name in self.widgets:
            self._writing = True
            try:
                assign(self.widgets[name], value, limits)
            finally:
                self._writing = False
            self.values[name] = setting(self.widgets[name])
        elif value is None:
            self.values.pop(name, None)
        elif name in ("nodes", "window"):
            # The mouse sets these two. Unlike arrays, lists compare with == and print every digit.
            self.values[name] = value if np.isscalar(value) else np.asarray(value).tolist()
        else:
            self.values[name] = value

    def _on_widget_change(self, name: str, change: Any) -> None:
        """Accept a widget's new value as a move by the user, or else restore the stored value."""
        widget, stored = self.widgets[name], self.values[name]
        if self._writing or setting(widget) == stored:
            return
        if name in self.ignored:
            self.undone_moves += 1
            self._store(name, stored)
        elif setting(widget) == snapped(widget, stored):
            # The browser has only rounded the stored value to the slider's step.
            self._store(name, stored)
        else:
            self.update({name: setting(widget)})
            self._moved()
