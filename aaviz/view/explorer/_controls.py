"""The widgets that show an explorer's `Parameters`, and report the user's moves.

Two kinds of report from the browser are no new moves:

- A slider snaps a value between two notches, and would report that. So it reports nothing by
  itself while it shows such a value, unless the mouse button is down on it.
- While the kernel is busy, the browser holds back a slider's last move, so a later click on Reset
  can arrive first. After a button or a preset, the controls are therefore ignored until the browser
  has answered a ping with no move in between, or until the user touches one.
"""

import functools
import re
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as w

from ._parameters import Parameters, is_number, same
from ._pointer import Pointer
from ._sliders import assign, extent, is_between_notches, labelled_options, reported

_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")  # "50,000", but not "0,125"


class Controls:
    """Keeps the widgets in step with the parameters.

    `moved` gets the changes that a user makes with a widget.
    """

    def __init__(
        self,
        widgets: Mapping[str, w.Widget],
        parameters: Parameters,
        pointer: Pointer,
        moved: Callable[[dict[str, Any]], None],
    ) -> None:
        self._widgets, self._parameters = widgets, parameters
        self._pointer, self._moved = pointer, moved
        # The range or the stops of the sliders: at first, and before their values were accepted.
        self._first = {name: extent(widget) for name, widget in widgets.items()}
        self._earlier: dict[str, Any] = {}
        self._writing = False  # `show` is setting the widgets, which also notifies us
        self._held: str | None = None  # the control on which the mouse button is down
        self._muted: set[str] = set()  # sliders whose `continuous_update` we have turned off
        self._ignored: set[str] = set()
        self._late_moves = 0  # counts the moves that were ignored, and the presses of buttons
        self.show()
        for name, widget in widgets.items():
            widget.observe(functools.partial(self._on_report, name), "value")

    def show(self, *, restore: bool = False) -> None:
        """Show the parameters. With `restore`, the sliders get back their first range or steps."""
        if restore:
            self._earlier = dict(self._first)
        self._writing = True
        try:
            for name, widget in self._widgets.items():
                is_live = name in self._muted or getattr(widget, "continuous_update", False)
                # A value that was refused leaves no stop behind, once the mouse has let go.
                earlier = self._earlier.setdefault(name, extent(widget))
                usual = self._parameters.ranges.get(name, None if name == self._held else earlier)
                assign(widget, self._parameters.values[name], usual)
                self._muted.discard(name)
                if is_live and is_between_notches(widget) and name != self._held:
                    self._muted.add(name)
                widget.continuous_update = is_live and name not in self._muted
        finally:
            self._writing = False

    def accept(self) -> None:
        """Let the sliders keep the range or the stops that they needed for the present values."""
        self._earlier = {name: old for name, old in self._earlier.items() if name == self._held}

    def ignore_late_moves(self) -> None:
        """Ignore the controls until no earlier move is under way, if a browser shows them."""
        if self._pointer.seen:
            self._ignored = set(self._widgets)
            self._late_moves += 1
            self._pointer.after_answer(functools.partial(self._answered, self._late_moves))

    def handle(self, event: dict[str, Any]) -> dict[str, Any]:
        """Act on an event from the browser, and return the change if a number was typed.

        For a text that is no such number, it raises a ValueError.
        """
        name = dict(enumerate(self._widgets)).get(event.get("nth", -1))
        if event["type"] == "screen":  # A page that was just opened has no older moves.
            self._ignored.clear()
        elif event["type"] in ("hold", "release"):
            self._held = name  # Any change to another slider would wipe what is typed into it.
            self.show()
        elif event["type"] == "touch":
            self._ignored -= {name}
        elif event["type"] == "typed" and name is not None:
            try:
                return {name: _typed_value(self._widgets[name], event["text"])}
            except ValueError as error:  # The browser has put the old readout back.
                raise ValueError(f"{name} {error}, got {event['text'].strip()!r}") from None
        return {}

    def _answered(self, late_moves: int) -> None:
        """Hear the controls again if nothing has arrived since the ping, or else ask again."""
        if late_moves == self._late_moves:
            self._ignored.clear()
        elif self._ignored:
            self._pointer.after_answer(functools.partial(self._answered, self._late_moves))

    def _on_report(self, name: str, _: Any) -> None:
        """Pass on a widget's new value as a move by the user, or else show the parameter again."""
        value = reported(self._widgets[name])
        if self._writing or same(value, self._parameters.values[name]):
            return
        if name in self._ignored:
            self._late_moves += 1
            self.show()
        else:
            self._moved({name: value})


def _typed_value(control: w.Widget, text: str) -> Any:
    """Return the number or the fraction that was typed into a readout, or raise a ValueError."""
    pairs = labelled_options(control) if hasattr(control, "options") else []
    if text.strip() in dict(pairs):
        return dict(pairs)[text.strip()]
    top, slash, bottom = text.partition("/")
    try:
        value = _number(top) / (_number(bottom) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise ValueError("must be a number such as 0.25, 1e-3 or 1/32") from None
    if not is_number(value):
        raise ValueError("must be finite")
    takes_integers = all(isinstance(v, int) for v in [reported(control), *dict(pairs).values()])
    if takes_integers and not value.is_integer():
        raise ValueError("must be a whole number")
    return int(value) if takes_integers else value


def _number(text: str) -> float:
    """Read a number as Python or a readout writes it, so also with "−" and as 50,000."""
    text = text.strip().replace("−", "-")
    return float(text.replace(",", "") if _THOUSANDS.fullmatch(text) else text)
