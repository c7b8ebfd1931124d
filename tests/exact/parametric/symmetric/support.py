"""Symmetric boxes for tests, and their hulls by SymPy."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import sympy

from certdet import IntervalMatrix
from certdet.core.budget import Budget
from certdet.exact.request import Request
from tests.checker.support import failure
from tests.exact.samples import run_method
from tests.support import oracle_det


def box_of(rows):
    """A symmetric box from its upper triangle by rows, in which a pair is a range."""
    n = len(rows)
    lower, upper = np.zeros((2, n, n), dtype=object)
    for i, row in enumerate(rows):
        for j, entry in enumerate(row, i):
            low, high = entry if isinstance(entry, tuple) else (entry, entry)
            lower[i, j] = lower[j, i] = low
            upper[i, j] = upper[j, i] = high
    return IntervalMatrix(lower, upper, symmetric=True)


def random_box(n, radius, seed, shift=0):
    mid = np.triu(np.random.default_rng(seed).uniform(-1, 1, (n, n)))
    mid = mid + np.triu(mid, 1).T + shift * np.eye(n)
    return IntervalMatrix.from_midrad(mid, radius, symmetric=True)


def awkward_box(seed, orders=(2, 3, 4), wild=True):
    """Full of ties, zeros and constant diagonals; if `wild`, of radii and scales far apart too."""
    rng = random.Random(seed)
    n, top = rng.choice(orders), rng.choice([0, 1, 3, 9])
    sizes = [0, 0, 1, 1, 2, "1/3", "0.1", "0.5"] + ["1e-8", "1e-30", "1e-400"] * wild
    radii = [Fraction(rng.choice(sizes)) for _ in range(rng.randint(1, 3))]
    diagonal = rng.choice([None, None, 0, 1, 5])
    scales = [1, Fraction(1, 3), 2**1000, Fraction(1, 10**400)] if wild and seed % 7 == 0 else [1]
    scale = [rng.choice(scales) for _ in range(n)]

    def entry(i, j):
        mid, rad = Fraction(rng.randint(-top, top), rng.choice([1, 1, 3])), rng.choice(radii)
        if i == j and diagonal is not None:
            mid, rad = diagonal, 0
        return (mid - rad) * scale[i] * scale[j], (mid + rad) * scale[i] * scale[j]

    return box_of([[entry(i, j) for j in range(i, n)] for i in range(n)])


def cycle(a):
    """A correlation matrix on a 4-cycle with both chords free, and its irrational maximum."""
    x = (sympy.sqrt(1 + 8 * sympy.Rational(a) ** 2) - 1) / 2
    chord = ("0.1", "0.2")
    box = box_of([[1, a, chord, a], [1, a, chord], [1, a], [1]])
    return box, (1 - x) ** 2 * ((1 + x) ** 2 - 4 * sympy.Rational(a) ** 2)


def algebraic_hull(box):
    """The extremes over the isolated stationary points of every face."""
    n = box.order
    entries = [(i, j) for i in range(n) for j in range(i, n)]
    symbols = dict(zip(entries, sympy.symbols(f"x:{len(entries)}", real=True), strict=True))
    det = sympy.Matrix(n, n, lambda i, j: symbols[min(i, j), max(i, j)]).det().expand()
    ends = {
        x: (sympy.Rational(box.lower[i][j]), sympy.Rational(box.upper[i][j]))
        for (i, j), x in symbols.items()
    }
    choices = [
        {*ends[x], *([x] if i != j and ends[x][0] != ends[x][1] else [])}
        for (i, j), x in symbols.items()
    ]
    values = []
    for face in {
        det.xreplace(dict(zip(ends, c, strict=True))) for c in itertools.product(*choices)
    }:
        unknowns = sorted(face.free_symbols, key=str)
        slopes = [face.diff(x) for x in unknowns]
        for point in sympy.solve(slopes, unknowns, dict=True, simplify=False) if unknowns else [{}]:
            isolated = len(point) == len(unknowns) and all(x.is_number for x in point.values())
            if isolated and all(ends[x][0] <= value <= ends[x][1] for x, value in point.items()):
                values.append(face.xreplace(point).expand())
    return min(values), max(values)


def solved(box, method="symmetric", nodes=None, **options):
    """A method's brackets, once their members and proofs have been checked."""
    request = Request(budget=Budget(math.inf, nodes), **{"prove": True} | options)
    brackets = run_method(method, box, request)
    for sign, bracket in brackets.items():
        member = bracket.member() if callable(bracket.member) else bracket.member
        assert member in box
        assert box.order > 20 or sign * oracle_det(member) == bracket.inner
        assert bracket.inner <= bracket.outer
        assert not request.prove or failure(box, sign, bracket.outer, bracket.proof) is None
    return brackets


def is_exact(brackets):
    return all(bracket.inner == bracket.outer for bracket in brackets.values())


def holds(bracket, value):
    """Whether a bracket holds an algebraic number, taken to far more digits than it has."""
    digits = sympy.Rational(value.evalf(2000))
    return bool(sympy.Rational(bracket.inner) <= digits <= sympy.Rational(bracket.outer))
