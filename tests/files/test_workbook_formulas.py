"""A workbook's formulas count by their stored results, and must have some."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest

from aaviz import read_points

ROWS = [[k + 0.5, k * k % 7 + 0.25, 3.5 - k] for k in range(8)]
ADVICE = "holds formulas that were never calculated, the first on line {}; open the workbook.*save"


@pytest.fixture
def workbook(tmp_path):
    def workbook(rows, result=None, kind="n"):
        """Write the rows. Each formula "=1" gets `result` as its stored result."""
        book, buffer = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append(row)
        book.save(buffer)
        with zipfile.ZipFile(buffer) as old, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as new:
            for name in old.namelist():
                text = old.read(name).decode()
                if result is not None:
                    stored = f' t="{kind}"><f>1</f><v>{result}</v>'
                    text = re.sub(r'( t="n")?><f>1</f>(<v ?/>|<v></v>)', stored, text)
                new.writestr(name, text)
        return tmp_path / "a.xlsx"

    return workbook


@pytest.mark.parametrize("result", [None, 0])
@pytest.mark.parametrize(("width", "place"), [(3, 3), (3, 0), (2, 1), (1, 1), (1, 0)])
def test_a_column_without_results_is_named(width, place, result, workbook):
    rows = [[*"xyz"[:width]], *(row[:width] for row in ROWS)]
    for k, row in enumerate(rows):
        row.insert(place, "=1" if k else "p")
    for columns in (None, ["x", "p"]):
        with pytest.raises(ValueError, match="column 'p' " + ADVICE.format(2)):
            read_points(workbook(rows, result), columns=columns)


def test_one_formula_among_numbers(workbook):
    with pytest.raises(ValueError, match="column 'x' " + ADVICE.format(10)):
        read_points(workbook([["x", "y", "p"], *ROWS, ["=1", 2, 3]]))


def test_nothing_but_formulas(workbook):
    with pytest.raises(ValueError, match="column 'x' " + ADVICE.format(2)):
        read_points(workbook([["x", "p"], *[["=1", "=1"]] * 5]))


def test_other_columns_can_still_be_chosen(workbook):
    path = workbook([[*"xyzp"], *([*row, "=1"] for row in ROWS)])
    assert np.array_equal(np.column_stack(read_points(path, columns=[*"xyz"])), ROWS)


def test_stored_results_are_read(workbook):
    rows = [["x", "y", "p"], *ROWS, [1, 2, "=1"]]
    assert read_points(workbook(rows, 2.5))[1][-1] == 2.5
    with pytest.warns(match="1 of 9 rows have missing values"):
        read_points(workbook(rows, "", "str"))


def test_a_named_column_without_values_is_mentioned(workbook):
    with pytest.warns(match="column 'p' is left out: it is empty"):
        read_points(workbook([[*"xyzp"], *([*row, None] for row in ROWS)]))
    with pytest.raises(ValueError, match="column 'p' has only missing values"):
        read_points(workbook([[*"xyzp"], *([*row, "#DIV/0!"] for row in ROWS)]))
