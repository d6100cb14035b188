"""Finds the MIDI port of each event. `{meta 21 01}` gives its track 16 other channels."""

from bisect import bisect_right
from collections.abc import Iterable
from weakref import WeakKeyDictionary

from mondrian.common import midi
from mondrian.language.model.score import Event, Score
from mondrian.language.model.time import Time

_Changes = dict[int, tuple[list[Time], list[int]]]  # by track: the times, and the ports


class MovedEvent(Event):
    """An event that is taken out of its piece must know its own port."""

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

    def track_at(self, track: int, time: Time) -> int:
        """Gives the track with the port that it has then."""
        return _on_port(track, time, self._changes)

    def track_of(self, event: Event, *, is_chased: bool = False) -> int:
        """Gives the event's track with its port. An `N` follows the note that it ends."""
        if isinstance(event, MovedEvent):
            return midi.on_port(event.track, event.port)
        if event.track not in self._changes:
            return event.track
        if is_chased and event.track not in self._above:
            return self.track_at(event.track, -1)
        if is_chased:
            return _on_port(event.track, event.time, self._above)
        if event.releases and event.releases.track == event.track:
            event = event.releases
        return self.track_at(event.track, event.time)


def _on_port(track: int, time: Time, changes: _Changes) -> int:
    if track not in changes:
        return track
    times, ports = changes[track]
    return midi.on_port(track, ports[max(bisect_right(times, time) - 1, 0)])


def _changes(events: Iterable[Event]) -> _Changes:
    changes: _Changes = {}
    named = [e for e in events if e.message[0] == midi.META and midi.names_port(e.message)]
    for event in sorted(named, key=lambda event: event.time):
        times, ports = changes.setdefault(event.track, ([], []))
        times.append(event.time)
        ports.append(event.message[2])
    return changes


_maps: WeakKeyDictionary[Score, PortMap] = WeakKeyDictionary()


def ports_of(score: Score) -> PortMap:
    """The map is worked out once, however many parts ask for it."""
    if score not in _maps:
        _maps[score] = PortMap(score.events, score.chased)
    return _maps[score]
