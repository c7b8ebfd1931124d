"""Two arrays of ends are never taken for pairs, nor pairs for them, even at order 2."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import certdet
from certdet import InputError, Interval, IntervalMatrix, ParametricMatrix
from certdet.auditing.targets.worker_values import written

LOWER, UPPER = np.array([1.0, 2.0]), np.array([3.0, 4.0])
IDENTITY = IntervalMatrix.from_midrad(np.eye(2), 0)
TRUTH = [Interval(1, 3), Interval(2, 4)]


def unknowns(*system):
    return [x.interval for x in certdet.solution_hull(*system).unknowns]


READERS = [
    lambda b: unknowns(IDENTITY, b),
    lambda b: unknowns(ParametricMatrix(np.eye(2)), b),
    lambda b: unknowns(ParametricMatrix(np.eye(2), rhs=b)),
    lambda b: list(certdet.enclosures.solve(IDENTITY, b)),
    lambda b: certdet.check(IDENTITY, b, of="solution", rhs=TRUTH) and TRUTH,
]


@pytest.mark.parametrize("read", READERS)
def test_a_vector(read):
    columns = LOWER[:, None], UPPER[:, None]
    for given in ((LOWER, UPPER), columns, [(1, 3), (2, 4)], [[1, 3], [2, 4]], ((1, 3), (2, 4))):
        assert read(given) == TRUTH
    for given in (([1, 2], [3, 4]), [LOWER, UPPER]):
        with pytest.raises(InputError, match="could be pairs"):
            read(given)
    with pytest.raises(InputError, match="differ in shape"):
        read((LOWER, np.zeros(3)))


@pytest.mark.parametrize("read", READERS[:-1])
def test_a_data_frame_or_a_sparse_column_gives_its_values(read):
    assert read(pd.DataFrame([[1, 3], [2, 4]])) == TRUTH
    for column in (pd.DataFrame([5, 6]), pd.Series([5, 6]), scipy.sparse.csc_array([[5], [6]])):
        assert read(column) == [Interval(5, 5), Interval(6, 6)]


def test_a_claim_about_an_inverse():
    lower, upper = np.eye(2) - 0.5, np.eye(2) + 0.5
    assert certdet.check(IDENTITY, (lower, upper), of="inverse")
    with pytest.raises(InputError, match="could be pairs"):
        certdet.check(IDENTITY, (lower.tolist(), upper.tolist()), of="inverse")


def test_the_answer_of_an_audited_function():
    for answer in ((LOWER, UPPER), ([1.0, 2.0], [3.0, 4.0])):
        assert written(answer, (2,)) == f"{written((1.0, 3.0))} {written((2.0, 4.0))}"
    for answer in ([(1, 3), (2, 4)], [[1, 3], [2, 4]], ((1, 3), (2, 4)), np.ones((2, 2))):
        with pytest.raises(TypeError, match="could be pairs"):
            written(answer, (2,))
