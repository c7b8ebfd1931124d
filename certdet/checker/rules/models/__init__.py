"""Every rule for a model, by name. docs/reference/rules specifies them."""

from certdet.checker.goals import Rule
from certdet.checker.rules.models import algebra, general, plain_intervals, taylor, terms

MODEL_RULES: dict[str, Rule] = {
    "ranges": general.ranges,
    "cut": general.cut,
    "evaluate": general.evaluate,
    "intervals": plain_intervals.intervals,
    "taylor": taylor.taylor,
    "terms": terms.terms,
    "box": algebra.box,
    "zero": algebra.zero,
    "product": algebra.product,
    "expand": algebra.expand,
    "polynomial": algebra.polynomial,
}
