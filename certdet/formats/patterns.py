"""Regular expressions that are compiled when they are first used.

The readers have over a hundred, and one input needs few. Compiling them all would take longer than
solving a small box.
"""

import re
from typing import Any, cast


class _Lazy:
    def __init__(self, text: str, flags: int) -> None:
        self._source = text, flags

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        found = vars(self)[name] = getattr(re.compile(*self._source), name)
        return found


def lazy_pattern(text: str, flags: int = 0) -> re.Pattern[str]:
    """As `re.compile`. Use the result's own methods: the functions of `re` do not take it."""
    return cast(re.Pattern[str], _Lazy(text, flags))
