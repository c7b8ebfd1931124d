import math
import time

import pytest

import certdet
from certdet.search import driver, schedule
from tests.search.support import BOXES


@pytest.fixture
def short_jobs(monkeypatch):
    """Send even a small search to the workers, in many jobs."""
    monkeypatch.setattr(schedule, "ALONE_SECONDS", 0)
    monkeypatch.setattr(driver.Driver, "limits", lambda *_: (math.inf, 8))
    monkeypatch.setattr(driver.Driver, "work_here", lambda _: time.sleep(0.01))


@pytest.fixture(scope="session")
def truths():
    return {name: certdet.hull(box).interval for name, (box, _) in BOXES.items()}
