"""A baseline excuses what is known, and nothing else."""

import json
import random
import re
from fractions import Fraction
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import pytest

import certdet
from certdet.auditing.reports.text import summary
from certdet.auditing.tightness import Tightness
from certdet.cli.main import run
from tests.auditing.planted import small_hull
from tests.support import effort

SMALL = {"cases": 144, "max_size": 2, "shrink": False}
KNOWN = ("miss", "ValueError")
HERE = Path(__file__).parent


def target(faults, lower, upper):
    """Its width varies over decades from case to case, as that of a real library does."""
    low, high = small_hull(lower, upper)
    kind = hash(tuple(lower.flat) + tuple(upper.flat)) // 7 % 1009
    if kind % 8 == 0 and "miss" in faults:
        return high + 1, high + 2
    if kind % 8 == 1 and "ValueError" in faults:
        raise ValueError(f"cannot take {lower}")
    if kind % 8 == 2 and "TypeError" in faults:
        raise TypeError
    if kind % 8 == 2 and "empty" in faults:
        return "empty"
    if kind % 8 > 2 and "gives up" in faults:
        return "unverified"
    factor = (1, 1, 2, 5, 1000)[kind % 5] * (30 if "wider" in faults else 1)
    return low, low + factor * (high - low)


@pytest.fixture(scope="module")
def baseline(tmp_path_factory):
    path = tmp_path_factory.mktemp("baseline") / "known.json"
    assert not certdet.audit(partial(target, KNOWN), report=path, **SMALL)
    return path


def audit(faults, baseline, **options):
    return certdet.audit(
        partial(target, faults), baseline=baseline, **SMALL | {"seed": 1} | options
    )


@pytest.mark.parametrize("seed", range(1, 1 + effort(3)))
def test_the_unchanged_target_passes_under_other_seeds(baseline, seed, tmp_path):
    result = audit(KNOWN, baseline, seed=seed, report=tmp_path / "out.xml")
    assert result and result.unsound and result.errors
    assert (result.baseline["new"], result.baseline["fixed"]) == ([], [])
    assert summary(result).splitlines()[-1].startswith("Nothing new")
    assert ElementTree.parse(tmp_path / "out.xml").find("testsuite").get("failures") == "0"


@pytest.mark.parametrize(
    ("fault", "failure", "new"),
    [
        ("empty", "unsound", ["empty"]),
        ("TypeError", "error", ["failure: TypeError"]),
        ("wider", "tightness", []),
        ("gives up", "tightness", ["uninformative"]),
    ],
)
def test_something_new_fails(baseline, fault, failure, new, tmp_path):
    result = audit((*KNOWN, fault), baseline, report=tmp_path / "out.xml")
    assert (result.exit_code, result.failures, result.baseline["new"]) == (1, [failure], new)
    assert ElementTree.parse(tmp_path / "out.xml").find("*/*[@name='baseline']/failure") is not None


def test_tightness_that_is_worse_at_large_orders_alone_is_seen():
    def drawn(seed, factor):
        rng, tightness = random.Random(seed), Tightness()
        for k in range(600):
            order = rng.randint(1, 16)
            ratio = Fraction(rng.randint(1, 10 * order) * (factor if order > 8 else 1))
            tightness.add(f"family {k % 30}", order, ratio)
        return tightness

    assert not any(drawn(seed, 1).worse_than(drawn(0, 1)) for seed in range(1, 10))
    (remark,) = drawn(1, 4).worse_than(drawn(0, 1))
    assert remark.startswith("at orders 9–16")


def test_fail_on_still_chooses_what_fails(baseline):
    result = audit((*KNOWN, "TypeError"), baseline, fail_on="unsound")
    assert result and "--fail-on error,unsound" in summary(result)


def test_fixed_findings_are_named_and_those_not_met_are_not(baseline):
    result = audit(("miss",), baseline, cases=1)
    number = len(json.loads(baseline.read_text())["findings"])
    assert result.baseline["fixed"] == [{"finding": number, "symptom": "failure"}]
    assert f"now fixed: finding {number} of" in summary(result)


def test_a_clean_report_is_a_baseline_too(tmp_path):
    assert certdet.audit(partial(target, ()), report=tmp_path / "clean.json", **SMALL)
    assert audit(("miss",), tmp_path / "clean.json", cases=40).baseline["new"] == ["miss"]


def test_files_of_the_first_release_serve_as_baselines_and_replay():
    name, saved = "tests.auditing.misbehaving:raises", HERE / "findings-v1-errors.json"
    result = certdet.audit(name, baseline=saved, cases=20, shrink=False)
    assert result and result.errors == 2 and result.baseline["fixed"] == []
    assert certdet.audit(name, replay=saved).errors == 1


@pytest.mark.parametrize(
    ("change", "option", "words"),
    [
        ({}, "--report=known.json", "it holds the baseline"),
        ({}, "--precision=binary32", "made with --precision binary64"),
        ({}, "--domain=symmetric", "made with --domain general"),
        ({"tightness": {"cells": [3]}}, "--seed=1", "known.json: .*damaged"),
        ({"families": {"point": {"cases": "many"}}}, "--seed=1", "known.json: .*damaged"),
    ],
)
def test_an_unfit_baseline_is_refused(
    baseline, change, option, words, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    Path("known.json").write_text(json.dumps(json.loads(baseline.read_text()) | change))
    assert run(["audit", "flint", "--baseline=known.json", option]) == 2
    assert re.search(words, capsys.readouterr().err)
