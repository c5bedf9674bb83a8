"""An explorer's parameters. They are the truth, and no widget is needed to keep or change them."""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._common.arrays import Floats
from ._coupling import Coupling, Discard, Share

SET_BY_MOUSE = ("nodes", "window")  # For these, None goes back to the experiment's default.


class Parameters:
    """Keeps in `values` exactly what was given, and applies the couplings between parameters.

    `start` holds the initial parameters, and `controlled` names those that have a control.
    """

    def __init__(
        self, start: Mapping[str, Any], controlled: Sequence[str], couplings: Sequence[Coupling]
    ) -> None:
        self.start, self._controlled = dict(start), controlled
        self._discards = [c for c in couplings if isinstance(c, Discard)]
        self._shares = [
            c for c in couplings if isinstance(c, Share) and {c.part, c.whole} <= set(controlled)
        ]
        self.ranges: dict[str, tuple[float, float]] = {}  # of the sliders that follow another
        self.values: dict[str, Any] = {}
        self._ratios: dict[Share, float] = {}  # of each part to its whole
        self._before_gesture: dict[str, Any] | None = None  # the values, until the gesture ends
        # The ends of the generated nodes, if the mouse has moved some of those.
        self._reach: tuple[float, float] | None = None
        self.jump({})

    def jump(self, parameters: Mapping[str, Any]) -> None:
        """Go back to the initial parameters, and then apply `parameters` to them."""
        self.values = dict.fromkeys(self._controlled)
        self._ratios = {share: share.usual for share in self._shares}
        self.update(self.start | dict(parameters))

    def update(self, changes: Mapping[str, Any]) -> None:
        """Change some parameters, and those coupled to them."""
        self._before_gesture = None
        if "nodes" in changes:  # They are the caller's own, and stay as they are.
            self._reach = None
        changed = {name for name, new in changes.items() if not same(new, self.values.get(name))}
        for discard in self._discards:
            if not changed.isdisjoint(discard.by):
                self._store(discard.name, self.start.get(discard.name))
        for name, value in changes.items():
            self._store(name, value)
        for share in self._shares:
            if share.part in changes or share.whole in changes:
                self._follow(share, is_given=share.part in changes)

    def gesture(self, changes: Mapping[str, Any], nodes: Floats) -> None:
        """Store the new nodes or window from the mouse, in a picture that shows these `nodes`."""
        self._before_gesture = self._before_gesture or dict(self.values)
        if "nodes" in changes and self.values.get("nodes") is None:
            self._reach = nodes.min(), nodes.max()
        for name, value in changes.items():
            self._store(name, value)

    def pop_values_before_gesture(self) -> dict[str, Any] | None:
        """Return and forget the values that undo the last gestures, or None if there were none."""
        before, self._before_gesture = self._before_gesture, None
        return before

    @property
    def has_moved_nodes(self) -> bool:
        """Whether the nodes are generated ones, of which the mouse has moved some."""
        return self._reach is not None and self.values.get("nodes") is not None

    def extend_moved_nodes(self, generated: Floats) -> None:
        """Add those of the newly generated nodes that lie beyond all that were generated before."""
        assert self._reach is not None
        low, high = self._reach
        below, above = generated[generated < low], generated[generated > high]
        self.values["nodes"] = [*below.tolist(), *self.values["nodes"], *above.tolist()]
        self._reach = generated.min(initial=low), generated.max(initial=high)

    def _store(self, name: str, value: Any) -> None:
        starts_as_none = name in self.start and self.start[name] is None
        if value is None and name in SET_BY_MOUSE and name not in self._controlled:
            self.values.pop(name, None)
            self.values |= {name: None} if starts_as_none else {}
        elif name == "window":  # Unlike an array, a list prints every digit.
            self.values[name] = np.asarray(value).tolist()
        else:
            self.values[name] = value

    def _follow(self, share: Share, is_given: bool) -> None:
        """Let the part follow its whole. A part that `is_given` stays, and sets their ratio."""
        part, whole = self.values[share.part], self.values[share.whole]
        if not (is_number(whole) and (part is None or is_number(part))):
            return  # The experiment will say what is wrong.
        following, self.ranges[share.part] = share.follow(whole, self._ratios[share])
        if not is_given:
            self.values[share.part] = following
        elif part is None:
            self.values[share.part] = float(f"{share.usual * whole:.15g}")
            self._ratios[share] = share.usual
        else:
            self._ratios[share] = share.of(part, whole)


def is_number(value: Any) -> bool:
    """Return whether the value is a finite real number."""
    return isinstance(value, numbers.Real) and math.isfinite(value)


def same(one: Any, other: Any) -> bool:
    """Return whether two values are equal. Where == compares entries, all of them must be."""
    try:
        return one is other or bool(one == other and np.shape(one) == np.shape(other))
    except ValueError:
        return np.array_equal(one, other)
