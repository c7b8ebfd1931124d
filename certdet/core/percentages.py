"""Radii that are a share of their midpoint's magnitude, such as `5%`."""

from fractions import Fraction
from typing import Any

import numpy as np

from certdet.core.errors import InputError, entry_name
from certdet.core.grids import Point, entrywise, exact, frozen
from certdet.core.rationals import parse_number
from certdet.core.sparse import SparseRows
from certdet.core.tridiagonal import Tridiagonal


def is_percentage(value: Any) -> bool:
    """Whether a value is a text such as `5%`."""
    return isinstance(value, str) and value.rstrip().endswith("%")


def share_of(mid: Point, share: Fraction) -> Point:
    """`share` times the magnitude of each entry, in the storage of `mid`."""
    if isinstance(mid, Tridiagonal):
        bands = (mid.sub, mid.diag, mid.super)
        return Tridiagonal(*([abs(x) * share for x in band] for band in bands))
    if isinstance(mid, SparseRows):
        return SparseRows(*mid.places, abs(mid.values) * np.array(share))
    return frozen(entrywise(lambda part: abs(part) * np.array(share), exact(mid)))


def without_percentages(rad: Any, mid: Point) -> Any:
    """A radius, or rows of radii, with each percentage as that share of its entry of `mid`."""
    if is_percentage(rad):
        return share_of(mid, _share(rad, "rad"))
    rows = rad.tolist() if isinstance(rad, np.ndarray) and rad.dtype.kind in "OU" else rad
    n = len(mid)
    if not (_has_length(rows, n) and all(_has_length(row, n) for row in rows)):
        return rad  # The caller says what is wrong with its shape.
    result = list(rows)
    for i, row in enumerate(rows):
        if str in map(type, row) and any(map(is_percentage, row)):
            result[i] = [
                abs(Fraction(centre)) * _share(x, f"rad, {entry_name(i, j)}")
                if is_percentage(x)
                else x
                for j, (x, centre) in enumerate(zip(row, mid[i], strict=True))
            ]
    return result


def _has_length(value: Any, n: int) -> bool:
    return isinstance(value, list | tuple) and len(value) == n


def _share(text: str, place: str) -> Fraction:
    try:
        share = parse_number(text.rstrip()[:-1]) / 100
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if share < 0:
        raise InputError(f"{place}: the radius is negative")
    return share
