"""Tables in explorers, in their saved files, and in LaTeX."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pypdfium2
import pytest

import aaviz
from aaviz import paper, view
from aaviz.view.drawing._canvas import shown
from aaviz.view.drawing._labels import number


def on_screen(explorer):
    """The text of all that stands around the picture."""
    _, _, messages, _, foot = explorer.children
    parts = [*messages.children, *foot.children[1:]]
    return re.sub(r"(<[^>]*>|\s)+", " ", " ".join(part.value for part in parts))


def text_of(path):
    document = pypdfium2.PdfDocument(path)
    text = document[0].get_textpage().get_text_range()
    document.close()
    return text


def test_the_explorer_of_table_1_shows_the_table_of_its_call():
    explorer = view.explore(paper.table1)
    explorer.set(D=4.0, seed=7)
    table = eval(explorer.call.replace(")", ", draws=1)"), {"aaviz": aaviz})
    for _, row in table.iloc[1:].iterrows():
        ours, theirs = (number(row[name], plain=False) for name in ("ours", "published"))
        assert f"{ours} {row['order']:.2f} {theirs}" in on_screen(explorer)
    (ax,) = explorer.figure.axes
    assert shown(ax, "curve").get_ydata().tolist() == table["ours"].abs().tolist()
    explorer.set(D=3.0)
    assert "published" not in on_screen(explorer) and shown(ax, "published") is None


def test_the_steps_that_work_are_kept_and_the_others_are_explained():
    explorer = view.explore(paper.gridded, function="log(x+2)")
    assert " h 1/16 1/32 1/64 1/128 1/256 " in on_screen(explorer)
    assert "The table lacks h = 1/8: function must be finite" in on_screen(explorer)
    nowhere = view.explore(paper.gridded, function="log(x)", nodes=np.arange(32, 99) / 32)
    assert "lacks h = 1/8, 1/16, 1/32, 1/64, 1/128, 1/256" in on_screen(nowhere)


def test_after_a_move_the_table_says_that_its_nodes_are_unmoved():
    explorer = view.explore(paper.gridded)
    assert "unmoved" not in on_screen(explorer)
    explorer.set(nodes=explorer.result.nodes + 1e-6)
    assert "unmoved" in on_screen(explorer)
    explorer.reset()
    assert "unmoved" not in on_screen(explorer)


def test_the_picture_of_a_kink_shows_its_error_and_that_of_saturation_its_ripple():
    explorer = view.explore(paper.uniform, h=1 / 64, function="abs(x-0.5)")
    curve = shown(explorer.figure.axes[0], "curve")
    assert "max error 0.0114" in on_screen(explorer) and "gains nothing" not in on_screen(explorer)
    assert curve.get_ydata().max() == explorer.result.max_error
    explorer.set(h=2**-20, function="1/(1+x²)")
    assert np.ptp(curve.get_xdata()) == pytest.approx(24 * 2**-20)
    assert curve.get_ydata().max() == pytest.approx(explorer.result.max_error, rel=1e-3)


def test_the_csv_holds_the_table_the_parameters_and_those_of_the_pin(tmp_path):
    explorer = view.explore(paper.gridded, function="-x^2")
    explorer.pin()
    explorer.set(D=3.0, seed=4)
    explorer.save(tmp_path / "a.csv")
    saved = pd.read_csv(tmp_path / "a.csv")
    assert list(saved)[:4] == ["x", "error", "pinned x", "pinned error"]
    for prefix, fixed in (("", {"D": 3.0, "seed": 4}), ("pinned ", {"D": 2.0, "seed": 0})):
        steps = saved[f"{prefix}table h"].dropna()
        table = paper.convergence(paper.gridded, steps, function="-x^2", **fixed)
        assert len(table) == 6
        errors = saved[f"{prefix}table max on [−1, 1]"].dropna()
        assert errors.tolist() == pytest.approx(table["max_error"].tolist())
        assert [saved[f"{prefix}{name}"][0] for name in fixed] == list(fixed.values())
    assert saved["function"][0] == "'-x^2"  # A spreadsheet would compute it otherwise.
    assert saved["max error"][0] == pytest.approx(explorer.result.max_error)


def test_the_csv_of_chapter_1_holds_the_error_against_h(tmp_path):
    view.explore(paper.uniform).save(tmp_path / "a.csv")
    errors = pd.read_csv(tmp_path / "a.csv")["table max on [−1, 1]"].dropna()
    assert errors.tolist() == pytest.approx(paper.uniform().errors.tolist())


@pytest.mark.parametrize("experiment", [paper.gridded, paper.table1])
def test_a_saved_picture_holds_the_table_and_the_readout(experiment, tmp_path):
    explorer = view.explore(experiment)
    explorer.save(tmp_path / "a.pdf")
    finest = paper.gridded(h=1 / 256).max_error if experiment is paper.gridded else 2.77e-5
    text = text_of(tmp_path / "a.pdf")
    assert re.search(rf"1/256\s+−?{number(finest)[:4]}", text)
    assert all(f"{label} = " in text for label in list(explorer.result.readout())[:1])


@pytest.mark.parametrize("has_title", [True, False])
def test_a_dataframe_among_a_users_results_is_a_table(has_title, tmp_path):
    def study(x, k=2):
        rows = pd.DataFrame({"<b>kind": ["=1+1", "a;=b"], "error": [0.1**k, 0.2**k]})
        rows.index = pd.Index([1 / 8, 1 / 16], name="h")
        return {"u": x**k, "errors": rows} if has_title else [{"u": x**k}, rows]

    explorer = view.explore(study, sliders={"k": (1, 5)})
    explorer.set(k=3)
    assert "h &lt;b&gt;kind error 1/8 =1+1 10⁻³ 1/16 a;=b 8×10⁻³" in on_screen(explorer)
    explorer.save(tmp_path / "a.csv")
    saved, title = pd.read_csv(tmp_path / "a.csv"), "errors" if has_title else "table"
    assert saved[f"{title} error"].dropna().tolist() == pytest.approx([1e-3, 8e-3])
    assert saved[f"{title} <b>kind"][0] == "'=1+1"
    assert '"a;=b"' in (tmp_path / "a.csv").read_text("utf-8")


def test_latex_keeps_zeros_but_lends_none_to_published_values():
    table = pd.DataFrame({"h": [0.5, 0.25], "a": [1.3e-3, 1.234e-4], "b": [-6.2e-3, 1e-3]})
    row = r"$1/2$ & $1.30\cdot 10^{-3}$ & $-6.2\cdot 10^{-3}$ \\"
    assert row in view.show_table(table).latex


TEXTS = {"a_b & 50%": [r"$x$ \input{z} #1", "[a] ~^ <|>", "*é Θ−1 ≤ D₀ 𝕄"], "n": [1, -2000, np.inf]}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize(
    ("table", "words"),
    [
        (lambda: paper.table1(draws=7), "percentile"),
        (lambda: paper.check_claims(draws=2), "verdict"),
        (lambda: pd.DataFrame(TEXTS), r"\input{z} #1"),
    ],
    ids=["table 1", "long texts", "special characters"],
)
def test_latex_compiles_without_packages_and_fits_the_page(table, words, tmp_path):
    body = rf"\noindent{view.show_table(table()).latex}"
    page = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "a.tex").write_text(page, "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    assert rb"Overfull \hbox" not in log
    assert words in text_of(tmp_path / "a.pdf")
