"""Every storage gives the same views of the same box."""

import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from certdet import InputError, IntervalMatrix, Tridiagonal
from certdet.core.matrix import sub_box, without_symmetry
from certdet.core.views import Storage
from tests.support import awkward_box, effort, oracle_det, sparse_copy

FORMATS = ("csr", "csc", "coo", "bsr", "dia", "dok", "lil")
POINT = np.array([[2, 0, 1.5], [0, -3, 0], [0.25, 0, 0]])


def test_sparse_and_dense_storage_give_the_same_views():
    rng = random.Random(1)
    for _ in range(effort(100)):
        given = awkward_box(rng)
        box, n = IntervalMatrix(given.lower, given.upper), given.order
        held = pickle.loads(pickle.dumps(sparse_copy(box)))
        assert held.views.storage is Storage.SPARSE
        assert held == box and hash(held) == hash(box) and held.to_json() == box.to_json()
        assert (held.lower, box.upper) == (box.lower, held.upper)
        assert hash(held.lower) == hash(box.lower)
        for name in ("fractions", "midpoint", "free"):
            assert np.array_equal(getattr(held.views, name), getattr(box.views, name))
        assert np.array_equal(held.views.pattern.flat, box.views.pattern.flat)
        assert np.array_equal(held.views.entries[1:], box.views.entries[1:])
        assert held.views.diagonals == box.views.diagonals
        for view in ("floats", "scaled"):
            for name, values in vars(getattr(box.views, view)).items():
                assert np.array_equal(getattr(getattr(held.views, view), name), values, True)
        vertex = np.array([[rng.random() < 0.5 for _ in range(n)] for _ in range(n)])
        ours, theirs = held.views.integers, box.views.integers
        assert (ours.scales, ours.work) == (theirs.scales, theirs.work)
        assert np.array_equal([ours.lower, ours.upper], [theirs.lower, theirs.upper])
        assert ours.member(vertex) == theirs.member(vertex) and ours.member(vertex) in held
        assert ours.determinant(vertex) == oracle_det(theirs.member(vertex))
        rows, columns = (rng.sample(range(n), (n + 1) // 2) for _ in range(2))
        expected = tuple(tuple(box.upper[i][j] for j in columns) for i in rows)
        assert sub_box(held, rows, columns).upper == sub_box(box, rows, columns).upper == expected


def test_row_lengths_are_accurate_at_every_scale(rounding_mode):
    rng = random.Random(2)
    for _ in range(effort(40)):
        n, scale = rng.randint(1, 9), Fraction(2) ** rng.choice([0, 0, -530, -1060, 520, -9999])
        mid = [[rng.choice([0, 0, 1, -7]) * scale for _ in range(n)] for _ in range(n)]
        listed, radius = sparse_copy(IntervalMatrix(mid, mid)).lower, rng.randint(0, 2) * scale / 3
        boxes = [IntervalMatrix.from_midrad(x, radius) for x in (mid, listed)]
        assert boxes[0] == boxes[1]
        boxes += [sparse_copy(boxes[0]), awkward_box(rng)]
        boxes.append(IntervalMatrix.from_midrad(np.array(mid, dtype=float), float(radius)))
        for box in boxes:
            rows = zip(*box.views.row_lengths, box.lower, box.upper, strict=True)
            for length, exponent, low, high in rows:
                true = sum(max(-a, b) ** 2 for a, b in zip(low, high, strict=True))
                found = Fraction(length) ** 2 * Fraction(4) ** int(exponent)
                assert abs(found - true) <= true / 2**45


@pytest.mark.parametrize("name", [f"{x}_{y}" for x in FORMATS for y in ("array", "matrix")])
def test_every_sparse_format_of_scipy_is_a_point_matrix(name):
    given = getattr(sparse, name)(POINT)
    box = IntervalMatrix.from_midrad(given, abs(given) / 2)
    assert box.views.storage is Storage.SPARSE
    assert box == IntervalMatrix.from_midrad(POINT, abs(POINT) / 2)
    assert given in box and given in IntervalMatrix(POINT, POINT)
    assert given + sparse.eye(3, k=1) not in box
    assert IntervalMatrix(given, POINT + 1) == IntervalMatrix(POINT, POINT + 1)
    assert IntervalMatrix.from_midrad(given, 1) == IntervalMatrix(POINT - 1, POINT + 1)


def test_repeated_and_stored_zero_entries_mean_what_they_do_in_scipy():
    given = sparse.coo_array(([0.1, 0.2, 0.3, 0, 5, -5], ([0, 0, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1])))
    box = IntervalMatrix(given, given)
    assert box == IntervalMatrix(given.toarray(), given.toarray())
    assert (len(box.views.pattern.rows), given.nnz) == (1, 6)


def test_sparse_ends_act_as_rows():
    rows = IntervalMatrix(sparse.csr_array(POINT), sparse.csr_array(POINT)).lower
    assert (rows[-1], rows[1][1], rows[:1]) == ((Fraction(1, 4), 0, 0), -3, ((2, 0, 1.5),))
    assert np.array_equal(np.array(rows, dtype=float), POINT) and len(list(rows)) == 3
    with pytest.raises(IndexError):
        rows[3]


def test_a_huge_sparse_box_is_never_written_out():
    diagonal = sparse.eye_array(30_000)
    box = IntervalMatrix(diagonal, diagonal, symmetric=True)
    assert diagonal in box and not without_symmetry(box).symmetric
    assert sub_box(box, [5, 7], [7, 5]).lower == ((0, 1), (1, 0))


@pytest.mark.parametrize(
    ("first", "second", "symmetric", "message"),
    [
        (POINT, -abs(POINT), False, "row 1, column 1: the radius is negative"),
        (POINT, 0 * POINT, True, "row 1, column 3: the box is declared symmetric"),
        (np.tril(POINT), 1, True, "row 1, column 3: the box is declared symmetric"),
        (POINT * 1j, 0, False, "mid, row 1, column 1: .* is not an exact real"),
        (np.diag([1, np.nan]), 0, False, "mid, row 2, column 2: NaN"),
        (POINT[:2], 0, False, "not square: 2 rows, 3 columns"),
    ],
)
def test_a_bad_sparse_box_is_refused_with_the_place(first, second, symmetric, message):
    radius = second if np.ndim(second) == 0 else sparse.dok_array(second)
    with pytest.raises(InputError, match=message):
        IntervalMatrix.from_midrad(sparse.dok_array(first), radius, symmetric)


@pytest.mark.parametrize(
    "rows",
    [
        [bytearray(b"ab"), bytearray(b"cd")],
        [memoryview(b"ab"), memoryview(b"cd")],
        np.ones((2, 2), dtype="datetime64[ns]"),
        np.ones((2, 2), dtype="timedelta64[ns]"),
        list(np.ones((2, 2), dtype="datetime64[ns]")),
        {"sub": [1], "diag": bytearray(b"ab"), "super": [1]},
        {"sub": [1], "diag": memoryview(b"ab"), "super": [1]},
        {"sub": [1], "diag": np.ones(2, dtype="timedelta64[ns]"), "super": [1]},
    ],
    ids=lambda rows: type(rows).__name__,
)
def test_bytes_and_dates_are_not_numbers(rows):
    with pytest.raises(InputError):
        IntervalMatrix(rows, rows)


def test_a_tridiagonal_end_beside_a_sparse_one_is_sparse():
    box = IntervalMatrix(Tridiagonal([0, 0], [1, 1, 1], [0, 0]), sparse.csr_array(np.ones((3, 3))))
    assert box.views.storage is Storage.SPARSE and box.lower[0] == (1, 0, 0)
