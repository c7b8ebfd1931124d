"""Standard output and standard error, guarded so that a failure to write is never a verdict.

A failed write raises nothing. So the command goes on to save its files and to use the other stream,
and `settle` corrects its exit code at the end.
"""

import errno
import io
import os
import select
import sys
from typing import Any, TextIO

_READER_LEFT = (errno.EPIPE, errno.EINTR)
"""The reader closed the pipe, or the user interrupted a write that the reader was not taking."""


class _Outlet(io.RawIOBase):
    """A raw stream that keeps its first failure, and drops whatever is written after it."""

    def __init__(self, stream: io.TextIOWrapper) -> None:
        self._stream = stream  # If it were collected, it would close the raw stream.
        self._raw: Any = getattr(stream.buffer, "raw", stream.buffer)
        self.name = stream.name
        self.failure: OSError | None = None

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return int(self._raw.fileno())

    def isatty(self) -> bool:
        return bool(self._raw.isatty())

    def write(self, data: Any) -> int:
        if self.failure is None:
            try:
                while (count := self._raw.write(data)) is None:  # a full pipe that does not block
                    select.select([], [self], [])
                return int(count)
            except OSError as error:
                self.failure = error
            except KeyboardInterrupt:
                self.failure = OSError(errno.EINTR, "interrupted")
                raise
        return len(data)


_outlets: dict[str, _Outlet] = {}


def guard() -> None:
    """Replace this process's standard streams. Call it once, before any file is opened."""
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            setattr(sys, name, _unusable(descriptor))
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if isinstance(stream, io.TextIOWrapper):
            encoding, prompt = stream.encoding, stream.line_buffering or stream.write_through
            stream.flush()
            outlet = _outlets[name] = _Outlet(stream)
            guarded = io.TextIOWrapper(
                io.BufferedWriter(outlet), encoding, "backslashreplace", line_buffering=prompt
            )
            setattr(sys, name, guarded)


def _unusable(descriptor: int) -> TextIO:
    """A stream for a closed descriptor. Using it fails, and no file can take its number."""
    reads = descriptor == 0
    taken = os.open(os.devnull, os.O_WRONLY if reads else os.O_RDONLY)
    os.set_inheritable(taken, True)
    return open(taken, "r" if reads else "w", encoding="utf-8", closefd=False)


def output_lost() -> bool:
    """Whether standard output has failed, so that there is no use in working for more of it."""
    return "stdout" in _outlets and _outlets["stdout"].failure is not None


def settle(code: int) -> int:
    """Flush both streams, and return the exit code: `code`, unless something was not written."""
    sys.stdout.flush()
    lost = _outlets["stdout"].failure if output_lost() else None
    if lost is not None and lost.errno not in _READER_LEFT:
        print(f"certdet: cannot write the output: {lost.strerror or lost}", file=sys.stderr)
    sys.stderr.flush()
    causes = [outlet.failure.errno for outlet in _outlets.values() if outlet.failure is not None]
    if not causes or code in (2, 4):
        return code
    return 3 if all(cause in _READER_LEFT for cause in causes) else 2
