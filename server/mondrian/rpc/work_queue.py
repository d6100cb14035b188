"""Threads for requests, and the precedence of keys over the work that typing brings about."""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable

Work = Callable[[], object]

_LONGEST_PAUSE_SECONDS = 0.05


class WorkQueue:
    """Does its work in order, on a thread that starts with the first. One thread fills it."""

    def __init__(self, most_waiting: int = 0) -> None:
        self._waiting: queue.Queue[Work | None] = queue.Queue(most_waiting)
        self._thread: threading.Thread | None = None

    def put(self, work: Work) -> None:
        """Blocks while `most_waiting` are waiting, unless that is 0."""
        if not self._thread:
            self._thread = threading.Thread(target=self._run, daemon=True)
            self._thread.start()
        self._waiting.put(work)

    def finish(self) -> None:
        if self._thread:
            self._waiting.put(None)
            self._thread.join()

    def _run(self) -> None:
        while work := self._waiting.get():
            work()
            del work  # Or a whole buffer would stay in memory until the next request.


class Superseded(Exception):
    """It ends the work on a text, as a newer one has come."""


class KeysFirst:
    """Python runs one thread at a time, so a check stands aside while a key is being served."""

    def __init__(self) -> None:
        self._keys_under_way = 0
        self._changed = threading.Condition()

    def serve_key(self, work: Work) -> object:
        with self._changed:
            self._keys_under_way += 1
        try:
            return work()
        finally:
            with self._changed:
                self._keys_under_way -= 1
                self._changed.notify_all()

    def stand_aside(self) -> None:
        """The pause is bounded, so that a very long play slows a check and does not starve it."""
        with self._changed:
            self._changed.wait_for(lambda: not self._keys_under_way, _LONGEST_PAUSE_SECONDS)

    def begin(self, is_stale: Callable[[], bool]) -> Work:
        """Gives the poll for a check, having called it once. It raises Superseded when stale."""

        def poll() -> None:
            self.stand_aside()
            if is_stale():
                raise Superseded

        poll()
        return poll
