"""Reports how far an import has come, from 0 to 1."""

from collections.abc import Callable

# About the share of a long import's time that has passed after each stage.
READ, WRITTEN, NAMED = 0.1, 0.7, 0.9
_EVENTS_A_REPORT = 50  # They take a millisecond or two to write.


class ImportProgress:
    def __init__(self, report: Callable[[float], None]) -> None:
        self.reach = report
        self._expected = self._written = self._next_report = 0

    def expect(self, events: int) -> None:
        self._expected = events

    def advance(self, events: int) -> None:
        """That many more are written."""
        self._written += events
        if self._written >= self._next_report:
            self._next_report = self._written + _EVENTS_A_REPORT
            self.reach(READ + (WRITTEN - READ) * min(self._written / self._expected, 1))
