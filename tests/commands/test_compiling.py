"""The first fit on a machine, and `aaviz lab`, which compiles before the reader needs it."""

import contextlib
import os
import subprocess
import sys
import time

import nbformat
import papermill
import psutil
import pytest
from helpers import ROOT, without_library_warnings
from jupyter_lab import serve

pytestmark = [
    pytest.mark.long,
    pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning"),
]


def compilers(server):
    """The server also starts brief processes of its own, such as a search for language servers."""
    found = []
    for child in psutil.Process(server["pid"]).children():
        with contextlib.suppress(psutil.NoSuchProcess):
            if "aaviz.fitting._compiling" in child.cmdline():
                found.append(child)
    return found


def test_a_first_fit_says_why_it_waits_and_compiles_only_what_it_runs(tmp_path):
    fit = "import aaviz; aaviz.QuasiInterpolant([0, 1, 2], [1] * 3, order=2, h=1, star=[1])(1.0)"
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run([sys.executable, "-c", fit], env=cold, capture_output=True, check=True)
        for _ in range(2)
    )
    assert (first.stderr.count(b"is compiling"), first.stdout) == (1, b"")
    assert without_library_warnings(second.stderr.decode()) == ""
    assert [path.name.partition(".")[0] for path in tmp_path.rglob("*.nbi")] == ["_window"]


def test_after_the_lab_has_started_chapter_9_compiles_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    with serve(tmp_path) as server:
        (compiler,) = compilers(server)
        deadline = time.monotonic() + 300
        while compiler.is_running():  # a zombie would count as running
            assert time.monotonic() < deadline
            time.sleep(0.5)
    chapter = ROOT / "notebooks/09-your-own-data.ipynb"
    done = papermill.execute_notebook(chapter, tmp_path / "run.ipynb", progress_bar=False)
    assert "aaviz is compiling" not in nbformat.writes(done)


def test_the_lab_leaves_no_compiler_behind(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    with serve(tmp_path) as server:
        (compiler,) = compilers(server)
        assert "-P" in compiler.cmdline()  # or it would import a user's random.py
    assert not compiler.is_running() or compiler.status() == "zombie"
    assert len(list(tmp_path.rglob("*.nbi"))) < 4  # it was stopped, and did not just finish


def test_compiling_in_advance_leaves_out_no_loop():
    program = """
import gc
from numba.core.dispatcher import Dispatcher
from aaviz.fitting._compiling import compile_all

compile_all()
for loop in gc.get_objects():
    if isinstance(loop, Dispatcher) and loop.py_func.__module__.startswith("aaviz"):
        print(loop.py_func.__name__, len(loop.signatures))
"""
    lines = subprocess.check_output([sys.executable, "-c", program], text=True).splitlines()
    versions = dict(line.split() for line in lines)
    assert "_covariances" in versions
    assert [name for name, count in versions.items() if count == "0"] == []
