"""An explorer's parameters, and the widgets that show them.

The parameters here are the truth. A slider in the browser reports every change of its handle, also
one that we caused: when it clamps to a new range, or snaps to a notch. Those are not moves.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import ipywidgets as w
import numpy as np

from ._coupling import Coupling, Discard, Share
from ._widgets import assign, notch, setting


class Controls:
    """`moved` is called after each move by a user."""

    def __init__(
        self,
        widgets: Mapping[str, w.Widget],
        start: Mapping[str, Any],
        couplings: Sequence[Coupling],
        moved: Callable[[], None],
    ) -> None:
        self.widgets, self.start, self._moved = widgets, dict(start), moved
        self.values = {name: setting(widget) for name, widget in widgets.items()}
        self.deaf: set[str] = set()  # their moves are older than the last jump, and are turned back
        self.turned_back = 0  # how many were
        self._discards = [c for c in couplings if isinstance(c, Discard)]
        self._shares = {
            c: c.usual
            for c in couplings
            if isinstance(c, Share) and {c.part, c.whole} <= set(widgets)
        }
        self._writing = False
        self.jump({})
        for name, widget in widgets.items():
            widget.observe(functools.partial(self._heard, name), "value")

    def jump(self, parameters: Mapping[str, Any]) -> None:
        """To the start with these changes, whatever came before."""
        self.values = {name: self.values[name] for name in self.widgets}
        self._shares = {share: share.usual for share in self._shares}
        self.update(self.start | dict(parameters))

    def update(self, changes: Mapping[str, Any]) -> None:
        """Change some parameters, and those coupled to them. None takes an optional one away."""
        for discard in self._discards:
            if any(
                name in changes and changes[name] != self.values.get(name) for name in discard.by
            ):
                self._store(discard.name, self.start.get(discard.name))
        parts = {share.part for share in self._shares}
        for name, value in changes.items():
            if name not in parts:
                self._store(name, value)
        for share in self._shares:
            self._keep(share, changes)

    def _keep(self, share: Share, changes: Mapping[str, Any]) -> None:
        whole, given = self.values[share.whole], changes.get(share.part)
        if share.part in changes:
            self._shares[share] = share.usual if given is None else share.of(given, whole)
        elif share.whole not in changes:
            return
        part, limits = share.follow(whole, self._shares[share])
        self._store(share.part, part if given is None else given, limits)

    def _store(self, name: str, value: Any, limits: tuple[float, float] | None = None) -> None:
        if name in self.widgets:
            self._writing = True
            try:
                assign(self.widgets[name], value, limits)
            finally:
                self._writing = False
            self.values[name] = setting(self.widgets[name])
        elif value is None:
            self.values.pop(name, None)
        elif name in ("nodes", "window"):  # the mouse sets these; lists compare and print exactly
            self.values[name] = value if np.isscalar(value) else np.asarray(value).tolist()
        else:
            self.values[name] = value

    def _heard(self, name: str, change: Any) -> None:
        widget, truth = self.widgets[name], self.values[name]
        if self._writing or setting(widget) == truth:
            return
        if name in self.deaf or setting(widget) == notch(widget, truth):
            self.turned_back += name in self.deaf
            self._store(name, truth)
        else:
            self.update({name: setting(widget)})
            self._moved()
