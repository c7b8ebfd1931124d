"""Cutting a finding down to plain numbers and a small order, without losing its fault.

Each candidate is put to the target and judged like any case, so what is kept has been proved
again. It must show the same symptom, with the same cause or a miss of about the same size. The
effort is counted in questions, not seconds, so the result repeats.
"""

from dataclasses import replace

from certdet.auditing.bounds import Inputs
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.cases.simplifying import complexity
from certdet.auditing.findings import Finding
from certdet.auditing.grouping import is_slight
from certdet.auditing.judge import Judge
from certdet.auditing.targets.connection import Connection

_EFFORT = 3000
_SURCHARGE = {"crash": 60, "hang": 500}
_NODES = 500
_SIZE_FACTOR = 30


def shrink(finding: Finding, connection: Connection, judge: Judge) -> Finding:
    """The simplest like finding that was reached, standing for the same group."""
    shrinker = _Shrinker(finding, connection, judge)
    if finding.kind != "timeout" and shrinker.like_failure(finding._inputs, judge) is None:
        return replace(finding, repeats=False)
    inputs = shrinker.run()
    if inputs is finding._inputs:
        return replace(finding, repeats=finding.kind != "timeout" or None)
    connection.close()  # a fresh process shows whether the case alone causes the failure
    found = shrinker.like_failure(inputs, judge, patient=True)
    if found is None:
        again = shrinker.like_failure(finding._inputs, judge, patient=True)
        return replace(finding, repeats=again is not None)
    group = ("case", "families", "orders", "ordinary", "classes")
    return replace(found, **{x: getattr(finding, x) for x in group}, shrunk=True, repeats=True)


def _same_fault(found: Finding, original: Finding) -> bool:
    if (found.symptom, found.cause) != (original.symptom, original.cause):
        return False
    if found._needs_a_singular_member != original._needs_a_singular_member:
        return False
    if found.symptom in ("rounding", "sign", "zero"):  # these say how large the miss is
        return True
    low, high = sorted((found._miss, original._miss))
    return high <= _SIZE_FACTOR * low and is_slight(found) == is_slight(original)


class _Shrinker:
    def __init__(self, original: Finding, connection: Connection, judge: Judge) -> None:
        self._original, self._connection, self._best = original, connection, original._inputs
        terms = replace(judge.terms, node_limit=min(judge.terms.node_limit, _NODES), is_brief=True)
        self._quick_judge = replace(judge, terms=terms)
        self._tried: set[bytes] = set()
        # An answer of many intervals takes longer to get and to judge.
        self._effort = _EFFORT // 3 if judge.problem.answer_axes else _EFFORT

    def like_failure(self, inputs: Inputs, judge: Judge, patient: bool = False) -> Finding | None:
        """The finding on this case, if the target fails on it as on the original."""
        answer = self._connection.ask(inputs, patient)
        self._effort -= 2 + inputs[0].order ** 2 // 25 + _SURCHARGE.get(answer.symptom, 0)
        if (answer.kind == "claim") != (self._original.kind == "unsound"):
            return None
        found = judge(inputs, answer).finding
        return found if found is not None and _same_fault(found, self._original) else None

    def run(self) -> Inputs:
        """Take the problem's moves until a round gains nothing, or the effort is spent."""
        problem, terms = self._quick_judge.problem, self._quick_judge.terms
        before = None
        while self._best is not before:
            before = self._best
            for candidate in problem.simpler(lambda: self._best, terms):
                if self._effort <= 0:
                    return self._best
                self._attempt(tuple(operand.cut_to(terms.precision) for operand in candidate))
        return self._best

    def _attempt(self, inputs: Inputs) -> None:
        key = b"".join(end.tobytes() for operand in inputs for end in operand)
        if key in self._tried or complexity(inputs) >= complexity(self._best):
            return
        self._tried.add(key)
        if not DOMAINS[self._quick_judge.terms.domain].holds(inputs[0]):
            self._effort -= inputs[0].order // 4
        elif self.like_failure(inputs, self._quick_judge) is not None:
            self._best = inputs
