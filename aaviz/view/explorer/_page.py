"""The widgets of an explorer: the controls, the toolbar, the messages, and the lines below."""

import contextlib
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import ipywidgets as w

from ...paper._functions import FUNCTIONS
from ._controls import Controls
from ._parameters import Parameters
from ._pointer import Pointer
from ._report import MOST_ROWS, Report
from ._sliders import labelled_options, menu
from ._widgets import WRAP, button, code, figures, look, table_html, text

_NO_PRESET = "…"  # what the menu of presets shows while none applies
_STALE = "aaviz-stale"  # the CSS class of a picture that does not show what the controls say
_WRONG = "aaviz-wrong"  # the CSS class of a text box whose formula was refused


class Page:
    """The widgets around `image`. `rows` has them from top to bottom.

    `on_event` is called with a dict for all that the user does, except for a press of a button.
    Its "type" is one of those of `Pointer`, or one of these:

    - "move": a control was moved or typed into, which makes these "changes".
    - "preset": the preset of this "name" was picked.
    - "formula": this "text" was entered for the function.
    """

    def __init__(
        self,
        controls: Mapping[str, w.Widget],
        parameters: Parameters,
        presets: Iterable[str],
        image: w.Image,
        on_event: Callable[[dict[str, Any]], None],
    ) -> None:
        self._parameters, self._on_event = parameters, on_event
        self.pointer = Pointer(self._on_pointer)
        self._controls = Controls(controls, parameters, self.pointer, self._on_move)
        self._status, self._readout, self._notes = w.HTML(), w.HTML(), w.HTML()
        self._pin_line, self._call, self._table = w.HTML(), w.HTML(), w.HTML()
        self._table_notes = w.HTML().add_class("aaviz-table-notes")
        self._picture = self.pointer.around(image)
        self._at_preset, self._preset = _NO_PRESET, menu("preset", [_NO_PRESET, *presets], 205)
        self._preset.observe(self._on_preset, "value")
        self._tools = w.HBox([self._preset], layout=WRAP).add_class("aaviz-tools")
        self._function = parameters.values.get("function")  # the last one that was shown
        # This list holds the text box for a formula, if a menu offers the paper's functions.
        self._formula = [self._formula_box()] if _offers_functions(controls) else []
        lines = w.VBox([self._pin_line, self._call]).add_class("aaviz-call")
        self.rows = [
            w.Box([*controls.values(), *self._formula]).add_class("aaviz-controls"),
            self._tools,
            w.VBox([self._status, self._readout, self._notes]).add_class("aaviz-messages"),
            self._picture,
            w.HBox([lines, self._table, self._table_notes]).add_class("aaviz-foot"),
        ]

    def add_tool(self, label: str, action: Callable[[], str | None], *beside: w.Widget) -> None:
        """Add a button, as `Explorer.add_tool` describes."""

        def press() -> None:
            self._controls.ignore_late_moves()
            with self.busy():
                try:
                    self.say(action())
                except (OSError, ValueError) as error:
                    self.say(str(error), alarm=True)

        tool = button(label, press, tooltip=(inspect.getdoc(action) or label).splitlines()[0])
        self._tools.children += (
            w.HBox([*beside, tool]).add_class("aaviz-tool") if beside else tool,
        )

    @contextlib.contextmanager
    def busy(self) -> Iterator[None]:
        """Show the notice "computing…" during a block."""
        self.pointer.busy = True
        try:
            yield
        finally:
            self.pointer.busy = False

    def say(self, line: str | None, alarm: bool = False) -> None:
        """Show a line of status, or none."""
        self._status.value = text([line] if line else [], alarm)

    def clear_status(self, preset: str | None = None) -> None:
        """Take away what referred to the previous parameters, and show `preset` in its menu."""
        self._at_preset = _NO_PRESET if preset is None else preset
        self._preset.value, self._status.value = self._at_preset, ""
        for box in self._formula:
            box.remove_class(_WRONG)

    def show_parameters(self, *, restore: bool = False, preset: str | None = None) -> None:
        """Let the controls show the parameters. With `restore`, sliders get their first range."""
        self._controls.show(restore=restore)
        self.clear_status(preset)
        before, self._function = self._function, self._parameters.values.get("function")
        for box in self._formula:
            if self._function is not before and self._function != box.value.strip():
                box.value = ""  # The menu has picked another function.

    def show_report(self, report: Report) -> None:
        """Show a result's numbers and notes, its warnings, and its tables."""
        result, steps = report.result, report.steps
        numbers = {} if result.is_preview else result.readout()
        self._readout.value = report.place + figures(numbers, result.covers) if numbers else ""
        self._notes.value = text(result.notes) + text(report.warnings, alarm=True)
        tables = [] if steps is None or steps.empty else [table_html(steps, across=True)]
        for title, table in report.own_tables.items():
            titled = text([title] if title else []) + table_html(table.head(MOST_ROWS))
            tables.append(f'<div class="aaviz-table">{titled}</div>')
        self._table.value, self._table_notes.value = "".join(tables), text(report.table_notes)
        self._picture.remove_class(_STALE)
        self.pointer.tip = ""  # Its values were those of the previous result.
        self._controls.accept()

    def show_refusal(self, reason: str) -> None:
        """Show why there is no result, and mark the picture as out of date."""
        self._readout.value = self._table.value = self._table_notes.value = self.pointer.tip = ""
        self._notes.value = text([reason], alarm=True)
        self._picture.add_class(_STALE)

    def show_call(self, call: str, short: str, pin_lines: list[str]) -> None:
        """Show the call, in its `short` form until it is clicked, and what is pinned."""
        self._call.value, self._pin_line.value = code(call, short), text(pin_lines)

    def refuse_formula(self, reason: str) -> None:
        """Mark the typed formula as wrong, and the picture as out of date."""
        self.say(reason, alarm=True)
        self._picture.add_class(_STALE)
        self._formula[0].add_class(_WRONG)

    def _formula_box(self) -> w.Text:
        box = w.Text(
            placeholder="such as abs(x), then Enter", continuous_update=False, **look("or type u")
        )
        box.observe(lambda change: self._on_formula(change.new.strip()), "value")
        return box

    def _on_formula(self, formula: str) -> None:
        if formula:
            self._on_event({"type": "formula", "text": formula})
        elif self._status.value:  # A refused formula was erased.
            self._on_move({})

    def _on_move(self, changes: dict[str, Any]) -> None:
        self._on_event({"type": "move", "changes": changes})

    def _on_preset(self, _: object) -> None:
        if self._preset.value not in (_NO_PRESET, self._at_preset):  # or `clear_status` has set it
            self._controls.ignore_late_moves()
            self._on_event({"type": "preset", "name": self._preset.value})

    def _on_pointer(self, event: dict[str, Any]) -> None:
        try:
            changes = self._controls.handle(event)
        except ValueError as error:
            self.say(f"Not taken: {error}", alarm=True)
        else:
            self._on_event({"type": "move", "changes": changes} if changes else event)


def _offers_functions(controls: Mapping[str, w.Widget]) -> bool:
    """Return whether a control "function" offers all the paper's test functions."""
    control = controls.get("function")
    return (
        hasattr(control, "options") and FUNCTIONS.keys() <= dict(labelled_options(control)).keys()
    )
