"""The five statements, about a model. Each also states that it is defined on all its ranges."""

from abc import abstractmethod
from typing import NamedTuple

from flint import fmpq

from certdet.checker.arithmetic import signed
from certdet.checker.errors import need
from certdet.checker.limits import new_step
from certdet.checker.models.definedness import prove_defined
from certdet.checker.models.model import Model, Point
from certdet.checker.models.regions import ModelGoal, point_region, stated_region
from certdet.checker.parsing.claims import read_claim
from certdet.checker.parsing.fields import Field
from certdet.checker.parsing.models import read_model, read_parameters
from certdet.checker.statements.base import END_NAMES, Obligation, Statement


def admit(model: Model, point: Point) -> None:
    """Require a point to lie in the stated ranges."""
    new_step()
    for p, x in zip(model.parameters, point, strict=True):
        above, below = model.compare(x, p.lower), model.compare(x, p.upper)
        inside = above in (0, 1) and below in (-1, 0)
        need(inside, f"the value of {p.name[:40]!r} is not proved to lie in its range")


class ModelStatement(Statement):
    """What the statements about a model share."""

    def __init__(self, root: Field, model: Model | None = None) -> None:
        self.root, self.subject = root, model or read_model(root["matrix"])

    def obligations(self) -> list[Obligation]:
        prove_defined(self.subject, self.root.get("defined"))
        return self._once_defined()

    @abstractmethod
    def _once_defined(self) -> list[Obligation]:
        """As `obligations`, for a model that is known to be defined."""

    def _bound(self, sign: int, cutoff: fmpq, strict: bool = False) -> Obligation:
        goal = ModelGoal(sign, cutoff, strict)
        return Obligation(END_NAMES[sign], stated_region(self.subject), goal)

    def _compare(self, point: Point, t: fmpq) -> int | None:
        """The sign of det - t at a point of the ranges, if it is found."""
        admit(self.subject, point)
        return self.subject.compare_determinant(point, t)

    def _has_proof(self, key: str) -> bool:
        return "proof" in self.root and key in self.root["proof"]

    def _at_point(self, key: str, point: Point, sign: int, cutoff: fmpq) -> Obligation:
        """The obligation that sign · det ≤ cutoff at a point of the ranges."""
        admit(self.subject, point)
        return Obligation(key, point_region(self.subject, point), ModelGoal(sign, cutoff, False))


class ModelEnd(NamedTuple):
    """An extremum lies between `lower` and `upper`."""

    lower: fmpq
    upper: fmpq
    point: Point | None


class ModelHull(ModelStatement):
    """Brackets on the least determinant, at `ends[-1]`, and on the greatest, at `ends[1]`."""

    def __init__(self, root: Field) -> None:
        super().__init__(root)
        self.ends = {sign: self._read_end(root[name]) for sign, name in END_NAMES.items()}

    def _read_end(self, end: Field) -> ModelEnd:
        point = read_parameters(end["parameters"], self.subject) if "parameters" in end else None
        return ModelEnd(end["lower"].number(), end["upper"].number(), point)

    def _once_defined(self) -> list[Obligation]:
        """For each sign s, inner ≤ max(s · det) ≤ outer."""
        brackets = {s: signed(s, (end.lower, end.upper)) for s, end in self.ends.items()}
        left = [self._bound(s, outer) for s, (_, outer) in brackets.items()]
        for s, (inner, _) in brackets.items():
            name, point = END_NAMES[s], self.ends[s].point
            if point is None:
                if inner <= -brackets[-s][1]:  # The other end's outer bound holds everywhere.
                    continue
                point = self.ends[-s].point
            if point is not None and self._has_proof(f"{name}_inner"):
                left.append(self._at_point(f"{name}_inner", point, -s, -inner))
            else:
                reached = point is not None and self._compare(point, s * inner) in (0, s)
                need(reached, f"no point is proved to reach the inner side of {name}")
        return left


class ModelSound(ModelStatement):
    """The determinant lies in the claim at every point."""

    def __init__(self, root: Field) -> None:
        super().__init__(root)
        self.claim = read_claim(root["claim"])

    def _once_defined(self) -> list[Obligation]:
        need(self.claim is not None, "an empty claim is never sound")
        ends = zip((-1, 1), self.claim or (), strict=False)
        return [self._bound(s, s * end) for s, end in ends if end is not None]


class ModelUnsound(ModelStatement):
    """The determinant at a point lies outside the claim; it is `determinant`, if that is given."""

    def __init__(self, root: Field) -> None:
        super().__init__(root)
        self.claim = read_claim(root["claim"])
        self.point = read_parameters(root["parameters"], self.subject)
        self.determinant = root["determinant"].number() if "determinant" in root else None

    def _once_defined(self) -> list[Obligation]:
        admit(self.subject, self.point)
        if self.determinant is not None:
            stated = self._compare(self.point, self.determinant) == 0
            need(stated, "the determinant at the parameters is not proved to be the stated one")
        if self.claim is not None:
            ends = zip((-1, 1), self.claim, strict=True)
            outside = any(t is not None and self._compare(self.point, t) == s for s, t in ends)
            need(
                outside, "the determinant at the parameters is not proved to lie outside the claim"
            )
        return []


class ModelRegular(ModelStatement):
    """The determinant has this sign at every point."""

    def __init__(self, root: Field, model: Model | None = None) -> None:
        super().__init__(root, model)
        self.sign = root["sign"].sign()

    def _once_defined(self) -> list[Obligation]:
        return [self._bound(-self.sign, fmpq(0), strict=True)]


class ModelSingular(ModelStatement):
    """The determinant is 0 at the one point, or somewhere between the two."""

    def __init__(self, root: Field, model: Model | None = None) -> None:
        super().__init__(root, model)
        given = root["crossing"].items(2) if "crossing" in root else [root["parameters"]]
        self.points = [read_parameters(point, self.subject) for point in given]

    def _once_defined(self) -> list[Obligation]:
        """The ranges form a convex set, on which a model that is defined is continuous."""
        if len(self.points) == 1 and self._has_proof("min"):
            return [self._at_point(key, self.points[0], s, fmpq(0)) for s, key in END_NAMES.items()]
        signs = [self._compare(point, fmpq(0)) for point in self.points]
        found = signs == [0] or set(signs) == {-1, 1}
        need(found, "the determinant is not proved to be zero at a point, or to change its sign")
        return []
