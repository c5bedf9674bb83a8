"""`help()` on a public name says enough to call it, by numpydoc's validation."""

import dataclasses
import inspect
import pkgutil

import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

from aaviz._common.kinds import KINDS
from book.api import SEAMS, public_names

# numpydoc looks at every attribute of a widget class, the deprecated ones too.
pytestmark = pytest.mark.filterwarnings("ignore:Widget.*deprecated:DeprecationWarning")

# A docstring is there, with known sections in order and a summary. Each parameter is listed in
# order with a type and a description, and so is what is returned.
RULES = {"GL06", "GL07", "GL08", "SS01"}
RULES |= {"PR01", "PR02", "PR03", "PR04", "PR07", "PR10", "RT01", "RT03"}
RESULTS = [f"aaviz.{place}" for kind, place in KINDS.items() if kind.startswith("result of")]
NAMES = [name for name, thing in public_names().items() if callable(thing)] + RESULTS
CLASSES = [name for name in NAMES if inspect.isclass(pkgutil.resolve_name(name))]


def members(name):
    """The public methods and properties that our own code gives the class."""
    ours = [c for c in pkgutil.resolve_name(name).__mro__ if c.__module__.startswith("aaviz")]
    return {
        f"{name}.{member}"
        for cls in ours
        for member, thing in vars(cls).items()
        if (member == "__call__" or not member.startswith("_")) and member not in SEAMS
        if inspect.isfunction(thing) or isinstance(thing, property)
    }


def is_record(cls):
    """Whether the package makes it, and users only read its fields."""
    return dataclasses.is_dataclass(cls) or hasattr(cls, "_fields")


@pytest.mark.parametrize("name", NAMES + sorted(m for name in CLASSES for m in members(name)))
def test_its_parameters_and_its_result_are_described(name):
    thing, rules = pkgutil.resolve_name(name), RULES
    if inspect.isclass(thing) and is_record(thing):
        rules = RULES - {"PR01"}
    elif inspect.isclass(thing) and "__init__" in vars(thing):
        # numpydoc would take a widget's arguments from its base class.
        rules = RULES - {"PR01", "PR02", "PR03"}
        _self, *arguments = inspect.signature(thing.__init__).parameters
        assert listed(thing, "Parameters") == arguments
    assert [error for error in validate(name)["errors"] if error[0] in rules] == []


def listed(cls, section):
    entries = NumpyDocString(inspect.cleandoc(cls.__doc__))[section]
    assert all(entry.desc for entry in entries)
    return [name.strip() for entry in entries for name in entry.name.split(",")]


@pytest.mark.parametrize("name", [n for n in CLASSES if is_record(pkgutil.resolve_name(n))])
def test_each_field_of_a_result_is_described(name):
    cls = pkgutil.resolve_name(name)
    fields = getattr(cls, "_fields", None) or [field.name for field in dataclasses.fields(cls)]
    assert {field for field in fields if not field.startswith("_")} <= set(
        listed(cls, "Attributes")
    )
