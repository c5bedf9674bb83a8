"""papermill runs every notebook twice. The notebooks' own assertions judge the numbers."""

import matplotlib.font_manager  # noqa: F401 (a notebook would report building its cache)
import nbformat
import numpy as np
import papermill
import pytest
from helpers import ROOT, wave

OTHER = {
    "01-start": {"D": 2.0, "h": 0.01, "order": 4},
    "02-gridded-centres": {"seed": 5, "kappa": 0.3, "draws": 10},
    "03-hermite-polynomials": {"beta": 6, "D": 3.0, "D0": 1.0},
    "04-partition-of-unity": {"D": 3.0, "D0": 2.5, "degree": 2, "sigma_size": 3, "seed": 9},
    "05-two-scales": {"ratio": 1 / 3, "D": 1.5, "seed": 4},
    "06-any-basis": {"basis": "gaussian", "count": 150, "seed": 3},
    "07-scattered-centres": {"order": 2, "seed": 6},
    "08-potentials": {"order": 4, "count": 8000, "seed": 2},
    "09-your-own-data": {"path": "in.txt", "columns": [1, 0, 2], "order": 6, "out": "grid.nc"},
    "10-parameter-landscape": {"draws": 2, "tolerance": 1e-5},
    "11-claims": {"draws": 12},
}
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")


def execute(path, folder, parameters=None):
    return papermill.execute_notebook(
        path, folder / "run.ipynb", parameters, cwd=folder, progress_bar=False
    )


@pytest.mark.parametrize(
    "other", [False, pytest.param(True, marks=pytest.mark.long)], ids=["defaults", "other"]
)
@pytest.mark.parametrize(
    "path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem
)
def test_notebook(path, other, tmp_path, rng):
    points = rng.random((900, 2))
    np.savetxt(tmp_path / "in.txt", np.c_[points, wave(points)])
    done = execute(path, tmp_path, OTHER[path.stem] if other else None)
    outputs = [output for cell in done.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert any(
        {"image/png", "application/vnd.jupyter.widget-view+json"} & set(o.get("data", ()))
        for o in outputs
    )

    cells = nbformat.read(path, 4).cells
    assert not any(cell.get("outputs") for cell in cells)
    assert "assert " in cells[-1].source
    (declared,) = (cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ()))
    assert all(f"{name} = " in declared for name in OTHER[path.stem])


def test_a_wrong_sign_in_S_fails_its_notebook(tmp_path):
    notebook = nbformat.read(ROOT / "notebooks/03-hermite-polynomials.ipynb", 4)
    fault = "from aaviz import symbolic as s\nright = s._S\ns._S = lambda k: (-1) ** k * right(k)"
    notebook.cells.insert(0, nbformat.v4.new_code_cell(fault))
    nbformat.write(notebook, tmp_path / "broken.ipynb")
    with pytest.raises(papermill.PapermillExecutionError, match="AssertionError"):
        execute(tmp_path / "broken.ipynb", tmp_path)
