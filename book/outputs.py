"""Run the notebooks and store their outputs: ``python -m book.outputs [NOTEBOOK ...]``.

What is stored is small and repeatable: no widgets, progress bars, paths or times.
"""

import base64
import hashlib
import io
import json
import re
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import nbclient
import nbformat
from PIL import Image

from aaviz.fitting._compiling import compile_all

from .cells import EXPLORER_TAG

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))
_COLOURS = 128  # enough for smooth lines and colour maps, in a third of the bytes
# Of a cell's metadata: its picture's alt text, whether it is collapsed, and its kind of slide.
_KEPT = ("mystnb", "jupyter", "slideshow")
# What `nbconvert --to script` needs. A kernel's own record also has its version of Python.
_LANGUAGE = {"name": "python", "file_extension": ".py", "nbconvert_exporter": "python"}
_PROGRESS = re.compile(r"\r[^\r\n]*(?=\r)|\r")


def fingerprint(notebook: Any) -> str:
    """A digest of the code that the outputs come from."""
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    return hashlib.sha256(json.dumps(code).encode()).hexdigest()[:16]


def tidy(notebook: Any) -> None:
    """Reduce the outputs of a notebook that has just run to what is stored."""
    for cell in notebook.cells:
        cell.metadata = _kept_metadata(cell)
        if cell.cell_type == "code":
            printed = "".join(o.text for o in cell.outputs if o.output_type == "stream")
            cell.outputs = [_small(o) for o in cell.outputs if o.output_type != "stream"]
            if printed := _PROGRESS.sub("", printed):
                cell.outputs.insert(0, nbformat.v4.new_output("stream", text=printed))
    notebook.metadata = {
        "kernelspec": notebook.metadata.kernelspec,
        "language_info": _LANGUAGE,
        "aaviz": {"code": fingerprint(notebook)},
    }


def _kept_metadata(cell: Any) -> dict[str, Any]:
    """The cell's tags, with one for an explorer, and the entries `_KEPT`."""
    tags = [tag for tag in cell.metadata.get("tags", ()) if tag != EXPLORER_TAG]
    results = [output.get("data", {}).get("text/plain", "") for output in cell.get("outputs", ())]
    if any(result.startswith("<Explorer of") for result in results):
        tags.append(EXPLORER_TAG)
    kept = {key: cell.metadata.get(key) for key in _KEPT} | {"tags": tags}
    return {key: value for key, value in kept.items() if value}


def _small(output: Any) -> Any:
    if "image/png" in output.data:
        picture = Image.open(io.BytesIO(base64.b64decode(output.data["image/png"])))
        output.data["image/png"] = base64.b64encode(small_png(picture)).decode()
    return output


def small_png(picture: Image.Image) -> bytes:
    buffer = io.BytesIO()
    fewer = picture.convert("RGB").quantize(
        _COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
    )
    fewer.save(buffer, "png", optimize=True)
    return buffer.getvalue()


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, 4)
    with tempfile.TemporaryDirectory() as folder:
        client = nbclient.NotebookClient(notebook, resources={"metadata": {"path": folder}})
        client.execute()
    tidy(notebook)
    nbformat.write(nbformat.from_dict(notebook), path)


if __name__ == "__main__":
    compile_all()  # else a notebook would store the line that announces it
    for path in map(Path, sys.argv[1:] or NOTEBOOKS):
        start = time.perf_counter()
        refresh(path)
        print(f"{path.name}: {time.perf_counter() - start:.0f} s", flush=True)
