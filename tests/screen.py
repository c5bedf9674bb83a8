"""What a browser would show of an explorer, and send to it, found through its widgets alone."""

import html
import re

import ipywidgets as w

from aaviz.view.explorer._lifetime import family
from aaviz.view.explorer._pointer import Pointer


def pointer(box):
    return next(part for part in family(box) if isinstance(part, Pointer))


def send(box, kind, **details):
    """An event from the browser, as `Pointer` lists them."""
    pointer(box).receive(None, {"type": kind, **details}, [])


def mouse(explorer, kind, x, share=0.5, panel=0):
    """An event at the abscissa x, and at that share of the panel's height."""
    pixel = explorer.figure.axes[panel].get_xaxis_transform().transform((x, share))
    left, up = explorer.figure.transFigure.inverted().transform(pixel)
    send(explorer, kind, x=left, y=1 - up)


def drag(explorer, start, end, share=0.5):
    for kind, x in (("down", start), ("drag", end), ("drop", end)):
        mouse(explorer, kind, x, share)


def widget(box, label):
    """The button, menu or field with this label, or with this hint in it."""
    texts = ("description", "placeholder")
    return next(part for part in family(box) if label in (getattr(part, t, "") for t in texts))


def press(box, label):
    widget(box, label).click()


def markup(box):
    return "\n".join(part.value for part in family(box) if isinstance(part, w.HTML))


def words(box):
    """All text outside the controls and the picture."""
    return html.unescape(re.sub("<[^>]*>", "", markup(box)))


def has_class(box, name):
    return any(name in part.get_state().get("_dom_classes", ()) for part in family(box))


def is_stale(explorer):
    return has_class(explorer, "aaviz-stale")
