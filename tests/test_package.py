import hashlib
import importlib.metadata
import json
import os
import pickle
import re
import shutil
import subprocess
import tomllib
import warnings

import numpy as np
import pytest
import yaml
from helpers import ROOT, python, runge, without_library_warnings, worst

import aaviz

NODES = aaviz.jittered_nodes([(-3, 3)], 0.1)
BUILDERS = {
    "PartitionOfUnity": lambda: aaviz.PartitionOfUnity(NODES, 0.1, degree=2, sigma_size=3),
    "MultiscalePartition": lambda: aaviz.MultiscalePartition(
        NODES, 0.2, aaviz.Ball(0, 1.5), degree=2
    ),
    "BasisPartition": lambda: aaviz.BasisPartition(NODES),
    "QuasiInterpolant": lambda: aaviz.QuasiInterpolant(NODES, runge(NODES)),
    "ScatteredQuasiInterpolant": lambda: aaviz.ScatteredQuasiInterpolant(NODES, runge(NODES), 0.1),
}


def test_heavy_libraries_load_only_when_needed():
    loaded = "print(*{'matplotlib', 'ipywidgets', 'sympy', 'numba'} & set(sys.modules) or ['none'])"
    sliders = "uniform gridded hermite theta local_problem two_scales basis_partition scattered"
    code = (
        f"import sys, aaviz; aaviz.QuasiInterpolant, aaviz.potential, aaviz.advise; {loaded}\n"
        f"for name in {sliders.split()}: getattr(aaviz.paper, name)()\n{loaded}"
    )
    assert python(code) == ["none", "none"]


@pytest.mark.long
def test_it_runs_where_no_cache_can_be_written(tmp_path):
    # A file in the place of each cache folder stops root as well.
    shutil.copytree(
        ROOT / "aaviz", tmp_path / "aaviz", ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "aaviz/lattices/compiled/__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "home"))
    fit = "aaviz.QuasiInterpolant([0, 1, 2], [0, 2, 4], order=2, h=1, star='paper')"
    code = f"import aaviz; print(aaviz.__file__, {fit}(0.5))"
    place, value = python(code, cwd=tmp_path, env=environment)
    assert place.startswith(str(tmp_path))
    assert float(value) == pytest.approx(1)


@pytest.mark.parametrize("name", BUILDERS)
def test_objects_pickle_and_stored_ones_still_open(name):
    fresh, x = BUILDERS[name](), np.linspace(-1, 1, 9)
    assert np.array_equal(pickle.loads(pickle.dumps(fresh))(x), fresh(x))
    assert repr(fresh).startswith(f"{name}(61 nodes in 1-D")
    stored, values = pickle.loads((ROOT / "tests/data/format-1.pickle").read_bytes())[name]
    assert worst(stored(x), values) < 1e-12
    assert vars(fresh).keys() <= vars(stored).keys()


@pytest.mark.parametrize("category", [DeprecationWarning, FutureWarning, UserWarning])
def test_only_a_warning_about_our_own_code_fails_a_test(category):
    warnings.warn_explicit("old", category, "evalf.py", 1, module="sympy.core.evalf")
    with pytest.raises(category):
        warnings.warn_explicit("old", category, "symbolic.py", 1, module="aaviz.symbolic")
    theirs, ours = (
        warnings.formatwarning("old\nway", category, f"/lib/site-packages/{name}/a.py", 1, "f()")
        for name in ("sympy", "aaviz")
    )
    assert without_library_warnings(theirs + ours + theirs) == ours


def test_the_conda_environment_lists_the_same_requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    # A marker only keeps pip from building from source, which conda never does.
    everywhere = [line for line in project["dependencies"] if ";" not in line]
    expected = {*everywhere, "python" + project["requires-python"], "pip"}
    assert {entry for entry in listed if isinstance(entry, str)} == expected


def test_the_reference_has_every_public_name():
    text = (ROOT / "docs/reference.md").read_text("utf-8")
    names = [
        name
        for module in (aaviz, aaviz.paper, aaviz.view, aaviz.symbolic)
        for name in module.__all__
    ]
    assert [name for name in names if not re.search(rf"`(\w+\.)*{name}\b", text)] == []


def test_what_the_docs_point_to_exists():
    for page in (*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")):
        text = page.read_text("utf-8")
        for target in re.findall(r"\]\((?!http)([^)#]+)", text):
            assert (page.parent / target).exists(), (page.name, target)
        for module in re.findall(r"`(test_\w+)`", text):
            assert any(ROOT.glob(f"tests/**/{module}.py")), (page.name, module)


def read_only(thing):
    """A copy whose arrays are all read-only, as in a process that maps them from a file."""
    buffers = []
    data = pickle.dumps(thing, protocol=5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[buffer.raw().tobytes() for buffer in buffers])


@pytest.mark.parametrize("name", BUILDERS)
def test_objects_work_with_read_only_arrays(name):
    thing, x = BUILDERS[name](), np.linspace(-1, 1, 9)
    assert not read_only(thing).nodes.flags.writeable
    assert np.array_equal(read_only(thing)(read_only(x)), thing(x))


@pytest.mark.parametrize("options", [{}, {"h": 0.05}, {"errors": 0.01}])
def test_every_use_of_a_read_only_fit(options, rng):
    nodes, x = rng.random((400, 2)), rng.random((9, 2))
    f = aaviz.QuasiInterpolant(nodes, runge(nodes) + 0.01 * rng.normal(size=400), **options)
    for use in (
        lambda f: f(x, nu=(1, 0)),
        lambda f: f.grid(*x.T),
        lambda f: f.standard_error(x),
        lambda f: f.cross_validate(enough=1).residuals,
        lambda f: aaviz.potential(f, "laplace", x),
    ):
        assert np.array_equal(use(read_only(f)), use(f))


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git clone")
def test_a_clone_with_windows_line_ends_has_the_recorded_figures(tmp_path):
    git = ["git", "-C", ROOT, "-c", "core.autocrlf=true"]
    subprocess.run([*git, "checkout-index", "--all", f"--prefix={tmp_path}/"], check=True)
    recorded = json.loads((tmp_path / "figures/record.json").read_text("utf-8"))["sha256"]
    for name in ("claims.csv", "claims.md", "table1.csv", "table1.tex", "fig01.png"):
        content = (tmp_path / "figures" / name).read_bytes()
        assert hashlib.sha256(content).hexdigest() == recorded[name]


def test_the_version_is_that_of_the_distribution_and_the_changelog():
    assert aaviz.__version__ == importlib.metadata.version("aaviz")
    assert f"## {aaviz.__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")
