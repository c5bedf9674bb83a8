"""Pickles that outlive a change of the code: they hold a kind, a format and the attributes.

To change the attributes of a stored class, raise `FORMAT` and give the class a step in `_UPGRADES`.
"""

import dataclasses
import functools
import importlib
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np

from .kinds import KINDS

FORMAT = 4
_FORMAT_KEY = "pickle format"  # format 1 has none
_KIND_OF = {f"aaviz.{place}": kind for kind, place in KINDS.items()}
_State = dict[str, Any]


class Stored:
    """The base of every class that may end up in a user's pickle. `KINDS` lists them."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _blank, (_kind(type(self)) or type(self),), self.__getstate__()

    def __getstate__(self) -> _State:
        return {_FORMAT_KEY: FORMAT, **vars(self)}

    def __setstate__(self, stored: _State) -> None:
        state = dict(stored)
        written = state.pop(_FORMAT_KEY, 1)
        if written > FORMAT:
            raise _too_new(f"format {written}")
        kinds = [_kind(base) for base in type(self).__mro__]
        for kind, last_without, upgrade in _UPGRADES:
            if kind in kinds and written <= last_without:
                upgrade(state)
        vars(self).update(_defaults(type(self)) | state)


def _blank(kind: str | type) -> Any:
    """Make an object without attributes, of one of our kinds or of a user's subclass."""
    if isinstance(kind, type):
        return object.__new__(kind)
    if kind not in KINDS:
        raise _too_new(f"an object of kind {kind!r}")
    module, name = KINDS[kind].rsplit(".", 1)
    return object.__new__(getattr(importlib.import_module(f"aaviz.{module}"), name))


_blank.__module__ = "aaviz"  # the one name of ours that a pickle holds


def _kind(cls: type) -> str | None:
    """Return the name under which `KINDS` lists the class, or None."""
    return _KIND_OF.get(f"{cls.__module__}.{cls.__qualname__}")


def _defaults(cls: type) -> _State:
    """Return a dataclass's defaults, so that a field added later needs no upgrade step."""
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return {f.name: f.default for f in fields if f.default is not dataclasses.MISSING}


def _too_new(content: str) -> pickle.UnpicklingError:
    return pickle.UnpicklingError(f"the pickle holds {content}, from a later aaviz; upgrade aaviz")


def _made(kind: str, **attributes: Any) -> Any:
    """Make an object of a kind from its attributes, without running its constructor."""
    thing = _blank(kind)
    vars(thing).update(attributes)
    return thing


def _gather_the_frame(state: _State) -> None:
    """Format 1 kept a fit's origin, scale and unit apart. They now form one `Frame`."""
    parts = {name: state.pop(f"_{name}") for name in ("origin", "scale", "unit")}
    state["_frame"] = _made("frame", **parts)
    state["rescale"] = state["_given"]["rescale"]
    for column in state["_columns"]:
        vars(column)["frame"] = state["_frame"]


def _add_the_model(state: _State) -> None:
    """The lattices stay as they are. A fit of format 1 had no covariance."""
    state["_smoothing"], state["_errors"] = state["smoothing"] or None, None
    state["max_error"] = None
    state["_covariances"] = [None] * len(state["_columns"])


def _add_suspects(state: _State) -> None:
    """Earlier fits kept neither their rows nor their repeats, so nothing is known of either."""
    state["suspects"], state["_suspect_points"] = np.zeros(0, np.intp), state["nodes"][:0]
    state["_outliers"], state["_scatter"] = "keep", np.zeros(len(state["_columns"]))


def _cover_no_cell(state: _State) -> None:
    """Up to format 3, 𝕄u was defined by the distance from the nodes alone."""
    state["_covered"] = np.zeros(state["_shape"], bool)


def _integrate_all_terms(state: _State) -> None:
    """Format 1 marked the terms that `potential` took. It now takes them all."""
    del state["_at_node"]


def _keep_no_stars(state: _State) -> None:
    """Up to format 3, only the terms of Θ and their products with the U_j were kept."""
    theta = {"nodes": state["nodes"], "terms": state["_theta"], "h": state["h"]}
    state["_theta"] = _made("polynomial theta", **theta, owners=None, edge=None)
    state["_polynomials"] = state["_places"] = None


def _name_the_profile(state: _State) -> None:
    """Format 1 held a private function, or a partial one around the user's η and its support."""
    profile = state["profile"]
    if isinstance(profile, functools.partial):
        state["profile"] = _made("profile", basis=profile.args[0], support=profile.args[1])
    elif profile is not None:
        name = {"_wendland": "wendland", "_b_spline": "bspline"}[profile.__name__]
        state["profile"] = _made("profile", basis=name, support=1.0)


# By kind and by the last format that needs the step, in the order in which they apply.
_UPGRADES: list[tuple[str, int, Callable[[_State], None]]] = [
    ("quasi-interpolant", 1, _gather_the_frame),
    ("quasi-interpolant", 1, _add_the_model),
    ("quasi-interpolant", 2, _add_suspects),
    ("gridded quasi-interpolant", 3, _cover_no_cell),
    ("scattered quasi-interpolant", 1, _integrate_all_terms),
    ("scattered quasi-interpolant", 3, _keep_no_stars),
    ("expansion", 1, _name_the_profile),
]
