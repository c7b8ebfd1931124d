"""MAT-files of versions 4 to 7, through SciPy.

SciPy trusts a file's sizes and type codes, so they are checked first, as the file is unpacked.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator

from certdet.core.errors import InputError
from certdet.formats.decoding import library_errors
from certdet.formats.options import Limits, Options
from certdet.formats.pieces import Aside, Pieces
from certdet.formats.saved.arrays import matrices

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHARACTERS, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX_FLAG = 0x800


def read(data: bytes, options: Options) -> Pieces:
    """The matrices of every variable."""
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("version 7.3 of the MAT-file is HDF5, which is not read; use save -v7")
    with library_errors("MAT"):
        found: Pieces = []
        if 0 not in data[:4]:
            data, left_out = _checked(data, options.limits)
            if left_out:
                text = f"{left_out} of the variables, which hold functions or objects of a class"
                found.append(("", Aside("unread", text)))
        from scipy.io import loadmat

        for name, value in loadmat(io.BytesIO(data)).items():
            if not name.startswith("__"):
                found += matrices(name, value, options)
        for _, matrix in found:
            if hasattr(values := getattr(matrix, "values", None), "check_format"):
                values.check_format(full_check=True)  # type: ignore[union-attr]
        return found


def _checked(data: bytes, limits: Limits) -> tuple[bytes, int]:
    """The same file, unpacked, without functions and `classdef` objects; and their count."""
    order = {b"IM": "<", b"MI": ">"}.get(data[126:_HEADER])
    if order is None:
        raise ValueError("it has no header")
    parts, total, left_out = [data[:_HEADER]], 0, 0
    for kind, content in _elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            kind, size = struct.unpack(order + "II", zlib.decompressobj().decompress(content, 8))
            total += size
            if total > limits.bytes:
                limits.refuse("bytes", "the unpacked file")
            content = memoryview(zlib.decompressobj().decompress(content, size + 8))[8:]
        if kind != _MATRIX:
            raise ValueError("a variable is not an array")
        if _is_readable(content, order, limits, 1):
            parts += [struct.pack(order + "II", _MATRIX, len(content)), content]  # type: ignore[list-item]
        else:
            left_out += 1
    return b"".join(parts), left_out


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        if kind >> 16:  # a small element, within its tag
            yield kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)]
            position += 8
            continue
        start = position + 8
        if start + size > len(data) + 7:
            raise ValueError("it is cut short")
        yield kind, data[start : start + size]
        position = start + size + (0 if kind == _COMPRESSED else -size % 8)


def _is_readable(array: memoryview, order: str, limits: Limits, depth: int) -> bool:
    """Check that an array has just the parts that its class and size call for."""
    if depth > limits.nesting:
        limits.refuse("nesting", "the depth of the structures")
    if not array:
        return depth > 1
    elements = _elements(array, order)

    def plain() -> memoryview:
        kind, content = next(elements, (0, array))
        if kind not in _PLAIN_TYPES:
            raise ValueError("an array is damaged")
        return content

    flags, _ = struct.unpack(order + "II", plain())
    family = flags & 0xFF
    if family in (_FUNCTION, _OPAQUE):
        return False
    sizes = plain()
    shape = struct.unpack(f"{order}{len(sizes) // 4}i", sizes)
    if not 2 <= len(shape) <= 32 or min(shape) < 0:
        raise ValueError("an array's size is damaged")
    if family != _SPARSE and math.prod(shape) > len(array):
        raise ValueError("an array is shorter than it declares")
    if len(shape) == 2 and min(shape) > limits.order and family != _SPARSE:
        limits.require_order(min(shape))
    plain()  # the name
    children = 0
    if family in (_STRUCT, _OBJECT):
        if family == _OBJECT:
            plain()
        (length,) = struct.unpack(order + "i", plain())
        children = math.prod(shape) * (len(plain()) // length)
    elif family == _CELL:
        children = math.prod(shape)
    else:
        imaginary = bool(flags & _COMPLEX_FLAG) and family != _CHARACTERS
        for _ in range(1 + imaginary + 2 * (family == _SPARSE)):
            plain()
    for kind, content in elements:
        children -= 1
        if kind != _MATRIX or children < 0:
            raise ValueError("an array has parts to spare")
        if not _is_readable(content, order, limits, depth + 1):
            return False
    if children:
        raise ValueError("an array lacks some of its parts")
    return True
