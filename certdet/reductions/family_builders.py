"""The reductions as families: each poses the user's question, or draws one with a known answer."""

from fractions import Fraction
from typing import Any

from certdet.core.errors import InputError
from certdet.reductions import maximal_determinants, partition_reduction, random_boxes
from certdet.reductions.approximation import ApproximationReduction
from certdet.reductions.draws import Draw
from certdet.reductions.graphs import Cut, Graph, best_cut, planted_graph
from certdet.reductions.instance import Instance
from certdet.reductions.maxcut_reduction import reduce_cut, require_graph


def _question(
    draw: Draw, size: int, graph: Any, cut: Fraction | None, answer: str | None, lifted: bool
) -> tuple[Graph, Fraction, tuple[Cut, bool]]:
    """A graph, a target, and a good cut with whether it is a maximum one."""
    if cut is not None and answer is not None:
        raise InputError("--cut and --answer exclude each other")
    if graph is None:
        graph, side = planted_graph(draw, size)
        maximal = True
    else:
        require_graph(graph, lifted)
        side, maximal = best_cut(graph)
    if cut is None:
        if not maximal:
            raise InputError("this graph is too large to find its maximum cut; give --cut")
        cut = graph.cut_weight(side) + (answer == "no")
    return graph, cut, (side, maximal)


def maxcut(
    draw: Draw,
    size: int,
    *,
    graph: Any = None,
    cut: Fraction | None = None,
    answer: str | None = None,
    lifted: bool = False,
    binary64: bool = False,
) -> Instance:
    """Without a `cut` the target is the maximum cut, or one more if the `answer` is to be no."""
    question = _question(draw, size, graph, cut, answer, lifted)
    return reduce_cut(*question, lifted=lifted, binary64=binary64)


def _approximation(is_relative: bool) -> Any:
    def build(
        draw: Draw,
        size: int,
        *,
        epsilon: Fraction = Fraction(1, 2),
        graph: Any = None,
        cut: Fraction | None = None,
        answer: str | None = None,
        lifted: bool = False,
        binary64: bool = False,
    ) -> Instance:
        question = _question(draw, size, graph, cut, answer, lifted)
        return ApproximationReduction._build(*question, epsilon, is_relative, lifted, binary64)

    return build


relative, absolute = _approximation(True), _approximation(False)


def partition(
    draw: Draw,
    size: int,
    *,
    weights: Any = None,
    answer: str | None = None,
    bits: int | None = None,
    binary64: bool = False,
) -> Instance:
    """By default there are as many bits as weights, up to 40, which leaves few even splits."""
    if weights is not None:
        if answer is not None or bits is not None:
            raise InputError("--answer and --bits are for drawn weights, not for --weights")
        return partition_reduction.partition(weights, binary64=binary64)
    if bits is None:
        bits = min(size, max(0, (1500 // size).bit_length() - 1) if binary64 else 40)
    even = size > 1 if answer is None else answer == "yes"
    return partition_reduction.reduce_partition(
        *partition_reduction.planted_weights(draw, size, bits, even), binary64
    )


def hadamard(draw: Draw, size: int, *, zero_one: bool = False) -> Instance:
    """There is one box of each order, so nothing is drawn."""
    return maximal_determinants.hadamard(size, zero_one=zero_one)


def random(
    draw: Draw,
    size: int,
    *,
    radius: Fraction = Fraction(1, 1000),
    bits: int = 32,
    symmetric: bool = False,
) -> Instance:
    """A general or a symmetric random box."""
    build = random_boxes.symmetric if symmetric else random_boxes.general
    return build(draw, size, radius=radius, bits=bits)
