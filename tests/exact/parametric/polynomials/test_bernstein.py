"""Bernstein coefficients of any degree, against SymPy."""

import itertools
import math
import random
from fractions import Fraction

import pytest
import sympy
from flint import fmpq, fmpq_mpoly_ctx

from certdet.exact.parametric.polynomials.bernstein import Bernstein
from tests.support import effort


@pytest.mark.parametrize("exact", [False, True])
def test_the_coefficients_give_the_polynomial_back(exact):
    rng, (x, y) = random.Random(7), sympy.symbols("x y")
    for _ in range(effort(10)):
        degrees, size = (rng.randint(1, 6), rng.randint(1, 4)), 10 ** rng.choice([1, 30])
        powers = list(itertools.product(*(range(d + 1) for d in degrees)))
        wanted = {at: rng.randint(-size, size) for at in powers}

        def basis(t, j, d):
            return sympy.Poly(math.comb(d, j) * ((1 + t) / 2) ** j * ((1 - t) / 2) ** (d - j), x, y)

        total = sum(
            c * basis(x, i, degrees[0]) * basis(y, j, degrees[1]) for (i, j), c in wanted.items()
        )
        terms = {at: fmpq(int(c.p), int(c.q)) for at, c in total.terms()}
        form = Bernstein(fmpq_mpoly_ctx.get(("x", 2)).from_dict(terms), exact)
        if form.values.shape != tuple(d + 1 for d in degrees):
            continue  # A leading coefficient happens to vanish.
        assert not (exact and form.error)
        for at, c in wanted.items():
            assert abs((c - form.offset) / form.unit - Fraction(int(form.values[at]))) <= form.error
        assert form.ceiling(-1) <= max(wanted.values()) <= form.ceiling()
