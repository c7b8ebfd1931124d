"""A box or a model at every factor, as the search for its margin sees it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction

from certdet.core.margin_result import Influence
from certdet.core.results import RegularityResult
from certdet.exact import thresholds
from certdet.exact.margin.standing import Standing
from certdet.exact.request import Request


class Family(ABC):
    """The subject with each radius times a factor. A greater factor gives more members."""

    gaps: Sequence[Fraction] = thresholds.MARGIN_GAPS
    """The tries below a singular factor miss it by these shares, and then by the tolerance."""
    has_singular_member = False
    """Whether some factor is known to be singular, though none may have been found."""

    @abstractmethod
    def decide(self, factor: Fraction, standing: Standing, request: Request) -> None:
        """Note in the standing whether this factor is regular, singular, or too high to tell."""

    @abstractmethod
    def begin(self, standing: Standing, request: Request) -> Iterator[Fraction]:
        """Note what can be found without a search, and give factors that seem easily regular."""

    @abstractmethod
    def improve(self, standing: Standing, request: Request) -> None:
        """Look for a lower singular factor, starting from the standing's singular member."""

    def close(self, standing: Standing, request: Request) -> None:  # noqa: B027
        """Make a converged standing exact, where there is a way."""

    @abstractmethod
    def influence(self, factor: Fraction, singular: RegularityResult) -> list[Influence]:
        """The shares at a singular member of this factor, in any order."""
