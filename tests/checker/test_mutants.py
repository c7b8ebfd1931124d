"""The solver's certificates of small boxes, and their mutants, against an oracle."""

import random
from fractions import Fraction

import sympy

from certdet import verify
from certdet.checker.rules import DETERMINANT_RULES
from tests.checker.mutants import OF_THE_PROOF, OF_THE_STATEMENT, campaign, rules
from tests.checker.originals import originals
from tests.checker.samples import STATEMENTS
from tests.checker.truth import grid, is_true, symmetric_range
from tests.support import effort, oracle_det


def test_the_originals_are_true_and_valid_and_use_every_rule():
    for certificate in originals():
        result = verify(certificate)
        assert result and is_true(certificate), (result, certificate)
    assert {certificate["statement"] for certificate in originals()} == set(STATEMENTS)
    assert set().union(*map(rules, originals())) >= set(DETERMINANT_RULES)


def test_no_false_mutant_is_accepted():
    tally = campaign(random.Random(1), originals(), effort(800))
    assert tally["all", False, False] > effort(800) // 4
    assert tally["all", True, True] > effort(800) // 10
    for mutation in OF_THE_STATEMENT + OF_THE_PROOF:
        assert tally[mutation.__name__.replace("_", " "), False, False]


def test_the_oracle_finds_extrema_inside_a_symmetric_box():
    def rows(x, y):
        return grid([[0, x, 1, 0], [x, 1, 0, 1], [1, 0, 2, y], [0, 1, y, -1]])

    least, most = symmetric_range(rows(-1, -1), rows(1, 1))
    steps = [Fraction(k, 12) for k in range(-12, 13)]
    values = [oracle_det(rows(x, y)) for x in steps for y in steps]
    assert 0 <= min(values) - least < sympy.Rational(1, 20)
    assert 0 <= most - max(values) < sympy.Rational(1, 20)
    bowl = [grid([[2, x, 0], [x, 2, x], [0, x, 2]]) for x in (-1, 1)]
    assert symmetric_range(*bowl) == (4, 8)
