"""Large determinants, against planted values and the tests' own elimination."""

import math
import random

import numpy as np
import pytest

from certdet.core import lifting
from certdet.core.lifting import lifted_determinant
from tests.rigorous.support import spy
from tests.support import effort, oracle_det


@pytest.fixture
def divisors(monkeypatch):
    """Lift at every order, and record the divisors that are found."""
    found, divisor = [], lifting._divisor
    monkeypatch.setattr(lifting, "_LIFT_FROM", 1)
    monkeypatch.setattr(lifting, "_divisor", lambda *x: found.append(d := divisor(*x)) or d)
    return found


def awkward(rng):
    n, bits = rng.randint(1, 9), rng.choice([1, 8, 14, 53, 59, 60, 61, 75, 120, 390, 1100])
    a = np.array([[rng.randint(-(2**bits), 2**bits) for _ in range(n)] for _ in range(n)], object)
    kind = rng.randrange(8)
    if kind == 0:  # Singular, or nearly so.
        a[-1] = a[0] + rng.choice([0, 1, 2 ** (bits // 2), 2 ** max(bits - 20, 0)])
    elif kind == 1:
        a *= np.array([rng.choice([0, 1, 1, 6, 2**40, 2**61 + 15]) for _ in a], object)[:, None]
    elif kind == 2:
        a *= np.array([rng.choice([1, 3, 2**10, 2**30]) for _ in a], object)
    elif kind == 3:
        a = np.triu(a) if rng.random() < 0.5 else np.eye(n, dtype=object) * a[0, 0]
    elif kind == 4:
        a = np.where(a > 0, np.array(2**bits - 1, object), np.array(-(2**bits), object))
    return a


def test_awkward_matrices(divisors, rounding_mode):
    rng = random.Random(rounding_mode)
    for _ in range(effort(250)):
        a = awkward(rng)
        assert int(lifted_determinant(a)) == oracle_det(a.tolist())
    assert sum(d is not None and d > 1 for d in divisors) > 100
    assert None in divisors


def test_a_wrong_inverse_gives_no_wrong_answer(divisors, monkeypatch):
    rng, layout = random.Random(1), lifting._layout
    monkeypatch.setattr(lifting, "_layout", lambda bits, room, _: layout(bits, room, 99))
    inverse = np.linalg.inv
    monkeypatch.setattr(np.linalg, "inv", lambda a: inverse(a) * (1 + 2.0 ** -rng.randint(17, 50)))
    for _ in range(effort(250)):
        a = awkward(rng)
        assert int(lifted_determinant(a)) == oracle_det(a.tolist())
    assert 50 < divisors.count(None) < len(divisors) - 20


def test_too_few_digits_give_no_false_divisor(divisors, monkeypatch):
    rng, refine = random.Random(3), lifting._refine
    monkeypatch.setattr(
        lifting, "_refine", lambda *x: refine(*x[:-1], max(x[-1] - rng.randint(0, 120), 1))
    )
    for _ in range(effort(250)):
        a = awkward(rng)
        assert int(lifted_determinant(a)) == oracle_det(a.tolist())
    assert 50 < divisors.count(None) < len(divisors) - 20


@pytest.mark.parametrize("n", [3, 128, 129])
def test_no_sum_of_products_can_pass_53_bits(divisors, monkeypatch, n):
    layouts, layout = [], lifting._layout
    monkeypatch.setattr(lifting, "_layout", lambda *x: layouts.append(y := layout(*x)) or y)
    assert int(lifted_determinant(np.eye(n, dtype=object) << 70)) == 1 << 70 * n
    [(width, step)] = layouts
    assert n << width + step <= 2**53


def test_hadamards_bound_is_rounded_up(divisors, monkeypatch):
    calls = spy(monkeypatch, lifting, "_divisor")
    assert int(lifted_determinant(np.array([[5, 5], [5, -5]], object))) == -50
    assert math.prod(calls[0][1]) >= 50


def test_a_residual_that_outgrows_its_words_ends_the_refinement(monkeypatch):
    class Stalling(np.ndarray):
        """An inverse that passes its test, and then proposes only zeros."""

        def __matmul__(self, other):
            return np.asarray(self) @ other * (other.ndim - 1)

    monkeypatch.setattr(np.linalg, "inv", lambda a: a.view(Stalling))
    ones = np.ones(2, dtype=np.int64)
    assert lifting._refine(np.eye(2, dtype=object), 2, ones, ones, 200) is None


def test_a_planted_matrix_whose_products_fill_their_limbs(divisors):
    """D + c·1·1ᵀ, of an order at which the sums have no bit to spare."""
    rng, c = random.Random(2), 2**70 - 1
    diagonal = [rng.randint(2**69, 2**70) for _ in range(128)]
    product = math.prod(diagonal)
    a = np.diag(np.array(diagonal, object)) + c
    assert int(lifted_determinant(a)) == product + c * sum(product // x for x in diagonal)
    assert divisors[0].bit_length() > 8000


@pytest.mark.parametrize(("prime", "digits"), [(2, 62), (5, 13)])
def test_the_powers_of_two_and_five(prime, digits):
    rng, large = random.Random(prime), 0
    for _ in range(effort(200)):
        a = awkward(rng)
        y, z = (np.array([rng.randint(-(10**30), 10**30) for _ in a], object) for _ in "yz")
        a = a * prime ** rng.randint(0, digits + 3) + np.outer(y, z) * rng.randint(0, 1)
        det, power = oracle_det(a.tolist()), lifting._valuation(a, prime, digits)
        assert det % prime**power == 0
        assert power >= digits or det % prime ** (power + 1)
        large += det != 0 and power > digits
    assert large > 30


@pytest.mark.parametrize("bits", [62, 64, 70, 120, 200])
def test_entries_that_are_given_to_flint_word_by_word(bits):
    rng = random.Random(bits)
    rows = [[rng.randint(-(2**bits), 2**bits) for _ in range(16)] for _ in range(16)]
    rows[0][1] = -(3**300)
    assert int(lifted_determinant(np.array(rows, dtype=object))) == oracle_det(rows)
