"""No mutated or random proof of a false statement about a model is accepted."""

import copy
import random
from fractions import Fraction

from certdet import InputError, verify
from certdet.checker.eigenvalues import EigenvalueGoal
from certdet.checker.goals import Goal
from certdet.checker.rules import RULES_BY_GOAL
from certdet.checker.systems import UnknownGoal
from tests.checker.model_mutants import OF_THE_STATEMENT, is_not_refuted, originals
from tests.checker.model_samples import STATEMENTS
from tests.checker.mutants import OF_THE_PROOF, campaign, rules, spoil_a_hint, steps
from tests.model_oracle import ModelOracle
from tests.support import effort


def test_the_originals_are_true_and_valid_and_use_every_rule():
    for certificate in originals():
        result = verify(certificate)
        assert result and is_not_refuted(certificate), (result, certificate)
    assert {certificate["statement"] for certificate in originals()} == set(STATEMENTS)
    tables = [
        table
        for goal, table in RULES_BY_GOAL.items()
        if goal not in (Goal, UnknownGoal, EigenvalueGoal)
    ]
    assert set().union(*map(rules, originals())) >= set().union(*tables)


def test_no_false_mutant_is_accepted():
    count = effort(250)
    tally = campaign(random.Random(1), originals(), count, OF_THE_STATEMENT, is_not_refuted)
    assert tally["all", False, False] > count // 5 and tally["all", True, True] > count // 10
    for mutation in OF_THE_STATEMENT + OF_THE_PROOF:
        assert tally[mutation.__name__.replace("_", " "), False, False]


def random_proof(rng, pool, ranges, depth=3):
    """Cuts in the ranges, and steps from the pool, whose own steps may be drawn anew."""
    if depth and rng.random() < 0.3:
        k = rng.randrange(len(ranges))
        at = ranges[k][0] + (ranges[k][1] - ranges[k][0]) * Fraction(rng.randint(0, 4), 4)
        halves = {"lower": (ranges[k][0], at), "upper": (at, ranges[k][1])}
        return {"rule": "cut", "parameter": k, "at": str(at)} | {
            key: random_proof(rng, pool, [*ranges[:k], half, *ranges[k + 1 :]], depth - 1)
            for key, half in halves.items()
        }
    step = copy.deepcopy(rng.choice(rng.choice(list(pool.values()))))
    below = steps({"proof": step})
    for holder, key in rng.sample(below, min(len(below), rng.randint(0, depth))):
        holder[key] = random_proof(rng, pool, ranges, depth - 1)
    return step


def test_no_random_proof_of_a_false_bound_is_accepted():
    rng, groups, accepted = random.Random(2), {}, 0
    for c in originals():
        pool = groups.setdefault(str(c["matrix"]), (c, {"evaluate": [{"rule": "evaluate"}]}))[1]
        for holder, key in steps(c):
            pool.setdefault(holder[key]["rule"], []).append(holder[key])
    for c, pool in groups.values():
        oracle = ModelOracle(c["matrix"])
        ranges = [[Fraction(f"{float(x):.9g}") for x in pair] for pair in oracle.ranges]
        least, most = map(Fraction, map(float, oracle.optimised_range()))
        scale = max(abs(least), abs(most)) or 1
        for _ in range(effort(10)):
            inward = rng.choice([Fraction(1, 10**12), Fraction(1, 1000), Fraction(-100)]) * scale
            claims = {"min": (str(least + inward), "inf"), "max": ("-inf", str(most - inward))}
            end, (lower, upper) = rng.choice(list(claims.items()))
            attempt = c | {"statement": "sound", "claim": {"lower": lower, "upper": upper}}
            attempt["proof"] = {end: random_proof(rng, pool, ranges)}
            if rng.random() < 0.3:
                spoil_a_hint(rng, attempt, None)
            try:
                valid = bool(verify(attempt))
            except InputError:
                continue
            assert not valid or inward < 0, attempt
            accepted += valid
    assert accepted > len(groups) * effort(10) // 20
