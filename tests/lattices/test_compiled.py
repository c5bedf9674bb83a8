"""The kernels as a maintainer meets them: edited, and stepped through."""

import ast
import os
import shutil

import numpy as np
import pytest
from helpers import ROOT, python

FIT = """
import aaviz, numpy as np
from aaviz._common import progress
progress.DELAY = 999
nodes = np.random.default_rng(0).random((16, 2))
f = aaviz.QuasiInterpolant(nodes, np.abs(nodes - 0.5).sum(axis=1), D=1.0, margin=0)
print(*f(nodes[:5]), *f(nodes[:5], nu=(1, 2)) / 1e4)
"""
SUM = """import aaviz
print(aaviz.QuasiInterpolant([0, 1, 2], [1] * 3, order=2, h=1, D=3, star=[1])(1.0))"""
COMPILERS = {"kernel", "step"}


def names_in(trees):
    return {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}


@pytest.mark.long
def test_plain_python_gives_the_compiled_results():
    plain = python(FIT, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    np.testing.assert_allclose(np.array(plain, float), np.array(python(FIT), float), atol=1e-9)


@pytest.mark.long
def test_an_edit_of_another_file_reaches_a_cached_kernel(tmp_path):
    shutil.copytree(ROOT / "aaviz", tmp_path / "aaviz")
    assert round(float(*python(SUM, cwd=tmp_path)), 6) == 1

    lanes = tmp_path / "aaviz/lattices/compiled/_lanes.py"
    whole, half = "builder.fadd(builder.fadd(a, c), builder.fadd(b, d))", "builder.fadd(a, c)"
    lanes.write_text(lanes.read_text("utf-8").replace(whole, half), "utf-8")
    assert round(float(*python(SUM, cwd=tmp_path)), 1) == 0.5


def test_no_loop_reads_a_global_from_a_file_that_the_cache_does_not_cover():
    loops = 0
    for path in (ROOT / "aaviz").rglob("*.py"):
        module = ast.parse(path.read_text("utf-8")).body
        foreign = set()
        for line in module:
            if isinstance(line, ast.ImportFrom) and line.level and line.module:
                folder = path.parents[line.level - 1].joinpath(*line.module.split(".")).parent
                if folder.name != "compiled":
                    foreign |= {name.asname or name.name for name in line.names}
            elif isinstance(line, ast.Assign) and names_in([line.value]) & foreign:
                foreign |= names_in(line.targets)
            elif isinstance(line, ast.FunctionDef) and names_in(line.decorator_list) & COMPILERS:
                loops += 1
                assert not names_in(line.body) & foreign, (path.name, line.name)
    assert loops > 20


def test_in_plain_python_spare_lanes_do_not_overflow():
    code = """
import numpy as np
from aaviz.fitting.model._conditionals import conditionals
from aaviz.fitting.model._covariance import Covariance
nodes, amplitudes = np.random.default_rng(0).random((31, 2)), Covariance(3, 0.3, 0, 1).amplitudes
near = np.arange(1, 31)[None]
found = conditionals(nodes[:1], near, nodes, np.full(31, 1e-6), nodes[:, 0], amplitudes)
print(found.weights.sum())
"""
    (total,) = python(code, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})  # which refuses a warning
    assert abs(float(total) - 1) < 0.05
