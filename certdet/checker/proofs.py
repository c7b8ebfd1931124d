"""Walking a proof, without recursion. The walk is the same for every kind of subject and goal."""

from collections.abc import Iterator
from typing import Any

from certdet.checker.errors import Invalid, OverLimit, need
from certdet.checker.limits import hold, new_step
from certdet.checker.parsing.fields import Field
from certdet.checker.precision import working_precision
from certdet.checker.rules import RULES_BY_GOAL


def prove(subject: Any, goal: Any, root: Field) -> int:
    """Check that the step `root` proves the goal on the subject. Returns the number of steps."""
    step, name, count = root, None, 0
    pending: list[tuple[Field, str | None, Iterator[tuple[Any, Any, Field]]]] = [
        (root, None, iter([(subject, goal, root)]))
    ]
    try:
        while pending:
            with working_precision():  # For one step only, so that other threads get their turn.
                new_step()
                step, name, tasks = pending[-1]
                if (task := next(tasks, None)) is None:
                    pending.pop()
                    continue
                subject, goal, step = task
                name, count, rules = None, count + 1, RULES_BY_GOAL[type(goal)]
                hold("max_depth", len(pending), "the proof is deeper than the limit of {} levels")
                need(step["rule"].text() in rules, "there is no rule of this name")
                name = step["rule"].text()
                pending.append((step, name, iter(rules[name](subject, goal, step) or ())))
    except Invalid as error:
        error.step, error.rule = step.place(), name
        raise
    except OverLimit as error:
        raise OverLimit(error.limit, f"step {step.place()}, rule {name}: {error}") from None
    return count
