"""Steps that may be long: they give the right values, and the budget can end them."""

import copy
import json
import operator
import os
import pickle
import random
import signal
import time
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq_mat, fmpz_mat

from certdet import IntervalMatrix
from certdet.core import budget, linear_algebra, sparse_elimination
from certdet.core.budget import OutOfBudget, Watcher, limited, paced, unlimited, watched_by
from certdet.core.integerbox import determinant
from certdet.core.json_text import NumberRows, json_pieces
from certdet.core.killable import killable
from certdet.core.long_fractions import LongFraction
from certdet.core.printing import decimal_down, decimal_up
from certdet.core.proofs import Floats
from certdet.core.rationals import parse_number, ratio
from tests.support import effort, oracle_det, sparse_copy


@pytest.fixture
def no_grace(monkeypatch):
    monkeypatch.setattr(budget, "GRACE_SECONDS", 0)


def test_a_killable_step_runs_elsewhere_and_charges_its_nodes():
    with limited() as whole:
        assert killable(lambda: whole.spend(7) or os.getpid()) != os.getpid()
        assert whole.nodes == 7
        with pytest.raises(ZeroDivisionError):
            killable(lambda: 1 / 0)
    assert killable(os.getpid) == os.getpid()


def test_a_step_that_never_ends_is_killed(no_grace):
    reading, writing = os.pipe()
    with limited(0.2), pytest.raises(OutOfBudget, match="time limit"):
        killable(lambda: time.sleep(3600))
    os.close(writing)
    with open(reading) as pipe:
        assert pipe.read() == ""  # The end of the file: no process holds the other end any more.


def test_a_killable_step_hears_of_an_interrupt():
    def wait():
        os.kill(parent, signal.SIGUSR2)
        while not whole.out_of_time:
            time.sleep(0.01)
        return whole.reason

    watcher, parent = Watcher(), os.getpid()
    before = signal.signal(signal.SIGUSR2, lambda *_: setattr(watcher, "interrupted", True))
    try:
        with watched_by(watcher), limited(100) as whole:
            assert killable(wait, patience=60) == "interrupted"
    finally:
        signal.signal(signal.SIGUSR2, before)


def test_a_step_whose_process_dies_is_run_here():
    here = os.getpid()
    with limited():
        assert killable(lambda: "done" if os.getpid() == here else os._exit(1)) == "done"


def test_only_a_long_loop_is_cut_off(no_grace):
    with limited(0):
        assert sum(paced(range(100))) == 4950
        with pytest.raises(OutOfBudget):
            sum(paced(iter(int, 1)))
        with unlimited():
            assert killable(lambda: 5) == 5


def test_heavy_linear_algebra_gives_what_flint_does(monkeypatch, no_grace):
    monkeypatch.setattr(linear_algebra, "_HEAVY_SECONDS", 0)
    rows = [[2**70, 1, -3], [4, 0, 5], [7, 8, 9]]
    singular = np.array([rows[0], rows[1], rows[1]], dtype=object)
    a, b = fmpz_mat(rows), fmpz_mat([[1], [2], [3]])
    with limited():
        assert int(linear_algebra.integer_determinant(np.array(rows))) == oracle_det(rows)
        assert linear_algebra.det(fmpq_mat(a) / 2) * 8 == int(oracle_det(rows))
        assert a * linear_algebra.solve(a, b) == b
        assert linear_algebra.inverse(a) * a * b == b
        assert linear_algebra.echelon_form(fmpz_mat(singular.tolist()))[2] == 2
        x = linear_algebra.null_vector(singular)
        assert x.any() and not (singular @ x).any()
        with pytest.raises(ZeroDivisionError):
            linear_algebra.inverse(fmpz_mat(singular.tolist()))
    with limited(0), pytest.raises(OutOfBudget):
        linear_algebra.det(a)


def test_sparse_elimination_against_the_oracle(monkeypatch):
    monkeypatch.setattr(sparse_elimination, "_SPARSE_FROM", 0)
    monkeypatch.setattr(sparse_elimination, "_UPDATES_PER_SQUARE", 100)
    rng, values = random.Random(3), set()
    for _ in range(effort(200)):
        n, share = rng.randint(1, 10), rng.choice([0.3, 0.5, 0.9])
        draws = [1, -1, 2, Fraction(-7, 3)]
        rows = [[rng.choice(draws) * (rng.random() < share) for _ in range(n)] for _ in range(n)]
        values.add(value := determinant(sparse_copy(IntervalMatrix(rows, rows)).lower))
        assert value == oracle_det(rows)
    assert min(values) < 0 < max(values) and 0 in values


def test_long_fractions_compute_as_fractions_do():
    top, bottom = -(3**11000), 2 * 7**6000
    long, plain = ratio(top * 5, bottom * 5), Fraction(top, bottom)
    assert type(long) is type(long * 2) is type(1 - long) is type(abs(-long)) is LongFraction
    assert type(long / long) is Fraction and hash(long) == hash(plain)
    assert pickle.loads(pickle.dumps(long)) == copy.deepcopy(long) == -abs(long) == plain
    for name in ("add", "sub", "mul", "truediv", "lt", "le", "gt", "ge", "eq"):
        operation = getattr(operator, name)
        for other in (3, Fraction(-2, 7), plain, 0.5):
            assert operation(long, other) == operation(plain, other)
            assert operation(other, long) == operation(other, plain)
    with pytest.raises(ZeroDivisionError):
        long / 0


def test_short_decimals_of_numbers_of_any_size():
    rng = random.Random(4)
    for _ in range(effort(300)):
        top = rng.choice([1, -1, 10**10 - 1, 10**11 - 1, rng.randint(-(10**12), 10**12)])
        bottom, power = rng.choice([1, 3, 8]), rng.choice([0, -11, 5, rng.randint(-9999, 9999)])
        value, digits = Fraction(top, bottom) * Fraction(10) ** power, rng.choice([1, 3, 10])
        for text, mode in ((decimal_down, ROUND_FLOOR), (decimal_up, ROUND_CEILING)):
            context = Context(prec=digits, rounding=mode)
            expected = context.scaleb(context.divide(top, bottom), power)
            assert Context(prec=99).create_decimal(text(value, digits)) == expected


def test_json_pieces_are_the_text_of_dumps():
    content = {"a": NumberRows([["1/3", "0"], ["-2", "0"]]), 'b"': [{"c": None}, [], "é", (1, 2.5)]}
    assert "".join(json_pieces(content, (", ", ": "))) == json.dumps(content)


def test_a_large_matrix_of_floats_is_written_exactly():
    values = np.random.default_rng(5).normal(size=(40, 40))
    values[0, :5] = 0, -0.0, 5e-324, -1.5, 1e308
    rows, columns = np.arange(40) * 100, -np.arange(40)
    for i, row in enumerate(Floats(values, rows, columns).to_json()):
        scaled = [Fraction(x) * Fraction(2) ** (100 * i - j) for j, x in enumerate(values[i])]
        assert list(map(parse_number, row)) == scaled
