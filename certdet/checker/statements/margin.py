"""The statement `margin`: the verdicts on a box or a model whose radii are scaled."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from math import prod
from typing import Any

from flint import fmpq

from certdet.checker import unbounded
from certdet.checker.errors import need
from certdet.checker.limits import new_step, spend
from certdet.checker.models.model import Model
from certdet.checker.models.regions import stated_region
from certdet.checker.parsing.fields import Field
from certdet.checker.parsing.matrices import read_box
from certdet.checker.parsing.models import read_model
from certdet.checker.precision import working_precision
from certdet.checker.rational_box import RationalBox
from certdet.checker.statements.base import Obligation, Statement
from certdet.checker.statements.models import ModelRegular, ModelSingular
from certdet.checker.statements.regularity import Regular, Singular

Verdict = Callable[[Field, Any], Statement]


class Margin(Statement):
    """Each factor below `lower` is regular, and `upper` is singular. None stands for infinity."""

    def _read(self, root: Field, regular: Verdict, singular: Verdict) -> None:
        self.lower, self.upper = _factor(root["lower"]), _factor(root["upper"])
        self.parts: dict[str, Statement] = {}
        self._root = root
        if self.lower or (self.lower is None and "unbounded" not in root):
            self._proved = root["regular"]["factor"].number()
            root["regular"]["factor"].need(self._proved > 0, "must be above 0")
            self.parts["regular"] = regular(root["regular"], self._scaled(self._proved))
        if self.upper is not None:
            self.parts["singular"] = singular(root["singular"], self._scaled(self.upper))

    def obligations(self) -> list[Obligation]:
        """The members grow with the factor, so one regular factor covers all below it."""
        new_step()
        if self.lower is None and "regular" in self.parts:
            need(self._is_fixed(), "one regular factor does not cover all, as a range matters")
        elif self.lower is None:
            self._require_unbounded(self._root["unbounded"])
        elif self.lower:
            covered = self.lower <= self._proved or self.lower <= self._beyond(self._proved)
            need(covered, "the factor that is regular does not cover all below the lower bound")
        parts = self.parts.items()
        return [task._replace(part=key) for key, part in parts for task in part.obligations()]

    @abstractmethod
    def _scaled(self, factor: fmpq) -> Any:
        """The subject with each radius times the factor."""

    def _beyond(self, factor: fmpq) -> fmpq:
        """If this factor is regular, so is each one below the result."""
        return factor

    def _is_fixed(self) -> bool:
        """Whether the factor is shown not to matter."""
        return False

    @abstractmethod
    def _require_unbounded(self, step: Field) -> None:
        """Raise Invalid unless every factor is regular."""


def _factor(given: Field) -> fmpq | None:
    if given.is_a(str) and given.text() == "inf":
        return None
    given.need((value := given.number()) >= 0, "must be 0 or more")
    return value


class BoxMargin(Margin):
    """The margin of a box."""

    def __init__(self, root: Field) -> None:
        self.subject = read_box(root["matrix"])
        self._read(root, Regular, Singular)

    def _scaled(self, factor: fmpq) -> RationalBox:
        rows: list[dict[int, Any]] = [{} for _ in range(self.subject.n)]
        for i, j, low, high in self.subject.entries():
            spend(4, factor.height_bits() + high.height_bits())
            reach = (high - low) * (factor - 1) / 2
            rows[i][j] = low - reach, high + reach
        return RationalBox(rows, self.subject.symmetric)

    def _beyond(self, factor: fmpq) -> fmpq:
        """For a radius of rank one, 1 over the margin is a multiple of 1/N."""
        box = self.subject
        if box.symmetric or not _has_rank_one_radius(box):
            return factor
        spend(box.n * (1 + box.bits // 8192), box.bits // box.n)
        steps = 2 * prod(box.scales) * abs(self._scaled(fmpq(0)).lower_determinant())
        below = (steps / factor).ceil() - 1
        return steps / below if below > 0 else factor

    def _require_unbounded(self, step: Field) -> None:
        unbounded.about_box(self.subject, self._scaled(fmpq(0)), step)


def _has_rank_one_radius(box: RationalBox) -> bool:
    """Whether the rows of the radius that are not zero are multiples of one."""
    shapes: list[dict[int, fmpq]] = []
    for row in box.rows:
        spend(4 * len(row), box.bits // box.n)
        if widths := {j: high - low for j, (low, high) in row.items() if low != high}:
            total = sum(widths.values())
            shapes.append({j: width / total for j, width in widths.items()})
    return all(shape == shapes[0] for shape in shapes)


class ModelMargin(Margin):
    """The margin of a model. Each verdict also proves it defined at its factor."""

    def __init__(self, root: Field) -> None:
        self.subject = read_model(root["matrix"])
        with working_precision():
            self._read(root, ModelRegular, ModelSingular)

    def _scaled(self, factor: fmpq) -> Model:
        graph = self.subject.graph

        def position(low: int, high: int, share: fmpq) -> int:
            if abs(share) == 1:
                return high if share > 0 else low
            terms = ((1 - share) / 2, low), ((1 + share) / 2, high)
            return graph.add("add", *(graph.add("mul", graph.number(c), x) for c, x in terms))

        scaled = (
            p._replace(
                lower=position(p.lower, p.upper, -factor), upper=position(p.lower, p.upper, factor)
            )
            for p in self.subject.parameters
        )
        return replace(self.subject, parameters=tuple(scaled))

    def _is_fixed(self) -> bool:
        model, ranges = self.subject, stated_region(self.subject).ranges
        nodes = (model.graph.nodes[k] for k in model.graph.needed([*model.places, *model.rhs]))
        used = (ranges[node.value] for node in nodes if node.op == "parameter")
        return all(low == high for low, high in used)

    def _require_unbounded(self, step: Field) -> None:
        unbounded.about_model(self.subject, step)
