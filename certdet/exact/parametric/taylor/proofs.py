"""The search's steps of proof. docs/reference/rules/taylor-models.md specifies the rules.

The driver knows only batches of boxes. So its tree has a note for each box, which says where in
the later batches that box's parts went, and `BoxTree` turns it into a tree of boxes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from certdet.core.printing import exact_text
from certdet.core.proofs import Floats, Json, Record, Step, hex_text
from certdet.exact.parametric.taylor.boxes import fraction
from certdet.exact.parametric.taylor.evaluation import Evaluator
from certdet.exact.parametric.taylor.surveys import Survey
from certdet.rigorous.taylor.numbers import BINARY64
from certdet.rigorous.taylor.quadratics import SHARES
from certdet.search.proof_tree import parse_bound


@dataclass(eq=False)
class Intervals(Step):
    """Exact intervals close the region; or else they fix the parameters that have `signs`."""

    rule = "intervals"
    minors: bool
    signs: str | None = None


@dataclass(eq=False)
class Taylor(Step):
    """The hints for one box of a survey. They become text only when they are written."""

    rule = "taylor"
    evaluator: Evaluator
    survey: "Hints"
    box: int

    def to_json(self) -> Json:
        hints, k = self.survey, self.box
        recipe, by, place = hints.ways[k]
        content: dict[str, Json] = {"rule": self.rule}
        content |= {"bits": hints.bits + 64} if hints.bits > BINARY64 else {}
        content |= {} if self.evaluator.curved else {"linear": True}
        content |= {"lone": [list(at) for at in self.evaluator.lone]} if self.evaluator.lone else {}
        if by is not None:
            content |= {"way": recipe.way, "corner": recipe.corner, "transposed": recipe.transposed}
            right = by.right[:1] if recipe.way == "pivots" and not recipe.inverted else by.right
            content["left"] = _matrix(by.left[place])
            content["right"] = [_matrix(x[place]) for x in right]
        wide = hints.wide[:, k]
        content |= {"log": bool(hints.logarithmic[k])}
        content["point"] = Floats(hints.points[k, wide]).to_json()
        if (squares := hints.squares[k][wide]).any():
            # They are written in proportion to H's diagonal, since the checker has its own scale.
            squares = squares[:, squares.any(axis=0)].T / np.sqrt(hints.traces[k])
            content["squares"] = Floats(squares).to_json()
        return content


class Hints:
    """As much of a survey as its proofs need."""

    def __init__(self, survey: Survey) -> None:
        self.ways, self.bits = survey.evaluation.ways, survey.numbers.bits
        self.logarithmic, self.wide = survey.logarithmic, survey.boxes.wide[survey.free]
        self.points, self.squares = survey.quadratics.separable[:2]
        self.traces = abs(np.einsum("bkk->bk", survey.quadratics.hessian)).sum(axis=1)


def _matrix(values: np.ndarray) -> Json:
    return [[_number(x) for x in row] for row in values.tolist()]


def _number(value: Any) -> str:
    if value in (0, 1):
        return "1" if value else "0"
    if isinstance(value, float):
        return hex_text(value)
    mantissa, exponent = value.as_mantissa_exp()
    return f"{int(mantissa):#x}p{exponent}"


@dataclass(eq=False)
class Note(Record):
    """What was done with one box. Its parts are named by a later batch and a place in that."""

    step: Step | None = None
    bound: Any = None
    """What the step alone proves, if that is finite."""
    keep: tuple[np.ndarray, np.ndarray] | None = None
    """The ends, in SHARES, of what the step keeps of each range that is not a point."""
    convex: int | None = None
    cut: tuple[int, Any] | None = None
    parts: tuple[tuple[int, int], ...] = ()

    def to_json(self) -> Json:
        content: dict[str, Json] = {"parts": [list(part) for part in self.parts]}
        if self.step is not None:
            content["step"] = self.step.to_json()
        if self.bound is not None:
            content["bound"] = exact_text(self.bound)
        if self.keep is not None:
            content["keep"] = Floats(np.column_stack(self.keep) * (2 / SHARES) - 1).to_json()
        if self.convex is not None:
            content["convex"] = self.convex
        if self.cut is not None:
            content["cut"] = [self.cut[0], exact_text(fraction(self.cut[1]))]
        return content


@dataclass(eq=False)
class Batch(Step):
    rule = "batch"
    notes: list[Note]
    later: Sequence[Step]


@dataclass(eq=False)
class Unneeded(Step):
    """Stands for a batch whose bound is low enough. Its boxes' forebears then prove as much."""

    rule = "unneeded"


@dataclass(eq=False)
class BoxTree(Step):
    """A tree of batches as one of boxes. Each branch ends at the first bound within `limit`."""

    batches: Step
    limit: Fraction

    def to_json(self) -> Json:
        first = self.batches.to_json()
        if first["rule"] != Batch.rule:
            return first
        top: dict[str, Json] = {}
        pending = [(top, "proof", first, 0)]
        while pending:
            parent, key, batch, place = pending.pop()
            note = batch["notes"][place]
            if "bound" in note and parse_bound(note["bound"]) <= self.limit:
                parent[key] = note["step"]
                continue
            if "keep" in note or "signs" in note.get("step", ()):
                moves = {name: note[name] for name in ("keep", "convex") if name in note}
                step = parent[key] = note["step"] | moves
                parent, key = step, "then"
            if "cut" in note:
                step = parent[key] = {"rule": "cut", "parameter": note["cut"][0]}
                parent, step["at"] = step, note["cut"][1]
            names = [key] if len(note["parts"]) == 1 else ["lower", "upper"]
            for name, (later, place) in zip(names, note["parts"], strict=True):
                pending.append((parent, name, batch["later"][later], place))
        return top["proof"]
