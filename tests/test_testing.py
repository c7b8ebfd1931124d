import random
import re
from pathlib import Path

import numpy as np
import pytest

import certdet
from certdet.testing import assert_encloses, binary64_bounds
from tests.support import PAPER_MID

PAPER = certdet.IntervalMatrix.from_midrad(PAPER_MID, "0.1")


def test_a_sound_claim_passes():
    assert assert_encloses(PAPER, ("4.06", "14.88")) is None


@pytest.mark.parametrize("claim", [("4.2", "14.88"), "empty"])
def test_an_unsound_claim_fails_with_the_witness(claim):
    with pytest.raises(AssertionError, match="unsound") as failure:
        assert_encloses(PAPER, claim)
    result = certdet.check(PAPER, claim).to_json()
    assert f"witness: {result['witness']}\ndeterminant: {result['determinant']}" in str(
        failure.value
    )


def test_an_undecided_claim_never_passes():
    rng = random.Random(1)
    box = certdet.IntervalMatrix.from_midrad(
        [[rng.random() for _ in range(9)] for _ in range(9)], 1
    )
    reached = certdet.hull(box, node_limit=0).inner
    with pytest.raises(AssertionError, match="undecided") as failure:
        assert_encloses(box, (2 * reached.lower, 2 * reached.upper), node_limit=0)
    assert isinstance(failure.value, certdet.Undecided)


def test_bounds_are_never_rounded():
    lower, upper = binary64_bounds(certdet.IntervalMatrix.from_midrad([[1]], "1/4"))
    assert (lower.tolist(), upper.tolist()) == ([[0.75]], [[1.25]])
    with pytest.raises(certdet.InputError, match="binary64"):
        binary64_bounds(PAPER)


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    pages = [
        Path(__file__).parents[1] / "docs" / name
        for name in ("guide/testing.md", "reference/audit.md")
    ]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    adapter, solver, *examples = re.findall(r"```python\n(.*?)```", text, re.S)
    (tmp_path / "adapter.py").write_text(f"{adapter}\n\n{solver}")
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    exec("\n".join(examples), names)
    names["test_det_encloses"]()
    names["test_det_encloses_at_larger_orders"]()
    assert names["result"].sound == 100
    assert certdet.audit("adapter:solve", of="solution", cases=5, max_size=3).sound


def test_claims_about_a_system():
    box, rhs = certdet.IntervalMatrix([[2, 0], [0, 1]], [[4, 0], [0, 1]]), [1, (2, 3)]
    assert [end.tolist() for end in binary64_bounds(box, rhs)[2:]] == [[1, 2], [1, 3]]
    assert_encloses(box, (np.array([0.25, 2]), np.array([0.5, 3])), of="solution", rhs=rhs)
    with pytest.raises(AssertionError, match=r"(?s)solution at index 2.*rhs: \['1', '3'\]"):
        assert_encloses(box, [(0.25, 0.5), (2, 2.5)], of="solution", rhs=rhs)
    with pytest.raises(AssertionError, match=r"inverse at index \(1, 1\)"):
        assert_encloses(box, (np.diag([0.5, 1]), np.diag([0.5, 1])), of="inverse")
    with pytest.raises(certdet.InputError, match="right-hand side is not a binary64"):
        binary64_bounds(box, [1, "1/3"])
