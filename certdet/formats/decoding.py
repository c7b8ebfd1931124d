"""Getting at a file's bytes and characters, within the limits."""

import codecs
import io
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from certdet.core.errors import CertdetError, InputError, excerpt
from certdet.core.files import StrPath
from certdet.formats.options import Limits

_CHUNK = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = [chr(code) for code in (*range(0x09), *range(0x0E, 0x1A))]


def file_name(path: StrPath) -> str:
    """What a message calls this input."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the path of a file is needed, not {excerpt(path)}")
    name = os.fsdecode(path)
    if name == "-":
        return "standard input"
    return name if name.isprintable() and 0 < len(name) < 500 else excerpt(name)


@contextmanager
def opened(path: StrPath) -> Iterator[IO[bytes]]:
    """A file, or standard input for `-`, as bytes."""
    name = file_name(path)
    try:
        if os.fspath(path) != "-":
            if "\0" in os.fsdecode(path):
                raise OSError("no file has such a name")
            with open(path, "rb") as file:
                yield file
        elif sys.stdin is None:
            raise OSError("it is closed")
        else:
            yield getattr(sys.stdin, "buffer", None) or io.BytesIO(sys.stdin.read().encode())
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None


def read_bytes(file: IO[bytes], limits: Limits, what: str) -> bytes:
    """All of a stream, which is given up as soon as it passes the limit."""
    content = io.BytesIO()
    while chunk := file.read(_CHUNK):
        content.write(chunk)
        if content.tell() > limits.bytes:
            limits.refuse("bytes", what)
    return content.getvalue()


@contextmanager
def library_errors(kind: str) -> Iterator[None]:
    """Turn whatever another library's reader raises on a damaged file into an InputError."""
    import warnings

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (CertdetError, ImportError):
        raise
    except Exception as error:
        cause = excerpt(str(error) or type(error).__name__, 100)
        raise InputError(f"not a readable {kind} file: {cause}") from None


def gunzip(data: bytes, limits: Limits) -> bytes:
    """The content of a gzip file. It is measured first, which takes no memory."""
    import gzip

    with library_errors("gzip"), gzip.open(io.BytesIO(data)) as file:
        while file.read(_CHUNK // 8):
            if file.tell() > limits.bytes:
                limits.refuse("bytes", "the unpacked file")
        file.seek(0)
        return file.read()


def unzip(data: bytes, limits: Limits) -> dict[str, bytes]:
    """The members of a zip archive. None is unpacked beyond the size that it declares."""
    import zipfile

    with library_errors("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = archive.infolist()
        if sum(entry.file_size for entry in entries) > limits.bytes:
            limits.refuse("bytes", "the unpacked file")
        members = {}
        for entry in entries:
            if entry.compress_type not in (zipfile.ZIP_STORED, zlib.DEFLATED):
                raise InputError("the archive is packed by another method than deflate")
            with archive.open(entry) as file:
                members[entry.filename] = file.read(entry.file_size)
        return members


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file that starts so is in one of them."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        zeros = start[high:64:2]
        if 2 * zeros.count(0) > len(zeros) and 0 not in start[low:64:2]:
            return encoding
    return None


def decode(data: bytes) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252, with every line end as a newline."""
    encoding = wide_encoding(data[:64])
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"the file is not valid {encoding.upper()}") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    if any(character in text for character in _CONTROL):
        raise InputError("the file is neither text nor in a binary format that certdet reads")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def at(place: Any, error: InputError) -> InputError:
    """The same error, with its place in front."""
    return InputError(f"{place}: {error}")
