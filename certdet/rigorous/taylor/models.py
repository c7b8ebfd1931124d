"""Taylor models: a polynomial of degree 2 in t ∈ [-1, 1]^K, and bounds on what it leaves out.

A function's *size* is 1 + 2K numbers: bounds over the box on |f|, on each |∂f/∂tₖ|, and on each
|∂²f/∂tₖ²|/2. Sizes add, and multiply by Leibniz's rule. A model holds a function if the function
less the polynomial has the size `rest`. An infinite bound says nothing.

An array's first axis is that of the coefficients or the size, and its last is that of the boxes.
The axes between them make vectors and matrices of models, which broadcast as in NumPy.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from certdet.rigorous.taylor.numbers import Numbers


class Space:
    """The polynomials c + g·t + tᵀHt/2 in `count` variables. Unless `curved`, H is left out.

    The coefficients are c, g, and H's upper triangle.
    """

    def __init__(self, numbers: Numbers, count: int, curved: bool = True) -> None:
        self.numbers, self.count, self.curved = numbers, count, curved and count > 0
        rows, columns = np.triu_indices(count * self.curved)
        self.first, self.second = 1 + rows, 1 + columns
        self.length = 1 + count + len(rows)
        self.slopes, self.curves = slice(1, 1 + count), slice(1 + count, None)
        self.hessian = np.zeros((count * self.curved,) * 2, dtype=int)
        """The place of each entry of H among the coefficients."""
        self.hessian[rows, columns] = self.hessian[columns, rows] = range(1 + count, self.length)
        self.squares = self.hessian.diagonal().copy()

    def zeros(self, shape: tuple[int, ...]) -> "Models":
        full = self.numbers.full
        return Models(self, full((self.length, *shape), 0), full((1 + 2 * self.count, *shape), 0))

    def constants(self, values: np.ndarray, errors: Any = 0) -> "Models":
        """The constants that lie within `errors` of a number that `values` are neighbours of."""
        result = self.zeros(values.shape)
        result.terms[0] = values
        result.rest[0] = errors + self.numbers.error(1) * abs(values)
        return self.rounded(result.terms, result.rest)

    def rounded(self, terms: np.ndarray, rest: np.ndarray) -> "Models":
        """Models whose `rest` was itself rounded. It must have a share of every term's magnitude.

        That share is at least `unit`, so a finite rest shows that no term has overflowed.
        """
        return Models(self, terms, self.numbers.padded(rest))

    def leibniz(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The size of a product, but for rounding."""
        size = x * y[0]
        if not self.count:
            return size
        size[1:] += x[0] * y[1:]
        size[self.curves] += x[self.slopes] * y[self.slopes]
        return size


class Models:
    """An array of Taylor models."""

    def __init__(self, space: Space, terms: np.ndarray, rest: np.ndarray) -> None:
        self.space, self.terms, self.rest = space, terms, rest

    @property
    def shape(self) -> tuple[int, ...]:
        return self.terms.shape[1:]

    def __getitem__(self, index: Any) -> "Models":
        at = (slice(None), *index) if isinstance(index, tuple) else (slice(None), index)
        return Models(self.space, self.terms[at], self.rest[at])

    def __setitem__(self, index: Any, other: "Models") -> None:
        at = (slice(None), *index) if isinstance(index, tuple) else (slice(None), index)
        self.terms[at], self.rest[at] = other.terms, other.rest
        vars(self).pop("_sizes", None)

    def transposed(self) -> "Models":
        return Models(self.space, self.terms.swapaxes(1, 2), self.rest.swapaxes(1, 2))

    @cached_property
    def _sizes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The sizes of the linear part, the quadratic part and the polynomial, but for rounding."""
        space, magnitudes = self.space, abs(self.terms)
        linear, quadratic = space.numbers.full((2, *self.rest.shape), 0)
        if not space.count:
            return linear, quadratic, magnitudes
        linear[space.slopes] = magnitudes[space.slopes]
        linear[0] = linear[space.slopes].sum(axis=0)
        if space.curved:
            quadratic[space.slopes] = magnitudes[space.hessian].sum(axis=0)
            quadratic[0] = quadratic[space.slopes].sum(axis=0) / 2
            quadratic[space.curves] = magnitudes[space.squares] / 2
        whole = linear + quadratic
        whole[0] += magnitudes[0]
        return linear, quadratic, whole

    def size(self) -> np.ndarray:
        """The size of any function that is held."""
        return self.space.numbers.padded(self._sizes[2] + self.rest)

    def variation(self) -> np.ndarray:
        """About how far the function can be from the constant term."""
        return self._sizes[0][0] + self._sizes[1][0] + self.rest[0]

    def range(self) -> tuple[np.ndarray, np.ndarray]:
        """Bounds below and above. A square's term counts on one side only."""
        space, centre = self.space, self.terms[0]
        below = above = self._sizes[0][0] + self.rest[0] + space.numbers.error(2) * abs(centre)
        if space.curved:
            # The subtractions' errors are covered by a share of the whole quadratic part.
            quadratic = self._sizes[1][0] * (1 + space.numbers.error(space.length))
            squares = self.terms[space.squares]
            below = below + quadratic - (abs(squares) + squares).sum(axis=0) / 4
            above = above + quadratic - (abs(squares) - squares).sum(axis=0) / 4
        return centre - space.numbers.padded(below), centre + space.numbers.padded(above)

    def rest_after(self, length: int) -> np.ndarray:
        """The rest, with the error that the terms bring to a sum of so many products."""
        return self.rest + self.space.numbers.error(length) * self._sizes[2]

    def __add__(self, other: "Models") -> "Models":
        rest = self.rest_after(1) + other.rest_after(1)
        return self.space.rounded(self.terms + other.terms, rest)

    def __neg__(self) -> "Models":
        return Models(self.space, -self.terms, self.rest)

    def __sub__(self, other: "Models") -> "Models":
        rest = self.rest_after(1) + other.rest_after(1)
        return self.space.rounded(self.terms - other.terms, rest)

    def plus(self, constant: Any) -> "Models":
        """The sum with an exact number."""
        terms, rest = self.terms.copy(), self.rest.copy()
        terms[0] += constant
        rest[0] += self.space.numbers.error(1) * (abs(self.terms[0]) + abs(constant))
        return self.space.rounded(terms, rest)

    def times(self, factor: Any) -> "Models":
        """The product with a number that `factor` is a neighbour of."""
        weight = self.space.numbers.padded(abs(factor + self.space.numbers.full((1,), 0)))
        return self.space.rounded(self.terms * factor, self.rest_after(2) * weight)

    def sum(self, axis: int = 0) -> "Models":
        rest = self.rest_after(self.shape[axis]).sum(axis=1 + axis)
        return self.space.rounded(self.terms.sum(axis=1 + axis), rest)

    def combinations(self, weights: np.ndarray, starts: np.ndarray, longest: int) -> "Models":
        """The weighted sums of the runs of a vector that begin at `starts`, as for `times`."""
        rest = self.rest_after(longest + 1) * self.space.numbers.padded(abs(weights))
        terms = np.add.reduceat(self.terms * weights, starts, axis=1)
        return self.space.rounded(terms, np.add.reduceat(rest, starts, axis=1))

    def __mul__(self, other: "Models") -> "Models":
        space, x, y = self.space, self.terms, other.terms
        terms = x * y[0]
        terms[1:] += x[0] * y[1:]
        (linear, quadratic, whole), (its_linear, its_quadratic, its_whole) = (
            self._sizes,
            other._sizes,
        )
        rest = space.leibniz(self.rest_after(4), its_whole + other.rest)
        rest += space.leibniz(whole, other.rest)
        if space.curved:
            terms[space.curves] += x[space.first] * y[space.second]
            terms[space.curves] += x[space.second] * y[space.first]
            rest += space.leibniz(linear, its_quadratic)
            rest += space.leibniz(quadratic, its_linear + its_quadratic)
        elif space.count:
            rest += space.leibniz(linear, its_linear)
        return space.rounded(terms, rest)

    def between(self, left: np.ndarray, right: Sequence[np.ndarray]) -> "Models":
        """left · self · right[0] · right[1], for a matrix, and exact factors with boxes first."""
        numbers, n = self.space.numbers, self.shape[0]
        product = right[0] @ right[1]
        sizes = [numbers.padded(abs(x)) for x in (left, *right)]
        # The product of the two factors is itself rounded.
        bound = numbers.padded(abs(product) + numbers.error(n) * (sizes[1] @ sizes[2]))
        cancelled = numbers.padded(numbers.error(3 * n) * (sizes[1] @ sizes[2]))
        rest = sandwich(sizes[0], self.rest, bound)
        rest += sandwich(sizes[0], self._sizes[2], cancelled)
        return self.space.rounded(sandwich(left, self.terms, product), rest)


def sandwich(left: np.ndarray, middle: np.ndarray, right: np.ndarray) -> np.ndarray:
    """left · middle · right in floating point, for each coefficient and box of `middle`."""
    count, n, _, boxes = middle.shape
    product = left @ middle.transpose(3, 1, 0, 2).reshape(boxes, n, count * n)
    product = product.reshape(boxes, n * count, n) @ right
    return np.ascontiguousarray(product.reshape(boxes, n, count, n).transpose(2, 1, 3, 0))


def joined(parts: Sequence[Models]) -> Models:
    """Vectors of models, end to end."""
    terms = np.concatenate([x.terms for x in parts], axis=1)
    return Models(parts[0].space, terms, np.concatenate([x.rest for x in parts], axis=1))
