"""Writing a result about many ranges as a certificate."""

from typing import Any

from certdet.core.errors import InputError
from certdet.core.files import StrPath


def save_range_certificate(path: StrPath | None, *stated: Any, **asked: Any) -> None:
    """Write the certificate, if one is wanted."""
    if path is not None:
        raise InputError(f"{path} was not written: certificates are only about determinants")
