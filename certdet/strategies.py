"""Hypothesis strategies for boxes, systems and models. Every value is valid by construction.

Ends are exact rationals. With `binary64=True` every end is a binary64 number, so that a floating
library can be given the box without rounding: see `certdet.testing.binary64_bounds`.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from hypothesis import strategies as st

from certdet.core.errors import InputError, entry_name, excerpt
from certdet.core.interval import Interval
from certdet.core.matrix import IntervalMatrix, require_matrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.rationals import float_down, float_up, to_rational
from certdet.reductions import arguments, classes, planting
from certdet.reductions.instance import Instance
from certdet.reductions.models import closed_forms, networks, random_models
from certdet.reductions.near_singular_boxes import near_singular

__all__ = [
    "diagonal_midpoint_matrices",
    "identity_midpoint_matrices",
    "interval_matrices",
    "inverse_nonnegative_matrices",
    "known_hulls",
    "known_model_hulls",
    "m_matrices",
    "members",
    "models",
    "parameter_values",
    "positive_definite_matrices",
    "regular_matrices",
    "systems",
    "totally_positive_matrices",
    "tridiagonal_h_matrices",
    "tridiagonal_matrices",
]

Boxes = st.SearchStrategy[IntervalMatrix]
Numbers = st.SearchStrategy[Any]

_SMALL = st.integers(-4, 4)
_DEPTHS = st.integers(0, 52)
_RATIONALS = _SMALL | st.fractions(-100, 100, max_denominator=1000) | st.fractions()
_FLOATS = _SMALL | st.floats(-100, 100) | st.floats(allow_nan=False, allow_infinity=False)

_LARGEST = 30  # Hypothesis gives up on much longer examples
_LARGEST_MODEL = 10
_LARGEST_TOTALLY_POSITIVE = 20  # in binary64, whose range the entries leave soon after


def _orders(min_size: Any, max_size: Any, limit: int = _LARGEST) -> st.SearchStrategy[int]:
    if max_size is None and isinstance(min_size, int):
        max_size = max(min_size, 4)
    for name, value in (("min_size", min_size), ("max_size", max_size)):
        if not isinstance(value, int) or not 1 <= value <= limit:
            raise InputError(f"{name}={excerpt(value)} must be an integer from 1 to {limit}")
    if min_size > max_size:
        raise InputError(f"min_size={min_size} must be at most max_size={max_size}")
    return st.integers(min_size, max_size)


@st.composite
def _boxes(
    draw: st.DrawFn,
    orders: st.SearchStrategy[int],
    elements: Numbers | None,
    binary64: bool,
    symmetric: bool,
    band: int = _LARGEST,
) -> IntervalMatrix:
    n = draw(orders)
    intervals = _intervals(elements, binary64)
    lower, upper = ([[Fraction(0)] * n for _ in range(n)] for _ in range(2))
    for i in range(n):
        for j in range(max(i if symmetric else 0, i - band), min(n, i + band + 1)):
            ends = draw(intervals)
            lower[i][j], upper[i][j] = ends
            if symmetric:
                lower[j][i], upper[j][i] = ends
    return IntervalMatrix(lower, upper, symmetric)


def _intervals(elements: Numbers | None, binary64: bool) -> st.SearchStrategy[list[Fraction]]:
    default = _FLOATS if binary64 else _RATIONALS
    number = (default if elements is None else elements).map(to_rational)
    pairs = number.map(lambda x: (x, x)) | st.tuples(number, number)
    if elements is None:
        pairs |= st.builds(lambda x, k: (x, x + (abs(x) or 1) / Fraction(2**k)), number, _DEPTHS)
    return pairs.map(lambda pair: sorted(_in_binary64(x) if binary64 else x for x in pair))


def _in_binary64(value: Fraction) -> Fraction:
    """Rounded toward zero, which never overflows."""
    return Fraction(float_down(value) if value > 0 else float_up(value))


def interval_matrices(
    *,
    min_size: int = 1,
    max_size: int | None = None,
    elements: Numbers | None = None,
    binary64: bool = False,
    symmetric: bool = False,
) -> Boxes:
    """Any box. It shrinks to the point matrix 0.

    Args:
        min_size, max_size: The least and the greatest order. By default that is 4, or `min_size`.
        elements: A strategy for the ends, of finite numbers. The default mixes small integers,
            moderate numbers and extreme ones, in points and in narrow and wide intervals.
        binary64: Make every end a binary64 number.
        symmetric: Draw symmetric boxes.

    Raises:
        InputError: For a size that is out of range.

    >>> from hypothesis import given, settings
    >>> @given(interval_matrices(max_size=2))
    ... @settings(max_examples=5, deadline=None)
    ... def test(A):
    ...     assert certdet.check(A, certdet.enclose(A))
    >>> test()
    """
    return _boxes(_orders(min_size, max_size), elements, binary64, symmetric)


def tridiagonal_matrices(
    *,
    min_size: int = 1,
    max_size: int | None = None,
    elements: Numbers | None = None,
    binary64: bool = False,
    symmetric: bool = False,
) -> Boxes:
    """Any box with zeros off the three middle diagonals.

    Args:
        min_size, max_size, elements, binary64, symmetric: As for `interval_matrices`.

    Raises:
        InputError: For a size that is out of range.

    >>> from hypothesis import given, settings
    >>> @given(tridiagonal_matrices(min_size=3))
    ... @settings(max_examples=5, deadline=None)
    ... def test(A):
    ...     assert A[0, 2] == Interval(0, 0)
    >>> test()
    """
    return _boxes(_orders(min_size, max_size), elements, binary64, symmetric, band=1)


def regular_matrices(
    *, min_size: int = 1, max_size: int | None = None, binary64: bool = False
) -> Boxes:
    """Boxes with no singular member, whose pivots a solver must search for.

    Each is strictly diagonally dominant but for the order of its rows.

    Args:
        min_size, max_size, binary64: As for `interval_matrices`.

    Raises:
        InputError: For a size that is out of range.

    >>> from hypothesis import given, settings
    >>> @given(regular_matrices(max_size=2))
    ... @settings(max_examples=5, deadline=None)
    ... def test(A):
    ...     assert certdet.regularity(A)
    >>> test()
    """
    return _regular_boxes(_orders(min_size, max_size), binary64)


@st.composite
def _regular_boxes(draw: st.DrawFn, orders: st.SearchStrategy[int], binary64: bool) -> Any:
    moderate = _SMALL | (st.floats(-100, 100) if binary64 else st.fractions(-100, 100))
    box = draw(_boxes(orders, moderate, binary64, symmetric=False))
    lower, upper = ([list(row) for row in end] for end in (box.lower, box.upper))
    for i in range(box.order):
        others = sum(max(-lower[i][j], upper[i][j]) for j in range(box.order) if j != i)
        least, sign = Fraction(others // 1 + 1), draw(st.sampled_from((1, -1)))
        ends = least, least + draw(st.integers(0, 4))
        lower[i][i], upper[i][i] = sorted(sign * end for end in ends)
    rows = draw(st.permutations(range(box.order)))
    return IntervalMatrix([lower[i] for i in rows], [upper[i] for i in rows])


def systems(
    matrices: Boxes | None = None, *, elements: Numbers | None = None, binary64: bool = False
) -> st.SearchStrategy[tuple[IntervalMatrix, tuple[Interval, ...]]]:
    """Pairs of a box and a right-hand side for it, as a tuple of Intervals.

    Args:
        matrices: A strategy for the box; by default, `regular_matrices`.
        elements, binary64: For the ends of the right-hand side, as for `interval_matrices`.

    Raises:
        InputError: When an element is drawn that is no finite number.

    >>> from hypothesis import given, settings
    >>> @given(systems())
    ... @settings(max_examples=5, deadline=None)
    ... def test(system):
    ...     A, rhs = system
    ...     assert len(rhs) == A.order
    >>> test()
    """
    entries = _intervals(elements, binary64).map(lambda ends: Interval(*ends))
    boxes = regular_matrices(binary64=binary64) if matrices is None else matrices
    return boxes.flatmap(lambda A: st.tuples(st.just(A), st.tuples(*[entries] * A.order)))


@st.composite
def _instances(
    draw: st.DrawFn,
    generator: Callable[..., Any],
    orders: st.SearchStrategy[int],
    options: dict[str, st.SearchStrategy[Any]],
) -> Any:
    size, chosen = draw(orders), {name: draw(values) for name, values in options.items()}
    return generator(lambda low, high: draw(st.integers(low, high)), size, **chosen)


def _fractions(binary64: bool, largest: Fraction) -> st.SearchStrategy[Fraction]:
    """Numbers from 0 to `largest`; in binary64, short enough for every end to fit."""
    halves = st.integers(0, 24).map(lambda depth: largest / 2**depth)
    return st.just(Fraction(0)) | halves | (halves if binary64 else st.fractions(0, largest))


def _class_instances(
    generator: Callable[..., Instance], orders: st.SearchStrategy[int], binary64: bool
) -> st.SearchStrategy[Instance]:
    largest = Fraction(1, 4) if generator is classes.totally_positive else Fraction(1)
    options: dict[str, Any] = {"radius": _fractions(binary64, largest)}
    if generator is not classes.identity_midpoint:
        options["bits"] = st.integers(0, 24)
    return _instances(generator, orders, options)


_CLASS_HELP = """{summary}

Args:
    min_size, max_size, binary64: As for `interval_matrices`.

Raises:
    InputError: For a size that is out of range.

>>> from hypothesis import given, settings
>>> @given({name}(max_size=3))
... @settings(max_examples=5, deadline=None)
... def test(A):
...     assert A.order <= 3
>>> test()
"""


def _class_strategy(
    name: str, generator: Callable[..., Instance], doc: str
) -> Callable[..., Boxes]:
    def strategy(
        *, min_size: int = 1, max_size: int | None = None, binary64: bool = False
    ) -> Boxes:
        cramped = binary64 and generator is classes.totally_positive
        orders = _orders(min_size, max_size, _LARGEST_TOTALLY_POSITIVE if cramped else _LARGEST)
        return _class_instances(generator, orders, binary64).map(lambda instance: instance.matrix)

    strategy.__name__ = strategy.__qualname__ = name
    strategy.__doc__ = _CLASS_HELP.format(summary=doc, name=name)
    return strategy


tridiagonal_h_matrices = _class_strategy(
    "tridiagonal_h_matrices", classes.tridiagonal_h, "Boxes of tridiagonal H-matrices."
)
m_matrices = _class_strategy("m_matrices", classes.m_matrix, "Boxes of M-matrices.")
inverse_nonnegative_matrices = _class_strategy(
    "inverse_nonnegative_matrices",
    classes.inverse_nonnegative,
    "Boxes whose members have nonnegative inverses.",
)
totally_positive_matrices = _class_strategy(
    "totally_positive_matrices", classes.totally_positive, "Boxes of totally positive matrices."
)
positive_definite_matrices = _class_strategy(
    "positive_definite_matrices",
    classes.positive_definite,
    "Symmetric boxes whose members are positive definite.",
)
identity_midpoint_matrices = _class_strategy(
    "identity_midpoint_matrices", classes.identity_midpoint, "Boxes around I, regular or not."
)
diagonal_midpoint_matrices = _class_strategy(
    "diagonal_midpoint_matrices",
    classes.diagonal_midpoint,
    "Boxes around a diagonal matrix, regular or not.",
)


def known_hulls(
    *, min_size: int = 1, max_size: int | None = None, binary64: bool = False
) -> st.SearchStrategy[tuple[IntervalMatrix, Interval]]:
    """Pairs of a box and its exact hull, which is known from the construction and not by search.

    Args:
        min_size, max_size, binary64: As for `interval_matrices`.

    Raises:
        InputError: For a size that is out of range.

    >>> from hypothesis import given, settings
    >>> @given(known_hulls(max_size=2))
    ... @settings(max_examples=5, deadline=None)
    ... def test(pair):
    ...     A, known = pair
    ...     assert known in certdet.enclose(A)
    >>> test()
    """
    orders = _orders(min_size, max_size)
    distances = {"distance": _fractions(binary64, Fraction(1))}
    of_class = partial(_class_instances, orders=orders, binary64=binary64)
    instances = st.one_of(
        of_class(classes.m_matrix),
        _instances(planting.planted, orders, {"kind": st.sampled_from(list(planting.KINDS))}),
        _instances(near_singular, orders, distances),
        of_class(classes.tridiagonal_h),
        of_class(classes.inverse_nonnegative),
    )
    return instances.map(lambda x: (x.matrix, Interval(x.known["min"], x.known["max"])))


def members(
    matrix: IntervalMatrix, *, binary64: bool = False
) -> st.SearchStrategy[tuple[tuple[Any, ...], ...]]:
    """Members of a box, as rows of Fractions. Ends are drawn often, and shrink to the lower.

    Args:
        matrix: A box. The members of a symmetric one are symmetric.
        binary64: Give floats.

    Raises:
        InputError: If `binary64` is asked of an entry that holds no such number.

    >>> from hypothesis import find
    >>> find(members(IntervalMatrix([[1]], [[2]]), binary64=True), lambda rows: True)
    ((1.0,),)
    """
    matrix = require_matrix(matrix)
    n, (lower, upper) = matrix.order, matrix.views.fractions
    places = [(i, j) for i in range(n) for j in range(i if matrix.symmetric else 0, n)]
    entries = {(i, j): _entry(lower[i, j], upper[i, j], binary64, (i, j)) for i, j in places}

    def rows(values: tuple[Any, ...]) -> tuple[tuple[Any, ...], ...]:
        at = dict(zip(places, values, strict=True))
        return tuple(tuple(at.get((i, j), at.get((j, i))) for j in range(n)) for i in range(n))

    return st.tuples(*entries.values()).map(rows)


def _entry(low: Fraction, high: Fraction, binary64: bool, place: tuple[int, int]) -> Numbers:
    if binary64 and float_up(low) > float_down(high):
        raise InputError(f"binary64=True, but {entry_name(*place)} holds no binary64 number")
    if low == high:
        return st.just(float_up(low) if binary64 else low)
    if binary64:
        low, high = Fraction(float_up(low)), Fraction(float_down(high))
    values = _between(low, high)
    return values.map(float_down) if binary64 else values


def models(
    *,
    min_size: int = 1,
    max_size: int | None = None,
    max_parameters: int = 3,
    style: str | None = None,
) -> st.SearchStrategy[ParametricMatrix]:
    """Models that are defined on all of their ranges.

    Args:
        min_size, max_size: As for `interval_matrices`.
        max_parameters: The most parameters of a model.
        style: How they enter: "rank-one", "affine", "rational" or "functions", which adds sines,
            roots and the like, degrees and irrational ends. By default all four are drawn.

    Raises:
        InputError: For a size, a count or a style that is out of range.

    >>> from hypothesis import given, settings
    >>> @given(models(max_size=2, style="affine"))
    ... @settings(max_examples=5, deadline=None)
    ... def test(model):
    ...     assert certdet.enclose(model).bounded
    >>> test()
    """
    styles = random_models.STYLES
    options: dict[str, st.SearchStrategy[Any]] = {
        "count": st.integers(
            1, arguments.integer("max_parameters", max_parameters, 1, _LARGEST_MODEL)
        ),
        "style": st.sampled_from(
            styles if style is None else [arguments.choice("style", style, *styles)]
        ),
    }
    orders = _orders(min_size, max_size, _LARGEST_MODEL)
    return _instances(random_models.styled_model, orders, options)


def known_model_hulls(
    *, min_size: int = 1, max_size: int | None = None
) -> st.SearchStrategy[tuple[ParametricMatrix, Interval]]:
    """Pairs of a model and its exact hull, which is known from the construction.

    Args:
        min_size, max_size: As for `interval_matrices`.

    Raises:
        InputError: For a size that is out of range.

    >>> from hypothesis import given, settings
    >>> @given(known_model_hulls(max_size=2))
    ... @settings(max_examples=5, deadline=None)
    ... def test(pair):
    ...     model, known = pair
    ...     assert known in certdet.enclose(model)
    >>> test()
    """
    orders = _orders(min_size, max_size, _LARGEST_MODEL)
    radii = {"radius": _fractions(False, Fraction(1, 16))}
    instances = st.one_of(
        _instances(networks.spring_chain, orders, radii),
        _instances(closed_forms.vandermonde, orders, radii),
        _instances(closed_forms.rotations, orders, radii),
        _instances(closed_forms.planted_zero, orders, {"distance": st.fractions(-1, 1)}),
    )
    return instances.map(lambda x: (x.matrix, Interval(x.known["min"], x.known["max"])))


def parameter_values(model: ParametricMatrix) -> st.SearchStrategy[dict[str, Fraction]]:
    """Points of a model's ranges, as `model.member` takes them. Rational ends are drawn often.

    Args:
        model: A ParametricMatrix.

    Raises:
        InputError: For anything else.

    >>> from hypothesis import find
    >>> find(parameter_values(ParametricMatrix([["k"]], {"k": (2, 3)})), lambda point: True)
    {'k': Fraction(2, 1)}
    """
    if not isinstance(model, ParametricMatrix):
        raise InputError(f"a ParametricMatrix is needed, not a {type(model).__name__}")
    return st.fixed_dictionaries({p.name: _between(*p.inner()) for p in model.parameters})


def _between(low: Fraction, high: Fraction) -> st.SearchStrategy[Fraction]:
    return (st.integers(0, 1) | st.fractions(0, 1)).map(lambda t: low + t * (high - low))
