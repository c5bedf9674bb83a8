"""What we use of other libraries beyond their documentation. A test's name says what has changed.

Each also names the file of ours that depends on it.
"""

import io
import warnings

import ipywidgets as w
import numba
import numpy as np
import pandas as pd
import pytest
from helpers import python
from matplotlib.figure import Figure

from aaviz._common.warning import ignoring


def test_python_reads_the_list_warnings_filters():
    """_common/warning.py"""
    with warnings.catch_warnings(action="error"):
        before = list(warnings.filters)
        with ignoring(UserWarning, message="ours"):
            warnings.warn("ours", stacklevel=1)
            with pytest.raises(UserWarning):
                warnings.warn("theirs", stacklevel=1)
        assert warnings.filters == before


def test_numba_takes_the_options_nrt_and_no_cfunc_wrapper():
    """lattices/compiled/_jit.py"""
    first = numba.njit(_nrt=False, no_cfunc_wrapper=True)(lambda x: x[0])
    assert first(np.ones(1)) == 1


def test_numba_names_a_cache_after_the_qualified_name(tmp_path, monkeypatch):
    """lattices/compiled/_jit.py"""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def one():
        return 1

    one.__qualname__ = "renamed"
    numba.njit(cache=True)(one)()
    assert ["renamed" in path.name for path in tmp_path.rglob("*.nbi")] == [True]


def test_ipython_keeps_a_result_in_out_user_ns_and_user_ns_hidden():
    """view/explorer/_lifetime.py, which also reads `events.callbacks`."""
    code = """
from IPython import InteractiveShell
shell = InteractiveShell.instance()
shell.run_cell("7", store_history=True)
print(shell.user_ns["Out"][1], shell.user_ns["_1"], shell.user_ns_hidden["_1"])
print(len(shell.events.callbacks["post_run_cell"]))
"""
    assert python(code)[-4:] == ["7", "7", "7", "0"]


def test_ipykernel_has_the_request_in_parent_header():
    """view/explorer/_lifetime.py"""
    zmqshell = pytest.importorskip("ipykernel.zmqshell")
    assert hasattr(zmqshell.ZMQInteractiveShell, "parent_header")


def test_ipywidgets_hides_repr_mimebundle_on_close_and_can_open_again():
    """view/explorer/_lifetime.py"""
    label = w.Label()
    label.close()
    assert vars(label).pop("_repr_mimebundle_") is None
    label.open()
    assert "application/vnd.jupyter.widget-view+json" in label._repr_mimebundle_()
    label.close()


def test_matplotlib_lists_an_inset_in_child_axes():
    """view/explorer/_renderer.py and _gestures.py, and view/_figures.py"""
    ax = Figure().subplots()
    assert [ax.inset_axes((0, 0, 1, 1))] == ax.child_axes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,2\n1,2\n1,2,3\n", "Expected 2 fields in line 3"),
        ('1,2\n1,2\n"1,2\n', "inside string starting at row 2"),
    ],
)
def test_pandas_words_its_parser_errors_so(text, words):
    """files/_text.py, which otherwise passes the message on as it is."""
    with pytest.raises(pd.errors.ParserError, match=words):
        pd.read_csv(io.StringIO(text), header=None)


def test_numpy_names_allow_pickle_when_it_refuses_objects():
    """files/_binary.py, which otherwise passes the message on as it is."""
    file = io.BytesIO()
    np.save(file, np.array([{}]))
    with pytest.raises(ValueError, match="allow_pickle"):
        np.load(io.BytesIO(file.getvalue()))
