"""Each operation's rounding, on models with no remainder, against exact rationals."""

import random
from fractions import Fraction

import numpy as np
import pytest

from certdet.rigorous.taylor.models import Models, Space
from certdet.rigorous.taylor.numbers import numbers_with
from tests.support import ROUNDING_MODES, rounding

exact = np.frompyfunc(lambda x: Fraction(*map(int, x.as_integer_ratio())), 1, 1)


def drawn(rng, numbers, shape, scale=1):
    values = [Fraction(rng.randint(-(10**50), 10**50), 10**50) * scale for _ in np.ndindex(shape)]
    return numbers.near(np.array(values, dtype=object).reshape(shape))


def polynomials(rng, space, shape, scale=1):
    terms = drawn(rng, space.numbers, (space.length, *shape), scale)
    return Models(space, terms, space.zeros(shape).rest)


def assert_holds(models, terms):
    """In one variable, the error c + g·t + h·t²/2 has a size that is attained."""
    c, g, h = terms - exact(models.terms)
    sizes = [np.maximum(abs(c + g + h / 2), abs(c - g + h / 2)), abs(g) + abs(h), abs(h) / 2]
    assert (np.array(sizes) <= exact(models.rest)).all()


@pytest.fixture(params=[*((53, mode) for mode in ROUNDING_MODES), (80, "nearest")], ids=str)
def space(request):
    bits, mode = request.param
    with rounding(mode), (numbers := numbers_with(bits)).in_force():
        yield Space(numbers, 1)


@pytest.mark.parametrize("scale", [1, Fraction(1, 10**160)])
def test_linear_operations_and_products_with_constants(space, scale):
    rng, numbers = random.Random(1), space.numbers
    x, y = (polynomials(rng, space, (6, 5), scale) for _ in range(2))
    a, b = exact(x.terms), exact(y.terms)
    assert_holds(x + y, a + b)
    assert_holds(x - y, a - b)
    assert_holds(x.sum(), a.sum(axis=1))
    assert_holds(x.plus(1), a + np.array([1, 0, 0])[:, None, None])
    third = np.array([[Fraction(scale, 3)]] * 6, dtype=object)
    assert_holds(x.times(numbers.near(third)), a * third)
    sums = x.combinations(numbers.near(third), np.array([0, 2]), 4)
    assert_holds(sums, np.add.reduceat(a * third, [0, 2], axis=1))
    assert_holds(space.constants(numbers.near(third)), np.array([third, 0 * third, 0 * third]))
    y.terms[1:] *= 0
    assert_holds(x * Models(space, y.terms, y.rest), a * b[0])


def test_a_product_with_matrices_that_cancel(space):
    rng, numbers = random.Random(2), space.numbers
    x = polynomials(rng, space, (3, 3, 1))
    left, first = (drawn(rng, numbers, (1, 3, 3)) for _ in range(2))
    first[0, :, 2] = first[0, :, 1] + first[0, :, 2] / 2**30
    second = numbers.near(exact(np.linalg.inv(first.astype(float))))
    a, b, c = (exact(m[0]) for m in (left, first, second))
    wanted = np.array([a @ terms[:, :, 0] @ b @ c for terms in exact(x.terms)])
    assert_holds(x.between(left, (first, second)), wanted[..., None])


def test_a_range_holds_the_ends_of_a_line(space):
    x = polynomials(random.Random(3), space, (40,))
    x.terms[1] /= 2**40
    x.terms[2] *= 0
    (c, g, _), (low, high) = exact(x.terms), map(exact, x.range())
    assert (low <= c - abs(g)).all() and (c + abs(g) <= high).all()


@pytest.mark.parametrize("mode", ROUNDING_MODES)
def test_an_overflow_leaves_no_finite_remainder(mode):
    numbers = numbers_with(53)
    with rounding(mode), numbers.in_force():
        x = Space(numbers, 1).constants(np.array([1e130]))
        cube = x * x * x
        assert x.rest[0, 0] < np.inf
        assert (
            cube.rest[0, 0] == cube.times(1e-300).rest[0, 0] == (cube - cube).rest[0, 0] == np.inf
        )
