"""Which MIDI port each event is on. `{meta 21 01}` gives its track 16 other channels."""

from bisect import bisect_right
from collections.abc import Iterable
from weakref import WeakKeyDictionary

from mondrian.common import midi
from mondrian.language.model.score import Event, Score
from mondrian.language.model.time import Time


class MovedEvent(Event):
    """One that has been taken out of its piece, and so must know its port."""

    __slots__ = ("port",)
    port: int


class PortMap:
    """A track's first port counts from its beginning, as some programs name it after the setup."""

    def __init__(self, events: Iterable[Event], chased: Iterable[Event] = ()) -> None:
        self._above = _changes(chased)
        self._changes = _changes(events)
        for track, (_, ports) in self._above.items():
            times, later = self._changes.get(track, ([], []))
            self._changes[track] = [-1, *times], [ports[-1], *later]

    def track_of(self, event: Event, *, is_chased: bool = False) -> int:
        """With its port. An `N` follows the note that it ends."""
        if isinstance(event, MovedEvent):
            return midi.on_port(event.track, event.port)
        if event.track not in self._changes:
            return event.track
        times, ports = self._changes[event.track]
        if is_chased:
            times, ports = self._above.get(event.track, ([], ports))
        elif event.releases and event.releases.track == event.track:
            event = event.releases
        return midi.on_port(event.track, ports[max(bisect_right(times, event.time) - 1, 0)])


def _changes(events: Iterable[Event]) -> dict[int, tuple[list[Time], list[int]]]:
    changes: dict[int, tuple[list[Time], list[int]]] = {}
    metas = [event for event in events if event.message[0] == midi.META]
    for event in sorted(metas, key=lambda event: event.time):
        if event.message.startswith(midi.PORT) and len(event.message) == 3:
            times, ports = changes.setdefault(event.track, ([], []))
            times.append(event.time)
            ports.append(event.message[2])
    return changes


_maps: WeakKeyDictionary[Score, PortMap] = WeakKeyDictionary()


def ports_of(score: Score) -> PortMap:
    """Worked out once, however many parts ask."""
    if score not in _maps:
        _maps[score] = PortMap(score.events, score.chased)
    return _maps[score]
