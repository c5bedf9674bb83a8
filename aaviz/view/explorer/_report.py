"""One run of an experiment, and its numbers and notes as plain text and as columns of a CSV."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._common.arrays import Floats
from ..._common.checks import AccuracyWarning
from ...paper._results import Result
from ..drawing._labels import number, number_within, unused_label
from ..drawing._layout import layout_of
from ..drawing._tables import plain_text
from ._calls import caption_of
from ._widgets import noting

MOST_ROWS = 50  # Of a longer table, only the CSV has all rows.
# Takes an explorer's parameters, and returns the errors at several steps h if it can.
StepsTable = Callable[[Mapping[str, Any]], pd.DataFrame | None]


class Refusal(ValueError):
    """An experiment has rejected its parameters."""


def run(
    experiment: Callable[..., Result],
    parameters: Mapping[str, Any],
    steps: StepsTable | None = None,
) -> "Report":
    """Run the experiment and collect its warnings. Its ValueError becomes a `Refusal`."""
    with noting(AccuracyWarning) as warned:
        try:
            result = experiment(**parameters)
        except np.linalg.LinAlgError:  # This is a ValueError too, but it is a fault.
            raise
        except ValueError as error:
            raise Refusal(str(error)) from error
    return Report(result, parameters, None if steps is None else steps(parameters), warned)


class Report(NamedTuple):
    """A result, with all that is known about it."""

    result: Result
    parameters: Mapping[str, Any]
    steps: pd.DataFrame | None  # the errors at several h, with remarks in `attrs["notes"]`
    warnings: list[str]

    @property
    def nodes(self) -> Floats:
        """All nodes of the result, as a flat array. It is empty if there are none."""
        return np.ravel(getattr(self.result, "all_nodes", getattr(self.result, "nodes", ())))

    @property
    def place(self) -> str:
        """The words that say where the numbers of the readout were measured."""
        if not self.result.has_window:
            return ""
        sides = [
            f"[{number_within(low, high - low)}, {number_within(high, high - low)}]"
            for low, high in np.reshape(self.result.x[[0, -1]], (2, -1)).T
        ]
        return f"on {' × '.join(sides)}: "

    @property
    def own_tables(self) -> Mapping[str, pd.DataFrame]:
        """The tables that the result itself brings, by their titles."""
        return layout_of(self.result).tables

    @property
    def table_notes(self) -> list[str]:
        """The remarks on the tables."""
        cut = [
            f"Of the {len(table):,} rows of a table, {MOST_ROWS} are shown. The CSV has all."
            for table in self.own_tables.values()
            if len(table) > MOST_ROWS
        ]
        about_steps = [] if self.steps is None else self.steps.attrs.get("notes", [])
        return [*about_steps, *cut]

    @property
    def remarks(self) -> list[str]:
        """All notes and warnings."""
        return [*self.result.notes, *self.warnings, *self.table_notes]

    def lines(self) -> list[str]:
        """Return the readout, the notes and the warnings as lines of text."""
        numbers = (
            f"{label} = {number(value)} {self.result.covers.get(label, '')}".strip()
            for label, value in self.result.readout().items()
        )
        return [self.place + "; ".join(numbers), *self.remarks]

    def table_lines(self) -> list[str]:
        """Return the tables as lines of text for a font of fixed width."""
        lines = [] if self.steps is None else plain_text(self.steps)
        for title, table in self.own_tables.items():
            lines += filter(None, [title, *plain_text(table.head(MOST_ROWS))])
        return lines

    def further_columns(self) -> list[pd.DataFrame]:
        """Return all that `result.table()` lacks. The single values each fill one row."""
        layout, main = layout_of(self.result), self.result.table()
        tables = [("", self.steps), ("", layout.against_h), *layout.tables.items()]
        parts = [
            table.rename(columns=str).add_prefix(f"{title or 'table'} ")
            for title, table in tables
            if table is not None and not table.equals(main)
        ]
        parameters = {name: _cell(value) for name, value in self.parameters.items()}
        parts += [pd.DataFrame([row]) for row in (parameters, self.result.readout())]
        if self.remarks:
            parts.append(pd.DataFrame({"notes": self.remarks}))
        return parts


def _cell(value: Any) -> Any:
    """Return a parameter as a number or a text. A list, such as the nodes, is given in full."""
    if isinstance(value, list | np.ndarray):
        return str(np.asarray(value, object).tolist())
    return value if np.isscalar(value) else caption_of({"a": value}).removeprefix("a=")


def as_one_table(current: Report, pinned: Report | None) -> pd.DataFrame:
    """Put all that the reports hold side by side, under distinct names. The curves come first."""
    reports = {"": current} | ({} if pinned is None else {"pinned ": pinned})
    parts = [(prefix, report.result.table()) for prefix, report in reports.items()]
    parts += [(prefix, part) for prefix, one in reports.items() for part in one.further_columns()]
    columns: dict[str, pd.Series] = {}
    for prefix, part in parts:
        for name, values in part.reset_index(drop=True).items():
            # As objects, integers stay whole when a short column is filled up with empty cells.
            kept = values if values.dtype.kind == "f" else values.astype(object)
            columns[unused_label(f"{prefix}{name}", columns)] = kept
    return pd.DataFrame(columns)
