"""The player's seconds: the system's, or an audio device's where one has to be followed."""

import time
from collections.abc import Callable


class Clock:
    def __init__(self) -> None:
        self.source_offset = 0.0  # our seconds, less the source's
        self._source: Callable[[], float | None] | None = None
        self._system_offset = 0.0

    def system(self) -> float:
        """Seconds that every process of this machine agrees on."""
        return time.monotonic()

    def now(self) -> float:
        if self._source and (seconds := self._source()) is not None:
            seconds += self.source_offset
            self._system_offset = seconds - self.system()
            return seconds
        return self.system() + self._system_offset

    def follow(self, source: Callable[[], float | None] | None) -> None:
        """Runs on, with no jump, at the pace of `source`, for as long as that gives a time."""
        if source != self._source:
            now, self._source = self.now(), None
            if source and (seconds := source()) is not None:
                self._source, self.source_offset = source, now - seconds

    def spin_until(self, seconds: float) -> None:
        """For the last millisecond or so, which no sleep can hit."""
        deadline = seconds - self.now() + time.monotonic()
        while time.monotonic() < deadline:
            pass
