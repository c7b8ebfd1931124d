import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import certdet
from certdet import InputError, IntervalMatrix
from certdet.core.rationals import float_down, float_up
from tests.formats.helpers import PAPER, SAMPLES, box, ends, holds, read, saved, workbook
from tests.support import PAPER_MID, ROUNDING_MODES, rounding

LOWER, UPPER = np.array([[0.1, -2], [3, 4]]), np.array([[0.3, -1], [3, 5]])
BOX = IntervalMatrix(LOWER, UPPER)


def test_octaves_lossless_forms_agree(rounding_mode):
    names = ["display_hex.txt", "intervaltoexact.txt", "save_text_infsup.txt", "save_text_lohi.txt"]
    names += ["save_v7_infsup.mat", "save_v7_lohi.mat", "save_v7_infsupdec.mat"]
    boxes = [certdet.load(SAMPLES / f"octave_{name}") for name in names]
    boxes.append(certdet.load(SAMPLES / "octave_save_v6_two.mat", variable="D"))
    boxes.append(certdet.load(SAMPLES / "octave_save_text_workspace.txt", variable="D"))
    tightest = [(float_down(a), float_up(b)) for a, b in ends(PAPER)]
    for matrix in boxes:
        assert ends(matrix) == tightest
    assert holds(boxes[0], PAPER)


@pytest.mark.parametrize("name", ["octave_save_text_workspace.txt", "octave_save_v7_workspace.mat"])
def test_a_workspace(name):
    with pytest.raises(InputError, match=r"S \(2×2\), I \(2×2\).*--variable"):
        certdet.load(SAMPLES / name)
    singles = np.float32([[0.1, 0.2], [0.3, 0.4]])
    expected = {
        "S": box([1, 0], [0, 2]),
        "I": box([1, 0], [0, 1]),
        "i8": box([1, 2], [3, 4]),
        "sg": IntervalMatrix(singles, singles),
        "st": box([(1, 2), (2, 3)], [(3, 4), (4, 5)]),
    }
    for variable, matrix in expected.items():
        assert certdet.load(SAMPLES / name, variable=variable) == matrix
    for variable, message in (("z", "complex"), ("nothing", "there is no matrix")):
        with pytest.raises(InputError, match=message):
            certdet.load(SAMPLES / name, variable=variable)


def test_version_4():
    assert certdet.load(SAMPLES / "octave_save_v4_mid.mat", radius="0.1") == PAPER


@pytest.mark.parametrize(
    "names", [("lower", "upper"), ("A_lo", "A_hi"), ("Ainf", "Asup"), ("LB", "UB"), ("Al", "Au")]
)
def test_pairs_are_told_by_their_names(names):
    arrays = {names[1]: UPPER, names[0]: LOWER, "n": 2, "b": np.ones((2, 1))}
    assert read(saved(np.savez_compressed, **arrays)) == BOX
    assert read(saved(scipy.io.savemat, arrays), numbers="exact") == BOX


def test_arrays():
    for axis, pair in ((0, "stacked"), (-1, "interleaved")):
        assert read(saved(np.save, np.stack([LOWER, UPPER], axis)), pair=pair) == BOX
        layers = np.stack([np.zeros((3, 3)), PAPER_MID], axis)
        assert read(saved(np.save, layers)) == IntervalMatrix(np.zeros((3, 3)), PAPER_MID)
    assert read(saved(np.save, np.asfortranarray(PAPER_MID, dtype=">i4")), radius="0.1") == PAPER
    assert read(saved(np.savez, mid=PAPER_MID, rad=0.5)) == IntervalMatrix.from_midrad(
        PAPER_MID, 0.5
    )
    assert read(saved(np.save, np.array([["[1, 2]"]]))) == box([(1, 2)])
    assert read(saved(np.save, np.array([[2**60 + 1]]))) == box([2**60 + 1])
    assert read(saved(np.savez, LOWER, UPPER), variable="arr_0,arr_1") == BOX
    intval = {"complex": 0, "inf": LOWER, "sup": UPPER, "mid": [], "rad": []}
    assert read(saved(scipy.io.savemat, {"A": intval})) == BOX


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(np.save, np.arange(8.0).reshape(2, 2, 2)), "--pair"),
        (saved(np.savez, LOWER, UPPER), "arr_0 .*arr_1 .*--variable"),
        (saved(np.savez, lo=UPPER, hi=LOWER), "row 1, column 1: the lower end"),
        (saved(np.savez, lo=LOWER, hi=np.ones((3, 3))), "differ in size"),
        (saved(np.savez, lo=[[np.inf]], hi=[[-np.inf]]), "row 1, column 1: the entry is empty"),
        (saved(np.save, [[0, np.inf], [0, 0]]), "row 1, column 2: the entry is unbounded"),
        (saved(np.save, np.ones((2, 3))), "not square"),
        (saved(np.save, np.array([[Fraction(1)]])), "pickled"),
        (pickle.dumps(LOWER), "pickle"),
        (saved(np.save, LOWER)[:-1], "shorter"),
        (saved(scipy.io.savemat, {"A": LOWER})[:-20], "MAT"),
        (b"MATLAB 7.3 MAT-file", "save -v7"),
        (workbook(A=[[1, 2], [3, "=A1"]]), "row 2"),
        (workbook(A=[[1]], B=[[2]]), "A .*B .*--variable"),
        ("%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 2", "line 4"),
        ("%%MatrixMarket matrix array real general\n2 2\n1\n2\n3", "4 entries"),
        ("%%MatrixMarket matrix array complex general\n1 1\n1 2", "real"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("rows", [[[1, 2], [3, 0]], [[1, 2], [2, 0]], [[0, -2], [2, 0]]])
@pytest.mark.parametrize("store", [np.array, scipy.sparse.coo_array])
def test_matrix_market_as_scipy_writes_it(rows, store):
    matrix = read(saved(scipy.io.mmwrite, store(np.array(rows) / 10), symmetry=None))
    assert matrix == box(*([Fraction(x, 10) for x in row] for row in rows))
    assert not matrix.symmetric


def test_workbooks():
    labelled = [["Title"], [], [None, "a", "b"], ["x", 0.1, "2,5"], ["y", "[1; 2]", 1.234]]
    assert read(workbook(A=labelled)) == box(["0.1", "2.5"], [(1, 2), "1.234"])
    pair = workbook(Upper=UPPER.tolist(), Lower=LOWER.tolist(), Notes=[["by hand"]])
    assert read(pair) == box([("0.1", "0.3"), (-2, -1)], [3, (4, 5)])
    assert read(pair, numbers="binary64") == BOX
    for mode in ROUNDING_MODES:
        with rounding(mode):
            assert read(pair, variable="lower") == box(["0.1", -2], [3, 4])
