"""What `aaviz lab` does to a notebook on its way to the disk."""

from typing import Any

_WIDGET = "application/vnd.jupyter.widget-view+json"


def keep_pictures(model: dict[str, Any], **_: Any) -> None:
    """Save an explorer as its picture. A widget without its kernel would show only an error."""
    if model["type"] != "notebook":
        return
    for cell in model["content"]["cells"]:
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                output["data"].pop(_WIDGET, None)
