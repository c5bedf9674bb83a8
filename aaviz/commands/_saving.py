"""An extension of `aaviz lab`'s server that saves each explorer as the picture on screen.

An explorer is a set of sliders around a picture. Its kernel leaves the latest picture in a folder
that this server makes, and a hook puts it into the notebook on the way to the disk.
"""

import atexit
import base64
import contextlib
import os
import shutil
import tempfile
from typing import Any

from .._common.frames import FOLDER_VARIABLE, frame_path, stacked

_WIDGET = "application/vnd.jupyter.widget-view+json"
_EXPLORERS = ("<Explorer of ", "<DataExplorer of ")  # how their `repr` begins
_STILL = "A still picture. Run this cell again for its controls."


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    """Tell Jupyter that this module is an extension."""
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    """Make the folder for the pictures, name it to the kernels, and add our hook to the user's."""
    folder = os.environ[FOLDER_VARIABLE] = tempfile.mkdtemp(prefix="aaviz-frames-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    server.contents_manager.register_pre_save_hook(keep_pictures)


def keep_pictures(model: dict[str, Any], **_: Any) -> None:
    """Save an explorer as its latest picture. A widget without its kernel would show an error."""
    if model["type"] != "notebook":
        return
    for cell in model["content"]["cells"]:
        stills = [_made_still(output.get("data", {})) for output in cell.get("outputs", [])]
        if any(stills):
            note = {"output_type": "display_data", "data": {"text/plain": _STILL}, "metadata": {}}
            cell["outputs"].append(note)


def _made_still(data: dict[str, Any]) -> bool:
    """Replace explorers by their picture, and leave any other output. Returns whether it did."""
    is_explorer = "".join(data.get("text/plain", "")).startswith(_EXPLORERS)
    if not is_explorer or _WIDGET not in data or "image/png" not in data:
        return False
    model_id, pictures = data.pop(_WIDGET).get("model_id"), list[bytes]()
    with contextlib.suppress(OSError):  # The first file that is missing ends the list.
        while path := frame_path(model_id, len(pictures)):
            pictures.append(path.read_bytes())
    # A closed explorer has no file any more, and keeps the picture that it began with.
    if any(pictures):
        data["image/png"] = base64.b64encode(stacked(list(filter(None, pictures)))).decode()
    return True
