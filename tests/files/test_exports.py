"""What other programs export: each kind reads right, or says what it left out."""

import datetime
import re
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pytest
from helpers import LONG, ROOT
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from aaviz import read_points
from aaviz.files._loading import load_table

CASES = ROOT / "tests/data/cases"
CLEAN = np.loadtxt(CASES / "clean.csv", delimiter=",", skiprows=1)
BODY = "".join(f"{x} {y} {p}\n" for x, y, p in CLEAN)
FACES = [(k, k + 1, k + 2) for k in range(10)] * 3


def read(path, **options):
    """The table, and the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        table = np.column_stack(read_points(path, **options))
    assert all(warning.filename == __file__ for warning in caught)  # They point at the caller.
    return table, " ".join(str(warning.message) for warning in caught)


@pytest.fixture
def file(tmp_path):
    def file(text):
        (tmp_path / "points.dat").write_text(text, "utf-8")
        return tmp_path / "points.dat"

    return file


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("mesh-with-triangles.dat", "faces of a mesh, from line 16"),
        ("value-first.csv", "'Points:2' is left out: it is constant"),
        ("blank-code.xyz", "to read 1.70141e+38 as data"),
        ("names-with-units.txt", ""),
        ("names-one-a-line.dat", ""),
        ("survey-lines.xyz", "1 of 13 rows have missing values"),
    ],
)
def test_cases(name, said):
    table, warned = read(CASES / name)
    assert np.array_equal(table, CLEAN)
    assert said in warned if said else not warned
    if name not in ("blank-code.xyz", "value-first.csv"):
        with warnings.catch_warnings(action="ignore"):
            assert [name[0] for name in load_table(CASES / name).names] == ["x", "y", "p"]


@pytest.mark.parametrize("options", [{}, {"decimal": ","}])
def test_typed_cells_stay_typed(options):
    table, _ = read(CASES / "one-text-cell.xlsx", **options)
    assert np.array_equal(table, np.r_[CLEAN, [[5.125, 6.125, 2.5]]])


def test_dates(file, tmp_path):
    seconds = 1_704_067_200 + 3600 * np.arange(12)
    with pytest.raises(ValueError, match="holds dates, which may be a coordinate"):
        read(CASES / "dates.csv")
    table, _ = read(CASES / "dates.csv", columns=["time", "y", "p"])
    assert np.array_equal(table, np.c_[seconds, CLEAN[:, 1:]])

    series = "".join(f"2024-01-01 {k:02d}:00:00 {k / 2}\n" for k in range(12))
    assert np.array_equal(read(file(series))[0], np.c_[seconds, np.arange(12) / 2])
    book = openpyxl.Workbook()
    for k in range(12):
        book.active.append([datetime.datetime(2024, 1, 1, k), k / 2])
    book.save(tmp_path / "series.xlsx")
    assert np.array_equal(read(tmp_path / "series.xlsx")[0][:, 0], seconds)
    with pytest.raises(ValueError, match="holds dates such as '01/02/2024'; write them as"):
        read(file("day,p\n01/02/2024,1.5\n02/02/2024,2.5\n"))


def rows(table, form):
    return "".join(form.format(*row) + "\n" for row in table)


MESHES = {
    "PLY": "ply\nformat ascii 1.0\nelement vertex 12\nproperty float x\nproperty float y\n"
    "property float z\nelement face 30\nproperty list uchar int vertex_index\nend_header\n"
    + BODY
    + rows(FACES, "3 {} {} {}"),
    "OFF": "OFF\n12 30 0\n" + BODY + rows(FACES, "3 {} {} {}"),
    "OBJ": "o plate\n"
    + rows(CLEAN, "vn 0.0 0.0 1.0\nv {} {} {}")
    + rows(FACES, "f {}//1 {}//1 {}//1"),
    "quadrilaterals": BODY + rows(np.add(FACES, 1), "{0} {1} {2} {2}"),
    "a section": BODY + "\n[Faces]\n" + rows(FACES[:3], "{} {} {}"),
    "VTK": "POINTS 12 float\n" + BODY + "POLYGONS 2 8\n3 0 1 2\n3 1 2 3\n",
}
TAGS = "".join(f"{k}\n" for k in range(1, 13))
ELEMENTS = "$Elements\n1 30 1 30\n2 1 2 30\n" + rows(np.add(FACES, 1), "1 {} {} {}")
MOSTLY_UNUSED = {
    "values after the faces": MESHES["VTK"] + "POINT_DATA 12\n" + 12 * "0.5\n",
    "two zones": (BODY + rows(np.add(FACES, 1), "{} {} {}") + 'ZONE T="second"\n') * 2,
    "Gmsh": "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n4 4 1 0\n1 0 0 0 0\n2 1 0 0 0\n"
    f"3 1 1 0 0\n$EndEntities\n$Nodes\n1 12 1 12\n2 1 0 12\n{TAGS}{BODY}$EndNodes\n{ELEMENTS}",
    "a longer table after a short one": BODY + rows(CLEAN, "{} {} {} 1.5") + 300 * "0.5\n",
}


@pytest.mark.parametrize("kind", MOSTLY_UNUSED)
def test_a_file_that_would_go_mostly_unused_is_refused(kind, file):
    with pytest.raises(ValueError, match=r"would go unused.*save the points"):
        read(file(MOSTLY_UNUSED[kind]))


@pytest.mark.parametrize(("counts", "marker"), [("12 2 1 0", ""), ("12 2 1 1", " 0")])
def test_the_first_line_of_a_triangle_file_is_no_point(counts, marker, file):
    path = file(f"{counts}\n" + rows(np.c_[1:13, CLEAN], "{:.0f} {} {} {}" + marker) + "# Triangle")
    with pytest.raises(ValueError, match=r"such as columns=\[1, 2, 3"):
        read(path)
    table, warned = read(path, columns=[1, 2, 3])
    assert np.array_equal(table, CLEAN)
    assert "line 1 counts the others" in warned


def test_a_countdown_keeps_its_first_row(file):
    table = np.c_[12:-1:-1, 0:6.1:0.5]
    assert np.array_equal(read(file(rows(table, "{:g} {:g}")))[0], table)


@pytest.mark.parametrize("field", ["0.5,", "1 ", "0.123456789012345678\t", "7"])
def test_a_line_of_too_many_fields_is_refused_in_little_memory(field, file):
    path = file("x y\n" + field * (8_000_000 // len(field)))
    tracemalloc.start()
    with pytest.raises(ValueError, match="line 2 has more than 16,384 fields"):
        read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * path.stat().st_size  # It is held as bytes and as text, a few times each.


@pytest.mark.parametrize("kind", MESHES)
def test_faces_are_not_points(kind, file):
    table, warned = read(file(MESHES[kind]))
    assert np.array_equal(table, CLEAN)
    assert "are left out" in warned


def test_whole_points_at_the_corners_do_not_hide_the_faces(file):
    corners = [[0, 0, 0], [9, 0, 0], [9, 9, 0]]
    text = rows(corners, "{} {} {}") + BODY + "Triangles\n3\n" + rows(FACES[:3], "{} {} {}")
    assert np.array_equal(read(file(text))[0], np.r_[corners, CLEAN])


def test_a_segment_of_whole_numbers_among_others_stays(file):
    table, _ = read(file(f"Line 1\n{BODY}Line 2\n70 80 90\n71 80 92\nLine 3\n{BODY}"))
    assert np.array_equal(table, np.r_[CLEAN, [[70, 80, 90], [71, 80, 92]], CLEAN])


@pytest.mark.parametrize("name", ["T", "Elevation", "level"])
def test_a_value_before_the_points_may_be_named_like_an_axis(name, file):
    text = f"{name},Points:0,Points:1,Points:2\n" + rows(CLEAN, "{2},{0},{1},0")
    assert np.array_equal(read(file(text))[0], CLEAN)


def test_whole_numbers_alone_are_not_faces(file):
    grid = [(x, y, x + 2 * y) for x in range(1, 5) for y in range(1, 6)]
    table, warned = read(file(rows(grid, "{} {} {}")))
    assert (table.tolist(), warned) == (np.array(grid).tolist(), "")


@pytest.mark.parametrize(
    ("above", "names"),
    [
        ("Measured water levels\n", "0 1 2"),
        ("# Survey of Boston\n", "0 1 2"),
        ("% Length unit: m\n", "0 1 2"),
        ("x y p\n% Length unit: m\n", "x y p"),
        ('"east m" "north m" head\n', "east m|north m|head"),
        ("# x [m]  y [m]  u [m/s]\n", "x [m]|y [m]|u [m/s]"),
        ("# Columns: lon, lat, t2m\n", "lon lat t2m"),
        ('VARIABLES = "X"\n"Y"\n"Total p"\nZONE T="a", I=12\n', "X|Y|Total p"),
        ("# 1: x\n# 2: y\n# 3: flux\n", "x y flux"),
        ("Gold\n3\nX location\nY location\nAu\n", "X location|Y location|Au"),
    ],
)
def test_names(above, names, file):
    table = load_table(file(above + BODY))
    assert table.names == names.split("|" if "|" in names else " ")
    assert np.array_equal(np.column_stack(table.points([0, 1, 2])), CLEAN)


def test_large_files_read_as_small_ones(file, rng):
    table = np.c_[rng.random((50_000, 2)), 1e-14 * rng.random(50_000)]
    text = rows(table, "{:.17f} {:.17f} {:.25f}")
    exact = np.array(text.split(), float).reshape(-1, 3)
    faces = rows(np.arange(50_000).reshape(-1, 5)[:, 1:4] + 1, "{} {} {}")
    for content in (text, '"A title\nof two lines"\nx y p\n' + text, text + faces):
        assert np.array_equal(read(file(content))[0], exact)


NUMBERS = st.floats(-1e6, 1e6).map(lambda value: round(value, 3)) | st.floats(-1e20, 1e20)
REPEATABLY = settings(
    max_examples=300 if LONG else 60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


@REPEATABLY
@given(st.data())
def test_a_random_table_reads_back_exactly_or_is_refused(tmp_path, data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    width = pick(2, 3, 4)
    table = data.draw(
        st.lists(st.lists(NUMBERS, min_size=width, max_size=width), min_size=2, max_size=12)
    )
    delimiter = pick(",", ";", "\t", "|", " ", "   ")
    mark, quote = "." if delimiter == "," else pick(".", ","), pick("{}", '"{}"')
    spell = pick(repr, "{:.17e}".format, lambda value: f"{value:.17E}".replace("E", "D"))
    lines = [
        delimiter.join(quote.format(spell(v).replace(".", mark)) for v in row) for row in table
    ]
    for extra in (pick("", "# a remark, 1, 2", "> segment"), pick("", "Line 10")):
        lines.insert(data.draw(st.integers(0, len(lines))), extra)
    unit = pick("", " (m)", " [m]")
    names = delimiter.join(quote.format(name + unit) for name in [*"xyz"[: width - 1], "p"])
    above = [pick("", "Survey of 2024", "# run 3", '"two\nlines"'), pick("", names, f"% {names}")]
    text = pick("\n", "\r\n", "\r").join(above + lines) + pick("", "\n")
    (tmp_path / "table").write_bytes(text.encode(pick("utf-8", "utf-8-sig", "utf-16")))
    try:
        found, warned = read(tmp_path / "table", missing=())
    except ValueError as error:
        assert re.search("decimal=|header=", str(error)), (text, error)
    else:
        if (
            "sums up the others" in warned
        ):  # a last row that happens to be the sum is taken for the totals
            assert table[-1] == pytest.approx(np.sum(table[:-1], axis=0), rel=2e-6), text
            table = table[:-1]
        assert np.array_equal(found, table), text


BAD_CELLS = ["#REF!", "#WERT!", "#ЗНАЧ!", "#NV", "#DIV/0!", "#N/A", ">100", "<0.5", "oops", "NA"]


@REPEATABLY
@given(st.data())
def test_every_row_and_column_is_returned_or_named_in_a_message(tmp_path, data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    names = [*"xyz"[: pick(1, 2, 3)], "p"]
    numbers = np.random.default_rng(0).uniform(1, 9, (pick(5, 12), len(names))).round(4)
    cells = numbers.tolist()
    delimiter = pick(",", ";", "\t", " ", "xlsx")
    bad = pick(*BAD_CELLS, *{"xlsx": ["=1+1", ""], " ": []}.get(delimiter, [""]))
    row, column = pick(0, 2, len(cells) - 1), pick(*range(len(names)))
    damage = pick("cell", "row", "column") if bad else pick("cell", "column")
    for i, j in np.ndindex(numbers.shape):
        if (i == row or damage == "column") and (j == column or damage == "row"):
            cells[i][j] = bad
    if all(cell == "oops" for cell in cells[0]):
        return  # A row of words under the header does not look like data.

    path = tmp_path / "table"
    if delimiter == "xlsx":
        book = openpyxl.Workbook()
        for line in [names, *cells]:
            book.active.append(line)
        book.save(path)
    else:
        text = "".join(delimiter.join(map(str, line)) + "\n" for line in [names, *cells])
        path.write_text(text, "utf-8")
    try:
        found, message = read(path)
    except ValueError as error:
        # Nothing is returned, so the message must point at the damage.
        assert re.search(rf"'{names[column]}'|line \d+", str(error)), (cells, error)
        return
    for j, name in enumerate(names):
        assert np.isin(numbers[:, j], found).any() or f"column {name!r}" in message, cells
    for i, values in enumerate(numbers):
        assert np.isin(values, found).any() or re.search(rf"line {i + 2}\b", message), cells


@pytest.mark.parametrize("late", ["2024-02-29", "2300-01-01", "2024-02-29T01:02:03.123456789"])
def test_dates_of_any_century(late, file):
    dates = ["1659-01-01", "0800-12-25T12:00", "1970-01-01", late]
    table, said = read(file("date,T\n" + "".join(f"{d},{k}.5\n" for k, d in enumerate(dates))))
    seconds = [np.datetime64(date, "us").astype(np.int64) / 1e6 for date in dates]
    assert (table[:, 0].tolist(), said) == (pytest.approx(seconds, abs=1e-3), "")


@pytest.fixture
def workbook(tmp_path):
    """A hidden sheet of numbers, and then the visible one."""

    def workbook(state):
        book = openpyxl.Workbook()
        hidden, shown = book.active, book.create_sheet("survey")
        for row in CLEAN.tolist():
            hidden.append(row[::-1])
            shown.append(row)
        hidden.sheet_state, book.active = state, shown
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_by_its_name(state, workbook):
    assert np.array_equal(read(workbook(state))[0], CLEAN)
    assert np.array_equal(read(workbook(state), sheet="Sheet")[0], CLEAN[:, ::-1])
    with pytest.raises(ValueError, match=r"no sheet 0; sheet= takes one of the names .*'survey'"):
        read_points(workbook(state), sheet=0)


def test_threads_that_read_leave_the_warning_filters_alone(workbook):
    paths, before = [workbook("hidden"), CASES / "clean.csv"] * 20, list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert all(len(values) == len(CLEAN) for _, values in pool.map(read_points, paths))
    assert warnings.filters == before
