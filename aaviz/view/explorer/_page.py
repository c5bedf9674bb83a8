"""What stands around an explorer's picture: the toolbar, the messages, and the lines below."""

import inspect
from collections.abc import Callable, Iterable

import ipywidgets as w

from ._pointer import Pointer
from ._report import MOST_ROWS, Report
from ._sliders import menu
from ._widgets import WRAP, button, figures, look, table_html, text

_NO_PRESET = "…"  # what the menu of presets shows while none applies
_STALE = "aaviz-stale"  # the CSS class of a picture that does not show what the controls say
_WRONG = "aaviz-wrong"  # the CSS class of a text box whose formula was refused


class Page:
    """The widgets of an explorer. `rows` has them from top to bottom.

    `picked` is called with the name of a preset that the user has picked.
    """

    def __init__(
        self,
        controls: Iterable[w.Widget],
        presets: Iterable[str],
        picked: Callable[[str], None],
        pointer: Pointer,
        image: w.Image,
    ) -> None:
        self.readout, self.table, self.pin_line = w.HTML(), w.HTML(), w.HTML()
        self.notes, self.status, self.call = w.HTML(), w.HTML(), w.HTML()
        self.table_notes = w.HTML().add_class("aaviz-table-notes")
        self.formula: w.Text | None = None
        self.picture = pointer.around(image)
        self._at_preset, self._preset = _NO_PRESET, menu("preset", [_NO_PRESET, *presets], 205)

        def on_preset(_: object) -> None:
            if self._preset.value not in (_NO_PRESET, self._at_preset):  # or `clear` has set it
                picked(self._preset.value)

        self._preset.observe(on_preset, "value")
        self._controls = w.Box(list(controls)).add_class("aaviz-controls")
        self._tools = w.HBox([self._preset], layout=WRAP).add_class("aaviz-tools")
        lines = w.VBox([self.pin_line, self.call]).add_class("aaviz-call")
        self.rows = [
            self._controls,
            self._tools,
            w.VBox([self.status, self.readout, self.notes]).add_class("aaviz-messages"),
            self.picture,
            w.HBox([lines, self.table, self.table_notes]).add_class("aaviz-foot"),
        ]

    def add_tool(
        self, label: str, action: Callable[[], str | None], run: Callable, *beside: w.Widget
    ) -> None:
        """Add a button that calls `run(action)`, as `Explorer.add_tool` describes."""
        tooltip = (inspect.getdoc(action) or label).splitlines()[0]
        tool = button(label, lambda: run(action), tooltip=tooltip)
        self._tools.children += (
            w.HBox([*beside, tool]).add_class("aaviz-tool") if beside else tool,
        )

    def add_formula_box(self, functions: w.Widget, typed: Callable[[str], None]) -> None:
        """Add the text box for a formula. It empties itself when the menu picks another u."""
        self.formula = box = w.Text(
            placeholder="such as abs(x), then Enter", continuous_update=False, **look("or type u")
        )

        def chosen(_: object) -> None:
            if functions.value != box.value.strip():
                box.value = ""

        box.observe(lambda change: typed(change.new.strip()), "value")
        functions.observe(chosen, "value")
        self._controls.children += (box,)

    def say(self, line: str | None, alarm: bool = False) -> None:
        """Show a line of status, or none."""
        self.status.value = text([line] if line else [], alarm)

    def clear(self, preset: str | None = None) -> None:
        """Take away what referred to the previous parameters, and show `preset` in its menu."""
        self._at_preset = _NO_PRESET if preset is None else preset
        self._preset.value, self.status.value = self._at_preset, ""
        if self.formula is not None:
            self.formula.remove_class(_WRONG)

    def refuse_formula(self, reason: str) -> None:
        """Mark the typed formula as wrong, and the picture as out of date."""
        self.say(reason, alarm=True)
        self.picture.add_class(_STALE)
        if self.formula is not None:
            self.formula.add_class(_WRONG)

    def refuse(self, reason: str) -> None:
        """Show why there is no result, and mark the picture as out of date."""
        self.readout.value = self.table.value = self.table_notes.value = ""
        self.notes.value = text([reason], alarm=True)
        self.picture.add_class(_STALE)

    def show(self, report: Report) -> None:
        """Show a result's numbers and notes, its warnings, and its tables."""
        result, steps = report.result, report.steps
        numbers = {} if result.is_preview else result.readout()
        self.readout.value = report.place + figures(numbers, result.covers) if numbers else ""
        self.notes.value = text(result.notes) + text(report.warnings, alarm=True)
        tables = [] if steps is None or steps.empty else [table_html(steps, across=True)]
        for title, table in report.own_tables.items():
            titled = text([title] if title else []) + table_html(table.head(MOST_ROWS))
            tables.append(f'<div class="aaviz-table">{titled}</div>')
        self.table.value, self.table_notes.value = "".join(tables), text(report.table_notes)
        self.picture.remove_class(_STALE)
