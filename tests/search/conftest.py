import math
import time

import pytest

import certdet
from certdet.exact.search import driver
from tests.search.support import BOXES


@pytest.fixture
def short_jobs(monkeypatch):
    """Send even a small search to the workers, in many jobs."""
    monkeypatch.setattr(driver, "_ALONE_SECONDS", 0)
    monkeypatch.setattr(driver._Run, "quota", lambda *_: (math.inf, 8))
    monkeypatch.setattr(driver._Run, "work_here", lambda _: time.sleep(0.01))


@pytest.fixture(scope="session")
def truths():
    return {name: certdet.hull(box).interval for name, (box, _) in BOXES.items()}
