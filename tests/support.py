"""What the tests share. The oracle uses nothing of certdet's mathematics."""

import ctypes
import ctypes.util
import itertools
import os
import platform
import subprocess
import sys
import time
from contextlib import contextmanager
from fractions import Fraction

import pytest

from certdet import IntervalMatrix
from certdet.core.grids import sparse

EFFORT = float(os.environ.get("CERTDET_EFFORT", "1"))
PAPER_MID = [[1, 2, 3], [4, 6, 7], [5, 9, 8]]

_STEP = 0x400000 if platform.machine() in ("arm64", "aarch64") else 0x400
_DOWN, _UP = (2, 1) if _STEP == 0x400000 else (1, 2)
ROUNDING_MODES = {"nearest": 0, "down": _DOWN * _STEP, "up": _UP * _STEP, "zero": 3 * _STEP}


def effort(count):
    """How many cases a seeded test runs: `count`, times CERTDET_EFFORT."""
    return max(1, round(count * EFFORT))


_LIBM_NAME = ctypes.util.find_library("m")


@contextmanager
def rounding(mode):
    """Run a block in one of the processor's four rounding modes."""
    if _LIBM_NAME is None:
        pytest.skip("no C library to set the rounding mode with")
    libm = ctypes.CDLL(_LIBM_NAME)
    before = libm.fegetround()
    assert libm.fesetround(ROUNDING_MODES[mode]) == 0
    try:
        yield
    finally:
        libm.fesetround(before)


FLUSH_BITS = {"FTZ": 0x8000, "DAZ": 0x40, "both": 0x8040}


def set_flushing(bits):
    """Set this thread's flush bits, as loading a library built with -ffast-math does."""
    if platform.machine() != "x86_64" or platform.libc_ver()[0] != "glibc":
        pytest.skip("the layout of the floating environment is known only for glibc on x86-64")
    libm, state = ctypes.CDLL(_LIBM_NAME), (ctypes.c_uint32 * 8)()
    assert libm.fegetenv(state) == 0
    state[7] = state[7] & ~FLUSH_BITS["both"] | bits
    assert libm.fesetenv(state) == 0


@contextmanager
def flushing(kind="both"):
    """Run a block with subnormal results (FTZ), operands (DAZ) or both taken as zero."""
    set_flushing(FLUSH_BITS[kind])
    try:
        yield
    finally:
        set_flushing(0)


def run_cli(*arguments, stdin=None, cwd=None, timeout=300):
    """Run the real command in a process of its own."""
    command = [sys.executable, "-m", "certdet", *map(str, arguments)]
    return subprocess.run(
        command, input=stdin, cwd=cwd, timeout=timeout, capture_output=True, encoding="utf-8"
    )


def eventually(condition):
    """Wait until another process has made the condition true."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def oracle_det(rows):
    """The determinant by Gaussian elimination on Fractions."""
    a = [[Fraction(x) for x in row] for row in rows]
    det = Fraction(1)
    for k in range(len(a)):
        pivot = next((i for i in range(k, len(a)) if a[i][k]), None)
        if pivot is None:
            return Fraction(0)
        if pivot != k:
            a[k], a[pivot], det = a[pivot], a[k], -det
        det *= a[k][k]
        for i in range(k + 1, len(a)):
            if factor := a[i][k] / a[k][k]:
                a[i] = [x - factor * y for x, y in zip(a[i], a[k], strict=True)]
    return det


def vertices(box):
    """Every vertex of a box with independent entries."""
    rows = [
        list(itertools.product(*({a, b} for a, b in zip(low, high, strict=True))))
        for low, high in zip(box.lower, box.upper, strict=True)
    ]
    return itertools.product(*rows)


def oracle_hull(box):
    """The least and greatest determinant over all vertices."""
    values = [oracle_det(vertex) for vertex in vertices(box)]
    return min(values), max(values)


def sparse_copy(box):
    """The same box in sparse storage."""
    return IntervalMatrix(sparse(box.lower), sparse(box.upper), box.symmetric)


def awkward_box(rng, max_order=4, max_free=9):
    """A small box full of ties, zeros, repeated rows and wild scales, from a random.Random."""
    n = rng.randint(1, max_order)
    draw = rng.choice(
        [
            lambda: Fraction(rng.randint(-1, 1)),
            lambda: Fraction(rng.randint(-3, 3)),
            lambda: Fraction(rng.randint(-9, 9), rng.choice([1, 3, 7, 10])),
            lambda: Fraction(rng.randint(-(2**53), 2**53), 2**53),
            lambda: Fraction(rng.randint(-(2**53), 2**53), 2**53),
            lambda: rng.randint(-9, 9) * Fraction(10) ** rng.choice([0, 0, 0, -30, 30, -400, 400]),
        ]
    )
    mid = [[draw() for _ in range(n)] for _ in range(n)]
    if rng.random() < 0.15:
        mid = [[Fraction(i == j) for j in range(n)] for i in range(n)]
    for _ in range(rng.choice([0, 0, 0, 1, 1, 2])):
        mid[rng.randrange(n)] = list(mid[rng.randrange(n)])
    sizes = [1, 1, 2, "1/3", "0.1", "0.1", "0.01", "1e-3", "1e-8", "1e-16", "1e-30", "1e-400"]
    radii = [Fraction(rng.choice(sizes)) for _ in range(rng.choice([1, 1, 2, 4]))]
    rad = [[Fraction(0)] * n for _ in range(n)]
    count = min(n * n, rng.choice([max_free, max_free, rng.randint(0, max_free)]))
    for cell in rng.sample(range(n * n), count):
        rad[cell // n][cell % n] = rng.choice(radii)
    if rng.random() < 0.3:
        scales = [1, 1, Fraction(1, 3), Fraction(1, 2**1070), 2**1000, 10**400, Fraction(1, 10**20)]
        left, right = ([rng.choice(scales) for _ in range(n)] for _ in range(2))
        for grid, i, j in itertools.product((mid, rad), range(n), range(n)):
            grid[i][j] *= left[i] * right[j]
    return IntervalMatrix.from_midrad(mid, rad)


def model_methods():
    """The names of the hull's methods for models."""
    from certdet.exact.strategy.methods import METHODS, Dependence

    return [name for name, method in METHODS.items() if Dependence.MODEL in method.dependence]
