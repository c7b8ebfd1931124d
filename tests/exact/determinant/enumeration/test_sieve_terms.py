"""The sieve's error bound against exact determinants, and its uses against injected errors."""

import itertools
import random

import numpy as np
import pytest

from certdet.exact.determinant.enumeration.sieve import Sieve
from certdet.exact.determinant.enumeration.zonotopes import zonotopes
from tests.rigorous.support import exact
from tests.support import oracle_det


def two_rows(centre_bits, radius_bits):
    rng = random.Random(centre_bits)
    mid, rad = (
        np.array([[rng.getrandbits(bits) + 1 for _ in "ab"] for _ in "ab"], object)
        for bits in (centre_bits, radius_bits)
    )
    return zonotopes(mid - rad, mid + rad, condition=False).rows


@pytest.mark.parametrize("centre_bits", [70, 1300])
def test_the_error_covers_rounding_and_underflow(rounding_mode, centre_bits):
    rows = two_rows(centre_bits, 60)
    with np.errstate(all="ignore"):
        sieve = Sieve(rows, (1,))
    form = exact(sieve._pair.reshape(3, 3))
    for choices in itertools.product(range(4), repeat=2):
        first, second = (np.array([1, 2 * (c & 1) - 1, 2 * (c >> 1) - 1]) for c in choices)
        det = oracle_det([row.at(c) for row, c in zip(rows, choices, strict=True)])
        truth = (det - sieve._offset) / 2**sieve._exponent
        assert abs(first @ form @ second - truth) <= exact(sieve._error)


def test_a_value_that_errs_downward_still_meets_its_cutoff():
    sieve = Sieve(two_rows(70, 60), (1,))
    sieve.require(1, sieve._offset)
    sieve._error, sieve._pair[:], sieve._pair[0] = 1.0, 0, -2
    assert sum(map(len, sieve.batches())) == 4


def test_two_values_that_err_apart_are_still_a_tie():
    sieve = Sieve(two_rows(70, 60), (1,))
    sieve._error = 1.0
    assert sieve._contenders(np.array([[[2.0, -2, -2.5]]])).tolist() == [[True, True, False]]
