import bz2
import contextlib
import gzip
import io
import lzma
import pickle
import zipfile

import numpy as np
import openpyxl
import pytest

from aaviz import read_points
from aaviz.files._writing import write_grid

CLEAN = "x,y,Höhe\n0.5,1200.25,-3.125\n1.5,980.5,0.001\n2.25,1.75,40\n"
ROWS = np.array([[0.5, 1200.25, -3.125], [1.5, 980.5, 0.001], [2.25, 1.75, 40]])
BODY = CLEAN.split("\n", 1)[1]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def zipped(*members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for k, content in enumerate(members):
            archive.writestr(f"part{k}.csv", content)
    return buffer.getvalue()


def saved(save, *arrays, **named):
    buffer = io.BytesIO()
    save(buffer, *arrays, **named)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    return saved(book.save)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "points.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return np.column_stack(read_points(path, **options))

    return read


FORMS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "CRLF": CLEAN.replace("\n", "\r\n") + "\x1a",
    "CR": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "Excel's hint": "sep=;\n" + GERMAN,
    "grouped digits": GERMAN.replace("1200", "1.200"),
    "quoted groups": CLEAN.replace("1200.25", '"1,200.25"'),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": "  " + BODY.replace(",", "  \t", 1).replace(",", "\t\t"),
    "blanks with decimal commas": GERMAN.replace(";", "  "),
    "no header": BODY,
    "count on top": "3\n" + BODY.replace(",", " "),
    "title": "Survey 2024, run 3\n\n# by hand\n" + CLEAN,
    "title with numbers": "Run 3 of 4\n" + CLEAN.replace(",", " "),
    "header in a comment": "# " + CLEAN.replace(",", " "),
    "units": "x,y,z\n[m],[m],[-]\n" + BODY,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "comments between": CLEAN.replace("\n1.5", "\n> segment 2\n# note, 1, 2\n1.5"),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "text columns": 'site,x,y,z,note\n#1,0.5,1200.25,-3.125,"a,\nb"\n'
    "B 2,1.5,980.5,0.001,\nC,2.25,1.75,40,ok\n",
    "Fortran": BODY.replace(",", " ").replace("0.001", "1.0D-03").replace("40", "0.4d+02"),
    "typographic minus": CLEAN.replace("-", "−"),
    "row names from R": '"x" "y" "z"\n'
    + "".join(f'"s{k}" {row}\n' for k, row in enumerate(BODY.replace(",", " ").splitlines())),
    **{module.__name__: module.compress(CLEAN.encode()) for module in (gzip, bz2, lzma)},
    "zip": zipped(CLEAN),
    "xlsx": workbook(notes=[["hello"]], data=[["Survey"], [], ["x", "y", "z"], *ROWS.tolist()]),
    "npy": saved(np.save, ROWS),
    "records": saved(np.save, np.rec.fromarrays(ROWS.T, names="x,y,z")),
    "npz": saved(np.savez, values=ROWS[:, 2], points=ROWS[:, :2]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_numbers(form, read):
    has_text = form in ("text columns", "row names from R")
    with pytest.warns(match="is left out: it holds text") if has_text else contextlib.nullcontext():
        assert np.array_equal(read(FORMS[form]), ROWS)


@pytest.mark.parametrize("name", ["T (°C)", "µg/m³", "‰ ±", "σ²", "ψ₀", "θ", "глубина", "温度"])
@pytest.mark.parametrize("count", [1, 100])
def test_names_keep_their_letters(name, count, read):
    text = f"{name},x,y\n" + count * BODY
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]
    if text.encode("cp1252", "replace").decode("cp1252") == text:
        encodings.append("cp1252")
    for encoding in encodings:
        assert np.array_equal(read(text.encode(encoding), columns=["x", name])[:3], ROWS[:, [1, 0]])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1251", "х,у,глубина"), ("shift_jis", "経度,緯度,温度"), ("mac-roman", "Å,Ø,Höhe")],
)
def test_other_code_pages_ask_for_their_encoding(encoding, names, read):
    content = f"{names}\n{BODY}".encode(encoding)
    with pytest.raises(ValueError, match="other than Windows-1252, pass encoding="):
        read(content, columns=names)
    assert np.array_equal(read(content, columns=names, encoding=encoding), ROWS)


def test_seventeen_digits_are_kept(read, rng):
    rows = rng.normal(size=(200, 3)) * 10.0 ** rng.integers(-9, 9, (200, 3))
    assert np.array_equal(read("\n".join(",".join(map(repr, row)) for row in rows.tolist())), rows)


@pytest.mark.parametrize("columns", [["HÖHE", " x"], [2, 0], "höhe,X", [-1, "0"]])
def test_columns_by_any_spelling(columns, read):
    assert np.array_equal(read(CLEAN.encode("cp1252"), columns=columns), ROWS[:, [2, 0]])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (CLEAN + "1,,3\nNA,NA,NA\n", {}, "2 of 5 rows have missing values.*first at line 5"),
        ("x,y,z\n1,2\n" + BODY, {}, "1 of 4 rows.*line 2"),
        (CLEAN + "end of data\n", {}, "1 of 4 rows.*line 5"),
        (CLEAN + "1,2,-9999\n", {"missing": -9999}, "1 of 4 rows"),
        (
            BODY.replace(",", " ").replace("\n", " 7\n") + "1 2 3\n",
            {"columns": [0, 1, 2]},
            "1 of 4 rows",
        ),
        (
            "".join(
                f"{k},{row}\n"
                for k, row in zip(
                    ["id", "a", "b", "c", "Total"], [*CLEAN.split(), "4,5,6"], strict=True
                )
            ),
            {},
            "line 5 sums up",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*it holds text")
def test_rows_are_never_dropped_silently(content, options, message, read):
    with pytest.warns(UserWarning, match=message):
        assert np.array_equal(read(content, **options), ROWS)


@pytest.mark.parametrize(
    ("content", "message", "cure", "first"),
    [
        (
            "x\ty\n1,250\t7\n980\t8\n",
            "line 2: '1,250' is either.*decimal=",
            {"decimal": "."},
            [1250, 7],
        ),
        ("0,1,2\n" + BODY, "line 1 .*header=1", {"header": 1}, ROWS[0]),
        (
            "a,b,c,d,e\n1,2,3,4,5\n",
            "5 numeric columns.*columns=.*'a', 'b'",
            {"columns": "b,e"},
            [2, 5],
        ),
        ("id,x,z\n7,2,3\n", "'id' looks like a label", {"columns": "x,z"}, [2, 3]),
        ("x,y,u,v\n1,2,3,4\n", "do not show which", {"columns": "x,y,v"}, [1, 2, 4]),
        ("z,Z\n1,2\n", "all named", {"columns": ["z", "Z"]}, [1, 2]),
        (
            workbook(a=ROWS.tolist(), b=(2 * ROWS).tolist()),
            "sheet= with one of",
            {"sheet": "B"},
            2 * ROWS[0],
        ),
        (
            "х,у\n1,2\n".encode("cp1251"),
            "encoding=",
            {"encoding": "cp1251", "columns": "у,х"},
            [2, 1],
        ),
    ],
    ids=range(8),
)
def test_ambiguity_names_the_option_that_settles_it(content, message, cure, first, read):
    asking = {"all named": {"columns": ["z ", "Z_"]}, "encoding=": {"columns": "у,х"}}.get(
        message, {}
    )
    with pytest.raises(ValueError, match=message):
        read(content, **asking)
    assert np.array_equal(read(content, **cure)[0], first)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("x,y,z\n", "no row has two numbers"),
        (CLEAN.replace("980.5", "98O.5"), "'98O.5' on line 3"),
        (BODY.replace("1200.25", "oops"), "'oops' on line 1"),
        (CLEAN + "1,2,3,4\n" + BODY, "line 5 has more than the 3 fields"),
        (CLEAN * 1 + BODY * 600 + "1,2,3,4,5\n", "line 1805 has more"),
        (CLEAN + '1,2,"3\n', "line 5 opens a quotation"),
        ("x,y,z\n1,2,3 m\n4,5,6 m\n", "'3 m' on line 2"),
        (CLEAN.replace(".", ",").replace("40", "40,5"), "commas are both"),
        (gzip.compress(CLEAN.encode())[:-9], "cannot be unpacked"),
        (zipped(CLEAN, CLEAN), "archive of 2 files"),
        (saved(np.save, np.array([{}])), "never unpickled"),
        (pickle.dumps(ROWS, 4), "never loaded"),
        (bytes(range(256)) * 9, "binary"),
    ],
    ids=range(14),
)
def test_refusals(content, message, read):
    with pytest.raises(ValueError, match=f"points.dat: .*{message}"):
        read(content)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress, zipped])
def test_the_size_limit_holds_after_decompression(pack, read):
    with pytest.raises(ValueError, match="more than 50,000 bytes; raise max_bytes="):
        read(pack(b"1,2,3\n" * 10_000), max_bytes=50_000)


@pytest.mark.long(but=2)
@pytest.mark.parametrize(
    ("row", "extra", "lost"),
    [
        ("{},{},{}", "", 0),
        ("{};{};{}\r", "\r\n;;\r\n", 0),
        ("{} {} {}", "# 1 2 3\n", 0),
        ('"a",{},{},{}', "# a,1,2,3\n", 0),
        ("{},{},{}", "1,,3\n", 1),
        ('"a",{},{},{}', '"b",1,NA,3\n', 1),
    ],
)
@pytest.mark.filterwarnings("ignore:.*it holds text")
def test_large_files_follow_the_same_rules(row, extra, lost, read, rng):
    rows = rng.normal(size=(40_000, 3))
    lines = [row.format(*values) + "\n" for values in [("x", "y", "z"), *rows.tolist()]]
    content = "Survey\n" + "".join(lines[:30_000]) + extra + "".join(lines[30_000:])
    with pytest.warns(match="1 of 40001 rows.*line 30002") if lost else contextlib.nullcontext():
        assert np.array_equal(read(content), rows)


@pytest.mark.parametrize("first", ["oops,2.5", "oops;bad;2.5", "oops,bad,2.5,1"])
def test_a_damaged_first_row_is_not_silently_taken_for_the_header(first, tmp_path, rng):
    path, delimiter = tmp_path / "table", first[4]
    rows = rng.random((9, first.count(delimiter) + 1))
    np.savetxt(path, rows, delimiter=delimiter, header=first, comments="")
    columns = range(rows.shape[1])
    with pytest.warns(match="line 1 is taken for the columns' names"):
        assert np.allclose(np.column_stack(read_points(path, columns=columns)), rows)
    assert np.allclose(np.column_stack(read_points(path, columns=columns, header=1)), rows)
    with pytest.raises(ValueError, match="'oops' on line 1"):
        read_points(path, header=0)


def test_a_year_may_name_the_value_beside_the_axes(tmp_path, rng):
    rows = rng.random((9, 3))
    np.savetxt(tmp_path / "table", rows, delimiter=",", header="x,y,2020", comments="")
    assert np.allclose(np.column_stack(read_points(tmp_path / "table")), rows)


@pytest.mark.parametrize("delimiter", [" ", "\t"])
@pytest.mark.parametrize("word", ["NA", "NaN", "null", "inf", "None", "missing"])
def test_a_short_row_with_a_missing_value_is_no_segment_marker(word, delimiter, tmp_path, rng):
    path = tmp_path / "table"
    np.savetxt(path, rng.random((9, 3)), delimiter=delimiter)
    lines = path.read_text().splitlines()
    path.write_text("\n".join([*lines[:4], f"{word}{delimiter}5", *lines[4:]]))
    with pytest.warns(match="1 of 10 rows.*line 5"):
        read_points(path)


@pytest.mark.parametrize("names", [["0", "1"], ["0.5", "-1e3"]])
def test_numbers_as_names_do_not_come_back_as_a_row(names, tmp_path):
    axis = np.arange(5.0)
    write_grid(tmp_path / "grid.csv", [axis], axis**2, names, "")
    assert np.array_equal(read_points(tmp_path / "grid.csv")[1], axis**2)
