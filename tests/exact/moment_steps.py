"""One step of a moment search on a small box, as the solver and the checker take it."""

import itertools
from fractions import Fraction

import numpy as np

from certdet import IntervalMatrix
from certdet.checker.goals import Goal
from certdet.checker.limits import Limits, limited
from certdet.checker.parsing.fields import Field
from certdet.checker.rules import DETERMINANT_RULES
from certdet.core.budget import Budget
from certdet.exact import rules
from certdet.exact.determinant.moment_search import FittedFace, by_moments
from certdet.exact.determinant.sign_search.steps import FaceSteps
from certdet.exact.parametric.symmetric.moment_regions import FittedRegion
from certdet.exact.parametric.symmetric.regions import Context
from certdet.exact.parametric.symmetric.subbox import SubBox
from certdet.rigorous.faces import FloatFaces, root_state
from certdet.search.problem import Incumbent, Node
from certdet.search.proof_tree import Shortcut
from tests.checker.support import checker_box, rational

HUGE = Fraction(10) ** 5000


def members(box, rng):
    """All vertices; or for a symmetric box a sample, whose diagonal is at ends."""
    cells = [(i, j) for i, j in np.argwhere(box.views.free).tolist() if i <= j or not box.symmetric]
    points = list(itertools.product((0, 1), repeat=len(cells)))
    for point in rng.choices(points, k=150) if box.symmetric else ():
        inside = (rng.choice([x, x, Fraction(rng.randrange(64), 64)]) for x in point)
        points.append(
            [x if i == j else y for (i, j), x, y in zip(cells, point, inside, strict=True)]
        )
    for point in points:
        rows = [list(row) for row in box.lower]
        for (i, j), share in zip(cells, point, strict=True):
            rows[i][j] += share * (box.upper[i][j] - box.lower[i][j])
            rows[j][i] = rows[i][j] if box.symmetric else rows[j][i]
        yield rows


def first_step(box, sign, level):
    """The first step of a moment search for a member above the level, and the boxes left."""
    faces, best = FloatFaces(box), Incumbent(None, level)
    if box.symmetric:
        region = FittedRegion(SubBox.whole(box))
        context = Context(HUGE, best, sign, faces, Budget(), True, None, None)
        explored = region._divided(context, region.box.entries()[0], *region._midrad(faces))
        left = [x.region.box.as_matrix() for x in explored.left]
    else:
        node = Node(FittedFace(root_state(box)), HUGE)
        explored = by_moments(FaceSteps(box, faces, sign, node, best), faces, sign, node, best)
        if explored is None:
            return None, [box]
        lower, upper = np.array(box.lower), np.array(box.upper)
        states = (x.region.state for x in explored.left)
        left = [
            IntervalMatrix(*(np.where(x, upper, lower) for x in (s > 0, s >= 0))) for s in states
        ]
    step = explored.step.step if isinstance(explored.step, Shortcut) else explored.step
    return step if isinstance(step, rules.Moment | rules.TiedMoment) else None, left


def left_by_checker(box, sign, level, step):
    with limited(Limits()):
        goal = Goal(sign, rational(level), False)
        return [x for x, *_ in DETERMINANT_RULES[step["rule"]](checker_box(box), goal, Field(step))]


def lies_in(rows, part):
    spans = ((rational(x), part[i, j]) for i, row in enumerate(rows) for j, x in enumerate(row))
    return all(low <= x <= high for x, (low, high) in spans)
