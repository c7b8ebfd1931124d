"""PARTITION as the maximum determinant of a tridiagonal box.

The rows of a weight w turn the pair of the last two leading minors by the angle θ = 2 arctan(dw),
where d = 1/(10W²) and W is the total weight. The rows between two weights hold the only uncertain
entry, whose ends keep or reverse the sense of turning. So a vertex's determinant is cos Σ±θ.

As 0 ≤ 2dw − θ ≤ 2(dw)³/3, the angle Σ±θ is within d/150 of 2dΣ±w, and it is at most 1/5.
An even split gives a cosine above 1 − d²/2. Any other has an angle above 1.99d, and falls short.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from certdet.core.errors import InputError, excerpt
from certdet.core.floating_state import guarded
from certdet.core.integerbox import determinant
from certdet.core.matrix import IntervalMatrix
from certdet.core.printing import exact_text
from certdet.core.tridiagonal import Tridiagonal, rows_to_json
from certdet.reductions.arguments import is_integer
from certdet.reductions.draws import Draw, permutation, sign
from certdet.reductions.instance import Instance, NotBinary64, attained, beyond_binary64, proved

_MOST_SUMS = 2**18


@dataclass(frozen=True, repr=False, kw_only=True)
class PartitionReduction(Instance):
    """A box whose maximum reaches `threshold` exactly when `weights` split into equal halves."""

    weights: tuple[int, ...]
    threshold: Fraction

    def member(self, half: Iterable[int]) -> Tridiagonal:
        """The vertex for the split with these indices on one side."""
        inside = set(half)
        if strays := inside - set(range(len(self.weights))):
            raise InputError(f"{excerpt(strays.pop())} is not the index of a weight")
        lower, upper = self._bounds()
        sub = list(lower.sub)
        for k in range(len(self.weights) - 1):
            if (k in inside) != (k + 1 in inside):
                sub[4 * k + 1] = upper.sub[4 * k + 1]
        return Tridiagonal(sub, lower.diag, lower.super)

    def half_from(self, member: Any) -> frozenset[int]:
        """The indices of one half, from a member whose determinant reaches the threshold."""
        if member not in self.matrix:
            raise InputError("this matrix is not a member of the box")
        lower, upper = self._bounds()
        if not isinstance(member, Tridiagonal):
            member = _bands(member)
        if determinant(member) < self.threshold:
            raise InputError("this member's determinant is below the threshold")
        sub, half = list(member.sub), {0}
        for k in range(len(self.weights) - 1):
            # The determinant is affine in the entry, so one of its ends does no worse.
            place, values = 4 * k + 1, []
            for end in (lower, upper):
                sub[place] = end.sub[place]
                values.append(determinant(Tridiagonal(sub, lower.diag, lower.super)))
            reverses = values[1] > values[0]
            sub[place] = (upper if reverses else lower).sub[place]
            if (k in half) != reverses:
                half.add(k + 1)
        return frozenset(half)

    def _bounds(self) -> tuple[Tridiagonal, Tridiagonal]:
        return self.matrix.views.ends  # type: ignore[return-value]


def _bands(member: Any) -> Tridiagonal:
    rows = IntervalMatrix(member, member).lower
    n = len(rows)
    shifts = ((1, 0), (0, 0), (0, 1))
    return Tridiagonal(*([rows[k + i][k + j] for k in range(n - i - j)] for i, j in shifts))


@guarded
def partition(weights: Iterable[int], *, binary64: bool = False) -> PartitionReduction:
    """The tridiagonal box of order 4k − 2 for k weights, whose maximum tells if they split evenly.

    Args:
        weights: Positive integers.
        binary64: Scale the rows to integers, and the threshold with them. Those fit while the total
            weight is below about 3000.

    Raises:
        InputError: For bad input, and if binary64 cannot hold the box.

    >>> found = partition([1, 2, 3])
    >>> certdet.hull(found.matrix).max.lower >= found.threshold
    True
    """
    given = list(weights) if isinstance(weights, Iterable) else []
    if not given:
        raise InputError("partition needs a list of one weight or more")
    for k, weight in enumerate(given, 1):
        if not is_integer(weight) or weight < 1:
            raise InputError(f"weight {k} must be a positive integer, not {excerpt(weight)}")
    return reduce_partition(tuple(map(int, given)), None, binary64)


def reduce_partition(
    weights: tuple[int, ...], half: frozenset[int] | None, binary64: bool
) -> PartitionReduction:
    """`partition`, given one half of an even split if the caller knows it."""
    q = 10 * sum(weights) ** 2
    rows: list[tuple[Any, Any, Any]] = []
    scales = []
    for w in weights:
        c, s = Fraction(q * q - w * w, q * q + w * w), Fraction(2 * q * w, q * q + w * w)
        for row in ((-c, s, Fraction(1)), (-1 / c, -s / c, Fraction(1))):
            scale = math.lcm(*(x.denominator for x in row)) if binary64 else 1
            rows.append((row[0] * scale, row[1] * scale, row[2] * scale))
            scales.append(scale)
        rows += [(-1, 0, 1), (-1, 0, 1)]
    sub, diag, sup = zip(*rows[:-2], strict=True)
    raised = [1 if k % 4 == 2 else x for k, x in enumerate(sub)]
    lower, upper = (Tridiagonal(x[1:], diag, sup[:-1]) for x in (sub, raised))
    box = IntervalMatrix(lower, upper)
    if binary64 and (cause := beyond_binary64(box)):
        raise NotBinary64(f"scaled to integers, {cause}; keep the total weight below 3000")
    threshold = (1 - Fraction(1, 2 * q * q)) * math.prod(scales)
    bare = PartitionReduction(box, {}, binary64, weights=weights, threshold=threshold)

    known = proved("the maximum reaches `threshold` exactly when the weights split evenly")
    known |= {"threshold": exact_text(threshold), "weights": list(map(exact_text, weights))}
    half, decided = (half, True) if half else _even_split(weights)
    if decided:
        known["partition_exists"] = half is not None
    if half:
        known["sides"] = [int(k in half) for k in range(len(weights))]
        known["threshold_witness"] = rows_to_json(bare.member(half))
    # The widest angle, and so the least cosine, has every turn in the same sense.
    return replace(bare, known=known | {"verdict": "regular"} | attained("min", lower))


def _even_split(weights: Sequence[int]) -> tuple[frozenset[int] | None, bool]:
    """One half of an even split, or None; and whether the search, from both ends, was complete."""
    target, odd = divmod(sum(weights), 2)
    if odd:
        return None, True
    middle = len(weights) // 2
    tables = []
    for indices in (range(middle), range(middle, len(weights))):
        subsets = {0: 0}  # for each sum, one subset as a bit mask
        for k in indices:
            if len(subsets) > _MOST_SUMS:
                return None, False
            subsets |= {total + weights[k]: mask | 1 << k for total, mask in subsets.items()}
        tables.append(subsets)
    for total, mask in tables[0].items():
        if (rest := tables[1].get(target - total)) is not None:
            return frozenset(k for k in range(len(weights)) if (mask | rest) >> k & 1), True
    return None, True


def planted_weights(
    draw: Draw, count: int, bits: int, even: bool
) -> tuple[tuple[int, ...], frozenset[int] | None]:
    """Weights of about so many bits, and one half of an even split.

    If not `even`, the best split misses by 1, so the total is odd and there is no half.
    """
    if even and count == 1:
        raise InputError("one weight cannot be split evenly")
    signed = [sign(draw) * draw(1, 1 << bits) for _ in range(count - 1)]
    if signed and sum(signed) == 0:
        signed[0] = -signed[0]
    last = -sum(signed)
    signed.append(last if even else last + (1 if last >= 0 else -1))
    signed = [signed[k] for k in permutation(draw, count)]
    half = frozenset(k for k, w in enumerate(signed) if w > 0)
    return tuple(map(abs, signed)), half if even else None
