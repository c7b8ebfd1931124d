"""What a user of a notebook expects of boxes, intervals and results."""

import decimal
import doctest
import math
import random
import subprocess
import sys
from fractions import Fraction
from html.parser import HTMLParser

import flint
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy
from mpmath import iv

import certdet
from certdet import InputError, Interval, IntervalMatrix, ParametricMatrix, Tridiagonal, Undecided
from certdet.core import interval, matrix
from certdet.core.display import number_text
from tests.support import PAPER_MID, effort, rounding

BOX = IntervalMatrix.from_midrad(PAPER_MID, "1/8")
BANDED = [[2, 1, 0], [-1, 3, 5], [0, 7, 4]]


@pytest.mark.parametrize("module", [interval, matrix])
def test_the_examples_in_help_run(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize(
    "mid",
    [
        BANDED,
        np.array(BANDED, dtype=float),
        scipy.sparse.csr_array(BANDED),
        Tridiagonal([-1, 7], [2, 3, 4], [1, 5]),
        pd.DataFrame(BANDED, columns=["a", "b", "a"]),
    ],
)
def test_midpoint_radius_entries_and_display_in_every_storage(mid):
    box = IntervalMatrix.from_midrad(mid, "10%")
    assert [list(row) for row in box.mid] == BANDED
    assert [list(row) for row in box.rad] == [[Fraction(abs(x), 10) for x in row] for row in BANDED]
    assert (box[1, 0], box[-1, 0]) == (Interval("-1.1", "-0.9"), Interval(0, 0))
    assert repr(box).splitlines()[1].split() == ["[1.8,", "2.2]", "[0.9,", "1.1]", "0"]


def test_an_entry_outside_the_box_or_a_row_is_refused():
    with pytest.raises(IndexError, match="outside a box of order 3"):
        BOX[0, 3]
    with pytest.raises(TypeError, match=r"A\[i, j\]"):
        BOX[0]


def test_a_data_frame_keeps_a_long_integer_and_names_a_gap():
    frame = pd.DataFrame({"a": [2**60 + 1, 1], "b": [0.5, 2.0]})
    assert IntervalMatrix(frame, frame).lower[0] == (2**60 + 1, Fraction(1, 2))
    with pytest.raises(InputError, match="row 2, column 2"):
        IntervalMatrix.from_midrad(frame.replace(2.0, np.nan), 0)


def test_a_matrix_of_a_known_library_serves_as_a_box():
    pairs = [[[x - 0.125, x + 0.125] for x in row] for row in PAPER_MID]
    truth = certdet.hull(BOX).interval
    for given in (
        iv.matrix([[iv.mpf(pair) for pair in row] for row in pairs]),
        [[Interval(*pair) for pair in row] for row in pairs],
        np.array([[iv.mpf(pair) for pair in row] for row in pairs], dtype=object),
    ):
        assert certdet.hull(given).interval == truth
        assert certdet.check(given, certdet.enclose(given)) and certdet.regularity(given)
    balls = flint.arb_mat([[flint.arb(x, 0.125) for x in row] for row in PAPER_MID])
    wider = certdet.hull(IntervalMatrix.from_midrad(PAPER_MID, "0.12501")).interval
    assert truth in certdet.hull(balls).interval in wider  # Arb rounds a radius up.
    assert certdet.enclosures.inverse(balls)[0, 0].width > 0
    assert len(ParametricMatrix.from_box(balls).parameters) == 9
    with pytest.raises(AssertionError, match="unsound"):
        certdet.testing.assert_encloses(balls, (0, 1))
    with pytest.raises(InputError, match="an IntervalMatrix is needed"):
        certdet.hull(PAPER_MID)


def test_a_matrix_of_codac_serves_as_a_box():
    with rounding("nearest"):
        codac = pytest.importorskip("codac")
        given = codac.IntervalMatrix([[[1, 2], [0, 1]], [[3, 3], [4, 5]]])
        assert certdet.hull(given).interval == Interval(1, 10)


def test_a_format_rounds_outward_and_no_further_than_a_step():
    rng = random.Random(0)
    for _ in range(effort(300)):
        x = Fraction(rng.randint(-(10**6), 10**6), rng.randint(1, 999)) * Fraction(
            10
        ) ** rng.randint(-9, 9)
        spec = rng.choice([".3g", ".1g", ".2f", ".0f", ".4e", "+.2E", "12.3g"])
        low, high = (end.strip() for end in format(Interval(x, x), spec)[1:-1].split(","))
        assert Fraction(low) <= x <= Fraction(high)
        nearest = Fraction(format(float(x), spec).strip())
        assert nearest in (Fraction(low), Fraction(high))
    assert f"{Interval('-inf', '1e500'):.2e}" == "[-inf, 1.00e+500]"
    assert f"{Interval(0, '1/3'):.2e}" == "[0.00e+00, 3.34e-01]"
    with pytest.raises(ValueError, match="format"):
        format(Interval(0, 1), "d")


def test_a_determinant_beyond_floats_has_a_sign_and_a_logarithm():
    end = certdet.hull(IntervalMatrix.from_midrad([["-3e400", 0], [0, "1e400"]], 0)).min
    truth = sympy.Rational(sympy.log(3 * sympy.Integer(10) ** 800).evalf(60))
    assert end.sign == -1
    assert end.log_abs.lower < truth < end.log_abs.upper < end.log_abs.lower + Fraction(1, 10**11)
    assert Interval(-1, 2).sign is None and Interval(-1, 2).log_abs.lower == -math.inf
    tiny = Fraction(1, 10**40)
    assert tiny / 2 < Interval(1 + tiny, 2).log_abs.lower < tiny


def test_long_numbers_and_large_boxes_display_briefly():
    rng = np.random.default_rng(0)
    result = certdet.hull(IntervalMatrix.from_midrad(rng.uniform(-1, 1, (3, 3)), 0.1))
    assert repr(result.interval) == f"<Interval within {result.interval}>"
    assert np.array_equal(result.max.to_numpy(), np.array(result.max.witness, dtype=float))
    large = IntervalMatrix.from_midrad(rng.uniform(-1, 1, (300, 300)), 0.1)
    assert len(repr(large).splitlines()) == 8 and "fractions" not in vars(large.views)
    with pytest.raises(Undecided, match="no witness"):
        certdet.End(Fraction(0), Fraction(1), None).to_numpy()


class Page(HTMLParser):
    def __init__(self, shown):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(shown._repr_html_())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_html_shows_the_evidence_and_keeps_names_as_text():
    name = sympy.Symbol("<b>&t")
    model = ParametricMatrix(sympy.Matrix([[name, 1], [1, 1]]), {name: (0, 3)})
    for shown in (
        model,
        certdet.hull(model),
        certdet.regularity(model),
        certdet.check(model, "[0, 1]"),
    ):
        page = Page(shown)
        assert page.tags <= {"div", "p", "table", "tr", "td"}
        assert "<b>&t" in page.texts
    turned = certdet.hull(ParametricMatrix([["sin(t)"]], {"t": "[0, 30] deg"}))
    assert "30 deg" in Page(turned).texts
    assert "[0.875, 1.125]" in Page(BOX).texts
    assert "1.125" in Page(certdet.hull(BOX)).texts
    assert Page(certdet.check(BOX, "[5, 6]")).texts[0] == "unsound"


def test_a_matrix_that_is_symmetric_only_to_rounding_is_explained():
    mid = np.array([[1, 0.1 + 0.2], [0.3, 1]])
    both = r"0\.30000000000000004, and the mirror is 0\.29999999999999998\. If that is rounding"
    with pytest.raises(InputError, match=f"row 1, column 2.*{both}"):
        IntervalMatrix(mid, mid, symmetric=True)
    assert IntervalMatrix.from_midrad((mid + mid.T) / 2, 0, symmetric=True).symmetric
    with pytest.raises(InputError, match=r"it is \[1, 3\], and the mirror is \[-1, 1\]$"):
        IntervalMatrix.from_midrad([[1, 2], [0, 1]], 1, symmetric=True)


def test_eigenvalues_explain_it_too_and_blame_no_declaration():
    mid = np.array([[1, 0.1 + 0.2], [0.3, 1]])
    with pytest.raises(InputError, match=r"0\.30000000000000004, .*\(M \+ M\.T\) / 2$") as caught:
        certdet.eigenvalue_hull(IntervalMatrix(mid, mid))
    assert "declared" not in str(caught.value)


def test_mirrors_that_would_print_alike_show_their_distance():
    with pytest.raises(InputError, match="the mirror is 1e-30 away"):
        IntervalMatrix.from_midrad([[1, 1], [1 + Fraction(1, 10**30), 1]], "1/3", symmetric=True)


def test_a_point_matrix_is_told_how_to_become_a_box():
    with pytest.raises(InputError, match=r"not a DataFrame; IntervalMatrix\.from_midrad"):
        certdet.hull(pd.DataFrame(BANDED))


def test_frames_whose_labels_disagree_with_their_places_are_refused():
    frame = pd.DataFrame([[1, 2], [3, 4]], index=["a", "b"], columns=["x", "y"])
    with pytest.raises(InputError, match="lower and upper have the same labels on their rows"):
        IntervalMatrix(frame, (frame + 5).loc[["b", "a"]])
    with pytest.raises(InputError, match="mid and rad have the same labels on their columns"):
        IntervalMatrix.from_midrad(frame, frame[["y", "x"]])
    assert IntervalMatrix.from_midrad(frame, pd.DataFrame(frame.to_numpy()))[1, 0].upper == 6


def test_a_margin_displays_in_the_users_units():
    found = certdet.margin(IntervalMatrix.from_midrad(PAPER_MID, "1%"))
    texts = Page(found).texts
    assert texts[0] == str(found).splitlines()[0] == "regular up to ±4.85%"
    assert texts[3:6] == ["row 2, column 2", "23.8%", "±0.291 (±4.85%)"]


def test_a_number_marked_as_near_is_the_nearest_of_six_digits():
    rng = random.Random(3)
    values = [Fraction(rng.randint(-(10**9), 10**9), 7) * Fraction(10) ** k for k in range(-20, 9)]
    for value in [Fraction(0.3), Fraction(-0.3), Fraction("9.9999996"), *values]:
        nearest = decimal.Context(6, decimal.ROUND_HALF_UP).divide(*value.as_integer_ratio())
        assert decimal.Decimal(number_text(value).lstrip("≈")) == nearest


def test_the_public_subpackages_need_no_import_of_their_own():
    code = "import certdet as c; c.experiments.compare, c.enclosures.METHODS, c.reductions.generate"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_many_ranges_show_each_one_rounded_outward():
    A = IntervalMatrix([[1, 1], [-9, 1]], [[9, 9], [-1, 9]])
    solved = certdet.solution_hull(A, [1, 1])
    assert repr(solved).splitlines()[2].split() == ["unknown", "2", "=", "[0.1111111111,", "1]"]
    assert "with the right-hand side" in Page(solved.unknowns[0]).texts
    inverse = certdet.inverse_hull(IntervalMatrix.from_midrad(3 * np.eye(9), 0))
    assert "[0.333333, 0.333334]" in Page(inverse).texts and len(repr(inverse).splitlines()) == 8
    root = certdet.eigenvalue_hull(IntervalMatrix.from_midrad([[1, 1], [1, -1]], 0))
    assert "within" in Page(root).texts and "eigenvalue 2" in repr(root)
    singular = certdet.solution_hull(IntervalMatrix([[-1]], [[1]]), [1])
    assert Page(singular).texts == ["SolutionHull: singular", "the determinant is 0 at", "0"]
    missed = certdet.check(A, [(-1, 1), (0, 0.5)], of="solution", rhs=[1, 1])
    assert "index 2" in Page(missed).texts[1] and "index 2" in str(missed)


def test_the_other_results_show_what_they_found(tmp_path):
    certdet.hull(BOX, certificate=tmp_path / "proof.json")
    assert "the least determinant is" in Page(certdet.verify(tmp_path / "proof.json")).texts[0]
    assert {"known", "min", "proved"} <= set(Page(certdet.generate("m-matrix", size=3)).texts)
    assert "GEinv" in Page(certdet.experiments.compare(IntervalMatrix([[1]], [[2]]))).texts
    assert "influence" in str(certdet.margin(BOX))


def test_an_audit_shows_its_findings_as_text():
    def failing(lower, upper):
        raise ValueError("<b>")

    result = certdet.audit(failing, cases=2, max_size=1, shrink=False)
    assert "findings" in Page(result).texts
    page = Page(result.findings[0])
    assert "b" not in page.tags and any("<b>" in text for text in page.texts)


def test_the_notes_of_load_are_seen(tmp_path, caplog):
    (tmp_path / "box.txt").write_text("Stiffness <b>\n1 2\n3 4\n")
    box = certdet.load(tmp_path / "box.txt")
    (note,) = box.notes
    assert "<b>" in note and note in caplog.text and note in repr(box)
    assert f"note: {note}" in Page(box).texts and BOX.notes == ()
