"""NumPy's .npy and .npz. Nothing is unpickled."""

import io
import math
from typing import Any

import numpy as np

from certdet.core.errors import InputError, excerpt
from certdet.formats.decoding import library_errors
from certdet.formats.options import Options
from certdet.formats.pieces import Array, Aside, Pieces
from certdet.formats.saved.arrays import matrices

_SPARSE_INDICES = {
    **dict.fromkeys(("csr", "csc", "bsr"), ("indices", "indptr")),
    "coo": ("row", "col"),
    "dia": ("offsets",),
}


def read(content: bytes | dict[str, bytes], options: Options) -> Pieces:
    """The matrices of one array, or of an archive's members."""
    members = {".npy": content} if isinstance(content, bytes) else content
    if not any(name.endswith(".npy") for name in members):
        raise InputError("the archive is neither an .xlsx workbook nor an .npz file")
    if {"format.npy", "shape.npy", "data.npy"} <= members.keys():
        with library_errors("sparse SciPy"):
            return [("", Array(_sparse(members, options)))]
    found: Pieces = []
    for name, data in members.items():
        if name.endswith(".npy"):
            with library_errors("NumPy"):
                found += matrices(name.removesuffix(".npy"), _array(data), options)
        else:
            found.append(("", Aside("unread", f"the member {excerpt(name)}")))
    return found


def _sparse(members: dict[str, bytes], options: Options) -> Any:
    """The matrix that `scipy.sparse.save_npz` wrote, with its indices checked before any use."""
    from scipy import sparse

    parts = {name.removesuffix(".npy"): data for name, data in members.items()}
    kind = _array(parts["format"]).item()
    kind = kind.decode("latin-1") if isinstance(kind, bytes) else kind
    if kind not in _SPARSE_INDICES:
        raise InputError(f"{excerpt(kind)} is not one of SciPy's sparse formats")
    names = ("coords",) if kind == "coo" and "coords" in parts else _SPARSE_INDICES[kind]
    if others := parts.keys() - {"format", "shape", "data", "_is_array", *names}:
        raise InputError(f"the archive holds {excerpt(min(others))} beside a sparse matrix")
    shape, data, *indices = (_array(parts[name]) for name in ("shape", "data", *names))
    if shape.shape != (2,) or any(x.dtype.kind not in "iu" for x in (shape, *indices)):
        raise InputError("a sparse matrix needs two dimensions, and whole numbers as indices")
    options.limits.require_order(int(shape.min()))
    options.limits.require_side(int(shape.max()))
    if kind == "coo":
        indices = [tuple(indices[0] if len(indices) == 1 else indices)]  # type: ignore[list-item]
    matrix = getattr(sparse, f"{kind}_array")((data, *indices), shape=tuple(shape.tolist()))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix.tocoo()


def _array(data: bytes) -> np.ndarray:
    npy, file = np.lib.format, io.BytesIO(data)
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise InputError("the array holds pickled objects, which are never read; save it as floats")
    if math.prod(shape) * max(dtype.itemsize, 1) > len(data) - file.tell():
        raise InputError("the file is shorter than the array that it declares")
    return npy.read_array(io.BytesIO(data), allow_pickle=False)
