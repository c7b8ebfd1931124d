"""From a file to a box: tell its format, read its matrices, choose one and build it."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from certdet.core.errors import InputError, excerpt
from certdet.core.files import StrPath
from certdet.core.floating_state import guarded
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.formats import accounting, decoding, jsonfile
from certdet.formats.building import build
from certdet.formats.choosing import choose
from certdet.formats.models import jsonfile as json_models
from certdet.formats.models import textfile as text_models
from certdet.formats.options import Limits, Options
from certdet.formats.patterns import lazy_pattern
from certdet.formats.pieces import Array, Pieces, split_pieces
from certdet.formats.source import annotate, set_aside, source_of
from certdet.formats.vectors import right_hand_side

SYMMETRIC_COMMENT = "# certdet: symmetric"

_SIGNATURES = {b"MATLAB 5.0": "mat", b"MATLAB 7.3": "mat", b"\x93NUMPY": "npy", b"PK\3\4": "zip"}
_FOREIGN = {
    (b"Octave-1-", b"\x89HDF"): "Octave's binary format and HDF5 are not read; use save -v7",
    (b"\xd0\xcf\x11\xe0",): "an .xls or encrypted workbook is not read; save it as .xlsx or CSV",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle is never read; use numpy.savez",
}
_READERS = {
    "mat": ("matfile", "a MAT-file"),
    "npy": ("numpy_files", "a NumPy file"),
    "npz": ("numpy_files", "a NumPy archive"),
    "xlsx": ("workbook", "a workbook"),
    "mtx": ("matrix_market", "a Matrix Market file"),
    "save": ("octave_save", "Octave's saved text"),
}
_REMARK = lazy_pattern(r"^[ \t]*+(?:#|//|```).*", re.M)
_JSON = lazy_pattern(
    r"(?>\s*+(?:#|//|```).*+)*+"
    r"""\s*+\{\s*+(?:["']?[a-z$_][\w$ ]*+["']?\s*+:|\}|\Z|"[a-z])""",
    re.I,
)
_SAVED_TEXT = lazy_pattern(r"^[#%] name: .*\n[#%] type: ", re.M)


@guarded
def load(
    path: StrPath,
    *,
    numbers: str | None = None,
    symmetric: bool = False,
    format: str | None = None,
    radius: Any = None,
    relative_radius: Any = None,
    variable: str | None = None,
    pair: str | None = None,
    decimal: str | None = None,
    skip_rows: int = 0,
    skip_columns: int = 0,
    limits: Mapping[str, int] | None = None,
    ignore_text: bool = False,
) -> IntervalMatrix | ParametricMatrix:
    """Read an interval matrix or a model from a file, whose content tells its format.

    What the reader assumed or set aside is in the result's `notes`, and goes to the logger
    "certdet" as a warning. See docs/reference/formats.md.

    Args:
        path: The file, or "-" for standard input.
        numbers: "exact" or "binary64": whether a decimal is itself, or the float nearest to it.
        symmetric: Only the symmetric members count.
        format: The format's name, to overrule the content.
        radius, relative_radius: The file holds a midpoint, and each entry is ± this, or ± this
            times its magnitude. Either takes "5%".
        variable: Picks a variable, sheet or table; "LOWER,UPPER" or "MID+-RAD" joins two.
        pair: "stacked", "beside" or "interleaved", if one table holds both ends.
        decimal: "point" or "comma", the decimal mark of a table.
        skip_rows, skip_columns: So many first rows of numbers, or first columns, are labels.
        limits: Changes the input limits, as in `{"order": 10000}`.
        ignore_text: Titles, labels and comments say nothing about the box.

    Raises:
        InputError: If the file cannot be read, is damaged, or could mean two boxes.

    >>> import certdet
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "box.csv").write_text("10,1\\n2,20\\n")
    ...     certdet.load(pathlib.Path(folder, "box.csv"), relative_radius="5%")[0, 0]
    Interval('9.5', '10.5')
    """
    table = (variable, pair, decimal, skip_rows, skip_columns)
    options = Options(
        numbers,
        symmetric,
        format,
        radius,
        relative_radius,
        *table,
        Limits.raised(limits),
        ignore_text,
    )
    matrix = read_file(path, options)
    if matrix.notes:
        import logging  # It is slow to import, and the commands print the notes themselves.

        for note in matrix.notes:
            logging.getLogger("certdet").warning("%s: %s", decoding.file_name(path), note)
    return matrix


@guarded
def matrix_from_json(
    content: Any, *, numbers: str | None = None, symmetric: bool = False
) -> IntervalMatrix | ParametricMatrix:
    """The box or model of a file that is already parsed, by `read_json` or by `json`."""
    if json_models.is_model(content):
        return json_models.read_object(content, Options(numbers, symmetric))
    return jsonfile.read_object(content, Options(numbers, symmetric))


def read_file(path: StrPath, options: Options) -> IntervalMatrix | ParametricMatrix:
    """As `load`."""
    name = decoding.file_name(path)
    with decoding.opened(path) as file:
        data = decoding.read_bytes(file, options.limits, f"{name}: its size")
    try:
        return read_content(data, options, os.fsdecode(path).lower().endswith(".mat"))
    except InputError as error:
        raise decoding.at(name, error) from None


def read_content(
    data: bytes, options: Options, named_mat: bool = False
) -> IntervalMatrix | ParametricMatrix:
    """The box or model in a file's bytes. Version 4 of the MAT-file is known only by its name."""
    kind, content = _unpacked(data, options, named_mat)
    if kind is None:
        return read_box_or_model(content, options)
    return _read_saved(kind, content, options)


def read_list_file(path: StrPath, options: Options) -> Any:
    """The text of a file that holds a vector or a claim, or the one array that it saves."""
    name = decoding.file_name(path)
    with decoding.opened(path) as file:
        data = decoding.read_bytes(file, options.limits, f"{name}: its size")
    try:
        kind, content = _unpacked(data, options, os.fsdecode(path).lower().endswith(".mat"))
        if (kind := kind or _saved_as_text(content)) is None:
            return content
        reader = import_module(f"certdet.formats.saved.{_READERS[kind][0]}")
        arrays = split_pieces(list(reader.read(content, options)))[0]
        if len(arrays) != 1:
            raise InputError(f"it must hold one array, and holds {len(arrays)}")
        return arrays[0][1]
    except InputError as error:
        raise decoding.at(name, error) from None


def _saved_as_text(text: str) -> str | None:
    if text.lstrip()[:14].lower() == "%%matrixmarket":
        return "mtx"
    return "save" if " type: " in text and _SAVED_TEXT.search(text) else None


def _unpacked(data: bytes, options: Options, named_mat: bool) -> tuple[str | None, Any]:
    """The kind of saved file, and what its reader takes; or None, and the text."""
    if data.startswith(b"\x1f\x8b"):
        data = decoding.gunzip(data, options.limits)
    for starts, cause in _FOREIGN.items():
        if data.startswith(starts):
            raise InputError(cause)
    kind = next((kind for start, kind in _SIGNATURES.items() if data.startswith(start)), None)
    if options.format in ("mat", "npy", "npz", "xlsx"):
        kind = options.format
    elif kind is None and named_mat and 0 in data[:4] and not decoding.wide_encoding(data):
        kind = "mat"
    if kind is None:
        return None, decoding.decode(data)
    if kind in ("mat", "npy"):
        return kind, data
    members = decoding.unzip(data, options.limits)
    if kind == "zip":
        kind = "xlsx" if "[Content_Types].xml" in members else "npz"
    return kind, members


def read_box_or_model(text: str, options: Options) -> IntervalMatrix | ParametricMatrix:
    """The box or model in a file's text."""
    if len(text) > 2 * options.limits.order**2:
        from certdet.formats.text.oversize import require_order_by_sample

        require_order_by_sample(text, options)
    if options.format != "json" and not _JSON.match(text):
        return text_models.read_either(text, options, partial(read_text, text, options))
    if json_models.may_be_model(text):
        content = jsonfile.read_json(_REMARK.sub("", text))
        if json_models.is_model(content):
            return json_models.read_object(content, options)
    return read_text(text, options)


def read_text(text: str, options: Options) -> IntervalMatrix:
    """The box in a file's text."""
    if not text or text.isspace():
        raise InputError("the input is empty")
    if options.format == "json" or _JSON.match(text):
        return _read_json(text, options)
    if kind := "mtx" if options.format == "mtx" else _saved_as_text(text):
        return _read_saved(kind, text, options)
    from certdet.formats.text.sections import read

    if "#" in text and re.search(rf"^{SYMMETRIC_COMMENT}\W*$", text, re.M | re.I):
        options = replace(options, symmetric=True)
    try:
        return _settle(read(text, options), "text", options)
    except RecursionError:
        raise InputError("the brackets are nested too deeply") from None


def _read_json(text: str, options: Options) -> IntervalMatrix:
    remarks = _REMARK.findall(text) if any(x in text for x in ("#", "//", "```")) else []
    box = jsonfile.read_object(
        jsonfile.read_json(_REMARK.sub("", text) if remarks else text), options
    )
    comments = [excerpt(x.strip(), 60) for x in remarks if not x.lstrip().startswith("`")]
    return set_aside(annotate(box, "JSON"), comments)


def _read_saved(kind: str, content: Any, options: Options) -> IntervalMatrix:
    module, description = _READERS[kind]
    variables = []
    for name, matrix in import_module(f"certdet.formats.saved.{module}").read(content, options):
        if name == "symmetric" and isinstance(matrix, Array) and matrix.shape == (1, 1):
            options = replace(options, symmetric=options.symmetric or bool(matrix.dense()[0, 0]))
        else:
            variables.append((name, matrix))
    return _settle(variables, description, options)


def _settle(pieces: Pieces, description: str, options: Options) -> IntervalMatrix:
    variables, asides = split_pieces(pieces)
    if not variables:
        raise accounting.nothing_found(asides)
    choice = choose(variables, options, partial(build, options=options))
    account = accounting.open_account(choice, asides, options)
    name, matrix = account.name, account.matrix
    if getattr(matrix, "symmetric", False):
        options = replace(options, symmetric=True)
    named = len(variables) > 1
    try:
        box = build(matrix, options)
    except InputError as error:
        raise (decoding.at(name, error) if named else error) from None
    if (
        options.pair
        and len(variables) == 1
        and variables[0][1] is matrix
        and not matrix.has_intervals
    ):
        raise InputError(f"--pair {options.pair} was given, but there is one square matrix")
    if printout := source_of(box).printout:
        description = f"a printout of {printout.dialect.title}"
    accounting.require_harmless(account, box, options)
    vector = right_hand_side(account.unread, box.order, options)
    box._source = replace(source_of(box), right_hand_side=vector)
    notes = accounting.notes_of(account, box, vector.name if vector else None)
    annotate(box, f"{name} in {description}" if named and name else description, *notes)
    return set_aside(box, accounting.left_over(account))
