"""The entries of the sign search's stack, and the steps that make new ones."""

from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from certdet.core.hexadecimal import hex_text
from certdet.core.results import Step
from certdet.exact.determinant.sign_search.windows import Window
from certdet.exact.search.nodes import Node, with_shortcut

_MARKS = np.array(list(".+-"))


@dataclass
class Task:
    """A part to search, and the empty step that its proof is to fill."""

    state: np.ndarray
    bound: Fraction
    window: Window | None = None
    step: Step = field(default_factory=dict)

    @classmethod
    def of(cls, node: Node) -> "Task":
        return cls(node.state, node.bound, node.data and Window.from_json(node.data))

    def node(self) -> Node:
        return Node(self.state, self.bound, self.window and self.window.to_json())

    def tighten(self, bound: Fraction, proof: Step) -> None:
        """Keep a bound that does not close this part, in case the search is stopped."""
        if bound < self.bound:
            self.bound = bound
            self.step.update(with_shortcut({}, bound, proof))

    def hold(self, signs: np.ndarray, step: Step, prove: bool) -> "Task":
        """The part in which, by `step`, each entry with a sign is held at that end."""
        below = replace(self, state=self.state + signs, step={})
        if prove:
            marks = ["".join(row) for row in _MARKS[signs].tolist()]
            self.step.update(step, signs=marks, then=below.step)
        return below

    def branch(self, weight: np.ndarray, leaning: np.ndarray | None) -> list["Task"]:
        """The two ends of the free entry of greatest weight, the likelier last."""
        i, j = divmod(int(np.where(self.state == 0, weight, -1).argmax()), len(weight))
        low, high = (replace(self, state=self.state.copy(), step={}) for _ in range(2))
        low.state[i, j], high.state[i, j] = -1, 1
        self.step.update(rule="branch", entry=[i, j], lower=low.step, upper=high.step)
        return [low, high] if leaning is None or leaning[i, j] else [high, low]

    def cut(self, window: Window, entry: tuple[int, int]) -> list["Task"]:
        """The two halves of the window at this entry of Z."""
        middle, *halves = window.halves(entry)
        low, high = (replace(self, window=half, step={}) for half in halves)
        at = hex_text(middle)
        self.step.update(rule="cut", entry=list(entry), at=at, lower=low.step, upper=high.step)
        return [low, high]
