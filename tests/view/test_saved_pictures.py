"""A saved PDF or SVG, drawn by another program, shows what the PNG shows."""

import io

import matplotlib
import numpy as np
import pypdfium2
import pytest
import resvg_py
from PIL import Image
from scipy import ndimage

from aaviz import paper, view
from aaviz.commands import _reproduce

# Two renderers place an edge differently, by up to this many pixels of a picture 1,500 wide.
SLACK = 5


def rendered(path, size):
    """Return the file's picture in grey, with that width and height."""
    if path.suffix == ".pdf":
        page = pypdfium2.PdfDocument(path)[0]
        image = page.render(scale=size[0] / page.get_width()).to_pil()
    else:
        png = resvg_py.svg_to_bytes(svg_string=path.read_text("utf-8"), width=size[0], dpi=72)
        image = Image.open(io.BytesIO(bytes(png)))
    return np.asarray(image.convert("L").resize(size))


def assert_same_picture(path, png):
    """Nearly all dark pixels of each picture have ink nearby in the other."""
    with Image.open(png) as image:
        pair = np.asarray(image.convert("L")), rendered(path, image.size)
    for one, other in (pair, pair[::-1]):
        darkest_nearby = ndimage.minimum_filter(other, 2 * SLACK + 1)
        assert np.mean(darkest_nearby[one < 64] > 200) < 0.02


@pytest.mark.long(but=1)
@pytest.mark.parametrize("settings", [{}, {"pdf.fonttype": 42}, {"pdf.use14corefonts": True}])
@pytest.mark.parametrize("dim", [1, 2])
def test_an_explorers_pictures(dim, settings, tmp_path):
    explorer = view.explore(paper.theta, dim=dim, degree=2)
    with matplotlib.rc_context(settings):
        for suffix in ("png", "pdf", "svg"):
            explorer.save(tmp_path / f"a.{suffix}")
    for suffix in ("pdf", "svg"):
        assert_same_picture(tmp_path / f"a.{suffix}", tmp_path / "a.png")


@pytest.mark.parametrize("fonttype", [3, 42])
def test_a_figure_saved_by_the_user(fonttype, tmp_path):
    figure = view.figure(1)
    with matplotlib.rc_context({"pdf.fonttype": fonttype}):
        for suffix in ("png", "pdf", "svg"):
            figure.savefig(tmp_path / f"a.{suffix}", dpi=160)
    for suffix in ("pdf", "svg"):
        assert_same_picture(tmp_path / f"a.{suffix}", tmp_path / "a.png")


@pytest.mark.long
def test_all_figures_that_reproduce_writes(tmp_path):
    _reproduce.reproduce(tmp_path, seed=3, draws=2, force=False)
    for k in view.FIGURES:
        pdf = tmp_path / f"fig{k:02d}.pdf"
        assert_same_picture(pdf, pdf.with_suffix(".png"))
        subject = pypdfium2.PdfDocument(pdf).get_metadata_value("Subject")
        assert subject == f"aaviz.view.figure({k}, seed=3)"
