"""Explorers are freed, saved and exported."""

import base64
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from helpers import python
from ipywidgets.widgets.widget import _instances

from aaviz import paper, view
from aaviz.commands._saving import keep_pictures

RERUNS = """
import contextlib, gc, io
from IPython import InteractiveShell
from ipywidgets.widgets.widget import _instances
from matplotlib.figure import Figure
from traitlets.config import Config

shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
shell.display_formatter.active_types = shell.display_formatter.format_types

def run(source, cell):
    with contextlib.redirect_stdout(io.StringIO()):
        shell.run_cell(source, store_history=True, cell_id=cell).raise_error()

def held():
    gc.collect()
    return len(_instances), sum(isinstance(thing, Figure) for thing in gc.get_objects())

run("from aaviz import paper, view; kept = view.explore(paper.hermite); kept", "kept")
for k in range(14):
    run("view.explore(paper.hermite)", "again")
    if k in (5, 13):  # by then IPython's three last results are all of this cell
        print(*held())
run("None", "kept")
run("kept.set(beta=5); kept", "later")
print(shell.user_ns["kept"].result.beta, shell.user_ns["kept"].controls["beta"].comm is not None)

run("import ipywidgets; beta = ipywidgets.IntSlider(max=8)", "slider")
for _ in range(2):
    run("view.Explorer(paper.hermite, {'beta': beta}, {}, {})", "shared")
print(shell.user_ns["beta"].comm is not None)
"""


@pytest.mark.long
def test_running_a_cell_again_frees_its_explorer_unless_a_variable_holds_it():
    printed = python(RERUNS)
    assert printed[:2] == printed[2:4]
    assert printed[4:] == ["5", "True", "True"]


IN_A_TAB = (
    RERUNS.partition('run("from aaviz')[0]
    + """
run("import ipywidgets as w; from aaviz import paper, view; label = w.Label()", "imports")
for k in range(8):
    two = "view.explore(paper.hermite), w.VBox([label, view.explore(paper.hermite)])"
    run(f"tab = w.Tab([{two}]); tab", "tab")
    if k in (4, 7):
        print(*held())
run("None", "tab")
run("tab", "later")
tab, label = shell.user_ns["tab"], shell.user_ns["label"]
print(all(part.comm for part in (tab, label, tab.children[0].controls["beta"])))
print(*shell.display_formatter.format(shell.user_ns["w"].VBox([label]))[0])
"""
)


@pytest.mark.long
def test_so_are_explorers_in_a_users_container():
    printed = python(IN_A_TAB)
    assert printed[:2] == printed[2:4]
    assert printed[4:] == ["True", "text/plain", "application/vnd.jupyter.widget-view+json"]


@pytest.mark.parametrize("options", [{}, {"nodes": list(range(-20, 21))}])
def test_close_frees_every_widget_and_the_figure(options):
    before = set(_instances)
    explorer = view.explore(paper.theta, **options)
    explorer.close()
    assert (set(_instances) - before, explorer.figure.axes) == (set(), [])
    with pytest.raises(ValueError, match="was closed"):
        explorer.set(degree=1)


def test_the_latest_picture_is_saved_with_a_note(tmp_path, monkeypatch):
    monkeypatch.setenv("AAVIZ_STILLS", str(tmp_path))
    explorer = view.explore(paper.hermite)
    cell = {"outputs": [{"data": explorer._repr_mimebundle_()}]}
    explorer.set(beta=7)
    for _ in range(2):
        keep_pictures({"type": "notebook", "content": {"cells": [cell]}})
    picture, note = (output["data"] for output in cell["outputs"])
    assert base64.b64decode(picture["image/png"]) == explorer.png
    assert picture["text/plain"] == repr(explorer)
    assert note["text/plain"].startswith("aaviz.paper.hermite(beta=7,")
    assert "Run All Cells" in note["text/plain"]
    explorer.close()
    assert list(tmp_path.iterdir()) == []


def test_the_saved_call_is_that_of_the_picture(tmp_path, monkeypatch):
    monkeypatch.setenv("AAVIZ_STILLS", str(tmp_path))
    explorer = view.explore(paper.theta, kappa=0.0)
    cell = {"outputs": [{"data": explorer._repr_mimebundle_()}]}
    explorer.pin()
    explorer.set(seed=5)  # Without jitter, the picture stays the same.
    drawn = explorer.call
    explorer.set(degree=-1)  # It is refused.
    keep_pictures({"type": "notebook", "content": {"cells": [cell]}})
    call, pinned, _ = cell["outputs"][1]["data"]["text/plain"].splitlines()
    assert call == drawn
    assert pinned.startswith("pinned, in grey: ")
    assert "seed=0" in pinned


@pytest.mark.long
@pytest.mark.parametrize("is_ours", [True, False])
def test_only_our_own_widgets_are_saved_as_pictures(is_ours, tmp_path, rng):
    np.save(tmp_path / "a.npy", rng.random((100, 3)))
    panel = view.DataExplorer(tmp_path / "a.npy")
    data = panel._repr_mimebundle_() | ({} if is_ours else {"text/plain": "Canvas()"})
    panel.close()
    keep_pictures({"type": "notebook", "content": {"cells": [{"outputs": [{"data": data}]}]}})
    assert ("application/vnd.jupyter.widget-view+json" in data) is not is_ours


@pytest.mark.long
def test_an_exported_page_has_the_picture_and_needs_no_widget(tmp_path):
    cell = nbformat.v4.new_code_cell("import aaviz\naaviz.view.explore(aaviz.paper.hermite)")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "a.ipynb")
    words = [sys.executable, "-m", "nbconvert", "--execute", "--to", "html", "a.ipynb"]
    subprocess.run(words, cwd=tmp_path, check=True, capture_output=True)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert 'src="data:image/png' in page
    assert '"model_id"' not in page
