"""Running a chapter under papermill."""

import matplotlib.font_manager  # noqa: F401 (a notebook would report building its cache)
import papermill
from helpers import without_library_warnings


def execute(path, folder, parameters=None):
    return papermill.execute_notebook(
        path, folder / "run.ipynb", parameters, cwd=folder, progress_bar=False
    )


def complaints(notebook):
    """Take what was written to stderr out of the notebook, and return what concerns our code."""
    text = ""
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        text += "".join(output.text for output in cell.outputs if output.get("name") == "stderr")
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return without_library_warnings(text)
