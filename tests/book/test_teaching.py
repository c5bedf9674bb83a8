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
from playwright.sync_api import expect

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


COMMANDS = re.findall(r"(?s)```sh\n(.*?)```", (ROOT / "docs/teaching.md").read_text("utf-8"))
OFFLINE = [command for command in COMMANDS if re.search("^npm |node_modules", command)]
EXERCISE, ANSWER = "Which parameters bring", "the less it is trusted"
CHECK_OF_PARAMETERS, CODE = "must be an integer", "linspace"


def run_on_chapter_4(commands, folder):
    shutil.copy(NOTEBOOKS[3], folder)
    tools = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for command in commands:
        subprocess.run(["sh", "-ec", command], cwd=folder, env=tools, check=True)
    return folder


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The folder in which the commands have run, but for those that need npm."""
    commands = [command for command in COMMANDS if command not in OFFLINE]
    return run_on_chapter_4(commands, tmp_path_factory.mktemp("class"))


@pytest.fixture(scope="module")
def made_for_offline(tmp_path_factory):
    """The folder in which the other commands have run, after it was carried to another place."""
    ask = ["npm", "view", "requirejs", "name", "--fetch-retries=0", "--fetch-timeout=20000"]
    if not shutil.which("npm") or subprocess.run(ask, capture_output=True).returncode:
        pytest.skip("npm is missing, or reaches no registry")
    folder = run_on_chapter_4(OFFLINE, tmp_path_factory.mktemp("office"))
    return folder.rename(folder.with_name("lecture room"))


@pytest.mark.long
def test_handouts_have_no_answers_and_slides_have_them(made):
    handout, reading, deck = (
        (made / f"{name}.html").read_text("utf-8")
        for name in ("handout", "reading", "slides.slides")
    )
    for text in (handout, reading):
        assert EXERCISE in text
        assert ANSWER not in text
        assert CHECK_OF_PARAMETERS not in text
    assert CODE in handout
    assert CODE not in reading
    assert ANSWER in deck
    assert deck.count("<section") > 20


@pytest.mark.long
def test_the_students_notebook_is_the_chapter_without_its_answers(made):
    chapter, exercises = (
        [cell.source for cell in nbformat.read(path, 4).cells]
        for path in (NOTEBOOKS[3], made / "exercises.ipynb")
    )
    assert exercises == [source for source in chapter if "<details>" not in source] != chapter


@pytest.mark.long
def test_each_student_gets_other_figures(made):
    first, second = (nbformat.read(made / f"student-{seed}.ipynb", 4) for seed in (11, 12))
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


@pytest.mark.long
def test_the_offline_handout_has_its_formulas(made_for_offline, page):
    slides.open_offline(page, made_for_offline / "offline-handout.html")
    assert EXERCISE in page.content()
    assert ANSWER not in page.content()


@pytest.mark.long
def test_the_offline_slides_have_their_formulas_and_step(made_for_offline, page):
    slides.open_offline(page, made_for_offline / "offline.slides.html")
    page.wait_for_selector(".reveal.ready")
    slide = page.locator("section.present section.present")
    for words in ("The partition of unity", "In the picture below", "The formula"):
        expect(slide).to_contain_text(words)
        page.keyboard.press("Space")
    expect(slide.locator(".MJXc-display").first).to_be_visible()
