"""The moment bound for one end of a symmetric box, with one sign for each tied pair.

‖X − I‖² is then one quadratic form in all the free entries. docs/theory/moment-bound.md has the
proofs.
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from certdet.core.floatbox import FloatBox
from certdet.rigorous.arrays import Ball
from certdet.rigorous.moments import Proposal, Transformed
from certdet.rigorous.rounding import in_range, padded, product_error
from certdet.rigorous.row_forms import Forms, Slack

_NEAR = 2.0 ** np.arange(-10, -4)
_SHARES = np.concatenate([[0], _NEAR, np.arange(1, 16) / 16, 1 - _NEAR[::-1], [1]])
"""Where a range may be cut. These and their squares are exact in binary64."""


class TiedBound:
    """sign · det ≤ `bound` for the symmetric members, with the hints of the rule `tied-moment`.

    `ball` is as `Transformed` needs it, and has radius 0 where `free` is false. Raises Breakdown if
    nothing is proved. Cost: O(n³ + m³) for m free entries.
    """

    def __init__(self, box: FloatBox, ball: Ball, free: np.ndarray, proposal: Proposal) -> None:
        image = Transformed(box, ball, proposal)
        self.entries = np.nonzero(np.triu(free))
        """The rows and the columns of the free entries, in the order of the multipliers."""
        weights = 1 / (image.centres * image.centres)
        directions = proposal.directions.transpose(1, 2, 0)[self.entries]
        self._slack = Slack.of(_joined(image.forms, weights, self.entries), directions[None])
        self.multipliers = self._slack.multipliers[0]
        q = in_range(padded(image.forms.squares @ weights + self.multipliers.sum()))
        self._ball = image.within(float(q))
        self.sign, self.bound = image.sign, self._ball.without(0)

    def kept(self, closes: Callable[[Fraction], bool]) -> tuple[np.ndarray, np.ndarray]:
        """For each free entry, two shares of its range. The bound closes all that is outside them.

        A diagonal entry counts only at its ends, where det is extreme.
        """
        offsets, slopes = (x[0, :, None] for x in self._slack.lines())
        x = 2 * _SHARES - 1
        far, inside = np.maximum(offsets + slopes * x, 0), self.multipliers[1:, None] * (1 - x * x)
        # On a cell, a line and a concave function are each least at one of its ends.
        losses = np.minimum(far[:, 1:], far[:, :-1]) ** 2 + np.minimum(
            inside[:, 1:], inside[:, :-1]
        )
        diagonal = self.entries[0] == self.entries[1]
        losses[diagonal] = far[diagonal][:, [0] * (len(x) - 2) + [-1]] ** 2
        left = ~self._ball.closed(losses, closes)
        low = np.where(left.any(axis=1), _SHARES[left.argmax(axis=1)], 1)
        high = _SHARES[::-1][left[:, ::-1].argmax(axis=1)]
        return np.where(diagonal, low > 0, low), np.where(diagonal, high == 1, high)


def _joined(forms: Forms, weights: np.ndarray, entries: tuple[np.ndarray, ...]) -> Ball:
    """The sum of the rows' weighted forms, as a stack of one, with one index for a tied pair."""
    n, size = len(weights), len(entries[0]) + 1
    places = np.zeros((n, n + 1), dtype=np.intp)
    places[:, 1:][entries] = places[:, 1:][entries[::-1]] = np.arange(1, size)
    width = int(np.count_nonzero(places, axis=1).max())
    live = np.argsort(places[:, 1:] == 0, axis=1, kind="stable")[:, :width]
    # A point that pads a row's list has the place 0 too, where it adds only zeros.
    places = np.hstack([places[:, :1], np.take_along_axis(places, live + 1, axis=1)])
    flat = (places[:, :, None] * size + places[:, None, :]).ravel()
    rows = forms.of_rows(np.arange(n), live)
    # The roundings are two of a weight, one of the product, and one of a sum of two terms.
    error = rows.rad + product_error(4) * np.abs(rows.mid)
    sums = (
        np.bincount(flat, (x * weights[:, None, None]).ravel(), size**2) for x in (rows.mid, error)
    )
    return Ball(*(x.reshape(1, size, size) for x in sums))
