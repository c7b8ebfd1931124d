"""JSON Lines of `id`, `matrix` and `claim`, read one record at a time."""

import io
import json
import math
from collections.abc import Callable, Iterator
from typing import Any

from certdet.core.errors import InputError, excerpt
from certdet.core.files import StrPath
from certdet.core.matrix import IntervalMatrix
from certdet.core.models.matrix import ParametricMatrix
from certdet.formats import decoding, jsonfile
from certdet.formats.claims import Claim, read_claim
from certdet.formats.loading import read_box_or_model
from certdet.formats.options import Options
from certdet.formats.source import source_of

Record = tuple[Any, IntervalMatrix | ParametricMatrix, Claim] | tuple[Any, InputError]

_KEYS = ("id", "matrix", "claim", "symmetric", "numbers")
_MISPLACED = ("symmetric", "numbers", "radius", "rad", "mid", "lower", "upper", "format")
_MOST_NOTES = 20


def read_batch(path: StrPath, options: Options, note: Callable[[str], None]) -> Iterator[Record]:
    """Each record, or its `id` and its error. `note` hears once of whatever is passed over."""
    noted: set[str] = set()

    def note_once(text: str) -> None:
        if text not in noted and len(noted) < _MOST_NOTES:
            noted.add(text)
            note(text)

    for number, line in enumerate(_lines(path, options), 1):
        name = None
        if number == 1 and line and line.strip("\ufeff \n") == "[":
            raise InputError(
                f"{decoding.file_name(path)} is a JSON array; a batch has one record a line"
            )
        try:
            if line is None:
                options.limits.refuse("bytes", "its length")
            line = line.lstrip("\ufeff")
            if not line.strip("\x1a \t\n") or line.lstrip().startswith(("#", "//", "```")):
                continue
            content = jsonfile.read_json(line)
            if not isinstance(content, dict):
                raise InputError("a record must be an object with id, matrix and claim")
            content = jsonfile.folded(content)
            name = _plain(content.get("id"), 0)
            record: Record = (name, *_problem(content, options, note_once))
        except InputError as error:
            record = name, decoding.at(f"line {number}", error)
        yield record


def _lines(path: StrPath, options: Options) -> Iterator[str | None]:
    """The lines as they arrive, with None for one that is too long."""
    with decoding.opened(path) as file:
        start = file.peek(64)[:64] if hasattr(file, "peek") else b""
        if start.startswith(b"\x1f\x8b"):
            raise InputError(f"{decoding.file_name(path)} is compressed; pipe it in through gunzip")
        text = io.TextIOWrapper(file, decoding.wide_encoding(start) or "utf-8", "replace")
        try:
            while line := text.readline(options.limits.bytes):
                if len(line) < options.limits.bytes or line.endswith("\n"):
                    yield line
                    continue
                while line and not line.endswith("\n"):
                    line = text.readline(2**20)
                yield None
        finally:
            text.detach()


def _plain(value: Any, depth: int) -> Any:
    """An `id` as `json` writes it again. A number that Python would change stays text."""
    if depth > 20:
        raise InputError("the id is nested too deeply")
    if isinstance(value, jsonfile.BareNumber):
        number = json.loads(value) if len(value) < 1000 else math.inf
        kept = (
            isinstance(number, int)
            or (math.isfinite(number) and len(value) < 17)
            or repr(number) == value
        )
        return number if kept else str(value)
    if isinstance(value, list):
        return [_plain(item, depth + 1) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item, depth + 1) for key, item in value.items()}
    return value


def _problem(
    content: dict[str, Any], options: Options, note: Callable[[str], None]
) -> tuple[IntervalMatrix | ParametricMatrix, Claim]:
    for key in ("matrix", "claim"):
        if content.get(key) is None:
            raise InputError(f"the record has no {key}")
    for key in content:
        if key not in _KEYS:
            if meant := jsonfile.likeness(key, _MISPLACED):
                raise InputError(f'unknown key {excerpt(key)}; is the matrix\'s "{meant}" meant?')
            note(f"the key {excerpt(key)} of a record is not read")
    options = jsonfile.declared(content, options)
    given = content["matrix"]
    try:
        if isinstance(given, str):
            matrix = read_box_or_model(given, options)
        else:
            matrix = jsonfile.read_object(given, options)
    except InputError as error:
        raise decoding.at("the matrix", error) from None
    for text in source_of(matrix).notes:
        note(text)
    return matrix, read_claim(content["claim"], options)
