"""A sheet of an xlsx workbook as tab-separated text, to be read like any other text."""

import csv
import io
import math
import re
import zipfile
from typing import Any

from .._common.warning import ignoring
from ._numerals import UNCALCULATED, is_entry, markless
from ._source import too_large

# A small workbook can describe a huge sheet. Its rows are held against the size limit at about
# what they take as Python lists: a pointer for each cell, and the list itself.
_BYTES_PER_CELL = 8
_BYTES_PER_ROW = 64
_SAMPLE_ROWS = 1000  # The rows in which a sheet's numbers are sought; an empirical choice.
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >/]")  # The start of <f>2*C2</f> or <x:f t="shared"/>.
# The attribute fullCalcOnLoad="1", by which a writer leaves the formulas to the next reader.
_CALCULATE_ON_LOAD = re.compile(rb'fullCalcOnLoad="(?:1|true)"')

_Rows = list[list[str]]


def sheet_text(data: bytes, sheet: str | None, limit: int) -> bytes:
    """Return `sheet`, or else the one sheet that holds numbers, as text with a line per row.

    Hidden sheets count only if no visible one holds numbers. If none does, it is the first. A sheet
    that would take over `limit` bytes is refused.
    """
    try:
        with ignoring(Warning, module="openpyxl"):  # It warns of styles that it drops.
            is_visible, sheets = _read_sheets(data, sheet, limit)
    except OverflowError:
        raise too_large(limit) from None
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
        raise ValueError(f"it is not a readable xlsx workbook ({error})") from None
    if not sheets:
        raise ValueError(
            f"it has no sheet {sheet!r}; sheet= takes one of the names {list(is_visible)}"
        )
    filled = [title for title, rows in sheets.items() if _holds_numbers(rows)]
    filled = [title for title in filled if is_visible[title]] or filled
    if len(filled) > 1:
        raise ValueError(f"several sheets hold numbers; pass sheet= with one of {filled}")
    rows = sheets[filled[0]] if filled else next(iter(sheets.values()))

    width = max(map(len, rows), default=0)
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(row + [""] * (width - len(row)) for row in rows)
    return text.getvalue().encode()


def _read_sheets(
    data: bytes, sheet: str | None, limit: int
) -> tuple[dict[str, bool], dict[str, _Rows]]:
    """Return which sheets are visible, and the rows of `sheet`, or of all sheets if it is None."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    is_visible = {page.title: page.sheet_state == "visible" for page in book.worksheets}
    name = sheet.casefold() if isinstance(sheet, str) else None
    wanted = [title for title in is_visible if sheet is None or title.casefold() == name]
    sheets = {title: _rows(book[title], limit) for title in wanted}

    # openpyxl gives either the results or the formulas, so formulas cost a second reading.
    if _mentions(data, _FORMULA_TAG):
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
        deferred = _mentions(data, _CALCULATE_ON_LOAD)
        for title, rows in sheets.items():
            for row, column in _uncalculated(book[title], formulas[title], deferred):
                rows[row][column] = UNCALCULATED
    return is_visible, sheets


def _rows(page: Any, limit: int) -> _Rows:
    """Return the cells of a sheet as text. Raises OverflowError if they exceed `limit` bytes."""
    page.reset_dimensions()  # The size that a sheet states is often wrong.
    rows, size = [], 0
    for row in page.iter_rows(values_only=True):
        rows.append([_cell_text(cell) for cell in row])
        size += _BYTES_PER_CELL * len(row) + _BYTES_PER_ROW
        if size > limit:
            raise OverflowError
    # Short rows are padded with tabs in the text, and each tab takes one byte.
    padded_size = len(rows) * max(map(len, rows), default=0)
    if padded_size > limit:
        raise OverflowError
    return rows


def _cell_text(cell: Any) -> str:
    """Return a cell's value as text on one line.

    The number 1.5 becomes 15e-1. That reads the same whether the numbers that the sheet holds as
    text turn out to have a decimal point or a decimal comma.
    """
    if isinstance(cell, float) and math.isfinite(cell):
        return markless(cell)
    return "" if cell is None else " ".join(str(cell).split())


def _mentions(data: bytes, pattern: re.Pattern[bytes]) -> bool:
    """Return whether the pattern occurs in any XML file of the workbook."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = (name for name in archive.namelist() if name.endswith(".xml"))
        return any(pattern.search(archive.read(name)) for name in parts)


def _uncalculated(results: Any, formulas: Any, deferred: bool) -> list[tuple[int, int]]:
    """Return the row and column, from 0, of each formula in a sheet that was never calculated.

    `results` and `formulas` are the same sheet, opened in the two ways. Libraries that write
    workbooks store no result, or 0 for every formula. Zeros are therefore distrusted if no formula
    has another result and the calculation is `deferred` to the program that opens the workbook.
    """
    formulas.reset_dimensions()
    absent, zeros, has_results = [], [], False
    for row, cells in enumerate(zip(results.iter_rows(), formulas.iter_rows(), strict=True)):
        for column, (result, formula) in enumerate(zip(*cells, strict=True)):
            if formula.data_type != "f":
                continue
            if result.value is None and result.data_type != "str":  # "str" is the result "".
                absent.append((row, column))
            elif result.value == 0:
                zeros.append((row, column))
            else:
                has_results = True
    return absent + zeros if deferred and not has_results else absent


def _holds_numbers(rows: _Rows) -> bool:
    """Return whether more than one row has two numbers, as a coordinate and a value need."""
    return sum(sum(map(is_entry, row)) >= 2 for row in rows[:_SAMPLE_ROWS]) > 1
