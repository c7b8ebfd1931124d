"""log det(I + E) = tr E - tr(E²)/2 + tr(E³)/3 - …, for a matrix E of Taylor models.

The first two terms are models. Of the third, the part that is cubic in t is worked out, and all
else is bounded by Frobenius norms. Those see that the entries' slopes have mixed signs, which
bounds entry by entry do not, so the series stays finite on far wider boxes than an elimination.
A *size* of a matrix is in that norm.
"""

import numpy as np

from certdet.rigorous.taylor import functions
from certdet.rigorous.taylor.models import Models, Space, sandwich
from certdet.rigorous.taylor.pivoting import Preconditioner

MOST_CUBIC = 16
"""With more variables the cubic part, which costs K⁴n²/4, is left to the norms."""
_SWEEPS = 6
"""Of the balancing, which need only be good to a factor of 2."""


def log_determinant(matrix: Models) -> Models:
    """Finite if ‖E²‖ < 1 on the box. Cost for each box: K²n³ and n² products of models."""
    space, diagonal = matrix.space, np.diag_indices(matrix.shape[0])
    padded, times = space.numbers.padded, space.leibniz
    e = Models(space, matrix.terms.copy(), matrix.rest.copy())
    e[diagonal] = matrix[diagonal].plus(-1)
    series = e[diagonal].sum() + (e * e.transposed()).sum().sum().times(-0.5)
    linear, square, cubic = space.numbers.full((3, *series.rest.shape), 0)
    if space.curved and space.count <= MOST_CUBIC:
        linear, square, cubic = _linear_part(space, e.terms[space.slopes])
        e.terms[space.slopes] = 0 * e.terms[space.slopes]
    other = _norms(space, Models(space, e.terms, e.rest).size(), (1, 2))
    whole = linear + other
    cubic = cubic + times(other, padded(times(linear, whole) + times(other, other) / 3))
    square = padded(square + times(other, linear + whole))
    u = functions.geometric_sum(space, square[0])
    weights = whole / 5
    weights[0] += 0.25
    weights = padded(times(weights, padded(functions.chained(space, (u, u * u, u**3), square))))
    return space.rounded(
        series.terms, series.rest + cubic + times(padded(times(square, square)), weights)
    )


def balanced(matrix: Models, by: Preconditioner) -> Preconditioner:
    """The same, with a diagonal similarity by powers of 2 that lowers E's norm (Osborne's method).

    It makes the series indifferent to the units of the rows.
    """
    if not matrix.space.count:
        return by
    first, second = by.right
    slopes = sandwich(by.left, matrix.terms[matrix.space.slopes], first @ second).astype(float)
    squares = (slopes * slopes).sum(axis=0).transpose(2, 0, 1)
    # A floor keeps a row that does not vary from being scaled without end.
    floor = np.einsum("bii->b", squares)[:, None] / (64 * len(first[0])) + 1e-200
    scales = np.ones(squares.shape[:2])
    for _ in range(_SWEEPS):
        scaled = squares * (scales[:, :, None] / scales[:, None, :]) ** 2
        scales *= ((scaled.sum(axis=1) + floor) / (scaled.sum(axis=2) + floor)) ** (1 / 6)
    powers = np.ldexp(1.0, np.nan_to_num(np.log2(scales)).clip(-100, 100).round().astype(int))
    return by._replace(left=by.left * powers[:, :, None], right=(first, second / powers[:, None]))


def _norms(space: Space, sizes: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    """Euclidean norms. Sizes are at least `tiny` and at most `huge`, so their squares are safe."""
    return space.numbers.padded(space.numbers.sqrt((sizes * sizes).sum(axis=axis)))


def _linear_part(space: Space, slopes: np.ndarray) -> list[np.ndarray]:
    """The sizes of L = Σ tₖBₖ, of L², and of tr(L³)/3, from the inner products of their terms."""
    numbers, (count, n, _, boxes) = space.numbers, slopes.shape
    b = np.ascontiguousarray(slopes.transpose(3, 0, 1, 2))
    # Beyond this no box has a finite series, and below it no product overflows.
    moderate = (abs(b) <= 2**40).all(axis=(1, 2, 3))
    flat, error = b.reshape(boxes, count, n * n), numbers.error(n * n + 4 * n)
    first, second, pair = space.first - 1, space.second - 1, space.hessian - 1 - count
    products = b.reshape(boxes, count * n, n) @ b.swapaxes(1, 2).reshape(boxes, n, count * n)
    products = products.reshape(boxes, count, n, count, n).swapaxes(2, 3)
    pairs = (products[:, first, second] + products[:, second, first]).reshape(boxes, -1, n * n)

    def inner(x: np.ndarray, y: np.ndarray, x_most: np.ndarray, y_most: np.ndarray) -> np.ndarray:
        """The last two bound the norms of the rows, and so the rounding errors."""
        slop = error * x_most[:, :, None] * y_most[:, None, :]
        return numbers.padded(abs(x @ y.swapaxes(1, 2)) + slop)

    lengths = numbers.padded(numbers.sqrt((flat * flat).sum(axis=2)))
    most = 2 * lengths[:, first] * lengths[:, second]
    gram, grams = inner(flat, flat, lengths, lengths), inner(pairs, pairs, most, most)
    traces = inner(pairs, b.swapaxes(2, 3).reshape(flat.shape), most, lengths).sum(axis=2)
    halves, squares = np.where(first == second, 0.5, 1), pair.diagonal()
    linear = gram.sum(axis=(1, 2)), gram.diagonal(axis1=1, axis2=2), 0 * lengths
    square = (
        (grams * halves * halves[:, None]).sum(axis=(1, 2)),
        grams[:, pair[:, :, None], pair[:, None, :]].sum(axis=(2, 3)),
        grams[:, squares, squares] / 4,
    )
    rows = traces[:, pair].sum(axis=2)
    cubic = rows.sum(axis=1) / 6, rows / 2, traces[:, squares] / 2
    sizes = [numbers.sqrt(np.column_stack(x)) for x in (linear, square)] + [np.column_stack(cubic)]
    return [numbers.padded(np.where(moderate, x.T, numbers.infinity)) for x in sizes]
