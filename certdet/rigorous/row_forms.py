"""Bounds on one quadratic form for each row of a box, over the signs of the row's entries.

For a = cᵢ + rᵢ∘x[1:] and x[0] = 1, the form is xᵀMx = ‖aW − βᵢeᵢ‖² − ‖zᵢ‖². Many rows are taken
at once, as a stack of matrices. docs/theory/moment-bound.md has the proofs.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from certdet.core.budget import paced
from certdet.rigorous.arrays import Ball
from certdet.rigorous.rounding import MODERATE, padded, product_error

_STACK_ENTRIES = 1 << 16
_CLIMBS, _MOMENTUM = 16, 0.7
_SPARE = 1 + 2.0**-14
"""By this the proposed multipliers exceed the least that would do, so that Cholesky succeeds."""


class Forms(NamedTuple):
    """With zᵢ = cᵢW − βᵢeᵢ: bounds on ‖zᵢ‖², and balls around the rows zᵢWᵀ and around WWᵀ."""

    squares: np.ndarray
    slopes: Ball
    gram: Ball
    radii: np.ndarray
    excess: np.ndarray
    """A bound on the share of each radius by which it exceeds the exact one."""

    def of_rows(self, rows: np.ndarray, columns: np.ndarray) -> Ball:
        """A ball around M for each of these rows, on its own list of columns."""
        at, pairs = (rows[:, None], columns), (columns[:, :, None], columns[:, None, :])
        form = _bordered(self.radii[at], self.slopes.mid[at], self.gram.mid[pairs])
        error = _bordered(self.radii[at], self.slopes.rad[at], self.gram.rad[pairs])
        excess = np.hstack([np.zeros((len(rows), 1)), self.excess[at]])
        share = excess[:, :, None] + excess[:, None, :] + product_error(2)
        return Ball(form, error + share * np.abs(form))


class Slack(NamedTuple):
    """For a stack of forms: Σλ − xᵀMx ≥ Σλⱼ(1 − xⱼ²) + ‖Lᵀx‖², whenever x[0] = 1."""

    multipliers: np.ndarray
    factor: np.ndarray

    @classmethod
    def of(cls, forms: Ball, directions: np.ndarray) -> "Slack":
        """From a vector for each x[1:], which is not trusted."""
        factor = _factor(forms.mid, directions)
        return cls(_multipliers(forms, factor), factor)

    def lines(self) -> tuple[np.ndarray, np.ndarray]:
        """For each j ≥ 1, an offset and a slope with ‖Lᵀx‖ ≥ offset + slope·xⱼ, if |x| ≤ 1."""
        try:
            return _lines(self.factor, _probes(self.factor))
        except np.linalg.LinAlgError:
            return np.zeros_like(self.multipliers[:, 1:]), np.zeros_like(self.multipliers[:, 1:])


def row_bounds(
    forms: Forms, directions: np.ndarray, probing: bool
) -> tuple[np.ndarray, np.ndarray]:
    """For each row, λ with diag(λ) ≻ M; and each entry's loss, which is 0 unless `probing`.

    A positive loss is a lower bound on Σλ − xᵀMx where the entry is at its lower end. A negative
    one is minus such a bound for the upper end. An entry that is a point gets 0 for both.
    """
    radii = forms.radii
    n, width = len(radii), int(np.count_nonzero(radii, axis=1).max())
    live = np.argsort(radii == 0, axis=1, kind="stable")[:, :width]
    multipliers, losses = np.zeros((n, n + 1)), np.zeros((n, n))
    height = _STACK_ENTRIES // (width + 1) ** 2 + 1
    for start in paced(range(0, n, height)):
        rows = np.arange(start, min(start + height, n))
        at = rows[:, None], live[rows]
        slack = Slack.of(forms.of_rows(rows, live[rows]), directions.transpose(1, 2, 0)[at])
        multipliers[rows, 0] = slack.multipliers[:, 0]
        multipliers[:, 1:][at] = slack.multipliers[:, 1:]
        if probing:
            offsets, slopes = slack.lines()
            losses[at] = -np.sign(slopes) * np.maximum(offsets + np.abs(slopes), 0) ** 2
    multipliers[:, 1:][radii == 0] = losses[radii == 0] = 0
    return multipliers, losses


def _bordered(r: np.ndarray, slopes: np.ndarray, gram: np.ndarray) -> np.ndarray:
    """[[0, (r∘slopes)ᵀ], [r∘slopes, diag(r)·gram·diag(r)]], with two roundings in an entry."""
    form = np.zeros((len(r), r.shape[1] + 1, r.shape[1] + 1))
    form[:, 0, 1:] = form[:, 1:, 0] = r * slopes
    form[:, 1:, 1:] = gram * r[:, None, :] * r[:, :, None]
    return form


def _multipliers(forms: Ball, factor: np.ndarray) -> np.ndarray:
    """The sums of the rows of |M + LLᵀ|, which make diag(λ) ≻ M + LLᵀ for any L."""
    size = np.abs(factor)
    products = (size * size.sum(axis=1, keepdims=True)).sum(axis=2)
    error = forms.rad.sum(axis=2) + product_error(size.shape[1]) * products
    return padded(np.abs(forms.mid + factor @ factor.swapaxes(1, 2)).sum(axis=2) + error)


def _lines(factor: np.ndarray, probes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From xᵀLy ≤ ‖Lᵀx‖, for the columns y of `probes` once they are shortened to below 1.

    The allowance also has room for the caller to round offset + slope·xⱼ.
    """
    probes = probes / np.sqrt(padded((probes * probes).sum(axis=1, keepdims=True)))
    images, j = factor @ probes, np.arange(probes.shape[2])
    first, slopes = images[:, 0].copy(), images[:, j + 1, j]
    images[:, 0] = images[:, j + 1, j] = 0
    error = product_error(len(j) + 6) * (np.abs(factor) @ np.abs(probes)).sum(axis=1)
    return first - padded(np.abs(images).sum(axis=1) + error), slopes


def _factor(form: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """For each form, an L that makes form + LLᵀ nearly diagonal with a small trace; or zeros."""
    first = np.broadcast_to(np.eye(1, directions.shape[2]), (len(form), 1, directions.shape[2]))
    vectors = before = np.concatenate([first, directions], axis=1)
    for _ in range(_CLIMBS):
        moved = _unit(form @ vectors) + _MOMENTUM * (vectors - before)
        moved[:, :1] = first
        vectors, before = _unit(moved), vectors
    pulls = np.linalg.norm(form @ vectors, axis=2)
    roots = np.sqrt(np.maximum(pulls, np.abs(form).sum(axis=2) / 256) + 2.0**-400)[:, :, None]
    scaled = form / roots / roots.swapaxes(1, 2)
    with suppress(np.linalg.LinAlgError):
        multiples = np.maximum(np.linalg.eigvalsh(scaled)[:, -1:, None], 2.0**-10) * _SPARE
        factor = np.linalg.cholesky(multiples * np.eye(form.shape[1]) - scaled) * roots
        if np.abs(factor).max() < MODERATE:
            return factor
    return np.zeros(form.shape)


def _unit(vectors: np.ndarray) -> np.ndarray:
    # The small number is no error term: it only keeps a zero vector finite.
    return vectors / np.sqrt(np.einsum("ijk,ijk->ij", vectors, vectors) + 2.0**-900)[:, :, None]


def _probes(factor: np.ndarray) -> np.ndarray:
    """For each j, the y that is best where xⱼ is at its worse end. Ly is 0 but at 0 and j."""
    inverse = np.linalg.inv(factor)
    first, others = inverse[:, :, :1], inverse[:, :, 1:]
    a, b, c = ((x * y).sum(axis=1) for x, y in ((first, first), (first, others), (others, others)))
    ends = np.where(b > 0, -1.0, 1.0)
    probes = first * (c - ends * b)[:, None] + others * (ends * a - b)[:, None]
    probes /= np.abs(probes).max(axis=1, keepdims=True)
    return np.where(np.abs(probes) <= 1, probes, 0)
