"""No result depends on how the calling process has set up floating point."""

import json
import sys
from fractions import Fraction

import numpy as np
import pytest

import certdet
from certdet import InputError, Interval, IntervalMatrix, Tridiagonal, enclosures, reductions
from certdet.auditing.targets.worker_values import written
from certdet.cli.main import run
from certdet.core.errors import SubnormalsFlushed
from certdet.core.floating_state import guarded
from certdet.core.rationals import float_down, float_up, to_rational
from certdet.experiments import compare
from certdet.formats import write_matrix
from certdet.runtime.workers import map_unordered
from certdet.testing import assert_encloses, binary64_bounds
from tests.support import FLUSH_BITS, PAPER_MID, flushing, oracle_hull, set_flushing

SMALL = 1e-310
POINT = np.diag([SMALL, 1.0])
BOX = IntervalMatrix(POINT, 2 * POINT)
SINGLE = np.float32(1e-40)

ENTRIES = {
    "IntervalMatrix": lambda _: IntervalMatrix(POINT, POINT),
    "from_midrad": lambda _: IntervalMatrix.from_midrad(POINT, SMALL),
    "Tridiagonal": lambda _: Tridiagonal([], np.array([SINGLE]), []),
    "in": lambda _: POINT in BOX,
    "load": lambda folder: certdet.load(folder / "box.json"),
    "write_matrix": lambda folder: write_matrix(folder / "copy.json", BOX),
    "hull": lambda _: certdet.hull(BOX),
    "check": lambda _: certdet.check(BOX, (0, 1)),
    "regularity": lambda _: certdet.regularity(BOX),
    "enclose": lambda _: certdet.enclose(BOX),
    "point_determinant": lambda _: enclosures.point_determinant(POINT),
    "inverse": lambda _: enclosures.inverse(BOX),
    "solve": lambda _: enclosures.solve(BOX, [SMALL, 1]),
    "spectral_radius": lambda _: enclosures.spectral_radius(BOX),
    "symmetric_eigenvalues": lambda _: enclosures.symmetric_eigenvalues(POINT),
    "compare": lambda _: compare(BOX),
    "generate": lambda _: certdet.generate("random", size=3),
    "partition": lambda _: reductions.partition([1, 2, 3]),
    "audit": lambda _: certdet.audit("certdet:HAD", cases=4),
    "assert_encloses": lambda _: assert_encloses(BOX, (0, 1)),
    "binary64_bounds": lambda _: binary64_bounds(BOX),
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "box.json").write_text(json.dumps(BOX.to_json()))
    return tmp_path


@pytest.mark.parametrize("kind", FLUSH_BITS)
@pytest.mark.parametrize("name", ENTRIES)
def test_each_entry_refuses_flushed_subnormals(folder, name, kind):
    with flushing(kind), pytest.raises(InputError, match=r"flushes subnormal.*-ffast-math"):
        ENTRIES[name](folder)


def test_a_refusal_leaves_nothing_wrong_in_the_box():
    box = IntervalMatrix(POINT, POINT)
    with flushing():
        for use in (certdet.regularity, IntervalMatrix.to_json, lambda x: x.lower):
            with pytest.raises(SubnormalsFlushed):
                use(box)
    assert box.lower[0][0] == Fraction(SMALL)
    assert certdet.regularity(box).verdict == "regular"


@pytest.mark.parametrize("kind", FLUSH_BITS)
@pytest.mark.parametrize("value", [SMALL, -SMALL, np.float64(SMALL), SINGLE, np.float16(1e-7)])
def test_a_subnormal_is_read_rightly_or_refused(kind, value):
    truth = Fraction(float(value))
    for read in (to_rational, lambda x: Interval(x, 1).lower):
        with flushing(kind):
            try:
                found = read(value)
            except SubnormalsFlushed:
                continue
        assert found == truth


@pytest.mark.parametrize("kind", FLUSH_BITS)
def test_only_a_subnormal_number_is_refused_by_itself(kind):
    tiny = Fraction(SMALL)
    with flushing(kind):
        assert [to_rational(x) for x in (0.0, -0.0, 0.5, np.float32(0))] == [0, 0, 0.5, 0]
        assert (float_down(0), float_up(Fraction(1, 4))) == (0, 0.25)
        with pytest.raises(SubnormalsFlushed):
            float_up(tiny)


def test_a_library_loaded_during_a_call_is_noticed():
    try:
        with pytest.raises(SubnormalsFlushed):
            guarded(set_flushing)(FLUSH_BITS["both"])
    finally:
        set_flushing(0)


def test_a_worker_process_looks_at_its_own_state():
    with pytest.raises(SubnormalsFlushed):
        list(map_unordered(set_flushing, [FLUSH_BITS["DAZ"]], jobs=2))


def test_a_certificate_is_checked_without_floats(folder):
    certdet.regularity(BOX, certificate="proof.json")
    with flushing():
        assert certdet.verify("proof.json").verdict == "valid"


def test_the_command_names_the_cause(folder, capsys):
    with flushing():
        assert run(["regular", "box.json"]) == 2
    printed = capsys.readouterr()
    assert not printed.out and "-ffast-math" in printed.err


def test_a_target_that_flushes_is_heard_rightly():
    ends = (-SMALL, 5e-324)
    with flushing():
        line = written(ends)
    assert tuple(map(float.fromhex, line.split())) == ends


@pytest.mark.parametrize("name", ENTRIES)
def test_no_entry_minds_or_changes_numpys_error_settings(folder, name):
    with np.errstate(all="raise"):
        ENTRIES[name](folder)
        assert set(np.geterr().values()) == {"raise"}


@pytest.mark.parametrize("method", ["auto", "search", "enumeration"])
def test_the_hull_is_right_where_numpy_would_raise(method):
    radius = np.array([[1e-300, 0.1, SMALL], [0.1, sys.float_info.min, 0], [0, 0.1, 0.1]])
    with np.errstate(all="raise"):
        box = IntervalMatrix.from_midrad(np.array(PAPER_MID, float), radius)
        result = certdet.hull(box, method=method)
        assert result.min.witness in box and result.to_json()["status"] == "exact"
    assert tuple(result.interval) == oracle_hull(box)
