"""Where a kernel leaves each explorer's latest picture, for the server that saves the notebook."""

import os
from pathlib import Path

FOLDER_VARIABLE = "AAVIZ_FRAMES"  # set by the server of `aaviz lab`, and inherited by its kernels


def frame_path(model_id: object) -> Path | None:
    """Return the file for a widget's picture, or None without the server of `aaviz lab`.

    The id may come from a notebook's file, so anything but letters and digits is refused.
    """
    folder = os.environ.get(FOLDER_VARIABLE)
    if not folder or not isinstance(model_id, str) or not model_id.isalnum():
        return None
    return Path(folder) / f"{model_id}.png"
