"""A file's bytes as JSON: plain or gzipped, within the limits, and nested to any depth."""

import gzip
import io
import json
import re
import zlib
from typing import IO, Any, NoReturn

from certdet.checker.errors import Malformed
from certdet.checker.limits import hold, spend

_SPACE = re.compile(r"[ \t\n\r]*+")
_FLAT_LIST = re.compile(r'\[(?>[^\[\]{}"]++|"[^"\\]*+")*+\]')
_CLOSERS = {"[": "]", "{": "}"}


def read_json(file: IO[bytes]) -> Any:
    """The file's one JSON value. A bare number that is not a short integer stays a string."""
    data = _read(file)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = _read(gzip.GzipFile(fileobj=io.BytesIO(data)))
        except (EOFError, OSError, zlib.error):
            raise Malformed("the gzip data is truncated or damaged") from None
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise Malformed(f"byte {error.start + 1} is not UTF-8 text") from None
    if not text.strip():
        raise Malformed("the file is empty")
    try:
        return _parse(text)
    except json.JSONDecodeError as error:
        ended = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the file is truncated" if ended else f"not JSON: {error.msg.removesuffix(' at')}"
        raise Malformed(f"line {error.lineno}, column {error.colno}: {cause}") from None


def _read(file: IO[bytes] | gzip.GzipFile) -> bytearray:
    data = bytearray()
    while chunk := file.read(1 << 20):
        data += chunk
        hold("max_size", len(data), "the certificate is larger than the limit of {} bytes")
    return data


def _constant(name: str) -> NoReturn:
    raise Malformed(f"{name} is not JSON")


_DECODER = json.JSONDecoder(
    parse_int=lambda text: int(text) if len(text) < 19 else text,
    parse_float=str,
    parse_constant=_constant,
)


def _parse(text: str) -> Any:
    """Python's own parser recurses, so it is given only scalars and lists of scalars."""

    def skip(at: int) -> int:
        return _SPACE.match(text, at).end()  # type: ignore[union-attr]

    def past(mark: str, at: int) -> int:
        if not text.startswith(mark, at):
            raise json.JSONDecodeError(f"Expecting {mark!r}", text, at)
        return skip(at + 1)

    top: list[Any] = []
    stack: list[tuple[Any, str]] = [(top, "")]
    at = skip(0)
    while True:
        container, key = stack[-1][0], None
        if isinstance(container, dict):
            past('"', at)
            key, end = _DECODER.raw_decode(text, at)
            if key in container:  # Two readers might keep different values.
                raise json.JSONDecodeError("Repeated key", text, at)
            at = past(":", skip(end))
        flat = _FLAT_LIST.match(text, at)
        spend(3 + (text.count(",", at, flat.end()) if flat else 0))
        if opened := not flat and text[at : at + 1] in _CLOSERS:
            value: Any = {} if text[at] == "{" else []
            end = at + 1
        else:
            value, end = _DECODER.raw_decode(text, at)
        if key is None:
            container.append(value)
        else:
            container[key] = value
        if opened:
            hold("max_depth", len(stack), "the JSON is nested deeper than the limit of {} levels")
            stack.append((value, _CLOSERS[text[at]]))
        at = skip(end)
        while len(stack) > 1 and text.startswith(stack[-1][1], at):
            stack.pop()
            at, opened = skip(at + 1), False
        if len(stack) == 1:
            if at < len(text):
                raise json.JSONDecodeError("Extra data", text, at)
            return top[0]
        if not opened:
            at = past(",", at)
