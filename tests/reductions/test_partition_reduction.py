import itertools
import random
from fractions import Fraction

import pytest

import certdet
from certdet import InputError
from certdet.reductions import generate, partition
from tests.support import effort, oracle_det, oracle_hull


def splits_evenly(weights):
    return any(sum(signed) == 0 for signed in itertools.product(*((w, -w) for w in weights)))


@pytest.mark.parametrize("binary64", [False, True])
def test_the_threshold_against_all_vertices(binary64):
    for count in range(1, 5):
        for weights in itertools.combinations_with_replacement((1, 2, 3, 5), count):
            reduction = partition(weights, binary64=binary64)
            low, high = oracle_hull(reduction.matrix)
            assert reduction.matrix.order == 4 * count - 2
            assert (high >= reduction.threshold) == splits_evenly(weights)
            assert reduction.known["partition_exists"] == splits_evenly(weights)
            assert Fraction(reduction.known["min"]) == low > 0
            assert Fraction(reduction.known["threshold"]) == reduction.threshold


def test_the_solver_agrees_with_brute_force_and_finds_the_half():
    rng, answers = random.Random(0), set()
    for _ in range(effort(30)):
        weights = [rng.randint(1, rng.choice([9, 60])) for _ in range(rng.randint(2, 8))]
        reduction = partition(weights)
        result = certdet.hull(reduction.matrix)
        reached = result.interval.upper >= reduction.threshold
        assert reached == splits_evenly(weights) == reduction.known["partition_exists"]
        if reached:
            half = reduction.half_from(result.max.witness)
            assert 2 * sum(weights[k] for k in half) == sum(weights)
        answers.add(reached)
    assert answers == {False, True}


@pytest.mark.parametrize("answer", ["yes", "no"])
def test_drawn_weights_have_the_answer_asked_for(answer):
    for size, seed, bits in itertools.product(range(2, 7), range(effort(3)), (0, None)):
        instance = generate("partition", size=size, seed=seed, answer=answer, bits=bits)
        assert len(instance.weights) == size and min(instance.weights) > 0
        assert splits_evenly(instance.weights) == instance.known["partition_exists"]
        assert instance.known["partition_exists"] == (answer == "yes")
        if answer == "yes":
            witness = certdet.Tridiagonal(**instance.known["threshold_witness"])
            assert witness in instance.matrix and oracle_det(witness) >= instance.threshold


def test_an_inner_member_gives_a_half_too():
    reduction = partition([3, 1, 4, 2])
    rows = [list(row) for row in reduction.member({0, 3})]
    rows[2][1] -= Fraction(1, 10**9)
    assert reduction.half_from(rows) == {0, 3}
    with pytest.raises(InputError, match="below the threshold"):
        reduction.half_from(reduction.matrix.lower)


def test_an_unsettled_question_is_left_open():
    rng = random.Random(1)
    assert "partition_exists" not in partition(2 * rng.getrandbits(60) for _ in range(44)).known


@pytest.mark.parametrize("weights", [[], [1, 0], [1, -2], [1.5], [True], "12", 3])
def test_bad_weights(weights):
    with pytest.raises(InputError, match="weight"):
        partition(weights)


def test_large_weights_are_not_rounded_to_binary64():
    with pytest.raises(InputError, match="total weight below 3000"):
        partition([10001, 10000], binary64=True)
