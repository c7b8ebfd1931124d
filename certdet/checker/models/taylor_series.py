"""A Taylor model of log det(I + E), by the series tr E - tr(E²)/2 + tr(E³)/3 - ….

The size of a matrix of functions is taken in the Frobenius norm, which bounds products and the
traces of products. E is L + N, where L = Σ tₖBₖ is its linear part.
"""

from functools import reduce

import flint
from flint import arb, arb_mat

from certdet.checker.limits import spend
from certdet.checker.models.taylor import Size, Taylor, Taylors

_MOST_CUBIC = 16
"""With more variables, L is counted as a part of N."""


def log_determinant(space: Taylors, matrix: list[list[Taylor]]) -> Taylor:
    """The first two terms are modelled, and the others bounded. It is finite if ‖E²‖ < 1."""
    e = [[x.plus(-int(i == j)) for j, x in enumerate(row)] for i, row in enumerate(matrix)]
    total = space.number(0)
    for i, row in enumerate(e):
        products = (space.mul(x, e[j][i]) for j, x in enumerate(row[:i]))
        total = reduce(space.sub, products, space.add(total, row[i]))
        total = space.sub(total, space.mul(row[i], row[i]).times(arb(1) / 2))
    cells, count, times = [x for row in e for x in row], space.count, space.leibniz
    linear = square = cubic = space.number(0).rest
    if space.pairs and count <= _MOST_CUBIC:
        linear, square, cubic = _linear_part(space, len(e), cells)
        sizes = [_sum(x.sizes[1], x.rest) for x in cells]
        other = _norms(
            [[s[0] + abs(x.terms[0]), *s[1:]] for s, x in zip(sizes, cells, strict=True)]
        )
    else:
        other = _norms([x.size() for x in cells])
    whole = _sum(linear, other)
    # With sizes for the matrices: (L + N)³ - L³ = 3N·(L·(L + N) + N²/3); (L + N)² - L² likewise.
    cubic = _sum(
        cubic, times(other, _sum(times(linear, whole), [x / 3 for x in times(other, other)]))
    )
    square = _sum(square, times(other, _sum(linear, whole)))
    u = 1 / (1 - square[0]) if square[0] < 1 else arb.nan()
    geometric = space.number(0).with_tail((u, u * u, u * u * u), square).rest
    weights = [whole[0] / 5 + arb(1) / 4, *(x / 5 for x in whole[1:])]
    later = times(times(square, square), times(weights, geometric))
    return Taylor(space, total.terms, _sum(total.rest, _sum(cubic, later)))


def _sum(u: Size, v: Size) -> Size:
    return [x + y for x, y in zip(u, v, strict=True)]


def _root(terms: list[arb]) -> arb:
    total = sum(terms, arb(0))
    return total.abs_upper().sqrt() if total.is_finite() else arb.nan()


def _norms(sizes: list[Size]) -> Size:
    """The size of a vector of functions in the Euclidean norm, from those of its entries."""
    return [_root([x * x for x in column]) for column in zip(*sizes, strict=True)]


def _linear_part(space: Taylors, n: int, cells: list[Taylor]) -> tuple[Size, Size, Size]:
    """The sizes of L, of L² and of tr(L³)/3. With Sⱼₖ = BⱼBₖ + BₖBⱼ, L² is Σ Sⱼₖtⱼtₖ/2."""
    count, pairs = space.count, space.pairs
    spend((count * count * n + len(pairs) * (len(pairs) + 16)) * n * n // 16, flint.ctx.prec)
    b = [arb_mat(n, n, [x.terms[1 + k] for x in cells]) for k in range(count)]
    flat, flipped = (arb_mat([x.entries() for x in y]) for y in (b, [x.transpose() for x in b]))
    s = arb_mat([(b[j] * b[k] + b[k] * b[j]).entries() for j, k in pairs])
    gram, grams, traces = (
        [list(map(abs, row)) for row in (x * y.transpose()).tolist()]
        for x, y in ((flat, flat), (s, s), (s, flipped))
    )
    rows = [[place - 1 - count for place in row] for row in space.rows]
    squares = [row[k] for k, row in enumerate(rows)]
    linear = [_root([x for row in gram for x in row])]
    linear += [_root([gram[k][k]]) for k in range(count)] + [arb(0)] * count
    shares = [2 if j == k else 1 for j, k in pairs]
    weighted = (
        x / (u * v)
        for u, row in zip(shares, grams, strict=True)
        for v, x in zip(shares, row, strict=True)
    )
    square = [_root(list(weighted))]
    square += [_root([grams[p][q] for p in row for q in row]) for row in rows]
    square += [_root([grams[p][p]]) / 2 for p in squares]
    slopes = [sum((x for p in row for x in traces[p]), arb(0)) / 2 for row in rows]
    cubic = [sum(slopes, arb(0)) / 3, *slopes, *(sum(traces[p], arb(0)) / 2 for p in squares)]
    return linear, square, cubic
