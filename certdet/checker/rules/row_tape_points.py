"""Lists of small integer points, and their images under a matrix, many at a time.

The j-th coordinates of all the points are the digits of one long integer, in base 2^64. So one sum
of multiples of such integers gives a coordinate of every image, exactly.
"""

import struct
from collections.abc import Iterator, Sequence
from itertools import chain
from operator import mul

from certdet.checker.errors import need
from certdet.checker.limits import spend

Point = bytes
"""Its coordinates, each plus LARGEST, and then its name, in eight bytes each."""

LARGEST = 1 << 28
SHIFT = 30


def point(coordinates: list[int], name: int) -> Point:
    need(max(map(abs, coordinates)) <= LARGEST, "a point has a coordinate above 2^28")
    return struct.pack(f"<{len(coordinates) + 1}Q", *map(LARGEST.__add__, coordinates), name)


def coordinates_of(x: Point) -> list[int]:
    return [digit - LARGEST for digit in struct.unpack(f"<{len(x) // 8}Q", x)[:-1]]


def name_of(x: Point) -> int:
    return int.from_bytes(x[-8:], "little")


def squared_distances(
    lists: Sequence[Sequence[Point]], columns: list[list[int]], centres: Sequence[int]
) -> Iterator[list[int]]:
    """For each k, and each point x of list k, |⌊x W / 2^30⌋ − centres[k] e_k|².

    W has these columns. A centre is below 2^30 in size.
    """
    order, counts = len(columns[0]), list(map(len, lists))
    total = sum(counts)
    spend(total * len(columns) * (order + 16) // 64)
    # So a digit of an image is below 2^63 in size, and never disturbs its neighbour.
    need(max(sum(map(abs, column)) for column in columns) < 1 << 35, "a move's matrix is too large")
    table = memoryview(b"".join(chain(*lists))).cast("Q")
    lines = [int.from_bytes(table[j :: order + 1].tobytes(), "little") for j in range(order)]
    ones = _ones(total)
    signs, kept = ones << 63, ones * ((1 << 64 - SHIFT) - 1)
    lift = signs - (signs >> SHIFT)
    squares, start = [], 0
    for column, centre, count in zip(columns, centres, counts, strict=True):
        # Each digit is raised by 2^63 while it is worked on, so that it is never negative.
        raised = sum(map(mul, lines, column), ones * ((1 << 63) - LARGEST * sum(column)))
        raised = (raised >> SHIFT & kept) + lift - (centre * _ones(count) << 64 * start)
        line = struct.unpack(f"<{total}q", (raised ^ signs).to_bytes(8 * total, "little"))
        squares.append(map(mul, line, line))
        start += count
    distances, start = list(map(sum, zip(*squares, strict=True))), 0
    for count in counts:
        yield distances[start : start + count]
        start += count


def _ones(count: int) -> int:
    """So many digits 1."""
    return int.from_bytes(b"\1\0\0\0\0\0\0\0" * count, "little")
