"""Chapter 14 runs on a reader's own domain and function, by the recipe in its text."""

import re
import warnings

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from helpers import worst

from book.outputs import NOTEBOOKS

pytestmark = pytest.mark.long

CHAPTER = NOTEBOOKS[13]
HOLE = "ellipse with a hole"


def example(start):
    """The line of code in the chapter's text that starts so."""
    cells = nbformat.read(CHAPTER, 4).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    (line,) = re.findall(rf"```python\n({start}.*)\n```", text)
    return line


def run_all(entry, formula, keep_domains):
    """Edit the chapter as its text says, and run every cell, of which the last holds the checks.

    Returns its variables, with the explorer as "explorer" and its figures as "figures".
    """
    cells = nbformat.read(CHAPTER, 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    edits = {
        r"(?s)DOMAINS = \{(.*?)\n\}": "DOMAINS = {" + r"\1" * keep_domains + entry + "}",
        r"(?m)^formula = .*": formula,
        r"(?m)^view\.explore": "explorer = view.explore",
    }
    for old, new in edits.items():
        code, count = re.subn(old, new, code)
        assert count == 1, old
    variables = {}
    plt.close("all")
    plt.switch_backend("agg")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
        exec(code, variables)
    variables["figures"] = [plt.figure(number) for number in plt.get_fignums()]
    plt.close("all")
    return variables


@pytest.fixture(scope="module")
def alone():
    """The text's ellipse in place of the disc and the L-shape, with the text's function."""
    return run_all(example(f'"{HOLE}"'), example("formula"), keep_domains=False)


@pytest.fixture(scope="module")
def added():
    """The text's half disc as a third domain, with a large linear function."""
    return run_all(example('"half disc"'), "formula = 1e14 * (x1 + 2)", keep_domains=True)


def radii(points):
    """Two measures of each point, which are 1 on the text's ellipse and on its hole."""
    return np.hypot(*((points - [2, 1]) / [1.2, 0.8]).T), np.hypot(*(points - [2.3, 1]).T) / 0.3


def test_the_nodes_fill_the_ellipse_but_not_its_hole(alone):
    h = 1 / 40
    rim, hole = radii(alone["points_of"](HOLE, h))
    assert rim.max() == pytest.approx(1)
    assert hole.min() == pytest.approx(1)
    on_hole, on_rim = np.isclose(hole, 1), np.isclose(rim, 1)
    assert on_hole.sum() == pytest.approx(2 * np.pi * 0.3 / h, abs=1)
    area = np.pi * (1.2 * 0.8 - 0.3**2)
    assert np.sum(~on_hole & ~on_rim) == pytest.approx(area / h**2, rel=0.02)


def test_no_outline_joins_the_hole_to_the_rim(alone):
    rim, hole = alone["figures"][0].axes[0].lines
    assert radii(rim.get_xydata())[0] == pytest.approx(1)
    assert radii(hole.get_xydata())[1] == pytest.approx(1)


def test_the_errors_are_small_for_the_readers_function(alone):
    points = alone["probes"][HOLE]
    exact = np.sin(2 * points[:, 0]) * np.cos(3 * points[:, 1])
    wave_number = np.hypot(2, 3)  # A derivative of order N is at most its N-th power.
    solution, _ = alone["solve"](HOLE, 1 / 16, 6)
    assert worst(solution(points), exact) < (wave_number / 16) ** 6
    order_4 = alone["summary"].set_index("method").loc["N = 4"]
    assert order_4["value error"] < 10 * (wave_number / 48) ** 4
    assert order_4["derivative error"] < 10 * 48 * (wave_number / 48) ** 4
    assert order_4["value order"] == pytest.approx(4, abs=1)


def test_the_explorers_line_stays_in_the_domain(alone):
    rim, hole = radii(np.linspace(*alone["chord"](HOLE), 200))
    assert rim.max() == pytest.approx(1, abs=0.01)
    assert hole.min() >= 1
    assert np.isfinite(alone["explorer"].result.table()).all(axis=None)


def test_a_third_domain_is_in_every_table_and_picture(added):
    names = ["disc", "L-shape", "half disc"]
    for table in ("summary", "solutions"):
        assert list(added[table]["domain"].unique()) == names
    nodes, _, convergence, errors = added["figures"]
    for figure in (nodes, convergence, errors):
        assert [ax.get_title().splitlines()[0] for ax in figure.axes[:3]] == names


def test_corners_are_nodes(added):
    nodes = added["points_of"]("half disc", 1 / 7)
    for corner in ([-1, 0], [1, 0]):
        assert np.isclose(nodes, corner).all(axis=1).sum() == 1


def test_a_linear_function_shows_no_order(added):
    assert added["summary"].filter(like="order").isna().all(axis=None)
    assert added["solutions"]["order"].isna().all()


def test_the_figure_for_a_paper_cuts_off_no_error(added):
    assert added["study"]["value"].max() > 1
    for ax, (_, runs) in zip(
        added["figures"][2].axes, added["study"].groupby("domain", sort=False), strict=True
    ):
        assert runs["value"].between(*ax.get_ylim()).all()
