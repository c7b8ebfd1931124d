import os
from pathlib import Path

# Test processes run side by side, and small products gain nothing from threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from tests.rigorous.support import coarsen
from tests.support import EFFORT, ROUNDING_MODES, effort, rounding

settings.register_profile(
    "certdet", derandomize=True, deadline=None, database=None, max_examples=effort(50)
)
settings.load_profile("certdet")


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and EFFORT <= 1:
        pytest.skip("runs when CERTDET_EFFORT is above 1")


@pytest.fixture(params=list(ROUNDING_MODES))
def rounding_mode(request):
    """Run the test once in each rounding mode."""
    with rounding(request.param):
        yield request.param


@pytest.fixture
def coarse(monkeypatch):
    """Run the test with the bounds allowing for far larger roundings than the processor makes."""
    coarsen(monkeypatch)


@pytest.fixture
def cases():
    """The folder of reference cases, which is not part of the project."""
    folder = os.environ.get("CERTDET_CASES")
    if not folder or not Path(folder).is_dir():
        pytest.skip("CERTDET_CASES does not name the folder of reference cases")
    return Path(folder)
