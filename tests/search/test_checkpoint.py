import gzip
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import certdet
from certdet import InputError, IntervalMatrix
from certdet.core import floatbox
from certdet.core.budget import Watcher, watched_by
from tests.exact.samples import random_box

KEPT = Path(__file__).parent / "kept"
BOX = random_box(15, "0.006", 7)


def test_short_runs_add_up_to_the_whole_search(tmp_path):
    options = {"method": "sign", "checkpoint": tmp_path / "saved", "node_limit": 30}
    results = [certdet.hull(BOX, **options)]
    while results[-1].status == "stopped" and len(results) < 200:
        results.append(certdet.hull(BOX, **options))
        assert results[-2].inner in results[-1].inner
    assert len(results) > 2
    assert results[-1].interval == certdet.hull(BOX).interval
    assert certdet.hull(BOX, **options | {"node_limit": 0}).interval == results[-1].interval


def test_each_block_has_its_own_search(tmp_path):
    first, second = (np.array(random_box(7, 0, seed).lower) for seed in (1, 2))
    corner = np.kron([[1, 1], [0, 1]], np.ones((7, 7), dtype=int))
    box = IntervalMatrix.from_midrad(np.block([[first, first], [first, second]]) * corner, corner)
    truth = certdet.hull(box).interval
    assert certdet.hull(box, checkpoint=tmp_path / "saved", node_limit=2).status == "stopped"
    assert certdet.hull(box, checkpoint=tmp_path / "saved").interval == truth


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_an_open_window_resumes_under_another_scaling_of_the_box(tmp_path, monkeypatch, order):
    exponents, odd = floatbox._larger_exponents, np.arange(8)[:, None] % 2
    monkeypatch.setattr(floatbox, "_larger_exponents", lambda *ends: exponents(*ends) + odd)
    rng = np.random.default_rng(0)
    mid = rng.integers(-3, 4, (8, 6)) @ rng.integers(-3, 4, (6, 8))
    floats = IntervalMatrix.from_midrad(mid.astype(float), "0.0003")
    first, second = [IntervalMatrix(floats.lower, floats.upper), floats][order]
    assert (first.views.scaled.rows != second.views.scaled.rows).any()
    saved, proof = tmp_path / "saved", tmp_path / "proof"
    options = {"end": "max", "method": "sign", "checkpoint": saved, "certificate": proof}
    certdet.hull(first, node_limit=15, **options)
    assert b'"borders"' in gzip.decompress(saved.read_bytes())
    found = certdet.hull(second, node_limit=300, **options)
    assert found.max.upper >= certdet.hull(first, end="max", method="volume").max.lower
    assert certdet.verify(proof)


def test_ctrl_c_in_python_saves_and_raises(tmp_path):
    class Impatient(Watcher):
        def progress(self, text):
            raise KeyboardInterrupt

    with watched_by(Impatient()), pytest.raises(KeyboardInterrupt):
        certdet.hull(random_box(20, 1), checkpoint=tmp_path / "saved")
    searches = json.loads(gzip.decompress((tmp_path / "saved").read_bytes()))["searches"]
    assert any(search["best"] and search["open"] for search in searches.values())


def test_a_run_with_no_certificate_leaves_the_file_fit_for_one(tmp_path):
    options = {"checkpoint": tmp_path / "saved", "certificate": tmp_path / "proof"}
    certdet.hull(BOX, end="min", node_limit=3, **options)
    certdet.hull(BOX, checkpoint=tmp_path / "saved", node_limit=9)
    assert certdet.hull(BOX, **options).status == "exact"
    assert certdet.verify(tmp_path / "proof")


def repacked(data, **changes):
    return gzip.compress(json.dumps(json.loads(gzip.decompress(data)) | changes).encode())


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data[:-9], "damaged"),
        (lambda data: data[:40] + bytes([data[40] ^ 1]) + data[41:], "damaged"),
        (lambda data: b"", "damaged"),
        (lambda data: b'{"mid": [[1]], "rad": 0}', "not a checkpoint"),
        (lambda data: repacked(data, version=2), "version 2"),
        (lambda data: repacked(data, matrix="0"), "another matrix"),
        (lambda data: data, "kept no proof"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_and_left(tmp_path, spoil, cause):
    saved = tmp_path / "saved"
    certdet.hull(BOX, method="sign", checkpoint=saved, node_limit=20)
    saved.write_bytes(content := spoil(saved.read_bytes()))
    with pytest.raises(InputError, match=cause):
        certdet.hull(BOX, checkpoint=saved, certificate=tmp_path / "proof")
    assert saved.read_bytes() == content


def test_another_radius_is_another_matrix(tmp_path):
    certdet.hull(BOX, checkpoint=tmp_path / "saved", node_limit=1)
    with pytest.raises(InputError, match="another matrix"):
        certdet.hull(random_box(15, "0.0061", 7), checkpoint=tmp_path / "saved")


def test_the_same_four_numbers_in_the_compact_form_are_another_matrix(tmp_path):
    dense = IntervalMatrix.from_midrad([[1, 2], [3, 4]], 1)
    compact = IntervalMatrix.from_midrad(certdet.Tridiagonal([1], [2, 3], [4]), 1)
    certdet.hull(dense, method="sign", checkpoint=tmp_path / "saved")
    with pytest.raises(InputError, match="another matrix"):
        certdet.hull(compact, method="sign", checkpoint=tmp_path / "saved")


def test_a_version_1_race_still_resumes(tmp_path):
    box, saved = (
        certdet.load(KEPT / "sign.json"),
        shutil.copy(KEPT / "race-v1.checkpoint", tmp_path),
    )
    assert certdet.hull(box, checkpoint=saved, node_limit=0).method == "sign+volume"
    assert certdet.hull(box, checkpoint=saved).interval == certdet.hull(box).interval


@pytest.mark.parametrize("name", ["sign", "volume"])
def test_version_1_files_still_resume(tmp_path, name):
    box = certdet.load(KEPT / f"{name}.json")
    saved = shutil.copy(KEPT / f"{name}-v1.checkpoint", tmp_path)
    assert certdet.hull(box, checkpoint=saved, node_limit=0).status == "stopped"
    result = certdet.hull(box, checkpoint=saved, certificate=tmp_path / "proof")
    assert result.interval == certdet.hull(box).interval
    assert certdet.verify(tmp_path / "proof")
