"""What a teacher needs: the first screen, handouts, slides and the commands of docs/teaching.md."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import slides
from helpers import ROOT
from jupyter_lab import browse
from nbconvert import SlidesExporter

from book.cells import shows_explorer
from book.outputs import NOTEBOOKS

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def test_chapter_1_has_a_slider_within_seven_cells():
    assert any(map(shows_explorer, nbformat.read(NOTEBOOKS[0], 4).cells[:7]))


@each_notebook
def test_answers_stand_alone_and_the_check_of_parameters_is_collapsed(path):
    cells = nbformat.read(path, 4).cells
    _, check, *_ = (cell for cell in cells if cell.cell_type == "code")
    assert check.metadata.jupyter.source_hidden
    for cell in cells:
        is_answer = "answer" in cell.metadata.get("tags", ())
        assert is_answer == ("<details>" in cell.source)
        assert not is_answer or re.fullmatch(r"(?s)<details>.*</details>", cell.source)


# A chapter, a remark, and the code of the picture or the numbers that it speaks of.
REMARKS = [
    (2, "of order 4, so we take", "view.figure(2,"),
    (4, "a degree gains about two digits", "view.figure(6,"),
    (4, "$L = 4$ reaches the saturation term", "view.figure(7,"),
    (4, "$L = 3$ is enough", "view.figure(9,"),
    (5, "has a hole", "view.figure(10,"),
    (7, "The whole error follows the larger part", "spacings, parts ="),
    (8, "That is order 2", "def L(r)"),
    (9, "The coarse levels bridge the gap", "def ridge("),
    (10, "Each cell below", "plot_heat_map(runs"),
    (10, "is limited by saturation", "plot_heat_map(widths"),
    (14, "Each dark spot", "weights, lebesgue ="),
    (14, "The plots run along", "view.explore("),
    (15, "Here are the eigenvalues", "spectra ="),
    (15, "The left panel shows", "view.explore("),
]


@pytest.mark.parametrize(("chapter", "remark", "code"), REMARKS)
def test_a_remark_is_on_the_slide_of_what_it_speaks_of(chapter, remark, code):
    (slide,) = (text for text in slides.sources(NOTEBOOKS[chapter - 1]) if remark in text)
    assert code in slide


@pytest.mark.long
def test_the_commands_for_teachers(tmp_path):
    shutil.copy(NOTEBOOKS[3], tmp_path)
    commands = re.findall(r"(?s)```sh\n(.*?)```", (ROOT / "docs/teaching.md").read_text("utf-8"))
    tools = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for command in commands:
        subprocess.run(["sh", "-ec", command], cwd=tmp_path, env=tools, check=True)

    handout, deck = (
        (tmp_path / n).read_text("utf-8") for n in ("handout.html", "slides.slides.html")
    )
    assert "Which parameters bring" in handout
    for words in ("the less it is trusted", "must be an integer"):
        assert words not in handout
    assert "the less it is trusted" in deck
    assert deck.count("<section") > 20
    first, second = (nbformat.read(tmp_path / f"student-{seed}.ipynb", 4) for seed in (11, 12))
    pictures = [
        [cell.outputs for cell in run.cells if "view.figure(" in cell.source]
        for run in (first, second)
    ]
    assert pictures[0] != pictures[1]


@pytest.fixture(scope="module")
def page():
    if not (slides.MODULES / "reveal.js").is_dir():
        (pytest.fail if os.environ.get("AAVIZ_REQUIRE_BROWSER") else pytest.skip)("run `make book`")
    with browse() as opened:
        opened.set_viewport_size({"width": 1280, "height": 720})
        yield opened


@pytest.mark.long
@each_notebook
def test_every_slide_fits_the_screen(path, page, tmp_path):
    deck = tmp_path / "deck.html"
    deck.write_text(SlidesExporter().from_filename(str(path))[0], "utf-8")
    slides.open_deck(page, deck)
    sizes = slides.slide_sizes(page)
    assert len(sizes) > 8
    for words, width, height in sizes:
        assert width <= slides.WIDTH, words
        assert height <= slides.HEIGHT, words
