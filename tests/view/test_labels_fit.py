"""A plot's labels can be read: they are short, apart, inside the picture, and fit for LaTeX."""

import itertools
import shutil
import subprocess

import matplotlib
import numpy as np
import pandas as pd
import pypdfium2
import pytest
from matplotlib.figure import Figure

import aaviz
from aaviz import paper, view
from aaviz.view.drawing._labels import number
from aaviz.view.experiments import EXPERIMENTS


def tick_labels(axis):
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * (high - low) if axis.get_scale() == "linear" else 1e-9 * low
    ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
    return [label for place, label in ticks if low - slack <= place <= high * (1 + 1e-15) + slack]


def texts(labels):
    return [label.get_text() for label in labels]


def assert_legible(figure):
    """Each axis has two labels or more, which differ, and no text meets another or the edge."""
    figure.draw_without_rendering()
    for ax in figure.axes:
        shown = [*ax.texts, *(ax.get_legend().get_texts() if ax.get_legend() else [])]
        for axis in (ax.xaxis, ax.yaxis) if ax.get_label() != "<colorbar>" else (ax.yaxis,):
            labels = tick_labels(axis)
            assert len(set(texts(labels))) == len(labels) >= 2, texts(labels)
            shown += [*labels, axis.get_offset_text()]
        boxes = [(text, text.get_window_extent()) for text in shown if text.get_text()]
        for text, box in boxes:
            assert figure.bbox.padded(1).count_contains(box.corners()) == 4, text
        for (one, box), (other, its) in itertools.combinations(boxes, 2):
            assert not box.padded(-1).overlaps(its), (one, other)


SWEEPS = {
    "arange": np.arange(0.4, 1.7, 0.2),
    "logspace": np.logspace(-3, 1, 9),
    "tiny": np.linspace(1e-20, 2e-20, 7),
    "huge": np.logspace(20, 200, 7),
    "far origin": 500_000 + np.arange(8) / 3,
    "many": np.linspace(0, 1, 40),
    "dates": list(pd.date_range("2020-01-01", periods=12)),
}


def swept(values):
    table = pd.DataFrame(itertools.product(values, values[:7]), columns=["a", "b"])
    return table.assign(max_error=np.geomspace(1e-14, 1e-2, len(table)))


@pytest.mark.parametrize("size", [None, (4, 3.5)], ids=["our figure", "small axes"])
@pytest.mark.parametrize("kind", SWEEPS)
def test_a_sweeps_labels_are_legible(kind, size):
    def axes():
        return size and Figure(size, layout="constrained").add_subplot()

    table = swept(SWEEPS[kind])
    assert_legible(view.plot_heat_map(table, "a", "b", ax=axes()))
    assert_legible(view.plot_bands(table, "a", by="b", ax=axes()))


@pytest.mark.parametrize("result", [np.nan, np.inf, 0.0])
def test_a_sweep_without_a_usable_result_is_still_drawn(result):
    table = swept([1, 2]).assign(max_error=result)
    assert_legible(view.plot_bands(table, "a"))
    assert_legible(view.plot_heat_map(table, "a", "b"))


def test_a_legend_of_many_values_stays_in_the_picture():
    assert_legible(view.plot_bands(swept(SWEEPS["many"]), "b", by="a"))


@pytest.mark.parametrize("kind", ["arange", "logspace", "tiny", "far origin"])
def test_a_sweeps_labels_have_the_digits_of_its_table(kind):
    table = swept(SWEEPS[kind])
    labels = texts(view.plot_heat_map(table, "a", "b").axes[0].get_xticklabels())
    assert len(labels) == len(SWEEPS[kind])
    assert all(f">{label}<" in view.show_table(table[["a"]]).data for label in labels)
    legend = view.plot_bands(table, "b", by="a").axes[0].get_legend()
    assert texts(legend.get_texts()) == [f"a = {label}" for label in labels]


def test_the_border_surrounds_the_cells_where_saturation_dominates():
    table = swept([1, 2, 3]).assign(saturation_level=1.0)
    table["max_remainder"] = np.where((table["a"] > 1) & (table["b"] == 3), 0.5, 2)
    ax = view.plot_heat_map(table, "a", "b").axes[0]
    corners = ax.collections[0].get_paths()[0].get_extents().extents
    assert corners == pytest.approx([0.5, 1.5, 2.5, 2.5])
    assert ax.get_xlim() == ax.get_ylim() == (-0.5, 2.5)


WINDOWS = [
    *((ends, True) for ends in [(20, 1000), (2, 7), (1000, 1001), (3e-9, 8e-7), (1e-30, 1e30)]),
    *((ends, False) for ends in [(0, 1e-9), (0, 1e5), (-1e30, 1e30), (499_000, 501_000)]),
    ((1.7e9, 1.7e9 + 10), False),
]


@pytest.mark.parametrize("panels", [1, 4])
@pytest.mark.parametrize(("window", "log_x"), WINDOWS)
def test_any_window_of_an_explorer_is_legible(window, log_x, panels):
    def ramp(x, a=1.0):
        return [{"y": a * x}] * panels

    explorer = view.explore(ramp, sliders={"a": (0, 1.0)}, window=window, log_x=log_x)
    assert_legible(explorer.figure)
    explorer.close()


def test_a_short_logarithmic_window_has_ticks_between_the_powers():
    explorer = view.explore(
        lambda x, a=1: {"y": x}, sliders={"a": (0, 2)}, window=(20, 1000), log_x=True
    )
    labels = texts(tick_labels(explorer.figure.axes[0].xaxis))
    assert labels == [number(x) for x in (20, 50, 100, 200, 500, 1000)]


@pytest.mark.long(but=1)
@pytest.mark.parametrize(
    ("origin", "sides"),
    [
        ((499_000, 5_400_000), (2500, 2500)),
        ((500_000, 5_400_000), (900, 2000)),
        ((500_000, 5_400_000), (3, 3)),
        ((-122.4194, 37.7749), (0.01, 0.01)),
        ((0, 0), (1e-9, 1e-9)),
    ],
)
def test_the_coordinates_of_maps_are_legible(origin, sides, tmp_path, rng):
    unit = rng.random((200, 2))
    np.save(tmp_path / "a.npy", np.c_[origin + sides * unit, unit.sum(axis=1)])
    panel = view.DataExplorer(tmp_path / "a.npy")
    assert_legible(panel._survey)
    assert_legible(view.plot_map(panel.fit))
    panel.close()


def has_tex(*files):
    tools = all(map(shutil.which, ("pdflatex", "kpsewhich", "dvipng")))
    return tools and not subprocess.run(["kpsewhich", *files], capture_output=True).returncode


TEX = {"pgf": {"pgf.texsystem": "pdflatex"}, "pdf": {"text.usetex": True}}  # by the backend
needs_tex = pytest.mark.skipif(
    not has_tex("pgf.sty", "type1cm.sty", "type1ec.sty"), reason="LaTeX lacks packages"
)


def typeset(draw, backend, path, panels=1):
    """Draw on a user's axes, let LaTeX set the texts, and return them without blanks."""
    with matplotlib.rc_context(TEX[backend]):
        figure = Figure((6 * panels, 4), layout="constrained")
        draw(figure.subplots(1, panels))
        figure.savefig(path, backend=backend)
    return "".join(pypdfium2.PdfDocument(path)[0].get_textpage().get_text_range().split())


@needs_tex
@pytest.mark.long(but=1)
@pytest.mark.parametrize("backend", TEX)
@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("theta", {}, "Θ−1"),
        ("theta", {"dim": 2, "degree": 1}, "Θ−1"),
        ("gridded", {}, "Mu−u"),
        ("two_scales", {}, "coarseΣ"),
        *(
            (name, {}, "")
            for name in sorted(EXPERIMENTS.keys() - {"theta", "gridded", "two_scales", "table1"})
        ),
    ],
)
def test_latex_sets_every_experiment(name, options, words, backend, tmp_path):
    result = getattr(paper, name)(**options)
    assert words in typeset(lambda axes: view.plot(result, axes), backend, tmp_path / "a.pdf", 2)


@needs_tex
@pytest.mark.long(but=1)
@pytest.mark.parametrize("backend", TEX)
def test_latex_sets_the_studies_with_any_names(backend, tmp_path):
    odd = r"R&D 5% #1 $2 <a_b> {c} ~^\ é κ≤√∞"
    table = aaviz.sweep(lambda h, D0: h**D0 if h < 1 else np.inf, h=[1e-3, 0.25, 1], D0=[1, 2e-5])
    table = table.rename(columns={"value": "max_error"}).assign(**{odd: 1, "sigma_size": 3})

    def draw(axes):
        view.plot_convergence({odd: table[table["D0"] == 1]}, axes[0])
        view.plot_bands(table, "D0", by="sigma_size", ax=axes[1])
        view.plot_heat_map(table, "h", "D0", ax=axes[2])
        view.plot_bands(table.assign(max_error=1e-5 + 1e-14 * table["h"]), odd, ax=axes[3])

    text = typeset(draw, backend, tmp_path / "a.pdf", 4)
    assert text.count("R&D5%#1$2<a") == 2
    assert "|Σ|=3" in text
