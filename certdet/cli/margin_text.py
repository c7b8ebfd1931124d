"""A margin as the command prints it."""

import math

from certdet.cli.model_text import point_text
from certdet.cli.output import member_text, number_text
from certdet.core.budget import unlimited
from certdet.core.margin_result import MarginResult, headline, part_name, tolerance_of
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.models.parser import written_name
from certdet.core.printing import decimal_down, decimal_up
from certdet.exact.request import Subject

_MOST_RANKED = 10


@unlimited()
def margin_text(subject: Subject, result: MarginResult) -> str:
    """The tolerance that is affordable, the factor, the ranking and the singular member."""
    if result.lower == result.upper:
        lower = result.lower
        factor = "= inf" if isinstance(lower, float) else f"= {number_text(lower, up=False)}"
    else:
        factor = f"in [{decimal_down(result.lower, 12)}, {decimal_up(result.upper, 12)}]"
    lines = [headline(result), f"margin {factor} times the radii{_at_one(result)}"]
    lines.append(f"status: {result.status}" + (f"; {result.reason}" if result.reason else ""))
    return "\n".join([*lines, *_ranking(result), *_evidence(subject, result)])


def _at_one(result: MarginResult) -> str:
    if result.upper <= 1:
        return ", so the full ranges hold a singular matrix"
    return ", so the full ranges are regular" if result.lower >= 1 else ""


def _ranking(result: MarginResult) -> list[str]:
    shown = [item for item in result.influence[:_MOST_RANKED] if item.share >= 0.0005]
    if not shown:
        return []
    names = [part_name(item) if item.row else written_name(item.name) for item in shown]
    width = max(map(len, names))
    lines = [
        f"  {item.share:>6.1%}  {name:<{width}}  {tolerance_of(item, result)}".rstrip()
        for item, name in zip(shown, names, strict=True)
    ]
    if rest := result.influence[len(shown) :]:
        lines.append(f"  {math.fsum(item.share for item in rest):>6.1%}  {len(rest)} more")
    return ["influence:", *lines]


def _evidence(subject: Subject, result: MarginResult) -> list[str]:
    at = f"at the factor {decimal_up(result.upper, 12)}"
    if isinstance(subject, ParametricMatrix):
        if result.parameters is not None:
            return [f"{at}, the determinant is 0 at", point_text(subject, result.parameters)]
        if result.crossing is not None:
            title = f"{at}, the determinant changes its sign between these two points"
            return [title, point_text(subject, *result.crossing)]
    elif result.witness is not None:
        return [f"{at}, this member is singular", member_text(result.witness)]
    elif result.witnesses is not None:
        first, second = map(member_text, result.witnesses)
        return [f"{at}, a member between these two is singular", first, "and", second]
    return []
