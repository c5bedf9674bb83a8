"""The data panel's fields for files that are ambiguous, and messages that name those fields."""

import re
from typing import Any

import ipywidgets as w

from ..explorer._sliders import menu
from ..explorer._widgets import WRAP, look

# The names of the fields. All but "missing" are keywords of `load_table`.
_FIELDS = ("delimiter", "decimal", "encoding", "header", "sheet", "missing")
# Phrases of the library's messages that name a keyword, and what to say in the panel instead.
# They are replaced in this order.
_REWORDINGS = {
    'pass outliers="drop"': "set outliers to drop",
    "pass smoothing=0": "set smoothing to 0",
    "pass rescale=True": "tick “axes have different units”",
    "raise max_bytes=": "use aaviz.read_points with a larger max_bytes",
    "pass decimal='.' or decimal=','": "pass decimal=",
    "pass missing=()": "pass missing=none",
    "pass columns=": "pick the columns",
    "columns=": "the choice of columns",
}


class ReadingOptions:
    """A row of `fields` that say how to read a file, and the `toggle` button that shows it."""

    def __init__(self) -> None:
        marks = [("detect", ""), ("point", "."), ("comma", ",")]
        self._inputs = {
            name: menu(name, marks, 135) if name == "decimal" else w.Text(**look(name, 130))
            for name in _FIELDS
        }
        self.fields = w.HBox(list(self._inputs.values()), layout=WRAP | {"display": "none"})
        self.toggle = w.ToggleButton(
            description="Reading options",
            tooltip="Say how the file is written, and then press Load",
            layout={"width": "auto"},
        )
        self.toggle.observe(self._on_toggle, "value")

    def options(self) -> dict[str, Any]:
        """Return the keywords for `load_table` from the fields that are filled in."""
        given = {name: field.value for name, field in self._inputs.items() if field.value}
        given.pop("missing", None)
        if "header" in given:
            if not given["header"].strip().isdecimal():
                raise ValueError(f"header must be the number of a line, got {given['header']!r}")
            given["header"] = int(given["header"])
        return given

    def entries(self) -> dict[str, str]:
        """Return what stands in each field, unchecked."""
        return {name: field.value for name, field in self._inputs.items()}

    def missing(self) -> list[float] | None:
        """Return the `missing` of `read_points`. The word "none" is its empty sequence."""
        words = self._inputs["missing"].value.lower().split()
        try:
            return [float(word) for word in words if word != "none"] if words else None
        except ValueError:
            raise ValueError(
                f"missing must be numbers between blanks, or none, got {words}"
            ) from None

    def reworded(self, message: str) -> str:
        """Return the library's message with the panel's controls in the place of its keywords.

        If the message asks for one of the fields, their row is opened too.
        """
        for keyword, control in _REWORDINGS.items():
            message = message.replace(keyword, control)
        keyword = rf"\bpass (?:the right )?({'|'.join(_FIELDS)})=(\S*)"
        message, count = re.subn(keyword, _instruction, message)
        if count > 0:
            self.toggle.value = True
        return message

    def _on_toggle(self, change: Any) -> None:
        self.fields.layout.display = None if change.new else "none"


def _instruction(found: re.Match[str]) -> str:
    """Turn a match of "pass name=value" into an instruction to fill in that field."""
    name, value = found.groups()
    return f"set the reading option {name}" + (f" to {value}" if value else "")
