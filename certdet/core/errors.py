"""The exceptions that certdet raises."""

from typing import Any


class CertdetError(Exception):
    """The base of certdet's own exceptions."""


class InputError(CertdetError, ValueError):
    """Bad input. The message names the cause and the place."""


class NotApplicable(InputError):
    """A method's hypothesis fails for this matrix, or could not be proved."""


class NotSaved(InputError):
    """The work is done, but a file for it could not be written. `result` is the call's result."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class SubnormalsFlushed(InputError):
    """The process flushes subnormal numbers to zero, so certdet will not compute with floats."""


class Undecided(CertdetError):
    """A definite answer was demanded of a result that has none."""


def excerpt(value: object, length: int = 40) -> str:
    """Quote a piece of the user's input for a message: short, and with no control characters."""
    try:
        text = value if isinstance(value, str) else repr(value)
    except (ValueError, RecursionError):
        text = f"<{type(value).__name__}>"
    if len(text) > length:
        text = text[:length] + "…"
    return repr(text) if isinstance(value, str) or not text.isprintable() else text


def entry_name(row: int, column: int) -> str:
    """Name the entry at these zero-based indices. Messages count from 1."""
    return f"row {row + 1}, column {column + 1}"
