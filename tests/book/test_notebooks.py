"""papermill runs the notebooks, whose own checks judge the numbers. Stored outputs must agree."""

import base64
import io
import re

import nbformat
import numpy as np
import pytest
from chapters import complaints, execute
from helpers import LONG
from nbconvert import ScriptExporter
from PIL import Image

import aaviz
from book.outputs import NOTEBOOKS, fingerprint, refresh, tidy

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")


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

    Round-off differs with every library and processor, and a cell that shows it has a tag that
    says so. Other pictures may show a trace of it, so only the long set compares them closely.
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
        if "round-off" in tags:
            noise = max(noise, 1e-6)  # which kriging's nearly singular matrices can reach
        assert numbers(ours) == pytest.approx(numbers(theirs), rel=0.1, abs=noise)


# The quick set runs the two chapters that reproduce the paper's figures and its table.
RUNS = [
    pytest.param(path, marks=() if path.name[:2] in ("02", "04") else pytest.mark.long)
    for path in NOTEBOOKS
]


@pytest.mark.parametrize("path", RUNS, ids=lambda path: path.stem)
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
    text = path.read_text("utf-8")
    assert all(part in text for part in ("**Try this.**", "## Checks", "✓ passes", "<details>"))
    text = re.sub(r'"image/png": ".*"', "", text)  # Base64 may spell anything.
    assert not re.search(r"widget-view|widget-state|/tmp/|/home/|site-packages|iopub\.", text)
    assert path.stat().st_size < 700_000


@each_notebook
def test_it_exports_as_a_python_script(path):
    script, resources = ScriptExporter().from_filename(str(path))
    assert resources["output_extension"] == ".py"
    compile(script, path.name, "exec")


def test_new_outputs_leave_the_language_as_the_chapters_have_it(tmp_path):
    chapter, path = nbformat.read(NOTEBOOKS[0], 4), tmp_path / "short.ipynb"
    chapter.cells = [nbformat.v4.new_code_cell("1 + 1")]
    nbformat.write(chapter, path)
    refresh(path)
    assert nbformat.read(path, 4).metadata.language_info == chapter.metadata.language_info


def test_a_check_shows_its_table_before_it_fails(capsys):
    with pytest.raises(AssertionError, match=r"^not a number: nan is not within 1$"):
        aaviz.view.check(("small", [0.5, -0.9], 1), ("not a number", [0, np.nan], 1))
    assert "HTML" in capsys.readouterr().out


def test_a_check_takes_the_modulus_of_a_complex_value():
    with pytest.raises(AssertionError, match="5 is not within 4"):
        aaviz.view.check(("complex", np.array([3 + 4j]), 4))
