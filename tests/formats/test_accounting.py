"""Every piece of the input is used, refused, or named in a note."""

import io
import json
import zipfile
from fractions import Fraction

import numpy as np
import openpyxl
import pytest
import scipy.io

import certdet
from certdet import InputError, Interval, IntervalMatrix
from certdet.core import budget
from certdet.formats.source import source_of
from tests.formats.helpers import box, read, saved, workbook
from tests.support import run_cli

POINTS = box([1, -2], [3, 4])
TENTH = box([("0.9", "1.1"), ("-2.1", "-1.9")], [("2.9", "3.1"), ("3.9", "4.1")])
FIVE_PERCENT = box([("0.95", "1.05"), ("-2.1", "-1.9")], [("2.85", "3.15"), ("3.8", "4.2")])
THOUSANDFOLD = box([1000, -2000], [3000, 4000])
LAYOUTS = ["1 -2\n3 4", "1,-2\n3,4", "[1 -2; 3 4]", "A = [1 -2; 3 4]"]


def notes(matrix):
    return " ".join(source_of(matrix).notes)


def around(line):
    """The line above and below a matrix, in each layout."""
    return [text for x in LAYOUTS for text in (f"{line}\n{x}", f"{x}\n{line}")]


def test_the_reference_inputs(cases):
    expected = json.loads((cases / "inputs" / "expected.json").read_text())
    for name, case in expected.items():
        try:
            matrix = certdet.load(cases / "inputs" / name)
        except InputError:
            assert case["must"] != "read", name
        else:
            assert certdet.hull(matrix).interval == Interval(*case["hull"]), name


@pytest.mark.parametrize(
    "line",
    [
        *("Table 1", "Table 2: Stiffness of 3 springs", "Stiffness (N·m/rad)", "Matrix (2 x 2)"),
        *("Upper deck stiffness", "Lower triangular factor", "Error covariance at step 3"),
        *("Measured 2024-03-05 at 20.5 °C", "Run 3 of 12", "Large-scale model 3", "A 10x10 grid"),
        *("Tolerance analysis, 2024", "Source: (Smith, 2020)", "Angle 0.5 rad", "Example 3.1"),
        *("Delta robot Jacobian", "Time (min)", "Page 1 of 1", "2024 results", "units = kN"),
        *("Elapsed time is 0.003 seconds.", "[2 rows x 2 columns]", "# 50% load", "% by hand"),
    ],
)
def test_ordinary_text_needs_no_option_and_is_named(line):
    for text in around(line):
        matrix = read(text)
        assert matrix == POINTS, text
        assert line.split()[-1] in notes(matrix), text


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        *((x, TENTH) for x in ("± 0.1", "(+/-0.1)", "rad = 0.1", "rad = 0,1", "Tolerance: ±0.1")),
        *((x, FIVE_PERCENT) for x in ("rad = 5%", "Tolerance 5 %", "all entries ±5%")),
    ],
)
def test_a_line_that_only_gives_a_radius_is_understood(line, expected):
    for text in around(line):
        assert read(text) == expected, text
        assert read(text, radius=0) == POINTS, text


@pytest.mark.parametrize(
    "line",
    [
        *("Radius: 0.1", "tol = 0.1", "r = 0.1", "Stiffness ±5%", "accurate to 1%", "Toleranz 0,1"),
        *("Each entry has an uncertainty of 0.05", "all entries ± 5 % on each side", "Δ = 0.1"),
        *("rad = 5% measured", "rad = 5 % of nominal", "rad = 0.1 mm", "rad_rel = 0.05", "upper"),
        *("(x1000)", "in thousands", "Values in units of 1e6", "scale = 1000", "K [10^6 N/m]"),
        *("Scale factor: 1e3", "multiply by 1000", "Values in % of load", "upper = see below"),
        *("# tolerance 5%", "% all entries +/- 0.1", "# x 1e6 N/m", "using a tolerance of 0.1"),
    ],
)
def test_text_that_could_change_the_box_is_refused_until_it_is_disowned(line):
    for text in around(line):
        with pytest.raises(InputError, match=r"--ignore-text|--variable"):
            read(text)
        assert read(text, ignore_text=True) == POINTS, text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("mid = [1 -2; 3 4]\nrad = 0.1 % measured", TENTH),
        ("Midpoint: [[1, -2], [3, 4]]\nRadius: 0.1", TENTH),
        ("n = 2; rad = 0.1; mid = [1 -2; 3 4];", TENTH),
        ("mid\n1,-2\n3,4\nrad,0.1", TENTH),
        ("mid\n1,-2\n3,4\n\nrad\n5%,5 %\n5%,5%", FIVE_PERCENT),
        ("mid\n1,-2\n3,4\n\nrad (%)\n5,5\n5,5", FIVE_PERCENT),
        ("a_mid,b_mid,b_rad,a_rad (%)\n1,-2,0.1,5\n3,4,0.2,5", FIVE_PERCENT),
        ("a_mid,a_rad,b_mid,b_rad,Note\nN,N,N,N,-\n1,.1,-2,.1,ok\n3,.1,4,.1,ok", TENTH),
        ("1 ± 5 % -2 ± 5 %\n3±5% 4 ± 5 %", FIVE_PERCENT),
        ("1 ± 5,0 %;-2 ± 5 %;\n3 ± 5 %;4 ± 5 %;", FIVE_PERCENT),
        ("[1 -2; 3 4] ± 5%", FIVE_PERCENT),
        ('{"mid": [[1, -2], [3, 4]], "rad": "5%"}', FIVE_PERCENT),
        ('{"mid": [[1, -2], [3, 4]], "rad": [["5%", 0.1], ["5 %", "0.2"]]}', FIVE_PERCENT),
        ('{"mid": {"sub": [3], "diag": [1, 4], "super": [-2]}, "rad": "5%"}', FIVE_PERCENT),
        ("Stiffness ± 0.1\n[0.9,1.1] [-2.1,-1.9]\n[2.9,3.1] [3.9,4.1]", TENTH),
        ("Table 1\n10³ ×\n1 -2\n3 4", THOUSANDFOLD),
        ("1,-2\n3,4\nx 1000", THOUSANDFOLD),
        ("A = 1.0e+03 *\n   1.0000  -2.0000\n   3.0000   4.0000", THOUSANDFOLD),
        ("K = 1e3 * [1 -2; 3 4]", THOUSANDFOLD),
        ("+ 1\t– 2\n3\t4", POINTS),
        (",a,b,Total\na,1,-2,-1\nb,3,4,7\nTotal,4,2,6", POINTS),
        (",Low,High\nLow,1,-2\nHigh,3,4", POINTS),
        ("x,theta\nm,rad\n1,-2\n3,4", POINTS),
        ("10 Hz,20 Hz\n1,-2\n3,4", POINTS),
        ("-,a,b\na,1,-2\nb,3,4", POINTS),
        ("mid = [1 -2; 3 4]\nrad = [.05 .1; .15 .2] % five percent of mid", FIVE_PERCENT),
        ("x10,x11\n1,-2\n3,4", POINTS),
        ("a1,a2,b\n1,-2,5\n3,4,6", POINTS),
    ],
)
def test_understood(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#DIV/0!,#DIV/0!,#DIV/0!\n#DIV/0!,5,6\n#DIV/0!,8,10", "line 1: '#DIV/0!'"),
        ("a,b,c\n1,2,n/a\n3,4,n/a\nn/a,n/a,n/a", "lines 2 to 3: 'n/a'"),
        ("0.9-1.1,0.4-0.6,0.4-0.6\n0.4-0.6,1,0\n0.4-0.6,0,1", "'0.9-1.1' stands where entries"),
        ("1 kN,2 kN,3 kN\n4 kN,5,6\n7 kN,8,9", "'1 kN' stands where entries"),
        (",a,b,c\na,1,2,\nb,3,4,\nc,,,", "line 4: 'c'"),
        (",2020,2021\nA,1,2\nB,3,none given", "line 3"),
        ("key,a,b\n1,1,-2\n2,3,4", "not square"),
        ("k1,k2,k3\nk2,1,2\nk3,3,4", "'k1' stands where entries"),
        ("mid = [1 2; 3 4]\nrad = 5; % in percent", "line 2.*relative"),
        ("mid\n1,2\n3,4\nrad\n%,%\n5,5\n5,5", "line 5.*relative"),
        ("Am = [1 2; 3 4]\nAr = 0.1", "'Ar'.*--variable Am"),
        ("- 1 2\n- 3 4", "'-' stands where entries"),
        *(("Table 1", "no matrix"), ("Sample 1\na b\nc d", "no matrix"), ("1,a\nb,4", "column 2")),
        ("lower,upper\n1,2\n3,4", "line 1: 'lower, upper'"),
        ("lower,upper\nkN,kN\n1,2\n3,4", "line 1: 'lower, upper'"),
        ("upper = [1 2; 3 4]", "other half.*--variable upper"),
        ("mid = [1 2; 3 4]\nrad = 0.1\nrad = 0.2", "may be a tolerance"),
        ("[1,2] 2\n3 4\n± 0.1", "line 3.*holds intervals already"),
        ("A = [1..2 2; 3 4]\nscale = 1000", "scale factor"),
        ("1e3 *\n1 2\n3 4\n± 0.1", "line 4"),
        ("A = [1 2; 3 4]\nb = [5; 6]\n± 0.1", "line 3"),
        ("A = [1 2; 3 4]\n0.1", "lone number '0.1'"),
        ("A = [1 2; 3 4]\n+ eye(2)", "line 2"),
        ("A <- rbind(c(1, 2), c(3, 4))\nA[1, 2] <- 5", "line 2.*code"),
        (">> A\nA =\n 1 2\n 3 4\n>> A = 2*A;", "line 5.*code"),
        ("5%,5%\n5%,5%", "row 1, column 1.*percentage"),
        ('{"mid": [[1]], "rad": "-5%"}', "rad: the radius is negative"),
        ('{"mid": [["5%"]], "rad": 0}', "mid, row 1, column 1"),
    ],
)
def test_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_scale_factor_is_no_row_to_skip():
    assert read("1e3 *\n7 8\n1 -2\n3 4", skip_rows=1) == THOUSANDFOLD


def test_percentages_in_python():
    assert IntervalMatrix.from_midrad([[1, -2], [3, 4]], "5%") == FIVE_PERCENT
    mid = np.array([[1.0, -2], [3, 4]])
    assert IntervalMatrix.from_midrad(mid, [["5%", "0.1"], ["5%", "5%"]]) == FIVE_PERCENT
    assert read("1 -2\n3 4", radius="5%") == FIVE_PERCENT
    with pytest.raises(InputError, match="rad, row 1, column 2: the radius is negative"):
        IntervalMatrix.from_midrad(mid, [["5%", "-1%"], [0, 0]])


@pytest.mark.parametrize(
    "text",
    [
        *("A = [1 -2; 3 4]; b = [5; 6]; x = A \\ b", "A = [[1, -2], [3, 4]]\nb = [5, 6]"),
        *("1 -2\n3 4\n\n5\n6", "A\n1,-2\n3,4\nb\n5\n6", "[1 -2; 3 4]\n[5; 6]"),
        *("[[1 -2]\n [3 4]]\n[5 6]", "a,b,rhs\n1,-2,5\n3,4,6"),
        "intval A =\n[1, 1] [-2, -2]\n[3, 3] [4, 4]\nintval b =\n[5.0000000, 5.0000000]\n[6, 6]",
        saved(np.savez, A=[[1, -2], [3, 4]], b_lo=[5, 6], b_hi=[5, 6]),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "npz",
)
def test_a_vector_beside_the_matrix_is_kept(text):
    matrix = read(text)
    assert matrix == POINTS and "the vector" in notes(matrix)
    assert source_of(matrix).right_hand_side.read().ends() == [(5, 5), (6, 6)]


def test_saved_variables_that_are_no_matrices():
    mid = [[1, -2], [3, 4]]
    assert "'units = kN'" in notes(read(saved(np.savez, A=mid, units="kN")))
    assert "'cube'" in notes(read(saved(scipy.io.savemat, {"A": mid, "cube": np.ones((3,) * 3)})))
    assert read(saved(np.savez, A=mid, rad=1)) == IntervalMatrix.from_midrad(mid, 1)
    for other in ({"rad": "5%"}, {"tol": 0.1}, {"upper": [[1, 2, 3]]}, {"scale": 1000}):
        with pytest.raises(InputError, match=r"--variable A|--ignore-text"):
            read(saved(np.savez, A=mid, **other))
    assert 'the key "title"' in notes(read('{"mid": [[1]], "rad": 0, "title": "K"}'))
    assert "(line 2)" in notes(read("%%MatrixMarket matrix array real general\n% K\n1 1\n1"))


def _with_stored_results(content, value, recalculate):
    """The workbook as a program leaves it that stores a result with each formula."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(file, "w") as archive:
        for name in source.namelist():
            data = source.read(name)
            for empty in (b"<v />", b"<v/>", b"<v></v>"):
                data = data.replace(empty, b"<v>%d</v>" % value)
            archive.writestr(
                name, data if recalculate else data.replace(b"fullCalcOnLoad", b"iterate")
            )
    return file.getvalue()


def test_formulas_that_were_never_calculated():
    content = workbook(A=[[1, "=A1-1"], [3, 4]])
    last = workbook(A=[[1, 2, "=A1"], [3, 4, "=A1"], ["=A1"] * 3])
    for uncalculated in (content, _with_stored_results(content, 0, True), last):
        with pytest.raises(InputError, match=r"[BC]1 was never calculated"):
            read(uncalculated)
    assert read(_with_stored_results(content, 0, False)) == box([1, 0], [3, 4])
    footer = read(workbook(A=[[1, -2], [3, 4], ["det", "=MDETERM(A1:B2)"]]))
    assert footer == POINTS and "MDETERM" in notes(footer)


def test_workbooks_with_percentages_and_further_sheets():
    book = openpyxl.load_workbook(
        io.BytesIO(workbook(mid=[[1, -2], [3, 4]], rad=[[0.05] * 2] * 2, old=[[7]]))
    )
    book["old"].sheet_state = "hidden"
    for row in book["rad"]:
        for cell in row:
            cell.number_format = "0%"
    matrix = read(saved(book.save))
    assert matrix == FIVE_PERCENT and "hidden sheet 'old'" in notes(matrix)
    content = workbook(K=[[1, -2], [3, 4]], Notes=[["E", 200], ["scale", 1000]])
    with pytest.raises(InputError, match="sheet 'Notes', row 2: 'scale 1000'"):
        read(content)
    assert read(content, variable="K") == POINTS
    assert read(workbook(K=[[1, -2], [3, 4], ["±", 0.1]])) == TENTH


def test_the_command_names_what_it_sets_aside():
    done = run_cli("convert", "-", stdin="Table 1\n,a,b\nx,1,-2\ny,3,4\n# by hand\n")
    for piece in ("'Table 1' (line 1)", "header 'a, b' (line 2)", "labels 'x, y'", "'# by hand'"):
        assert piece in done.stdout and piece in done.stderr
    assert read(done.stdout) == POINTS and not notes(read(done.stdout)).count("Table")


def test_a_few_long_numbers_do_not_raise_the_precision_of_julias_display():
    matrix = read(
        "2×2 Matrix{Interval{Float64}}:\n [1.048576e+06, 1.048576e+06]_com  [0.0, 0.0]_com\n"
        " [0.0, 0.0]_com  [0.25, 0.300001]_com"
    )
    held = 2**20 * Fraction(1, 4), 2**20 * Fraction(3, 10)
    assert certdet.check(matrix, held).verdict == "undecided"
    assert certdet.check(matrix, (262144, 300000)).verdict == "unsound"


def _rows(n, cell, between, row="{}", end="\n"):
    return end.join([row.format(between.join([cell] * n))] * n)


@pytest.mark.parametrize(
    "write",
    [
        lambda n: _rows(n, "1.5", ","),
        lambda n: _rows(n, "1,5", ";"),
        lambda n: _rows(n, "[1, 2]", " "),
        lambda n: f"A = [{_rows(n, '1.5', ' ', end=';')}]",
        lambda n: '{"rad": 0, "mid": [' + _rows(n, "1.5", ", ", "[{}]", ", ") + "]}",
        lambda n: "\n".join(
            ",".join(map(str, [k, *range(n)])) if k != "" else "," + ",".join(map(str, range(n)))
            for k in ("", *range(n))
        ),
    ],
)
def test_the_order_limit_is_seen_from_a_sample(write):
    """The damage near the end would be reported, if the text were read that far."""
    text = write(61)
    with pytest.raises(InputError, match="order 61 is beyond the order limit"):
        read(text[:-12] + "x" + text[-12:], {"order": 60})
    assert read(write(60), {"order": 60}).order == 60


def test_reading_obeys_the_budget(monkeypatch):
    monkeypatch.setattr(budget, "GRACE_SECONDS", 0)
    monkeypatch.setattr(budget, "_LONG_STEP_SECONDS", -1)
    for text in (*LAYOUTS, '{"mid": [[1, 2], [3, 4]], "rad": 0}', workbook(K=[[1, 2], [3, 4]])):
        with pytest.raises(budget.OutOfBudget), budget.limited(0):
            read(text)
