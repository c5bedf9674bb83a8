"""papermill runs the notebooks, whose own checks judge the numbers. Stored outputs must agree."""

import ast
import base64
import io
import re

import matplotlib.font_manager  # noqa: F401 (a notebook would report building its cache)
import nbformat
import numpy as np
import papermill
import pytest
from helpers import LONG, ROOT, wave, without_library_warnings
from PIL import Image

import aaviz
from book.outputs import NOTEBOOKS, fingerprint, tidy

OTHER = {
    "01-start": {"D": 3.0, "h": 0.01, "order": 4},
    "02-gridded-centres": {"seed": 5, "kappa": 0.3, "draws": 10},
    "03-hermite-polynomials": {"beta": 6, "D": 3.0, "D0": 1.0},
    "04-partition-of-unity": {"D": 3.0, "D0": 2.5, "degree": 2, "sigma_size": 3, "seed": 9},
    "05-two-scales": {"ratio": 1 / 3, "D": 1.5, "seed": 4},
    "06-any-basis": {"basis": "gaussian", "count": 150, "seed": 3},
    "07-scattered-centres": {"order": 2, "seed": 6},
    "08-potentials": {"order": 4, "count": 8000, "seed": 2},
    "09-your-own-data": {"path": "in.txt", "columns": [1, 0, 2], "order": 6, "out": "grid.nc"},
    "10-parameter-landscape": {"draws": 2, "tolerance": 1e-5},
    "11-claims": {"draws": 12},
    "12-solving-equations": {"count": 16_000, "seed": 4},
    "13-high-dimensions": {"dimension": 50_000, "D": 5.5, "seed": 7},
}
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")


def execute(path, folder, parameters=None):
    return papermill.execute_notebook(
        path, folder / "run.ipynb", parameters, cwd=folder, progress_bar=False
    )


def complaints(notebook):
    """Take what was written to stderr out of the notebook, and return what concerns our code."""
    text = ""
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        text += "".join(output.text for output in cell.outputs if output.get("name") == "stderr")
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return without_library_warnings(text)


each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
NUMBER = re.compile(r"(?:[\d.]+×)?10⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+|\d+\.?\d*(?:e[-+]\d+)?")
PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def numbers(text):
    powers = (re.sub("(^|×)10(?=[⁻⁰¹²³⁴⁵⁶⁷⁸⁹])", "e", n) for n in NUMBER.findall(text))
    return [float(re.sub("^e", "1e", n).translate(PLAIN)) for n in powers]


def grey(png):
    picture = Image.open(io.BytesIO(base64.b64decode(png))).convert("L")
    return np.asarray(picture.resize((90, 60), Image.Resampling.BOX), float)


def assert_same_output(fresh, stored, tags):
    """Up to round-off, and to what another machine draws differently.

    A picture of round-off differs with every library and processor, and its cell has a tag that
    says so. Others may show a trace of it, so only the long set compares them closely.
    """
    kinds = ("image/png", "text/html", "text/latex", "text/plain")
    content = [o.get("data") or {"text/plain": o.text} for o in (fresh, stored)]
    kind = next(kind for kind in kinds if kind in content[0])
    ours, theirs = (part[kind] for part in content)
    if kind == "image/png":
        differing = np.mean(np.abs(grey(ours) - grey(theirs)) > 20)
        assert "round-off" in tags or differing < (0.01 if LONG else 0.05)
    else:
        words = [NUMBER.sub("#", text.replace("&lt; ", "")) for text in (ours, theirs)]
        assert words[0] == words[1]
        noise = 1e-4 if "verdict" in ours else 1e-10  # a check's value may be round-off, scaled up
        assert numbers(ours) == pytest.approx(numbers(theirs), rel=0.1, abs=noise)


@each_notebook
def test_it_runs_and_its_stored_outputs_are_fresh(path, tmp_path):
    stored, done = nbformat.read(path, 4), execute(path, tmp_path)
    assert stored.metadata.aaviz.code == fingerprint(stored), "run `make notebooks`"
    assert complaints(done) == ""
    tidy(done)
    for fresh, old in zip(done.cells, stored.cells, strict=True):
        for pair in zip(fresh.get("outputs", []), old.get("outputs", []), strict=True):
            assert_same_output(*pair, old.metadata.get("tags", ()))


@each_notebook
def test_it_has_a_chapters_parts_and_nothing_of_a_machine(path):
    text, cells = path.read_text("utf-8"), nbformat.read(path, 4).cells
    assert all(part in text for part in ("**Try this.**", "## Checks", "✓ passes", "<details>"))
    assert not re.search(r"widget-view|widget-state|/tmp/|/home/|site-packages|iopub\.", text)
    assert path.stat().st_size < 700_000
    (declared,) = (cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ()))
    names = [node for node in ast.walk(ast.parse(declared)) if isinstance(node, ast.Name)]
    assert all(isinstance(name.ctx, ast.Store) for name in names), "one parameter reads another"
    assert {name.id for name in names} >= OTHER[path.stem].keys()


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "parameters"),
    [*OTHER.items(), ("03-hermite-polynomials", {"D": 1.2}), ("04-partition-of-unity", {"D": 3})],
    ids=str,
)
def test_other_parameters(name, parameters, tmp_path, rng):
    points = rng.random((900, 2))
    np.savetxt(tmp_path / "in.txt", np.c_[points, wave(points)])
    done = execute(ROOT / f"notebooks/{name}.ipynb", tmp_path, parameters)
    assert "✓ passes" in nbformat.writes(done)


WRONG_S = "right = symbolic._S\nsymbolic._S = lambda k: (-1) ** k * right(k)"


@pytest.mark.parametrize(
    ("chapter", "right", "wrong"),
    [
        (1, "(x[:, None] - h * j)", "(x[:, None] + h * j)"),
        (2, "u(own) + a @", "u(own) - a @"),
        (3, "(t**k - known)", "(t**k + known)"),
        pytest.param(3, "mismatches = {}", f"mismatches = {{}}\n{WRONG_S}", marks=pytest.mark.long),
        (4, "T_b(t - y_j)", "T_b(t + y_j)"),
        pytest.param(12, "v + Y(points, q * v)", "v - Y(points, q * v)", marks=pytest.mark.long),
        pytest.param(12, "np.exp(-tau)", "np.exp(tau)", marks=pytest.mark.long),
        (13, "(-D * h**2 / (4 * s))", "(D * h**2 / (4 * s))"),
    ],
    ids=range(8),
)
def test_a_wrong_sign_fails_its_notebook(chapter, right, wrong, tmp_path):
    notebook = nbformat.read(NOTEBOOKS[chapter - 1], 4)
    drawing = ("view.figure(", "view.explore(")
    notebook.cells = [cell for cell in notebook.cells if not cell.source.startswith(drawing)]
    (cell,) = (cell for cell in notebook.cells if right in cell.source)
    cell.source = cell.source.replace(right, wrong)
    nbformat.write(notebook, tmp_path / "broken.ipynb")
    with pytest.raises(papermill.PapermillExecutionError, match="AssertionError"):
        execute(tmp_path / "broken.ipynb", tmp_path)


def test_a_check_shows_its_table_before_it_fails(capsys):
    with pytest.raises(AssertionError, match=r"^not a number: nan is not within 1$"):
        aaviz.view.check(("small", [0.5, -0.9], 1), ("not a number", [0, np.nan], 1))
    assert "HTML" in capsys.readouterr().out


def test_a_check_takes_the_modulus_of_a_complex_value():
    with pytest.raises(AssertionError, match="5 is not within 4"):
        aaviz.view.check(("complex", np.array([3 + 4j]), 4))
