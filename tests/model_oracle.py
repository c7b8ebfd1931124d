"""A model's determinant by Python's own parser and mpmath. It uses nothing of certdet.

It runs the text of a model, so it is only for models that the tests themselves write.
"""

import itertools
import math
import random
import re
from fractions import Fraction
from functools import cached_property

import mpmath
import numpy as np
import scipy.optimize

mp = mpmath.MPContext()
mp.dps = 120
ERROR = mp.mpf(10) ** -90
"""Far above the oracle's own error, on the tests' models, and far below any gap that they try."""

_FUNCTIONS = ["sqrt", "exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh"]
_NUMBER = r"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"


def real(x):
    """A number, or the text of one, to 120 digits."""
    if isinstance(x, str):
        x = float(x) if "inf" in x else Fraction(x)
    return mp.mpf(x.numerator) / x.denominator if isinstance(x, Fraction) else mp.mpf(x)


def _code(text):
    python = re.sub(_NUMBER, r"number('\g<0>')", str(text).replace("^", "**"))
    return compile(python, "<model>", "eval")


def _scope(library, number):
    functions = {name: getattr(library, name) for name in _FUNCTIONS}
    return functions | {"pi": +library.pi, "number": number}


def _determinant(a):
    det = mp.one
    for k in range(len(a)):
        pivot = max(range(k, len(a)), key=lambda i: abs(a[i][k]))
        if not a[pivot][k]:
            return mp.zero
        a[k], a[pivot] = a[pivot], a[k]
        det *= a[k][k] if pivot == k else -a[k][k]
        for i in range(k + 1, len(a)):
            if factor := a[i][k] / a[k][k]:
                a[i] = [x - factor * y for x, y in zip(a[i], a[k], strict=True)]
    return det


class ModelOracle:
    """For a model as `to_json` writes it. A point is a list of numbers, in the model's order."""

    def __init__(self, content):
        self.names = list(content["parameters"])
        self._let = {name: _code(text) for name, text in content.get("let", {}).items()}
        self._rows = [list(map(_code, row)) for row in content["entries"]]
        self._precise, self._rough = _scope(mp, mp.mpf), _scope(math, float)
        pairs = content["parameters"].values()
        self._degrees = [str(pair[0]).endswith("deg") for pair in pairs]
        self.ranges = [
            [eval(_code(str(end).removesuffix("deg")), dict(self._precise)) for end in pair]
            for pair in pairs
        ]

    def _entries(self, point, scope):
        scope = dict(scope)
        for name, degrees, x in zip(self.names, self._degrees, point, strict=True):
            scope[name] = x * scope["pi"] / 180 if degrees else x
        for name, code in self._let.items():
            scope[name] = eval(code, scope)
        return [[eval(code, scope) for code in row] for row in self._rows]

    def point(self, parameters):
        """The point with these values by name; None if it is outside the ranges."""
        point = [real(parameters[name]) for name in self.names]
        pairs = zip(point, self.ranges, strict=True)
        return point if all(a - ERROR <= x <= b + ERROR for x, (a, b) in pairs) else None

    def det(self, point):
        """Raises ArithmeticError where the model is undefined."""
        rows = self._entries(point, self._precise)
        if not all(isinstance(x, mp.mpf) and mp.isfinite(x) for row in rows for x in row):
            raise ArithmeticError("an entry is not real")
        return _determinant(rows)

    def _at(self, shares):
        return [a + (b - a) * real(t) for t, (a, b) in zip(shares, self.ranges, strict=True)]

    def clipped(self, parameters):
        """The point of the ranges that is nearest to these values."""
        pairs = zip(self.names, self.ranges, strict=True)
        return [min(max(real(parameters[name]), a), b) for name, (a, b) in pairs]

    @cached_property
    def _samples(self):
        rng, count = random.Random(0), len(self.names)
        corners = itertools.islice(itertools.product((0, 1), repeat=count), 64)
        inside = ([rng.choice([0, 1, *(rng.random(),) * 3]) for _ in self.names] for _ in range(12))
        return [(self.det(self._at(t)), list(t)) for t in (*corners, [0.5] * count, *inside)]

    def sampled_range(self):
        """The least and greatest determinant at the corners, the centre and some other points."""
        return min(self._samples)[0], max(self._samples)[0]

    def optimised_range(self):
        """The same, after a local search in floats from the best two samples at each end."""
        ends = np.array(self.ranges, dtype=float).reshape(-1, 2)
        values, ordered = list(self.sampled_range()), sorted(self._samples)
        scale = float(max(map(abs, values))) or 1

        def objective(shares, sign):
            point = (ends[:, 0] * (1 - shares) + ends[:, 1] * shares).tolist()
            try:
                return (
                    sign * np.linalg.det(np.array(self._entries(point, self._rough), float)) / scale
                )
            except (ValueError, TypeError, ArithmeticError):  # Rounding took it past an end.
                return 2.0

        for sign, starts in ((1, ordered[:2]), (-1, ordered[-2:])) if self.names else ():
            for _, start in starts:
                bounds = [(0, 1)] * len(start)
                found = scipy.optimize.minimize(objective, start, (sign,), bounds=bounds, tol=1e-14)
                values.append(self.det(self._at(np.clip(found.x, 0, 1).tolist())))
        return min(values), max(values)
