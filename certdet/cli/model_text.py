"""Results about a model as text."""

from collections.abc import Mapping
from fractions import Fraction

from certdet.cli.output import number_text
from certdet.core.interval import Interval
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.models.parser import written_name
from certdet.core.printing import decimal_down, decimal_up, exact_text
from certdet.core.results import CheckResult, ModelEnd, RegularityResult

_MOST_SHOWN = 24
_LONGEST_EXACT = 24


def end_lines(model: ParametricMatrix, name: str, end: ModelEnd) -> list[str]:
    """One end of a hull, and its point."""
    bracket = Interval(end.lower, end.upper)
    if end.parameters is None:
        return [f"{name} in {bracket}"]
    exact = end.lower == end.upper
    value = f"= {number_text(end.lower, up=name == 'max')}" if exact else f"in {bracket}"
    return [f"{name} {value}, at", point_text(model, end.parameters)]


def unsound_text(model: ParametricMatrix, result: CheckResult, claim: Interval | None) -> str:
    assert result.parameters is not None and result.determinant_bounds is not None
    bounds = result.determinant_bounds
    above = claim is not None and bounds.lower > claim.upper
    side = "above" if above else "below"
    place = "and the claim is empty" if claim is None else f"{side} the claim"
    value = f"in {bounds}"
    if result.determinant is not None:
        value = number_text(result.determinant, up=above)
    return (
        f"unsound: the determinant is {value}, {place}, at\n{point_text(model, result.parameters)}"
    )


def regularity_lines(model: ParametricMatrix, result: RegularityResult) -> list[str]:
    """A decided verdict, and its evidence."""
    if result.parameters is not None:
        return ["singular: the determinant is 0 at", point_text(model, result.parameters)]
    if result.crossing is not None:
        title = "singular: the determinant changes its sign between these two points"
        return [title, point_text(model, *result.crossing)]
    return ["regular: the model is nonsingular over all of its ranges"]


def point_text(model: ParametricMatrix, *points: Mapping[str, Fraction]) -> str:
    """A line for each parameter, with its value at one point, or its values at two."""
    lines, shortened = [], False
    moving = sorted(model.parameters, key=lambda p: points[0][p.name] == points[-1][p.name])
    for parameter in moving[:_MOST_SHOWN]:
        values = sorted({point[parameter.name] for point in points})
        texts = [exact_text(value) for value in values]
        if len(values) > 1:
            text = f"from {decimal_down(values[0], 14)} to {decimal_up(values[1], 14)}"
        elif len(texts[0]) > _LONGEST_EXACT:
            text = f"≈ {decimal_down(values[0], 14)}"
        else:
            text = f"= {texts[0]}"
        shortened |= not text.startswith("=")
        lines.append(f"  {written_name(parameter.name)} {text} {parameter.unit}".rstrip())
    if (more := len(moving) - _MOST_SHOWN) > 0:
        lines.append(f"  (and {more} more parameters; --json prints all, exactly)")
    elif shortened:
        lines.append("  (--json gives the exact values)")
    return "\n".join(lines) or "  (the model has no parameters)"
