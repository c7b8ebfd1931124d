"""The floating enclosures hold the exact values, where rounding is all that they have to cover."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

from certdet.exact.parametric.rank_one import slopes
from certdet.exact.parametric.rank_one.family import Family
from certdet.exact.parametric.rank_one.floats import FloatFamily, enclosed, inverted, paired
from certdet.rigorous.arrays import Ball
from certdet.rigorous.rounding import Breakdown
from tests.exact.parametric.rank_one.support import random_known
from tests.support import ROUNDING_MODES, effort, oracle_det, rounding

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def holds(ball, at, value):
    return abs(Fraction(ball.mid[at]) - value) <= Fraction(ball.rad[at])


@pytest.mark.parametrize("value", [Fraction(1, 3), Fraction(1, 3 * 2**1080)])
def test_a_rational_is_enclosed(value):
    assert holds(enclosed((1, 1), [((0, 0), value, 2)]), (0, 0), 4 * value)


def test_the_inverse_and_determinant_cover_the_radius():
    inverse, det = inverted(Ball(np.eye(3), np.eye(3) / 32))
    for x in (Fraction(31, 32), Fraction(33, 32)):
        assert det.fractions()[0] <= x**3 <= det.fractions()[1]
        assert holds(inverse, (0, 0), 1 / x)


def test_paired_covers_both_radii_and_its_rounding():
    """The rounding of each product is also within the spare unit of `product_error`."""
    one = np.ones((2, 1))
    assert holds(paired(Ball(one, one), Ball(one, one / 2)), 0, 6)
    assert holds(
        paired(Ball.point(one / 3), Ball.point(one / 7)), 0, 2 * Fraction(1 / 3) * Fraction(1 / 7)
    )


def as_family(known):
    def sparse(vector):
        return {i: x for i, x in enumerate(vector) if x}

    constant = {(i, j): x for i, row in enumerate(known.constant) for j, x in sparse(row).items()}
    lefts, rights = ([sparse(term[k]) for term in known.terms] for k in (0, 1))
    ranges = [tuple(map(Fraction, term[2:])) for term in known.terms]
    return Family(len(known.constant), constant, lefts, rights, ranges)


ARGUMENTS = {
    "series": lambda family, floats, face: slopes.by_series(slopes.Centre(floats, face)),
    "norm": lambda family, floats, face: slopes.by_norm(slopes.Centre(floats, face), family.order),
    "border": lambda family, floats, face: slopes.by_border(floats, face),
    "inertia": lambda family, floats, face: family.symmetric and slopes.by_inertia(floats, face),
    "exact": lambda family, floats, face: (
        (det := family.determinant(face)) and slopes.by_exact_series(family, floats, face, det)
    ),
}


@pytest.mark.parametrize("mode", ROUNDING_MODES)
def test_each_argument_holds_at_every_vertex(mode):
    rng, proved = random.Random(mode), set()
    for _ in range(effort(40)):
        kind = rng.choice(["general", "symmetric", "triangular", "crossing", "scaled"])
        known = random_known(rng, kind, 3)
        known.terms = [term for term in known.terms if any(term[0]) and any(term[1])]
        if not known.terms:
            continue
        family, count = as_family(known), len(known.terms)
        values = {
            ends: oracle_det(
                known.member([x[2 + end] for x, end in zip(known.terms, ends, strict=True)])
            )
            for ends in itertools.product((0, 1), repeat=count)
        }
        for name, argument in ARGUMENTS.items():
            try:
                with rounding(mode):
                    found = argument(family, FloatFamily(family), family.whole())
            except Breakdown:
                continue
            if found:
                proved.add(name)
                assert found.det[0] <= min(values.values()) <= max(values.values()) <= found.det[1]
                for ends, k in itertools.product(values, range(count)):
                    raised = values[(*ends[:k], 1, *ends[k + 1 :])]
                    assert int(found.signs[k]) * (raised - values[ends]) >= 0, (name, known)
    assert proved == set(ARGUMENTS)


def test_the_radius_of_the_couplings_counts():
    """The midpoint alone has a small norm and no walks; the ball holds a singular face."""
    family = Family(1, {(0, 0): Fraction(1)}, [{0: 1}], [{0: 1}], [(Fraction(0), Fraction(1))])
    centre = slopes.Centre(FloatFamily(family), family.whole())
    assert slopes.by_norm(centre, 1) and slopes.by_series(centre).signs[0] == 1
    centre.couplings = centre.couplings.widened(np.ones((1, 1)))
    assert slopes.by_norm(centre, 1) is None and slopes.by_series(centre) is None
