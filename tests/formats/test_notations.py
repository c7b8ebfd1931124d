"""Matrices as they are pasted from LaTeX, Mathematica, R, Julia, MATLAB and Python."""

import pytest

import certdet
from certdet import InputError
from certdet.formats.source import source_of
from tests.formats.helpers import box, read

POINTS = box([1, "-0.5"], [3000, 4])
BALLS = box([("0.5", "1.5"), (-1, 0)], [("2999.5", "3000.5"), ("3.5", "4.5")])
MIXED = box([("0.9", "1.1"), "-0.5"], [3000, (4, 5)])
MID = "[1 -0.5; 3000 4]"
LISTS = "[[1, -0.5], [3000, 4]]"


@pytest.mark.parametrize(
    "text",
    [
        r"\left[\begin{matrix}1 & - \frac{1}{2}\\3\,000 & 4\end{matrix}\right]",
        r"$$A = 10^{3} \begin{pmatrix} 0.001 & -0{,}0005 \\ 3 & 4\cdot10^{-3} \end{pmatrix}.$$",
        "Out[3]= {{1.`, -1/2}, {3.*^3, 4}}",
        *("A <- matrix(c(1, 3000, -0.5, 4), nrow = 2)", "rbind(c(1, -0.5), c(3000, 4))"),
        *("matrix(c(1, -0.5, 3000, 4), 2, 2, byrow = TRUE)", "cbind(c(1, 3000), c(-0.5, 4))"),
        "> A\n     [,1] [,2]\n[1,]    1 -0.5\n[2,] 3000  4.0",
        "     [,1]\n[1,]    1\n[2,] 3000\n     [,2]\n[1,] -0.5\n[2,]  4.0",
        *("  [,1] [,2]\na 1 -0.5\nb 3000 4", '"","V1","V2"\n"1",1,-0.5\n"2",3000,4'),
        "      a    b\n0     1 -0.5\n1  3000  4.0\n\n[2 rows x 2 columns]",
        *(f"J = @SMatrix {MID}", f"sparse ({MID})", "[[1., -1./2], [3×10³, 4]]"),
        *(f"array({LISTS}, dtype=float32)", "⎡ 1    -1/2⎤\n⎢          ⎥\n⎣3000   4  ⎦"),
        "row,col,value\n0,0,1\n0,1,-0.5\n1,0,3000\n1,1,4",
        "| value | j | i |\n|--|--|--|\n| 1 | 1 | 1 |\n| -0.5 | 2 | 1 |\n| 3000 | 1 | 2 |\n|4|2|2|",
        "A =\n\n   (1,1)   1\n   (2,1)   3000\n   (1,2)  -0.5\n   (2,2)   4",
        *("i,j,k\n1,-0.5\n3000,4", "Sums by row and column\n1 -0.5\n3000 4"),
    ],
)
def test_point_matrices(text):
    assert read(text) == POINTS


@pytest.mark.parametrize(
    "text",
    [
        "\\[ \\mathbf{A} = \\left( \\begin{array}{cc} 1 \\pm 10\\% & -\\frac12 \\\\ % first\n"
        " 3\\times 10^{3} & {[4, 5]} \\\\ \\end{array} \\right) \\]",
        "\\begin{tabular}{l|rr}\n & a & b \\\\ \\hline\nx & $1 \\pm 0.1$ & $-0.5$ \\\\\n"
        "y & 3000 & [4, 5] \\\\\n\\end{tabular}",
        r"\underline{A} = \begin{bmatrix}0.9&-0.5\\3000&4\end{bmatrix}, \quad "
        r"\overline{A} = \begin{bmatrix}1.1&-0.5\\3000&5\end{bmatrix}",
        "In[1]:= m = {{Around[1, 0.1], -1/2}, {3000, Interval[{4, 5}]}} // MatrixForm",
        *("[[ufloat(1, 0.1), -0.5], [3000, 4.5(5)]]", "[infsup (0.9, 1.1) -0.5; 3000 4..5]"),
        "array([[1.0+/-0.1, -0.5+/-0],\n       [(3.0+/-0.0)e+03, 4.5+/-0.5]], dtype=object)",
        "Lower bound: [[0.9, -0.5], [3000, 4]]\nUpper bound: [[1.1, -0.5], [3000, 5]]",
        "i j mid rad\n1 1 1 10%\n1 2 -0.5 0\n2 1 3000 0\n2 2 4.5 0.5",
        "upper,lower,j,i\nN,N,-,-\n1.1,0.9,1,1\n-0.5,-0.5,2,1\n3000,3000,1,2\n5,4,2,2",
    ],
)
def test_interval_matrices(text):
    assert read(text) == MIXED


@pytest.mark.parametrize(
    "text",
    [
        *(f"K = {MID};\nK = midrad(K, 0.5*ones(2));", f"G = intervalMatrix({MID}, 0.5*ones(2, 2))"),
        f"K = {MID}; n = size(K, 1); r = 0.5;\nA = midrad (K, r * ones (n))",
        *(f"K = {MID}\nA = midrad(K, ones(size(K))*0.5)", f"{MID} .± fill(0.5, 2, 2)"),
        f"M = np.array({LISTS})\nA = unumpy.uarray(M, 0.5*np.ones(M.shape))",
        f"mid = np.array({LISTS})\nrad = 0.5 * np.ones((2, 2))",
        f"certdet.IntervalMatrix.from_midrad({LISTS}, rad=0.5)",
    ],
)
def test_constructors_with_a_radius(text):
    assert read(text) == BALLS


def test_radii_that_differ_between_entries():
    assert read("midrad([1 2; 3 4], 0.5*eye(2))") == box([("0.5", "1.5"), 2], [3, ("3.5", "4.5")])
    assert read("mid = [1 -2; 0 4]\nrad = 0.5*abs(mid)") == read("[1 -2; 0 4] ± 50%")


def test_julias_symmetric_looks_at_one_triangle():
    upper = read("S = Symmetric([3 -1..2; 0 2])")
    assert upper == read("3 -1..2\n-1..2 2", symmetric=True)
    assert "below the diagonal" in source_of(upper).notes[0]
    assert read("Symmetric([3 9; -1..2 2], :L)") == upper


def test_sparse_displays_keep_their_declared_size():
    expected = box([1, 0, 0], [0, 2, 0], [0, 0, 0])
    octave = "Compressed Column Sparse (rows = 3, cols = 3, nnz = 2 [22%])\n\n"
    scipy = "<Compressed Sparse Row sparse array of dtype 'int64'\n\twith 2 stored elements and "
    julia = "3×3 SparseMatrixCSC{Int64, Int64} with 2 stored entries:\n"
    assert read(f"A =\n\n{octave}  (1, 1) -> 1\n  (2, 2) -> 2") == expected
    assert read(f"{scipy}shape (3, 3)>\n  Coords\tValues\n  (0, 0)\t1\n  (1, 1)\t2") == expected
    assert read(f"{julia} 1  ⋅  ⋅\n ⋅  2  ⋅\n ⋅  ⋅  ⋅") == expected
    assert "order 2 is taken" in " ".join(source_of(read("  (1,1)   1\n  (2,2)   2")).notes)
    assert read("(1, 2) 3\n(2, 4) 5") == box([(1, 2), 3], [(2, 4), 5])


def test_a_long_list_of_coordinates_is_limited_only_by_its_order():
    lines = [f"{i},{j},{i},{i + j}" for i in range(1, 41) for j in range(1, 41)]
    matrix = read("\n".join(["i,j,lower,upper", *lines]), {"order": 40})
    assert (matrix.lower[39][2], matrix.upper[39][2]) == (40, 43)
    assert read("\n".join(lines), format="coordinates") == matrix


@pytest.mark.parametrize(
    "text",
    [
        "array([[0.1, 0.2],\n       [0.3, 0.6]], dtype=float32)",
        "          [,1]      [,2]\n[1,] 0.3333333 0.3333333\n[2,] 1.0000000 1.0000000",
    ],
)
def test_rounded_numbers_are_not_called_singular(text):
    assert certdet.regularity(read(text)).verdict == "undecided"
    assert certdet.regularity(read(text, format="text")).verdict == "singular"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r"\frac{1}{2}\begin{pmatrix} 1 & 2 \\ 3 & 4 \end{pmatrix}", "not evaluated"),
        (r"-\begin{pmatrix} 1 & 2 \\ 3 & 4 \end{pmatrix}", "line 1"),
        (r"\begin{pmatrix} 1 & 2 \\ 3 & 4 \end{pmatrix}^{-1}", "not evaluated"),
        ("\\begin{pmatrix} 1 & 2 \\\\\n 3 & 1\\frac{1}{2} \\end{pmatrix}", r"column 2 \(line 2\)"),
        (r"\begin{pmatrix} 1 & \\ 3 & 4 \end{pmatrix}", "row 1, column 2"),
        ("np.array([[1.5, 2], [3, 4]], dtype=int)", "dtype"),
        ("np.array([[1, 2], [3, 4]], order=F)", "'order'"),
        ("A = [1 2; 3 4]; dA = 0.1*abs(A);", "several matrices"),
        ("[[1, 2], [3, 4]]\n[5, 6]", "a matrix and its vector, or two rows"),
        ("1 1 1\n1 2 2\n2 1 3\n2 2 4", "--format coordinates"),
        ("(1,2)\t3\n(2,4)\t5", "--format coordinates or --format text"),
        ("i,j,value\n1,1,1\n1,1,2", "line 3.*given in line 2"),
        ("i,j,value\n1,1.5,1", "line 2: '1.5'"),
        ("i,j,lower\n1,1,1", "line 1.*lower and upper"),
        ("i,j,value\n1,99999,1", "order limit"),
        ("Compressed Column Sparse (rows = 2, cols = 2, nnz = 2)\n (1, 1) -> 1", "1 follow"),
    ],
)
def test_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
