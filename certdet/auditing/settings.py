"""The choices of one audit that its reports record."""

from dataclasses import dataclass
from typing import Any

from certdet.auditing.precision import Precision

FORMAT, VERSION = "certdet-audit", 1
"""What a JSON report calls itself."""


@dataclass(frozen=True)
class Settings:
    """Each is an argument of `audit`, checked and with its default filled in."""

    of: str
    domain: str
    precision: Precision
    numbers: str | None
    seed: int
    max_size: int
    replay: bool
    fail_on: list[str]
    language: str
    """That of the reproducers."""

    def to_json(self) -> dict[str, Any]:
        names = ("of", "domain", "seed", "max_size", "replay", "fail_on", "numbers")
        return {name: getattr(self, name) for name in names} | {"precision": self.precision.name}
