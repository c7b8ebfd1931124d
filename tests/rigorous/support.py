"""Exact arithmetic, and the worst that the model of rounding allows.

Hardware seldom commits its worst error, and a bound's spare roundings can hide a lost term. So many
tests count the roundings in a formula, and ask that the bound would survive them all.
"""

import sys
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

U = Fraction(1, 2**52)
COARSE = Fraction(1, 2**30)
"""The unit under `coarsen`. Beside it the processor's own errors are nothing."""
ROOM = 1 + Fraction(1, 2**21)
"""What a bound for a certificate must have to spare."""
UNDERFLOW = Fraction(1, 2**1074)

exact = np.frompyfunc(lambda x: Fraction(*map(int, x.as_integer_ratio())), 1, 1)


def coarsen(monkeypatch):
    """Make certdet allow for roundings of COARSE."""
    for name, module in list(sys.modules.items()):
        if name.startswith("certdet.") and hasattr(module, "UNIT"):
            monkeypatch.setattr(module, "UNIT", float(COARSE))


def survives(bound, value, roundings):
    """Whether the bound would be at least the value, had so many coarse roundings lowered it."""
    return np.all(exact(bound) * (1 - roundings * COARSE) >= value)


def random_floats(seed, *shape):
    return np.random.default_rng(seed).uniform(-1, 1, shape)


def identity(n):
    return exact(np.eye(n))


def _flint(a):
    return fmpq_mat([[fmpq(*x.as_integer_ratio()) for x in row] for row in a.tolist()])


def inverted(a):
    return np.array([[Fraction(int(x.p), int(x.q)) for x in r] for r in _flint(a).inv().tolist()])


def exact_series(g):
    """G + G² + …"""
    return inverted(identity(len(g)) - g) - identity(len(g))


def spy(monkeypatch, module, name, change=lambda result: result):
    """The list that each later call's arguments and result go into."""
    calls, function = [], getattr(module, name)

    def watched(*arguments, **options):
        given = [np.array(x) if isinstance(x, np.ndarray) else x for x in arguments]
        calls.append((*given, result := change(function(*arguments, **options))))
        return result

    monkeypatch.setattr(module, name, watched)
    return calls
