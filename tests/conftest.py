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


@pytest.fixture(autouse=True, scope="session")
def compiled():
    """Else the line that announces the compiling would land in some test's output."""
    compile_all()


@pytest.fixture
def rng():
    return np.random.default_rng(SEED)


def pytest_collection_modifyitems(config, items):
    if not LONG:
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("long")])
        items[:] = [item for item in items if not item.get_closest_marker("long")]
