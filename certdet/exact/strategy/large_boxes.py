"""Keeping the time limit on boxes so large that almost any single step can outlast it."""

from collections.abc import Callable
from typing import TypeVar

from certdet.core.budget import Budget, OutOfBudget
from certdet.core.errors import NotApplicable
from certdet.core.killable import killable
from certdet.core.matrix import IntervalMatrix
from certdet.core.views import Storage
from certdet.exact import thresholds
from certdet.exact.determinant.blocks import Block, split, split_symmetrically
from certdet.exact.determinant.classes.reordering import tridiagonal_order
from certdet.exact.request import Request, Subject

_Result = TypeVar("_Result")


class TooLarge(OutOfBudget):
    """There is time left, but far too little for the only methods that remain."""


def supervised(matrix: Subject, request: Request, work: Callable[[], _Result]) -> _Result:
    """Do all the work for one question; for a large box, in a process that can be killed.

    The methods poll the budget, and their exact linear algebra can be killed, so the work mostly
    ends by itself with what it has found. But at a high order or with very long numbers, one call
    of LAPACK or a few products can overrun too. Then all is given up, and OutOfBudget is raised.
    Work that has workers or a checkpoint stays in this process, which owns them.
    """
    alone = request.jobs == 1 and request.scheduler is None and request.checkpoint is None
    if alone and _is_large(matrix):
        return killable(work, thresholds.SUPERVISED_PATIENCE_SECONDS)
    return work()


def _is_large(matrix: Subject) -> bool:
    if not isinstance(matrix, IntervalMatrix):
        return matrix.order >= thresholds.SUPERVISED_ORDER
    if matrix.order >= thresholds.SUPERVISED_ORDER and not matrix.views.compact:
        return True
    if matrix.symmetric and matrix.order >= thresholds.SUPERVISED_SYMMETRIC_ORDER:
        return not matrix.views.compact
    bits = matrix.views.longest_number
    return bits >= thresholds.LONG_NUMBER_BITS and bits * matrix.order >= thresholds.SUPERVISED_BITS


def is_large_and_sparse(matrix: IntervalMatrix) -> bool:
    """Whether splitting the box into blocks should come before any method that writes it out."""
    return matrix.views.storage is Storage.SPARSE and matrix.order > thresholds.SPLIT_FIRST_ORDER


def has_small_blocks(matrix: IntervalMatrix) -> bool:
    """Whether the box splits into blocks that are all quick to write out."""
    blocks = split_symmetrically(matrix) if matrix.symmetric else split(matrix)
    sizes = [] if isinstance(blocks, Block) else [len(block.rows) for block in blocks]
    return all(size <= thresholds.SPLIT_FIRST_ORDER for size in sizes)


def stays_sparse(matrix: IntervalMatrix) -> bool:
    """Whether the pattern alone shows that the hull's methods need not write the box out."""
    try:
        tridiagonal_order(matrix)
    except NotApplicable:
        return has_small_blocks(matrix)
    return True


def require_time_to_write_out(matrix: IntervalMatrix, budget: Budget, exactly: bool) -> None:
    """Raise OutOfBudget for a sparse box whose dense treatment is hopeless in the time left.

    Args:
        exactly: Whether an answer needs exact determinants, and not only floating bounds.
    """
    if matrix.views.storage is Storage.SPARSE and not thresholds.worth_writing_out(
        matrix.order, budget.seconds_left, exactly
    ):
        if budget.out_of_time:
            raise OutOfBudget(budget.reason)
        raise TooLarge(f"the time limit is too short for a dense method at order {matrix.order}")
