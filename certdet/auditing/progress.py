"""A watcher that stands between the audit's parts and the user's."""

from certdet.core.budget import Watcher


class WithoutProgress(Watcher):
    """Passes on notes and interrupts, and no progress."""

    def __init__(self, outer: Watcher) -> None:
        self._outer = outer

    @property
    def interrupted(self) -> bool:  # type: ignore[override]
        return self._outer.interrupted

    def note(self, text: str) -> None:
        self._outer.note(text)
