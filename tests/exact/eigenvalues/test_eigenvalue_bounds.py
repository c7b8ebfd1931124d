"""The exact parts, with hints that no search would propose."""

import itertools
import random
from fractions import Fraction

import numpy as np
from flint import fmpz_mat

from certdet import IntervalMatrix, enclose
from certdet.enclosures import symmetric_eigenvalues
from certdet.exact.eigenvalues.bounds import Dominating, Subspaces
from certdet.exact.eigenvalues.boxes import SymmetricBox
from certdet.exact.eigenvalues.spectrum import Spectrum, inertia, plainly_definite
from tests.exact.eigenvalues.oracle import compared, extreme_members, small_box
from tests.support import effort


def test_inertia_where_minors_vanish():
    for a, b, c, d, e in itertools.product((-1, 0, 1), repeat=5):
        rows = [[a, b, c], [b, d, e], [c, e, 0]]
        signs = [compared(rows, k, 0) for k in range(3)]
        assert inertia(fmpz_mat(rows)) == (signs.count(-1), signs.count(1))


def test_a_bracket_takes_a_side_of_any_target(rounding_mode):
    spectrum = Spectrum(np.array([[10**60, 1], [1, 0]], dtype=object), 3)
    low, high = spectrum.bracket(0, target=Fraction(0))
    assert low < Fraction(-1, 3 * 10**60) < high <= 0
    low, high = spectrum.bracket(1, target=Fraction(10**60, 3))
    assert Fraction(10**60, 3) < low < Fraction(10**120 + 1, 3 * 10**60)


def test_only_definite_matrices_are_sifted_out(rounding_mode):
    vectors = np.random.default_rng(0).integers(-99, 99, (6, 5)).astype(object)
    singular, identity = vectors @ vectors.T << 90, np.eye(6, dtype=int).astype(object)
    choices = np.array([np.ones((6, 6), bool), np.zeros((6, 6), bool)])
    for bits in (0, 40, 60, 80, 100):
        found = plainly_definite(
            singular + (identity << 100), singular - (identity << bits), choices
        )
        assert found.tolist() == [True, False]


def test_a_dominating_diagonal_is_rounded_up():
    """The weights are an eigenvector of the upper ends, with the eigenvalue 4; D has thirds."""
    box = IntervalMatrix([[0, 0], [0, 0]], [[Fraction(7, 4), 3], [3, 0]], symmetric=True)
    spectrum = Dominating(np.array([1, 0.75])).spectrum(SymmetricBox.of(box, 1))
    assert spectrum.bracket(1, Fraction(1, 2**200))[1] >= 4


def test_dependent_columns_prove_nothing():
    box = SymmetricBox.of(IntervalMatrix.from_midrad([[0, 0], [0, 5]], 0, symmetric=True), 1)
    assert not Subspaces(np.array([[[1.0, 1], [0, 0]]]), box.radius != 0).proves(box, Fraction(1))


def test_any_hint_gives_a_true_bound(rounding_mode):
    rng, draw, proved = random.Random(rounding_mode), np.random.default_rng(0), 0
    for _ in range(effort(3)):
        matrix = small_box(rng, 3)
        for k, sign, member in extreme_members(matrix):
            box, own = SymmetricBox.of(matrix, sign), k if sign > 0 else 2 - k
            bound = Dominating(draw.random(3)).spectrum(box).bracket(own)[1]
            assert sign * compared(member, k, sign * bound) <= 0
            copies = rng.choice([1, 2])
            basis = np.linalg.qr(draw.normal(size=(3 * copies, copies * own + 1)))[0]
            subspaces = Subspaces(basis.reshape(copies, 3, -1), box.radius != 0)
            estimate = subspaces.estimate(*box.floats)
            assert not subspaces.proves(box, box.exactly(estimate - 1e-9))
            if subspaces.proves(box, bound := box.exactly(estimate + 1e-9)):
                proved += 1
                assert sign * compared(member, k, sign * bound) <= 0
            quick = symmetric_eigenvalues(matrix)[k]
            assert compared(member, k, quick.lower) >= 0 >= compared(member, k, quick.upper)
    assert proved == 6 * effort(3)


def test_eig_is_tight_to_the_first_order():
    """Weyl's bound moves each eigenvalue by 0.03, and so gives a width of 0.66."""
    found = enclose(IntervalMatrix.from_midrad(np.diag([1, 2, 3]), "0.01", symmetric=True), "EIG")
    assert Fraction(22, 100) < found.width < Fraction(23, 100)
