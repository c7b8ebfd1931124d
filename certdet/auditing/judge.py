"""The verdict on whatever came of asking a target: an answer, a refusal or a failure."""

from dataclasses import dataclass, replace

from certdet.auditing.bounds import Inputs
from certdet.auditing.cases.domains import DOMAINS
from certdet.auditing.findings import Finding, failure_class
from certdet.auditing.problem import Problem, Terms, Verdict
from certdet.auditing.progress import WithoutProgress
from certdet.auditing.targets.protocol import Answer
from certdet.core.budget import current_watcher, watched_by

NODE_LIMIT = 20_000

_IF_EXACT = "the answer is sound if its decimals are meant exactly; if so, give --numbers exact"


@dataclass(frozen=True)
class Judge:
    """Judges the answers to one problem on these terms."""

    problem: Problem
    terms: Terms

    def __call__(self, inputs: Inputs, answer: Answer) -> Verdict:
        if answer.kind == "unsupported":
            return Verdict("unsupported")
        if answer.kind == "unverified":
            return Verdict("uninformative", reason="unverified")
        if answer.kind == "claim":
            with watched_by(WithoutProgress(current_watcher())):
                verdict = self._of_claims(inputs, answer)
        else:
            matrix = inputs[0].matrix(DOMAINS[self.terms.domain].symmetric)
            verdict = Verdict(answer.kind, Finding(answer.kind, answer.symptom, matrix))
        if verdict.finding is None:
            return verdict
        message = answer.message or verdict.finding.message
        classes = (failure_class(verdict.finding.symptom, message),)
        finding = replace(
            verdict.finding, message=message, line=answer.line, classes=classes, _inputs=inputs
        )
        finding = replace(finding, of=self.problem.name)
        return replace(verdict, finding=finding)

    def _of_claims(self, inputs: Inputs, answer: Answer) -> Verdict:
        """An answer is unsound only if it is so in its widest reading."""
        verdict = self.problem.judge(inputs, answer.claims, self.terms)
        if verdict.status in ("unsound", "undecided") and answer.widest:
            lenient = self.problem.judge(inputs, answer.widest, self.terms)
            # Where one witness refutes both readings, the likeliest describes the fault better.
            if not _same_witness(verdict.finding, lenient.finding):
                verdict = lenient
        finding = verdict.finding
        if (
            finding is not None
            and answer.literal
            and finding.symptom
            not in ("sign", "miss", "singular")  # no reading of a decimal mends these
            and self.problem.judge(inputs, answer.literal, self.terms).status == "sound"
        ):
            return replace(verdict, finding=replace(finding, message=_IF_EXACT))
        return verdict


def _same_witness(first: Finding | None, second: Finding | None) -> bool:
    if first is None or second is None or first.claim is None:
        return False
    return first._check() == second._check()
