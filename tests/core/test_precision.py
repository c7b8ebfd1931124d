"""FLINT's precision belongs to the process. No result depends on it, and no thread changes it."""

import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import flint
import pytest

import certdet
from certdet.checker.precision import working_precision
from certdet.core.precision import ball_precision

DEFINITE = certdet.IntervalMatrix.from_midrad(
    [[9, 1, 0, 2], [1, 8, 1, 0], [0, 1, 7, "1/3"], [2, 0, "1/3", 9]], "0.4", symmetric=True
)


@pytest.fixture
def caller_precision():
    before, flint.ctx.prec = flint.ctx.prec, 7
    yield 7
    flint.ctx.prec = before


@pytest.mark.parametrize("first", [ball_precision, working_precision])
@pytest.mark.parametrize("second", [ball_precision, working_precision])
def test_a_thread_keeps_its_precision_while_another_asks_for_one(first, second, caller_precision):
    entered, seen = threading.Event(), []

    def other():
        with second(300):
            seen.append(flint.ctx.prec)
            entered.set()

    thread = threading.Thread(target=other)
    with first(100):
        thread.start()
        assert not entered.wait(0.05)
        with second(200):
            seen.append(flint.ctx.prec)
        seen.append(flint.ctx.prec)
    thread.join()
    assert (seen, flint.ctx.prec) == ([200, 100, 300], caller_precision)


def test_solving_and_verifying_in_threads(tmp_path, caller_precision):
    def solve(name):
        result = certdet.hull(DEFINITE, certificate=tmp_path / str(name), node_limit=200)
        return result.to_json(), certdet.verify(tmp_path / str(name)).to_json()

    with ball_precision(2000):
        expected = solve("alone")
    assert expected[1]["verdict"] == "valid"
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(solve, range(12))) == [expected] * 12
    finally:
        sys.setswitchinterval(interval)
    assert flint.ctx.prec == caller_precision


def test_nothing_else_sets_the_precision():
    package, setting = (
        Path(certdet.__file__).parent,
        re.compile(r"ctx\.(work\w+|extra\w+|(prec|dps) *[-+*/]*=(?!=))"),
    )
    found = {p for p in package.rglob("*.py") if setting.search(p.read_text(encoding="utf-8"))}
    assert found == {package / "core" / "precision.py", package / "checker" / "precision.py"}
