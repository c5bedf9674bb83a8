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

from .._common.stills import FOLDER_VARIABLE, Still, stacked, still_path

_WIDGET = "application/vnd.jupyter.widget-view+json"
_EXPLORERS = ("<Explorer of ", "<DataExplorer of ")  # how their `repr` begins
# On a new kernel, the explorer's cell fails unless the cells above it have run.
_STILL = "A still picture. For its controls, choose Run ▸ Run All Cells."


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    """Tell Jupyter that this module is an extension."""
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    """Make the folder for the pictures, name it to the kernels, and add our hook to the user's."""
    folder = os.environ[FOLDER_VARIABLE] = tempfile.mkdtemp(prefix="aaviz-stills-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    server.contents_manager.register_pre_save_hook(keep_pictures)


def keep_pictures(model: dict[str, Any], **_: Any) -> None:
    """Save an explorer as its latest picture. A widget without its kernel would show an error."""
    if model["type"] != "notebook":
        return
    for cell in model["content"]["cells"]:
        outputs = cell.get("outputs", [])
        for k in reversed(range(len(outputs))):
            if caption := _made_still(outputs[k].get("data", {})):
                data = {"text/plain": "\n".join([*caption, _STILL])}
                outputs.insert(k + 1, {"output_type": "display_data", "data": data, "metadata": {}})


def _made_still(data: dict[str, Any]) -> list[str]:
    """Replace explorers by their picture, and return its caption. Other outputs are left alone."""
    titles = "".join(data.get("text/plain", ""))
    if not titles.startswith(_EXPLORERS) or _WIDGET not in data or "image/png" not in data:
        return []
    model_id, stills = data.pop(_WIDGET).get("model_id"), list[Still]()
    with contextlib.suppress(OSError):  # The first file that is missing ends the list.
        while path := still_path(model_id, len(stills)):
            stills.append(Still.read(path))
    stills = [still for still in stills if still.png]
    if not stills:  # A closed explorer has no file any more, and keeps its first picture.
        return titles.splitlines()
    data["image/png"] = base64.b64encode(stacked([still.png for still in stills])).decode()
    data["text/plain"] = "\n".join(still.title for still in stills)
    return [line for still in stills for line in still.caption]
