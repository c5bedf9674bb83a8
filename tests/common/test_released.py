"""What commit 36af4eb released: its module paths, and the pickles that it wrote."""

import importlib
import inspect
import json
import lzma
import pickle

import numpy as np
import pytest
import stored

RECORDS = pickle.loads(lzma.decompress(stored.OBJECTS.read_bytes()))
NAMES = json.loads(stored.NAMES.read_text())


def assert_same(seen, expected):
    for key, value in expected.items():
        if np.asarray(value).dtype.kind in "fc":
            noise = 1e-12 * np.abs(np.nan_to_num(value)).max(initial=1)
            np.testing.assert_allclose(seen[key], value, rtol=0, atol=noise, err_msg=key)
        else:
            assert np.array_equal(seen[key], value), key


@pytest.mark.parametrize("name", stored.BUILDERS)
def test_a_pickle_of_format_1_gives_the_values_that_it_gave(name):
    data, expected = RECORDS[name]
    assert_same(stored.observed(pickle.loads(data)), expected)


@pytest.mark.parametrize("path", NAMES)
def test_a_released_module_has_its_names_and_their_arguments(path):
    module = importlib.import_module(path)
    for name, arguments in NAMES[path].items():
        value = getattr(module, name)
        if arguments is not None:
            now = [a for a in inspect.signature(value).parameters if a in arguments]
            assert now == arguments, name
