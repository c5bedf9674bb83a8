"""Where a kernel leaves each explorer's latest picture, for the server that saves the notebook."""

import os
from pathlib import Path

FOLDER_VARIABLE = "AAVIZ_FRAMES"  # set by the server of `aaviz lab`, and inherited by its kernels


def frame_path(model_id: object) -> Path | None:
    """The file for a widget, or None without that server. A notebook's id is not trusted."""
    folder = os.environ.get(FOLDER_VARIABLE)
    if not folder or not isinstance(model_id, str) or not model_id.isalnum():
        return None
    return Path(folder) / f"{model_id}.png"
