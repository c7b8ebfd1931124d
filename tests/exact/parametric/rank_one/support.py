"""Random models of rank one, and their hulls by enumeration, which uses nothing of certdet."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

from certdet import ParametricMatrix
from tests.support import oracle_det

KINDS = ("general", "symmetric", "semidefinite", "triangular", "deficient", "crossing", "scaled")


@dataclass
class Known:
    """constant + Σ xₖ·uₖ·vₖᵀ, for terms (uₖ, vₖ, the least xₖ, the greatest xₖ)."""

    constant: list
    terms: list

    def member(self, values):
        rows = [list(row) for row in self.constant]
        for (u, v, _, _), x in zip(self.terms, values, strict=True):
            for (i, a), (j, b) in itertools.product(enumerate(u), enumerate(v)):
                if a and b:
                    rows[i][j] += x * a * b
        return rows

    def hull(self):
        corners = itertools.product(*({low, high} for _, _, low, high in self.terms))
        values = [oracle_det(self.member(corner)) for corner in corners]
        return min(values), max(values)

    def model(self, rng=None, times="1"):
        """As a model. With `rng`, each xₖ is spelt as some function whose range it has."""
        rows, ranges = [[f"({x})" for x in row] for row in self.constant], {}
        for k, (u, v, low, high) in enumerate(self.terms):
            spellings = [("p", (low, high))]
            if rng:
                width = f"({high - low})"
                spellings += [
                    (f"({low} + {width}*p^2/4)", (-1, 2)),
                    (f"({low} + {width}*(p - 1)^2)", (0, "3/2")),
                    (f"({low} + {width}*(2/p - 1))", (1, 2)),
                    (f"({low} + {width}*(p*q + 6)/9)", (-2, 1)),
                    (f"({low} + {width}*(2*sin(p) - 1))", "[30, 120] deg"),
                ]
            text, ranges[f"p{k}"] = rng.choice(spellings) if rng else spellings[0]
            if "q" in text:
                ranges[f"q{k}"] = (1, 3)
            text = text.replace("p", f"p{k}").replace("q", f"q{k}")
            for (i, a), (j, b) in itertools.product(enumerate(u), enumerate(v)):
                rows[i][j] += f" + ({a * b})*{text}" * bool(a and b)
        return ParametricMatrix([[f"({x})*{times}" for x in row] for row in rows], ranges)


def random_known(rng, kind, most_terms=7):
    """A small family of one of the KINDS, full of zeros and ties."""
    n, count = rng.randint(1, 4), rng.randint(1, most_terms)
    largest = rng.choice([1, 3, 1000])

    def number():
        return Fraction(rng.randint(-largest, largest), rng.choice([1, 1, 3]))

    def vector(places=range(9)):
        return [number() * (i in places) for i in range(n)]

    constant = [vector() for _ in range(n)]
    pairs = [(vector(), vector()) for _ in range(count)]
    if kind in ("symmetric", "semidefinite"):
        constant = [[constant[max(i, j)][min(i, j)] for j in range(n)] for i in range(n)]
        pairs = [(u, u) for u, _ in pairs]
    if kind == "triangular":
        constant = [vector(range(i, n)) for i in range(n)]
        cuts = [rng.randrange(n) for _ in range(count)]
        pairs = [(vector(range(k + 1)), vector(range(k, n))) for k in cuts]
    if kind in ("deficient", "crossing"):
        constant[0] = [x - y for x, y in zip(constant[-1], constant[n // 2], strict=True)]
    if kind == "deficient":
        pairs = [([u[-1] - u[n // 2], *u[1:]], v) for u, v in pairs]
    widths = ["1e-40", "1e-17", "1e-6", "1e-3", "0.03", "0.3", "1", "10"]
    widths = rng.sample(widths, rng.choice([1, 1, 2, 3]))
    radii = [Fraction(rng.choice(widths)) / largest for _ in pairs]
    ends = [(-r, r) if rng.random() < 0.7 else (0, r) for r in radii]
    if kind == "semidefinite":
        side, constant = rng.choice([-1, 1]), [[Fraction(0)] * n for _ in range(n)]
        ends = [sorted((side * rng.choice([0, r / 10**30, r / 2]), side * r)) for r in radii]
    if kind == "scaled":
        rows, columns = (
            [Fraction(10) ** rng.choice([0, -400, 400, 30]) for _ in range(n)] for _ in "rc"
        )
        constant = [
            _scaled(row, [x * y for y in columns]) for row, x in zip(constant, rows, strict=True)
        ]
        pairs = [(_scaled(u, rows), _scaled(v, columns)) for u, v in pairs]
    return Known(constant, [(*pair, *end) for pair, end in zip(pairs, ends, strict=True)])


def _scaled(vector, scales):
    return list(map(math.prod, zip(vector, scales, strict=True)))


def grid(side, spread, frequency=0, skew=0):
    """A grounded grid of springs, and of masses at a squared frequency. `skew` unbalances it."""
    n = side * side

    def unit(i, j=None, other=-1):
        return [1 if k == i else other if k == j else 0 for k in range(n)]

    edges = [(i, i + 1) for i in range(n) if (i + 1) % side] + [(0, None)]
    edges += [(i, i + side) for i in range(n - side)]
    pairs = [(unit(*e), unit(*e, -1 - Fraction(skew) * (k % 2))) for k, e in enumerate(edges)]
    middles = [1 + Fraction(k * k % 7, 8) for k in range(len(edges))]
    if frequency:
        pairs += [(unit(i), unit(i)) for i in range(n)]
        middles += [-Fraction(frequency)] * n
    ends = [sorted(x * (1 + s * Fraction(spread)) for s in (-1, 1)) for x in middles]
    terms = [(*pair, *end) for pair, end in zip(pairs, ends, strict=True)]
    return Known([[Fraction(0)] * n for _ in range(n)], terms)
