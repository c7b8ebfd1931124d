"""What a user may say about how input is read, and the limits on its size."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NoReturn

from certdet.core.errors import InputError, excerpt
from certdet.core.rationals import MAX_DIGITS, MAX_EXPONENT

NUMBERS = ("exact", "binary64")
DECIMALS = ("point", "comma")
PAIRS = ("stacked", "beside", "interleaved")
FILES = ("json", "mat", "npy", "npz", "mtx", "xlsx")
TYPED = ("text", "csv", "tsv", "matlab", "python", "ieee1788", "coordinates")
"""Formats whose numbers someone typed, so that they are exact."""
LIBRARIES = (
    *("octave", "flint", "mpmath", "codac", "pyibex", "intvalpy"),
    *("sage", "julia", "intlab", "numpy", "r"),
)
FORMATS = (*FILES, *TYPED, *LIBRARIES)


@dataclass(frozen=True)
class Limits:
    """How large an input may be. `bytes` counts a compressed file as it unpacks."""

    order: int = 4000
    bytes: int = 2**28
    digits: int = MAX_DIGITS
    exponent: int = MAX_EXPONENT
    nesting: int = 32

    @classmethod
    def raised(cls, changes: "Mapping[str, int] | Limits | None") -> "Limits":
        """The default limits, with these changes."""
        if isinstance(changes, Limits):
            return changes
        names = [field.name for field in fields(cls)]
        if not isinstance(changes, Mapping | None):
            raise InputError(f"limits must be a dict with keys among {', '.join(names)}")
        for name, value in (changes or {}).items():
            require_choice("an input limit", name, tuple(names))
            if type(value) is not int or not 0 < value < 2**60:
                raise InputError(f"the limit on {name} must be a count, not {excerpt(value)}")
        return cls(**(changes or {}))

    def refuse(self, name: str, what: str) -> NoReturn:
        """Raise the error for input beyond the limit `name`."""
        raise InputError(
            f"{what} is beyond the {name} limit of {getattr(self, name)}; "
            f"--input-limit {name}=N raises it"
        )

    def require_order(self, order: int) -> None:
        """Refuse a dense matrix of this order, if it is too large."""
        if order > self.order:
            self.refuse("order", f"the order {order}")

    @property
    def longest_side(self) -> int:
        """The most rows or columns of a table, with room for a pair of matrices and for labels."""
        return 2 * self.order + 1000

    def require_side(self, count: int) -> None:
        """Refuse a table with more rows or columns than that."""
        if count > self.longest_side:
            self.refuse("order", "the number of rows or columns")


@dataclass(frozen=True)
class Options:
    """The keywords of `load`, checked."""

    numbers: str | None = None
    symmetric: bool = False
    format: str | None = None
    radius: Any = None
    relative_radius: Any = None
    variable: str | None = None
    pair: str | None = None
    decimal: str | None = None
    skip_rows: int = 0
    skip_columns: int = 0
    limits: Limits = Limits()
    ignore_text: bool = False

    def __post_init__(self) -> None:
        choices = {"numbers": NUMBERS, "format": FORMATS, "pair": PAIRS, "decimal": DECIMALS}
        for name, allowed in choices.items():
            if getattr(self, name) is not None:
                require_choice(name, getattr(self, name), allowed)
        if self.radius is not None and self.relative_radius is not None:
            raise InputError("give --radius or --relative-radius, not both")
        if isinstance(self.radius, str) and self.radius.rstrip().endswith("%"):
            object.__setattr__(self, "relative_radius", self.radius)
            object.__setattr__(self, "radius", None)
        if not isinstance(self.variable, str | None):
            raise InputError(f"variable must be a name, not {excerpt(self.variable)}")
        for count in (self.skip_rows, self.skip_columns):
            if type(count) is not int or count < 0:
                raise InputError(f"rows and columns to skip are counts, not {excerpt(count)}")

    @property
    def has_radius(self) -> bool:
        """Whether the file is to hold only a midpoint."""
        return self.radius is not None or self.relative_radius is not None


def require_choice(name: str, value: Any, allowed: tuple[str, ...]) -> None:
    """Refuse a value that is none of those allowed."""
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}, not {excerpt(value)}")
