"""Gives each event of a piece to the part that it belongs to, for `--parts`."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter

from mondrian.common import midi
from mondrian.importer.piece import Event, Piece, held_notes

INSTRUMENT_NAME = b"\xff\x04"
_LYRIC, _CHANNEL_PREFIX = b"\xff\x05", b"\xff\x20"
_PORTS = (midi.PORT, b"\xff\x09")  # by number, and by a device's name
_FIRST_PORT = midi.PORT + b"\0"
_TICK = attrgetter("tick")

Wiring = tuple[tuple[int, bytes], ...]  # a track's changes of port; none if it keeps to the first


@dataclass(eq=False)
class Performer:
    """The notes of one track on one channel, and what goes with them."""

    track: int
    channel: int | None  # None for a track that has messages for another port, and no notes
    wiring: Wiring
    events: list[Event] = field(default_factory=list)


@dataclass(frozen=True)
class Cast:
    performers: list[Performer]
    common: dict[int, list[Event]]  # what belongs to no performer, by the track that it came from


def cast_of(piece: Piece, *, shares_channels: bool) -> Cast:
    """With `shares_channels`, the tracks on one channel and port have one performer."""
    tracks = _with_held_notes_ended(piece.tracks)
    wirings = {number: _wiring(track) for number, track in tracks.items()}
    benches: defaultdict[tuple[Wiring, int | None], list[Performer]] = defaultdict(list)
    own: dict[int, dict[int | None, Performer]] = {}
    for number, track in tracks.items():
        own[number], wiring = {}, wirings[number]
        channels: list[int | None] = [*sorted({e.message[0] & 15 for e in track if _is_note(e)})]
        if not channels and wiring and any(event.kind != midi.META for event in track):
            channels = [None]
        for channel in channels:
            bench = benches[wiring, channel]
            if not bench or not shares_channels:
                bench.append(Performer(number, channel, wiring))
            own[number][channel] = bench[-1]
    common: dict[int, list[Event]] = {}
    for number, track in tracks.items():
        wiring = wirings[number]
        # The nearest above, else the first, so that a channel's messages keep their order.
        hosts = {
            channel: its[max(bisect_right(its, number, key=lambda it: it.track) - 1, 0)]
            for channel in {event.channel for event in track} - {None}
            if (its := benches.get((wiring, channel)))
        }
        common[number] = _deal(track, list(own[number].values()), hosts, is_wired=bool(wiring))
    performers = list(
        dict.fromkeys(performer for its in own.values() for performer in its.values())
    )
    for performer in performers:
        performer.events.sort(key=_TICK)
    return Cast(performers, common)


def _is_note(event: Event) -> bool:
    return event.kind == midi.NOTE_ON


def _with_held_notes_ended(tracks: dict[int, list[Event]]) -> dict[int, list[Event]]:
    """One loop cannot end another's note, so a note takes its note-off from any track."""
    ended: dict[int, list[Event]] = {}  # by `id`, what stands in an event's place
    for note, note_off in held_notes(tracks.values()):
        if note_off:
            ticks, release = note_off.tick - note.tick, note_off.message[2]
            ended[id(note)] = [Event(note.tick, note.message, ticks, release)]
            ended[id(note_off)] = []
    if not ended:
        return tracks
    return {
        n: [e for old in track for e in ended.get(id(old), [old])] for n, track in tracks.items()
    }


def _wiring(track: list[Event]) -> Wiring:
    ports = tuple((e.tick, e.message) for e in track if e.message.startswith(_PORTS))
    return ports if any(message != _FIRST_PORT for _, message in ports) else ()


def _deal(
    track: list[Event], own: list[Performer], hosts: dict[int | None, Performer], *, is_wired: bool
) -> list[Event]:
    """Gives back what is no performer's. Nothing that a device gets leaves its port."""
    common: list[Event] = []
    for_the_device = own[0].events if is_wired and own else common
    for_texts = own[0].events if len(own) == 1 else common
    for_lyrics = _singer(track, own).events if len(own) > 1 else for_texts
    set_up = _set_up(track, has_one_performer=len(own) == 1)
    prefixed = None  # A channel prefix gives the texts after it to that channel.
    for event in track:
        message = event.message
        if id(event) in set_up:
            for_the_device.append(event)
        elif event.kind == midi.SYSEX:
            own[0].events.append(event)
        elif event.kind != midi.META:
            host, prefixed = hosts.get(event.channel), None
            (host.events if host else for_the_device).append(event)
        elif message.startswith(_PORTS):
            for performer in own:
                performer.events.append(event)
        else:
            if message.startswith(_CHANNEL_PREFIX):
                prefixed = next((it for it in own if (it.channel,) == tuple(message[2:])), None)
            unclaimed = for_lyrics if message.startswith(_LYRIC) else for_texts
            (prefixed.events if prefixed else unclaimed).append(event)
    return common


def _set_up(track: list[Event], *, has_one_performer: bool) -> set[int]:
    """The `id`s of the sysex that goes before all parts, and of what must still precede it.

    A track's only performer can keep a sysex that follows its own messages.
    """
    found: set[int] = set()
    ticks = {event.tick for event in track if event.kind == midi.SYSEX}
    for _, moment in groupby((event for event in track if event.tick in ticks), _TICK):
        before: list[Event] = []
        for event in moment:
            if event.kind == midi.SYSEX:
                found.update(map(id, (*before, event)))
                before = []
            elif event.kind != midi.META and has_one_performer:
                break
            elif event.kind not in (midi.META, midi.NOTE_ON, midi.NOTE_OFF):
                before.append(event)
    return found


def _singer(track: list[Event], performers: list[Performer]) -> Performer:
    """The one whose notes start with the lyrics, and least often without."""
    sung = {event.tick for event in track if event.message.startswith(_LYRIC)}
    starts = defaultdict(set)
    for note in filter(_is_note, track if sung else ()):
        starts[note.channel].add(note.tick)
    return max(
        performers, key=lambda it: (len(starts[it.channel] & sung), -len(starts[it.channel]))
    )
