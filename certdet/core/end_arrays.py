"""Telling two arrays of ends from a list of pairs, which look alike at order 2."""

from typing import Any

import numpy as np

from certdet.core.errors import InputError
from certdet.core.grids import is_data_frame


def as_entries(value: Any, dimensions: int) -> Any:
    """A vector or a matrix of intervals, in a form whose items are its entries or rows.

    A tuple of two NumPy arrays is the lower and the upper ends, and a mixture of the two forms that
    could be either raises InputError. A DataFrame or a sparse matrix becomes an array.
    """
    if is_data_frame(value):  # It would iterate over the names of its columns.
        return value.astype(object).to_numpy()
    if hasattr(value, "toarray") and (dimensions == 2 or min(value.shape) <= 2):
        return value.toarray()
    if not isinstance(value, tuple | list) or len(value) != 2:
        return value
    arrays = all(isinstance(part, np.ndarray) for part in value)
    if arrays and isinstance(value, tuple):
        lower, upper = (np.asarray(part) for part in value)
        if dimensions == 1 and lower.shape[1:] == upper.shape[1:] == (1,):
            lower, upper = lower[:, 0], upper[:, 0]
        if lower.ndim == upper.ndim == dimensions:
            if lower.shape != upper.shape:
                raise InputError("the arrays of lower and of upper ends differ in shape")
            return _paired(lower.tolist(), upper.tolist())
    elif (arrays or isinstance(value, tuple)) and all(_is_two(x, dimensions) for x in value):
        raise InputError(
            "at order 2 this could be pairs, or the lower and the upper ends; give a list of "
            "pairs, or a tuple of two NumPy arrays (lower, upper)"
        )
    return value


def _paired(lower: Any, upper: Any) -> Any:
    return list(map(_paired, lower, upper)) if isinstance(lower, list) else (lower, upper)


def _is_two(part: Any, dimensions: int) -> bool:
    """Whether it is a list or an array with two items in each dimension."""
    if isinstance(part, np.ndarray):
        return part.shape == (2,) * dimensions
    if not isinstance(part, list) or len(part) != 2:
        return False
    return dimensions == 1 or all(_is_two(item, dimensions - 1) for item in part)
