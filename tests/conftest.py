import collections

import numpy as np
import pytest
from helpers import LONG, SEED
from threadpoolctl import threadpool_limits

from aaviz.fitting._compiling import compile_all


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    """The tests run in parallel, and their matrices are small."""
    with pytest.MonkeyPatch.context() as patch, threadpool_limits(1):
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        yield


def pytest_configure(config):
    """Compile once, before the workers start and before any test watches its output."""
    if not hasattr(config, "workerinput"):
        compile_all()


@pytest.fixture
def rng():
    return np.random.default_rng(SEED)


def pytest_collection_modifyitems(config, items):
    """Leave out the long tests. `long(but=2)` keeps the first two cases of a test."""
    seen, quick, long = collections.Counter(), [], []
    for item in items:
        mark, test = item.get_closest_marker("long"), item.nodeid.partition("[")[0]
        seen[test] += 1
        is_quick = LONG or mark is None or seen[test] <= mark.kwargs.get("but", 0)
        (quick if is_quick else long).append(item)
    config.hook.pytest_deselected(items=long)
    items[:] = quick
