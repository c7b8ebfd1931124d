"""The ways to hold a box. Each gives the views that `certdet.core.views` describes."""

import numpy as np

from certdet.core import grids
from certdet.core.grids import Point
from certdet.core.sparse import SparseRows
from certdet.core.storage.dense import DenseViews, WidenedViews
from certdet.core.storage.listed import SparseViews, TridiagonalViews
from certdet.core.tridiagonal import Tridiagonal
from certdet.core.views import Views


def views_of(first: Point, second: Point, midrad: bool) -> Views:
    """The box with these ends, or this midpoint and radius, in the least storage that fits both."""
    if isinstance(first, Tridiagonal) and isinstance(second, Tridiagonal):
        return TridiagonalViews(first, second, midrad)
    if not isinstance(first, np.ndarray) and not isinstance(second, np.ndarray):
        return SparseViews.between(grids.sparse(first), grids.sparse(second), midrad)
    if midrad and isinstance(first, SparseRows) and grids.dense(second).strides == (0, 0):
        return WidenedViews(first, grids.dense(second))
    return DenseViews(grids.dense(first), grids.dense(second), midrad)
