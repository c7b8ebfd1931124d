"""The race between the windows and the rows."""

import math

import numpy as np
import pytest

import certdet
from certdet.exact import thresholds
from certdet.search import schedule
from tests.exact.samples import assert_witnessed, random_box

BOX = random_box(14, "0.01", 3)


@pytest.fixture(scope="module")
def truth():
    return certdet.hull(BOX, method="sign").interval


def test_windows_go_first(monkeypatch, truth):
    monkeypatch.setattr(thresholds, "RACE_HEAD_START", math.inf)
    result = certdet.hull(BOX)
    assert (result.method, result.interval) == ("sign", truth)


def test_the_rival_alone_closes_an_end_and_is_saved(monkeypatch, tmp_path, truth):
    monkeypatch.setattr(thresholds, "RACE_HEAD_START", -math.inf)
    monkeypatch.setattr(thresholds, "RACE_EVEN_SECONDS", math.inf)
    for nodes in (None, 0):
        result = certdet.hull(BOX, checkpoint=tmp_path / "saved", node_limit=nodes)
        assert (result.method, result.interval) == ("volume", truth)
        assert_witnessed(BOX, result)


def test_both_share_the_work(monkeypatch, truth):
    monkeypatch.setattr(thresholds, "RACE_HEAD_START", 0)
    monkeypatch.setattr(schedule, "JOB_SECONDS", 0)
    monkeypatch.setattr(thresholds, "LONG_ROW_JOB_SECONDS", 0)
    result = certdet.hull(BOX)
    assert (result.method, result.interval) == ("sign+volume", truth)


def test_windows_also_close_the_weak_end_of_a_regular_box():
    mid = np.random.default_rng([61225, 15, 15]).uniform(-1, 1, (15, 15))
    result = certdet.hull(certdet.IntervalMatrix.from_midrad(mid, 0.01), node_limit=2000)
    assert (result.status, result.method) == ("exact", "sign")
    assert result.interval.lower > 0
