"""What earlier commits released: the names in their docs, and the pickles that they wrote."""

import copy
import inspect
import json
import lzma
import pickle
import pkgutil
import re

import numpy as np
import pytest
import stored
from helpers import python
from scipy import integrate

import aaviz
from aaviz._common import storage

FORMATS = {k: pickle.loads(lzma.decompress(v.read_bytes())) for k, v in stored.OBJECTS.items()}
RECORDS = FORMATS[1]
NAMES = json.loads(stored.NAMES.read_text())


def assert_same(seen, expected):
    for key, value in expected.items():
        if np.asarray(value).dtype.kind in "fc":
            noise = 1e-12 * np.abs(np.nan_to_num(value)).max(initial=1)
            np.testing.assert_allclose(seen[key], value, rtol=0, atol=noise, err_msg=key)
        elif key == "repr" and value.startswith("QuasiInterpolant"):
            # Today it also names the method, and gives no order for kriging.
            now, then = (set(re.split("[(,)] ?", text)) for text in (seen[key], value))
            assert then <= now or "kriging" in now
        else:
            assert np.array_equal(seen[key], value), key


@pytest.mark.parametrize("written", FORMATS)
@pytest.mark.parametrize("name", stored.BUILDERS)
def test_a_released_pickle_gives_the_values_that_it_gave(name, written):
    data, expected = FORMATS[written][name]
    assert_same(stored.observed(pickle.loads(data)), expected)


@pytest.mark.parametrize("name", stored.OPERATORS)
def test_a_released_operator_gives_the_values_that_it_gave(name):
    data, expected = pickle.loads(lzma.decompress(stored.STORED_OPERATORS.read_bytes()))[name]
    old, new = pickle.loads(data), stored.OPERATORS[name]()
    assert_same(stored.observed(old), expected)
    assert vars(old).keys() == vars(new).keys()
    assert np.isnan(old(old.nodes + 10)).all()


@pytest.mark.parametrize("name", NAMES)
def test_a_documented_name_keeps_its_arguments(name):
    value, arguments = pkgutil.resolve_name(name), NAMES[name]
    if arguments is not None:
        assert [a for a in inspect.signature(value).parameters if a in arguments] == arguments


@pytest.mark.parametrize("name", stored.BUILDERS)
def test_a_new_pickle_names_no_module_but_aaviz(name):
    thing = pickle.loads(RECORDS[name][0])
    data = pickle.dumps(thing)
    assert b"aaviz." not in data
    assert_same(stored.observed(pickle.loads(data)), RECORDS[name][1])
    assert_same(stored.observed(copy.deepcopy(thing)), RECORDS[name][1])


@pytest.mark.parametrize("name", stored.BUILDERS)
def test_an_upgraded_object_has_the_attributes_of_a_new_one(name):
    new = stored.BUILDERS[name]()
    for records in FORMATS.values():
        assert vars(pickle.loads(records[name][0])).keys() == vars(new).keys()
    assert b"aaviz." not in pickle.dumps(new)


@pytest.mark.parametrize(
    "name", ["2-D fit on finer lattices", "2-D fit of noise", "rescaled fit", "fit on exact stars"]
)
def test_a_stored_fit_has_the_potential_of_its_own_values(name):
    old = pickle.loads(RECORDS[name][0])
    old.max_distance = None
    x, y = (np.linspace(*side, 601) for side in old.bounds)
    weighted = old.grid(x, y) * np.outer(np.exp(-x * x), np.exp(-y * y))
    quadrature = integrate.simpson(integrate.simpson(weighted, x=y), x=x)
    assert aaviz.potential(old, "gaussian", [[0, 0]])[0] == pytest.approx(quadrature, abs=1e-4)


def test_stored_scattered_centres_have_the_potential_of_their_own_values():
    old = pickle.loads(RECORDS["complex scattered centres"][0])
    x, y = old.nodes[:3], np.linspace(old.nodes.min(), old.nodes.max(), 6001)
    quadrature = integrate.simpson(np.exp(-((x - y) ** 2))[..., None] * old(y), x=y, axis=1)
    np.testing.assert_allclose(aaviz.potential(old, "gaussian", x), quadrature, atol=1e-9)


def test_stored_scattered_centres_say_that_they_have_no_stars():
    old = pickle.loads(FORMATS[3]["complex scattered centres"][0])
    with pytest.raises(ValueError, match="make it anew"):
        old(0.5, nu=1)


@pytest.mark.parametrize("written", FORMATS)
def test_stored_scales_are_bounded_by_lemma_6_4(written):
    old, x = pickle.loads(FORMATS[written]["three scales"][0]), np.linspace(-5, 5, 99)
    assert np.array_equal(old.error_bound(x), old.error_bound(x, a_priori=True))
    assert np.all(np.abs(old(x) - 1) <= old.error_bound(x))


@pytest.mark.parametrize("written", FORMATS)
def test_stored_fits_still_validate_and_have_errors(written):
    old = pickle.loads(FORMATS[written]["complex fit"][0])
    assert old.cross_validate().rms < 0.1
    assert np.abs(old.standard_error(old.nodes)).max() < 1


class Labelled(aaviz.Ball):
    def __init__(self, label):
        super().__init__(0, 1)
        self.label = label


def test_a_users_subclass_stays_itself():
    again = pickle.loads(pickle.dumps(Labelled("mine")))
    assert (type(again), again.label, again.radius) == (Labelled, "mine", 1)


def test_a_later_format_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(storage, "FORMAT", 99)
        data = pickle.dumps(aaviz.Ball(0, 1))
    with pytest.raises(pickle.UnpicklingError, match="format 99, from a later aaviz"):
        pickle.loads(data)


def test_format_1_opens_in_a_process_that_has_not_imported_aaviz():
    code = f"""
import lzma, pickle
records = pickle.load(lzma.open({str(stored.OBJECTS[1])!r}))
print(len([pickle.loads(data) for data, _ in records.values()]))
"""
    assert python(code) == [str(len(RECORDS))]


@pytest.mark.parametrize(
    "statement",
    ["import aaviz.cli", "import aaviz.nodes", "from aaviz.gridded import Series"],
)
def test_old_module_paths_are_gone(statement):
    with pytest.raises(ImportError):
        exec(statement)
