"""A chapter keeps the promise of its parameter cell, and its checks still catch a wrong formula."""

import ast
import re
from contextlib import closing
from fractions import Fraction

import nbformat
import numpy as np
import papermill
import pypdfium2
import pytest
from chapters import complaints, execute
from helpers import wave

from book.outputs import NOTEBOOKS

NUMBER = r"\d(?:[\d_.]*\d)?(?:e-\d+)?"
FILES = {"path": "in.txt", "columns": [1, 0, 2], "out": "grid.nc"}  # These have no range.
CHEAPER = {(10, "draws"): 8, (11, "draws"): 50, (12, "count"): 25_000}  # for slow upper ends
A_LARGE_SEED = 2**40


def parameter_cells(chapter):
    """The sources of the cell of parameters, and of the one that checks them."""
    cells = nbformat.read(NOTEBOOKS[chapter - 1], 4).cells
    (k,) = (k for k, cell in enumerate(cells) if "parameters" in cell.metadata.get("tags", ()))
    return cells[k].source, cells[k + 1].source


def ends(chapter, side):
    """The lower (0) or upper (1) end of each parameter's range, as its comment states it."""
    found = {}
    for name, comment in re.findall(r"(?m)^(\w+) = [^#]+(#.*)?$", parameter_cells(chapter)[0]):
        if span := re.search(rf"from ({NUMBER})( D)? to ({NUMBER})", comment):
            found[name] = ast.literal_eval(span[1 + 2 * side]) * (found["D"] if span[2] else 1)
        elif listed := re.search(r"one of (.*)", comment):
            found[name] = ast.literal_eval(listed[1])[-side]
        elif "from 0 on" in comment:
            found[name] = side * A_LARGE_SEED
        else:
            assert name in FILES, f"{name} states no range"
    return found


def check_parameters(chapter, given):
    declared, guard = parameter_cells(chapter)
    variables = {}
    exec(declared, variables)
    variables |= given
    exec(guard, variables)
    return variables


each_chapter = pytest.mark.parametrize("chapter", range(1, len(NOTEBOOKS) + 1))


@each_chapter
def test_no_parameter_reads_another(chapter):
    nodes = ast.walk(ast.parse(parameter_cells(chapter)[0]))
    assert all(isinstance(node.ctx, ast.Store) for node in nodes if isinstance(node, ast.Name))


@each_chapter
def test_papermill_lists_every_parameter(chapter):
    declared = [line.targets[0].id for line in ast.parse(parameter_cells(chapter)[0]).body]
    assert list(papermill.inspect_notebook(NOTEBOOKS[chapter - 1])) == declared


@each_chapter
@pytest.mark.parametrize("side", [0, 1])
def test_the_next_cell_takes_each_end_and_refuses_what_lies_beyond(chapter, side):
    at_end = ends(chapter, side)
    check_parameters(chapter, at_end)
    for name, value in at_end.items():
        if isinstance(value, str) or value == A_LARGE_SEED:
            beyond = "other"
        else:
            beyond = value + (1 if isinstance(value, int) else value / 100) * (2 * side - 1)
        with pytest.raises(AssertionError, match=f"^{name} must be"):
            check_parameters(chapter, at_end | {name: beyond})


@each_chapter
def test_a_real_parameter_may_be_a_fraction_and_other_text_is_named(chapter):
    for name, value in ends(chapter, 1).items():
        if isinstance(check_parameters(chapter, ends(chapter, 1))[name], float):
            given = ends(chapter, 1) | {name: str(Fraction(value))}
            assert check_parameters(chapter, given)[name] == value
        for text in ("a half", "1/0"):
            with pytest.raises(AssertionError, match=f"^{name} must be.*{text}"):
                check_parameters(chapter, ends(chapter, 1) | {name: text})


@pytest.mark.parametrize("given", [{"path": "none.csv"}, {"columns": "x"}, {"out": "grid.txt"}])
def test_the_files_of_chapter_9_are_checked_first(given):
    with pytest.raises(AssertionError, match=f"^{next(iter(given))} "):
        check_parameters(9, given)


@pytest.mark.parametrize("out", ["notes.txt", "notes.txt/paper"])
def test_chapter_14_refuses_a_file_in_place_of_a_folder(out, tmp_path):
    (tmp_path / "notes.txt").touch()
    with pytest.raises(AssertionError, match=r"^out must be a folder"):
        check_parameters(14, {"out": str(tmp_path / out)})


@pytest.mark.long
def test_chapter_14_saves_a_table_and_a_pdf_of_one_column_beside_earlier_ones(tmp_path):
    folder = tmp_path / "paper"
    folder.mkdir()
    earlier = [folder / "convergence-1.tex", folder / "convergence-2.pdf"]
    for path in earlier:
        path.write_text("the reader's own")

    done = execute(NOTEBOOKS[13], tmp_path, {"finest": 40, "out": "paper"})

    assert [path.read_text() for path in earlier] == ["the reader's own"] * 2
    assert "convergence-3.pdf" in nbformat.writes(done)
    assert "finest=40, seed=0" in (folder / "convergence-3.tex").read_text()
    with closing(pypdfium2.PdfDocument(folder / "convergence-3.pdf")) as pdf:
        assert "finest=40, seed=0" in pdf.get_metadata_value("Subject")
        assert pdf[0].get_width() == pytest.approx(3.3 * 72)
        assert "N = 8: slope" in pdf[0].get_textpage().get_text_bounded()


def without_figures(chapter):
    """The chapter without the paper's figures and the explorers, which no check depends on."""
    notebook = nbformat.read(NOTEBOOKS[chapter - 1], 4)
    drawing = ("view.figure(", "view.explore(")
    notebook.cells = [cell for cell in notebook.cells if not cell.source.startswith(drawing)]
    return notebook


def at_end(chapter, side):
    cheaper = {name: value for (k, name), value in CHEAPER.items() if k == chapter and side}
    return ends(chapter, side) | cheaper | (FILES if (chapter, side) == (9, 0) else {})


WITHIN = [
    (1, {"h": "1/16"}),
    (4, {"D": 3}),
    (7, {"order": 7}),
    (9, {"smoothing": 2}),
    (10, {"draws": 1, "tolerance": "1e-9"}),  # as `papermill -y` passes it
    (13, {"dimension": 100, "D": 4}),
    (13, {"dimension": 200_000, "D": 2}),
]
AT_ENDS = [(k, at_end(k, side)) for k in range(1, len(NOTEBOOKS) + 1) for side in (0, 1)]


@pytest.mark.long
@pytest.mark.parametrize(("chapter", "parameters"), AT_ENDS + WITHIN, ids=str)
def test_other_parameters(chapter, parameters, tmp_path, rng):
    points = rng.random((900, 2))
    np.savetxt(tmp_path / "in.txt", np.c_[points, wave(points)])
    nbformat.write(without_figures(chapter), tmp_path / "chapter.ipynb")
    done = execute(tmp_path / "chapter.ipynb", tmp_path, parameters)
    assert "✓ passes" in nbformat.writes(done)
    assert complaints(done) == ""


WRONG_S = "right = symbolic._S\nsymbolic._S = lambda k: (-1) ** k * right(k)"
HEAT_SIGN = "(-D * h**2 / (4 * s)) ** k / factorial(k) * eval"
WRONG = [
    (1, "(x[:, None] - h * j)", "(x[:, None] + h * j)", {}),
    (2, "u(own) + a @", "u(own) - a @", {}),
    (3, "(t**k - known)", "(t**k + known)", {}),
    (3, "mismatches = {}", f"mismatches = {{}}\n{WRONG_S}", {}),
    (4, "T_b(t - y_j)", "T_b(t + y_j)", {}),
    (4, "T_b(t - y_j)", "T_b(t + y_j)", ends(4, 1)),
    (5, "(1 - ratio**2) * D", "(1 + ratio**2) * D", ends(5, 1)),
    (6, "1 / s[near]", "s[near]", ends(6, 0)),
    (7, "u(own) + (u(other)", "u(own) - (u(other)", ends(7, 1)),
    (8, "(8 - 4 * (points", "(8 + 4 * (points", ends(8, 0)),
    (12, "v + Y(points, q * v)", "v - Y(points, q * v)", {}),
    (12, "np.exp(-tau)", "np.exp(tau)", {}),
    (13, HEAT_SIGN, HEAT_SIGN.replace("-", ""), {}),
    (13, HEAT_SIGN, HEAT_SIGN.replace("-", ""), ends(13, 0)),
    (13, "+ 4j * time", "- 4j * time", ends(13, 0)),
    (14, "(point - nodes[own])", "(nodes[own] - point)", ends(14, 0)),
    (14, "+ M.matrix(y, nu=(0, 2))", "- M.matrix(y, nu=(0, 2))", ends(14, 0)),
    (15, "f - L[:, len(inner) :] @ g", "f + L[:, len(inner) :] @ g", ends(15, 0)),
    (15, "- R.T @ Rn - Rn.T @ R", "+ R.T @ Rn + Rn.T @ R", ends(15, 0)),
]


@pytest.mark.long
@pytest.mark.parametrize(("chapter", "right", "wrong", "parameters"), WRONG, ids=range(len(WRONG)))
def test_a_wrong_formula_fails_its_chapter(chapter, right, wrong, parameters, tmp_path):
    notebook = without_figures(chapter)
    (cell,) = (cell for cell in notebook.cells if right in cell.source)
    cell.source = cell.source.replace(right, wrong)
    nbformat.write(notebook, tmp_path / "broken.ipynb")
    with pytest.raises(papermill.PapermillExecutionError, match="is not within"):
        execute(tmp_path / "broken.ipynb", tmp_path, parameters)
