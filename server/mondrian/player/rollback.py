"""Lets the music run ahead of what can still change, and go back when a request changes it.

A snapshot copies each field of the objects that it is given, one level deep. So whatever the
sequencer changes as it runs must be among them, and hold no container inside a container. A rewind
puts the copies in the containers' place, so nothing else may keep a container, or a method of one.
"""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from mondrian.player.routing.router import Counts, Router

_CONTAINERS = frozenset((list, dict, set, deque))


class _Snapshot(NamedTuple):
    seconds: float  # of the first instant after it
    fields: list[tuple[object, dict[str, Any]]]
    counts: Counts


def _copy_fields(part: object) -> dict[str, Any]:
    fields = vars(part).copy()
    for name, value in fields.items():
        if type(value) in _CONTAINERS:
            fields[name] = value.copy()
    return fields


class Rollback:
    def __init__(self, router: Router, snapshot_objects: Callable[[], Iterable[object]]) -> None:
        self._router = router
        self._snapshot_objects = snapshot_objects
        self._snapshots: deque[_Snapshot] = deque()

    def add(self, seconds: float) -> None:
        router = self._router
        parts = {*self._snapshot_objects(), *router.snapshot_objects()}
        fields = [(part, _copy_fields(part)) for part in parts]
        self._snapshots.append(_Snapshot(seconds, fields, router.counts()))

    def expire(self, now: float) -> None:
        """Forgets those that it is too late to go back to."""
        if snapshots := self._snapshots:
            router = self._router
            committed = max([now + router.lookahead, *(r.committed for r in router.routes)])
            while snapshots and snapshots[0].seconds <= committed + 1e-8:
                snapshots.popleft()

    def committed_counts(self) -> Counts:
        """Gives the router's counts of just what no rewind can take back."""
        return self._snapshots[0].counts if self._snapshots else self._router.counts()

    def rewind(self, now: float) -> None:
        """Goes back to the earliest instant that can still change."""
        self.expire(now)
        if self._snapshots:
            for part, fields in self._snapshots[0].fields:
                vars(part).update(fields)
            self._router.rewind(self._snapshots[0].counts)
            self._snapshots.clear()
