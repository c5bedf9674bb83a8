"""A row may begin with a comment sign, and a comment may hold numbers."""

import re

import numpy as np
import openpyxl
import pytest

from aaviz import read_points

ROWS = [[k + 0.5, k * k % 7 + 0.25, 3.5 - k] for k in range(8)]
CELLS = ["#REF!", "#WERT!", "#NAME?", "#NV", "#N/D", "#¡VALOR!", "#ДЕЛ/0!", ">100", ">=1e3"]


def write(path, rows, delimiter):
    if delimiter == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        path.write_text("".join(delimiter.join(map(str, row)) + "\n" for row in rows), "utf-8")
    return path


@pytest.mark.long(but=10)
@pytest.mark.parametrize("delimiter", [",", ";", "\t", " ", "xlsx"])
@pytest.mark.parametrize("cell", CELLS)
def test_a_bad_cell_is_named_wherever_it_stands(cell, delimiter, tmp_path):
    for width, header in [(2, []), (2, [["x", "p"]]), (3, []), (3, [["p", "x", "y"]])]:
        for row, column in [(0, 0), (4, 0), (7, 0), (0, -1)]:
            rows = [values[:width] for values in ROWS]
            rows[row][column] = cell
            message = f"{cell!r} on line {len(header) + row + 1}, not a number"
            with pytest.raises(ValueError, match=re.escape(message)):
                read_points(write(tmp_path / "table", header + rows, delimiter))


@pytest.mark.parametrize("cell", ["> 100", ">LOD", ">100 ppm", "#####", "/"])
def test_more_cells_are_recognised_between_commas(cell, tmp_path):
    with pytest.raises(ValueError, match=f"{cell!r} on line 1"):
        read_points(write(tmp_path / "table", [[cell, 1, 2], *ROWS], ","))


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("row", [0, 4, 8])
def test_a_short_row_that_begins_with_a_bound_is_named(row, delimiter, tmp_path):
    rows = [["x", "y", "p"], *ROWS[:row], [">100", 2.5], *ROWS[row:]]
    with pytest.raises(ValueError, match=f"'>100' on line {row + 2}"):
        read_points(write(tmp_path / "table", rows, delimiter))


def test_between_blanks_a_short_line_of_numbers_is_a_segments_heading(tmp_path):
    path = write(tmp_path / "table", [*ROWS[:4], [">1", 2], *ROWS[4:]], " ")
    assert np.array_equal(np.column_stack(read_points(path)), ROWS)


def test_a_sheet_whose_table_begins_in_column_b(tmp_path):
    rows = [[None, *row] for row in [*ROWS, ["#REF!", 1, 2]]]
    with pytest.raises(ValueError, match="'#REF!' on line 9"):
        read_points(write(tmp_path / "table", rows, "xlsx"))


def test_a_row_or_a_column_of_errors_is_mentioned(tmp_path):
    with pytest.warns(match="1 of 9 rows.*line 9"):
        read_points(write(tmp_path / "table", [*ROWS, ["#REF!"] * 3], ","))
    with pytest.raises(ValueError, match=r"column '0' holds text.*'#REF!' on line 1"):
        read_points(write(tmp_path / "table", [["#REF!", *row] for row in ROWS], ";"))
    with pytest.raises(ValueError, match="column '0' holds text, such as '#REF!' on line 1"):
        read_points(write(tmp_path / "table", [["#REF!", *row[1:]] for row in ROWS], ";"))


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
@pytest.mark.parametrize(
    "comment",
    [
        *("#1.5|2|3", "# 1.5|2|3", "## 1|2|3", "%1|2|3", "//1|2|3", "#x|y|p", "#X/M|Y/M|P"),
        *("#origin|0|0", "#NX|10|20", "#NOTE! these are in m", "#WARNING!", "########"),
        *(">", "> -Z100", ">-Z100|1|2", "> segment 2", "> 1 2", ">12"),
    ],
)
def test_comments_stay_comments(comment, delimiter, tmp_path):
    line = comment.split("|")
    path = write(tmp_path / "table", [line, *ROWS[:4], line, *ROWS[4:], line], delimiter)
    assert np.array_equal(np.column_stack(read_points(path)), ROWS)


@pytest.mark.long(but=1)
@pytest.mark.parametrize(("row", "cell"), [(0, ">100"), (30_000, "#REF!"), (39_999, "#WERT!")])
def test_large_files(row, cell, tmp_path, rng):
    rows = rng.normal(size=(40_000, 3)).tolist()
    rows[row][0] = cell
    with pytest.raises(ValueError, match=f"{cell!r} on line {row + 2},"):
        read_points(write(tmp_path / "table", [["x", "y", "p"], *rows], ","))
