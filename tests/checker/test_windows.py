import pytest

from certdet import IntervalMatrix
from tests.checker.support import failure

# With these borders Z is minus the last 2 × 2 block's Schur complement, and det ∈ [0.4, 1.6].
LOWER = [[1, 0, 0], [0, "0.8", "-0.4"], [0, "-0.4", "0.7"]]
UPPER = [[1, 0, 0], [0, "1.2", "0.4"], [0, "0.4", "1.2"]]
BOX = IntervalMatrix(LOWER, UPPER)
BORDERS = {"columns": [[0, 0], [1, 0], [0, 1]], "rows": [[0, 1, 0], [0, 0, 1]]}
CLOSE, LEAF = {"rule": "narrow", "slopes": [0, "1/2"]}, {"rule": "enumerate"}


def window(then, **changes):
    return {"rule": "window", **BORDERS, "then": then} | changes


def cut(at, lower, upper):
    return {"rule": "cut", "entry": [1, 0], "at": at, "lower": lower, "upper": upper}


def hold(then):
    return CLOSE | {"signs": ["+++"] * 3, "then": then}


@pytest.mark.parametrize(
    "proof",
    [
        CLOSE,
        hold(LEAF),
        cut(0, hold(hold(LEAF)), hold(hold(LEAF))),
        cut(9, hold(LEAF), CLOSE),
        cut(-9, CLOSE, hold(LEAF)),
        {"rule": "branch", "entry": [1, 1], "lower": CLOSE, "upper": hold(LEAF)},
    ],
)
def test_a_window_proves_the_maximum_and_nothing_less(proof):
    assert failure(BOX, 1, "1.6", window(proof)) is None
    assert failure(BOX, 1, "1.59", window(proof)) is not None


def test_a_window_that_holds_the_maximiser_cannot_be_closed():
    assert "not ruled out" in failure(BOX, 1, "1.5", window(cut(0, CLOSE, CLOSE)))
    assert "not ruled out" in failure(BOX, -1, "-0.5", window(CLOSE))


def test_only_an_entry_at_its_worse_end_closes_a_branch():
    def fails_at(step):
        """The upper half is read first. The minimum is in the lower one."""
        halves = {"rule": "branch", "entry": [1, 1], "lower": step, "upper": step}
        return failure(BOX, -1, -9, window(halves))

    assert ".lower" in fails_at(CLOSE | {"entry": [1, 1]})
    assert ".upper" in fails_at(CLOSE)
    for entry in ([0, 0], [1, 2], [2, 2]):
        assert ".upper" in fails_at(CLOSE | {"entry": entry})


def test_a_singular_border_is_refused():
    assert "nonsingular" in failure(BOX, 1, 0, window(CLOSE, rows=[[0, 1, 0]] * 2))


def test_a_symmetric_box_is_refused():
    assert "symmetric" in failure(IntervalMatrix(LOWER, UPPER, True), 1, 2, window(CLOSE))


def test_its_steps_mean_nothing_outside_a_window():
    assert "no rule" in failure(BOX, 1, 2, CLOSE)
