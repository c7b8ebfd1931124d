"""Proofs that the kernel records: whole, damaged, stopped, resumed and shared among workers."""

import json
import random
from fractions import Fraction

import numpy as np
import pytest

import certdet
from certdet.exact import thresholds
from certdet.exact.determinant.row_search.frames import Frame
from certdet.exact.determinant.row_search.parts import Part
from certdet.exact.determinant.row_search.taped_search import TapedSearch
from certdet.search import schedule
from tests.checker.mutants import places, spoiled_tape
from tests.checker.support import failure
from tests.exact.determinant.row_search.boxes import dense_box, fresh_node, root_state
from tests.exact.determinant.row_search.test_engine import run
from tests.search.test_every_search import rotation_box
from tests.support import effort


def tapes(proof):
    return [holder for holder, key in places(proof) if key == "tape"]


def proved(function, box, path, **options):
    """The result, whose certificate must be valid and must hold a tape."""
    result = function(box, certificate=path, **options)
    verdict = certdet.verify(path, matrix=box)
    assert verdict, verdict
    assert tapes(json.loads(path.read_text()))
    return result


def test_a_wide_box_is_proved_by_few_steps(tmp_path):
    box, path = dense_box(random.Random(1), 7, 1), tmp_path / "proof.json"
    assert proved(certdet.hull, box, path).interval == certdet.hull(box).interval
    assert certdet.verify(path).steps < 100 and path.stat().st_size < 200_000


def test_no_damaged_tape_proves_a_false_statement():
    rng, survived = random.Random(2), 0
    for _ in range(effort(3)):
        box, sign = dense_box(rng, 4, rng.choice(["0.1", 1])), rng.choice([1, -1])
        end = certdet.hull(box, method="enumeration").interval
        top = end.upper if sign > 0 else -end.lower
        target = top + abs(top) / 100
        text = json.dumps(run(box, sign, prove=True, target=target)[1].to_json())
        for _ in range(40):
            step = rng.choice(tapes(proof := json.loads(text)))
            step["tape"] = spoiled_tape(rng, step["tape"])
            assert failure(box, sign, top, proof, strict=True) is not None
            survived += failure(box, sign, target, proof) is None
    assert 0 < survived < effort(3) * 40


def test_the_kernel_allows_for_the_rounding_of_the_points():
    box = dense_box(random.Random(3), 3, "1.23456789012345")
    frame = Frame(box, 1, part := Part.from_node(fresh_node(root_state(box))))
    search = TapedSearch(frame, Fraction(0))
    step, (low, high) = search.step(), box.views.fractions
    for i, names in part.lists.items():
        for name in names:
            vertex = np.where(name >> np.arange(3) & 1, high[i], low[i])
            image = vertex @ np.array(step.transform) * step.weights[i] / 2**28
            row = search.stack.rows[0, i]
            rounded = map(Fraction, search.stack.points[0, :3, row["start"] + name])
            moved = sum((x - y) ** 2 for x, y in zip(image, rounded, strict=True))
            assert 0 < moved <= Fraction(row["drift"]) ** 2


def test_a_stopped_search_proves_its_bounds_and_goes_on(tmp_path):
    box, path = dense_box(random.Random(4), 7, 1), tmp_path / "proof.json"
    options = {"method": "volume", "checkpoint": tmp_path / "saved"}
    hull, first = certdet.hull(box).interval, certdet.hull(box, time_limit=0).outer
    result = certdet.hull(box, certificate=path, node_limit=10, **options)
    assert result.status == "stopped" and certdet.verify(path)
    assert first.lower < result.outer.lower <= hull.lower
    assert proved(certdet.hull, box, path, **options).interval == hull


def test_a_stopped_proof_is_cut_by_the_length_of_its_tapes(tmp_path, monkeypatch):
    box, path = dense_box(random.Random(5), 8, 1), tmp_path / "proof.json"
    monkeypatch.setattr(schedule, "JOB_NODES", 40)
    monkeypatch.setattr(schedule.Schedule, "stopped_proof_size", 4000)
    result = certdet.hull(box, method="volume", certificate=path, node_limit=400)
    assert result.status == "stopped" and certdet.verify(path)
    assert sum(len(x["tape"]) for x in tapes(json.loads(path.read_text()))) < 60_000


def test_a_claim(tmp_path):
    box, path = dense_box(random.Random(6), 7, "0.3"), tmp_path / "proof.json"
    assert proved(certdet.check, box, path, claim=certdet.hull(box).interval).verdict == "sound"


@pytest.mark.long
def test_regularity(tmp_path, monkeypatch):
    monkeypatch.setattr(thresholds, "SIGN_PROOF_NUMBERS", 0)
    assert proved(certdet.regularity, rotation_box(7, 0.15), tmp_path / "proof.json")


@pytest.mark.long
def test_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "ALONE_SECONDS", 0)
    box = dense_box(random.Random(7), 9, 1)
    result = proved(certdet.hull, box, tmp_path / "proof.json", jobs=2)
    assert result.interval == certdet.hull(box).interval
