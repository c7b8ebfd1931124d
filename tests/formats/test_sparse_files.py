"""Sparse files are read as sparse boxes, with the values that their dense twins have."""

import io
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
from scipy import sparse

import certdet
from certdet import InputError
from certdet.core.views import Storage
from certdet.formats.source import source_of
from tests.formats.helpers import box, read, saved

POINT = np.array([[2, 0, 1.5, 0], [0, -3, 0, 0], [0.25, 0, 0, 1], [0, 0, 4, 0]])
FILES = {
    **{
        kind: saved(sparse.save_npz, sparse.coo_array(POINT).asformat(kind))
        for kind in ("csr", "csc", "coo", "bsr", "dia")
    },
    "mat": saved(scipy.io.savemat, {"K": sparse.csc_array(POINT)}),
    "mtx": saved(scipy.io.mmwrite, sparse.coo_array(POINT)),
}


def market(header, *lines):
    return "\n".join([f"%%MatrixMarket matrix coordinate {header}", f"2 2 {len(lines)}", *lines])


@pytest.mark.parametrize("kind", FILES)
def test_a_relative_radius_keeps_the_zeros_and_an_absolute_one_widens_them(kind):
    relative, absolute = read(FILES[kind], relative_radius="50%"), read(FILES[kind], radius="0.5")
    assert read(FILES[kind]).views.storage is relative.views.storage is Storage.SPARSE
    assert relative == certdet.IntervalMatrix.from_midrad(POINT, abs(POINT) / 2)
    assert absolute == certdet.IntervalMatrix(POINT - 0.5, POINT + 0.5)


def test_two_sparse_matrices_make_a_sparse_box():
    lower, upper = sparse.csc_array(POINT), sparse.csc_array(POINT + np.eye(4))
    for found in (
        read(saved(scipy.io.savemat, {"lower": lower, "upper": upper})),
        read(saved(scipy.io.mmwrite, sparse.vstack([lower, upper])), pair="stacked"),
        read(saved(sparse.save_npz, sparse.hstack([lower, upper])), pair="beside"),
    ):
        assert found.views.storage is Storage.SPARSE
        assert found == certdet.IntervalMatrix(POINT, POINT + np.eye(4))


def test_the_reference_file_of_diagonals(cases):
    assert tuple(certdet.hull(certdet.load(cases / "inputs" / "sparse-dia.npz")).interval) == (
        56,
        56,
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"indices": np.full(6, 99)}, "not a readable sparse"),
        ({"indices": np.full(6, 0.5)}, "whole numbers"),
        ({"shape": np.array([10**9, 10**9])}, "order limit"),
        ({"format": np.array("lil")}, "not one of SciPy's"),
        ({"rad": np.ones((4, 4))}, "'rad' beside"),
    ],
)
def test_a_damaged_sparse_archive_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        read(saved(np.savez, **dict(np.load(io.BytesIO(FILES["csr"]))) | change))


def test_repeated_entries_add_up_exactly_with_a_note():
    found = read(market("real symmetric", "2 1 0.1", "1 1 1", "2 1 0.2"))
    assert found == box([1, Fraction(3, 10)], [Fraction(3, 10), 0])
    assert "added up" in source_of(found).notes[0]


@pytest.mark.parametrize("store", [np.array, sparse.coo_array])
def test_unsigned_and_skew_files_as_scipy_writes_them(store):
    unsigned = store(np.array([[2**64 - 1, 0], [3, 4]], dtype=np.uint64))
    assert read(saved(scipy.io.mmwrite, unsigned)) == box([2**64 - 1, 0], [3, 4])
    skew = saved(scipy.io.mmwrite, store(np.array([[0, -3], [3, 0]])), symmetry="skew-symmetric")
    assert read(skew) == box([0, -3], [3, 0])
    assert read(market("real skew-symmetric", "1 1 -0.0e0", "2 1 3")) == box([0, -3], [3, 0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (market("real skew-symmetric", "1 1 0.01"), "line 3: the diagonal"),
        (market("pattern general", "1 1", "1 1"), "line 4: .* given before"),
        (market("unsigned-integer general", "1 1 -1"), "line 3: .* not an unsigned"),
    ],
)
def test_contradictory_entries_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
