"""Plots and tables of a reader's own results."""

import io
import re

import matplotlib
import numpy as np
import pandas as pd
import pypdfium2
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import aaviz
from aaviz import paper, view


def shown_columns(table):
    cells = re.findall("<td[^>]*>(.*?)</td>", view.show_table(table).data)
    return {name: cells[k :: table.shape[1]] for k, name in enumerate(table)}


@pytest.mark.parametrize(
    ("name", "values", "texts"),
    [
        ("T", [273.15, 273.16], ["273.15", "273.16"]),
        ("T", [273.15, 300.0], ["273.15", "300"]),
        ("T", np.linspace(-273, -274, 4), ["−273", "−273.3", "−273.7", "−274"]),
        ("T", [1e20, 1.0001e20], ["10²⁰", "1.0001×10²⁰"]),
        ("T", [1 / 3, 2 / 3], ["0.333", "0.667"]),
        ("h", [0.25, 0.3001, 0.3002], ["1/4", "0.3001", "0.3002"]),
        ("order", [2.001, 2.002], ["2.001", "2.002"]),
    ],
)
def test_a_table_tells_parameters_apart_and_rounds_results(name, values, texts):
    def experiment(k, **others):
        return {"rms": np.pi * 1e-5 + k * 1e-12}

    shown = shown_columns(aaviz.sweep(experiment, k=[1, 2], **{name: values}))
    assert shown[name] == 2 * texts
    assert set(shown["rms"]) == {"3.14×10⁻⁵"}


def test_a_table_made_by_hand_tells_typed_numbers_apart_but_not_errors():
    table = pd.DataFrame(
        {"max_error": [1.2341e-5, 1.2342e-5], "T": [273.15, 273.16], "mixed": ["none", 0.5]}
    )
    assert shown_columns(table) == {
        "max_error": ["1.23×10⁻⁵", "1.23×10⁻⁵"],
        "T": ["273.15", "273.16"],
        "mixed": ["none", "0.5"],
    }


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def labels_in_view(axis):
    axis.figure.draw_without_rendering()
    low, high = sorted(axis.get_view_interval())
    ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
    return [label.get_text() for place, label in ticks if low <= place <= high]


@pytest.mark.parametrize("factor", [-1, 1j])
def test_negative_and_complex_results_are_drawn_by_their_size(factor):
    table = aaviz.sweep(lambda h, D: factor * h**D, h=[0.1, 0.5], D=[2, 3])
    sizes = np.array([[0.01, 0.25], [0.001, 0.125]])
    bands = view.plot_bands(table, "h", "value", by="D").axes[0]
    assert np.allclose([curve.get_ydata() for curve in bands.lines], sizes)
    cells, bar = view.plot_heat_map(table, "h", "D", "value").axes
    assert np.allclose(cells.images[0].get_array(), sizes)
    assert bands.get_ylabel() == bar.get_ylabel() == "|value|"


def test_errors_of_both_signs_do_not_cancel_in_the_median():
    table = pd.DataFrame({"k": 1, "max_error": [-3.0, 0.001, 2.0]})
    assert view.plot_bands(table, "k").axes[0].lines[0].get_ydata() == [2]


@pytest.mark.parametrize("ends", [(1, 4), (2, 70), (273.15, 273.16), (3e-9, 4e-9), (5, 5)])
def test_a_short_logarithmic_axis_has_numbers(ends):
    table = pd.DataFrame({"k": [1, 2], "j": 0, "max_error": ends})
    bands, bar = view.plot_bands(table, "k").axes[0], view.plot_heat_map(table, "k", "j").axes[1]
    for labels in (labels_in_view(bands.yaxis), labels_in_view(bar.yaxis)):
        assert len(set(labels)) == len(labels) >= 2


def test_settings_without_a_finite_result_are_marked():
    runs = {1: [1, 2, 3], 2: [1, np.inf, -np.inf], 3: [np.nan] * 3, 4: [1, 2, np.inf]}
    table = pd.DataFrame([{"k": k, "j": 0, "max_error": v} for k in runs for v in runs[k]])
    ax = view.plot_bands(table, "k").axes[0]
    curve, *marks = ax.lines
    assert np.array_equal(curve.get_ydata(), [2, np.inf, np.nan, 2], equal_nan=True)
    assert dict(zip(legend_of(ax), (list(mark.get_xdata()) for mark in marks), strict=True)) == {
        "median is infinite": [2],
        "some runs are infinite": [4],
        "all runs failed": [3],
    }
    cells = view.plot_heat_map(table, "k", "j").axes[0]
    assert [text.get_text() for text in cells.texts] == ["0", "∞", "0"]


def test_the_band_is_numpys_quantiles(rng):
    table = pd.DataFrame({"k": np.repeat([1, 2], 30), "max_error": rng.random(60)})
    edges = view.plot_bands(table, "k").axes[0].collections[0].get_paths()[0].vertices
    expected = np.quantile(table["max_error"][:30], [0.05, 0.95])
    assert np.unique(edges[edges[:, 0] == 1, 1]) == pytest.approx(expected)


def test_a_logarithmic_x_axis():
    table = aaviz.sweep(lambda h: h**2, h=np.geomspace(1e-4, 1, 5))
    ax = view.plot_bands(table, "h", "value", log_x=True).axes[0]
    assert labels_in_view(ax.xaxis) == ["10⁻⁴", "10⁻³", "10⁻²", "10⁻¹", "10⁰"]
    with pytest.raises(ValueError, match="column 'h' must hold positive numbers, got 0, 1"):
        view.plot_bands(aaviz.sweep(lambda h: 1.0, h=[0, 1]), "h", "value", log_x=True)


def convergence(ax):
    h = 1 / np.arange(30.5, 300, 30)
    tables = {f"order {N}, in a disc": pd.DataFrame({"h": h, "max_error": h**N}) for N in (2, 4, 6)}
    long = "radial basis functions with fifty neighbours and a quintic kernel"
    return view.plot_convergence(tables | {long: pd.DataFrame({"h": h, "max_error": h})}, ax)


def bands(ax):
    table = aaviz.sweep(lambda h, kappa: h**kappa, h=[0.001, 0.01, 0.02], kappa=range(1, 6))
    return view.plot_bands(table, "h", "value", by="kappa", ax=ax)


def heat_map(ax):
    table = aaviz.sweep(lambda D0, degree: 0.1 ** (D0 * degree), D0=[0.5, 1, 2], degree=range(6))
    return view.plot_heat_map(table, "degree", "D0", "value", ax=ax)


def theta(ax):
    return view.plot(paper.theta(), ax)


@pytest.mark.parametrize("layout", [None, "constrained"])
@pytest.mark.parametrize("draw", [convergence, bands, heat_map, theta])
def test_on_a_journals_column_the_users_font_holds_and_all_fits(draw, layout):
    with matplotlib.rc_context({"font.family": "STIXGeneral", "font.size": 8}):
        figure = Figure((3.3, 2.5), layout=layout)
        assert draw(figure.add_subplot()) is figure
        figure.savefig(io.BytesIO(), format="pdf")  # A missing glyph would warn.
        box = figure.get_tightbbox()
    assert figure.bbox_inches.padded(0.01).count_contains(box.corners()) == 4
    assert figure.axes[0].get_position().height > 0.4
    texts = [text for text in figure.findobj(Text) if text.get_text()]
    assert {text.get_fontfamily()[0] for text in texts} == {"STIXGeneral"}
    assert max(text.get_fontsize() for text in texts) == 8


def test_our_labels_stay_literal_and_the_users_stay_formulas():
    ax = Figure().add_subplot()
    ax.plot([1], [1], label="$h^2$")
    table = pd.DataFrame({"h": [1, 0.5], "max_error": [1, 0.25]})
    view.plot_convergence({"$1 or $2": table}, ax).savefig(pdf := io.BytesIO(), format="pdf")
    text = "".join(pypdfium2.PdfDocument(pdf)[0].get_textpage().get_text_range().split())
    assert "$1or$2:slope2.0" in text
    assert text.count("$") == 2
