"""The NP-hardness reductions as running code, and instances with known answers."""

from certdet.reductions.approximation import ApproximationReduction, absolute, relative
from certdet.reductions.families import generate
from certdet.reductions.graphfiles import read_graph
from certdet.reductions.graphs import Graph
from certdet.reductions.instance import Instance
from certdet.reductions.maxcut_reduction import CutReduction, maxcut
from certdet.reductions.partition_reduction import PartitionReduction, partition
from certdet.reductions.suite import write_suite

__all__ = [
    "ApproximationReduction",
    "CutReduction",
    "Graph",
    "Instance",
    "PartitionReduction",
    "absolute",
    "generate",
    "maxcut",
    "partition",
    "read_graph",
    "relative",
    "write_suite",
]
