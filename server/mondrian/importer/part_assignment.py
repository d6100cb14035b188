"""Gives each event of a piece to the part that it belongs to, for `--parts`."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter

from mondrian.common import midi
from mondrian.importer.piece import FileEvent, Piece, held_notes

INSTRUMENT_NAME = b"\xff\x04"
_LYRIC, _CHANNEL_PREFIX = b"\xff\x05", b"\xff\x20"
_PORTS = (midi.PORT, b"\xff\x09")  # by number, and by a device's name
_FIRST_PORT = midi.PORT + b"\0"
_TICK = attrgetter("tick")

PortChanges = tuple[tuple[int, bytes], ...]  # none for a track that keeps to the first port


@dataclass(eq=False)
class AssignedPart:
    """The notes of one track on one channel, and what goes with them."""

    track: int
    channel: int | None  # None for a track that has messages for another port, and no notes
    ports: PortChanges
    events: list[FileEvent] = field(default_factory=list)


@dataclass(frozen=True)
class Assignment:
    parts: list[AssignedPart]
    common: dict[int, list[FileEvent]]  # what belongs to no part, by the track that it came from


def assign_parts(piece: Piece, *, shares_channels: bool) -> Assignment:
    """With `shares_channels`, the tracks on one channel and port have one part."""
    tracks = _with_held_notes_ended(piece.tracks)
    track_ports = {number: _port_changes(track) for number, track in tracks.items()}
    by_channel: defaultdict[tuple[PortChanges, int | None], list[AssignedPart]] = defaultdict(list)
    own: dict[int, dict[int | None, AssignedPart]] = {}
    for number, track in tracks.items():
        own[number], ports = {}, track_ports[number]
        channels: list[int | None] = [*sorted({e.message[0] & 15 for e in track if _is_note(e)})]
        if not channels and ports and any(event.kind != midi.META for event in track):
            channels = [None]
        for channel in channels:
            on_channel = by_channel[ports, channel]
            if not on_channel or not shares_channels:
                on_channel.append(AssignedPart(number, channel, ports))
            own[number][channel] = on_channel[-1]
    common: dict[int, list[FileEvent]] = {}
    for number, track in tracks.items():
        ports = track_ports[number]
        # The nearest above, else the first, so that a channel's messages keep their order.
        receivers = {
            channel: found[max(bisect_right(found, number, key=attrgetter("track")) - 1, 0)]
            for channel in {event.channel for event in track} - {None}
            if (found := by_channel.get((ports, channel)))
        }
        own_parts = list(own[number].values())
        common[number] = _distribute(track, own_parts, receivers, has_port=bool(ports))
    parts = list(dict.fromkeys(part for of_track in own.values() for part in of_track.values()))
    for part in parts:
        part.events.sort(key=_TICK)
    return Assignment(parts, common)


def _is_note(event: FileEvent) -> bool:
    return event.kind == midi.NOTE_ON


def _with_held_notes_ended(tracks: dict[int, list[FileEvent]]) -> dict[int, list[FileEvent]]:
    """One loop cannot end another's note, so a note takes its note-off from any track."""
    ended: dict[int, list[FileEvent]] = {}  # by `id`, what stands in an event's place
    for note, note_off in held_notes(tracks.values()):
        if note_off:
            ticks, release = note_off.tick - note.tick, note_off.message[2]
            ended[id(note)] = [FileEvent(note.tick, note.message, ticks, release)]
            ended[id(note_off)] = []
    if not ended:
        return tracks
    return {
        n: [e for old in track for e in ended.get(id(old), [old])] for n, track in tracks.items()
    }


def _port_changes(track: list[FileEvent]) -> PortChanges:
    ports = tuple((e.tick, e.message) for e in track if e.message.startswith(_PORTS))
    return ports if any(message != _FIRST_PORT for _, message in ports) else ()


def _distribute(
    track: list[FileEvent],
    own: list[AssignedPart],
    receivers: dict[int | None, AssignedPart],
    *,
    has_port: bool,
) -> list[FileEvent]:
    """Returns what belongs to no part. Nothing that a device gets leaves its port."""
    common: list[FileEvent] = []
    for_the_device = own[0].events if has_port and own else common
    for_texts = own[0].events if len(own) == 1 else common
    for_lyrics = _part_with_lyrics(track, own).events if len(own) > 1 else for_texts
    set_up = _set_up(track, has_one_part=len(own) == 1)
    prefixed = None  # A channel prefix gives the texts after it to that channel.
    for event in track:
        message = event.message
        if id(event) in set_up:
            for_the_device.append(event)
        elif event.kind == midi.SYSEX:
            own[0].events.append(event)
        elif event.kind != midi.META:
            receiver, prefixed = receivers.get(event.channel), None
            (receiver.events if receiver else for_the_device).append(event)
        elif message.startswith(_PORTS):
            for part in own:
                part.events.append(event)
        else:
            if message.startswith(_CHANNEL_PREFIX):
                prefixed = next((p for p in own if (p.channel,) == tuple(message[2:])), None)
            unclaimed = for_lyrics if message.startswith(_LYRIC) else for_texts
            (prefixed.events if prefixed else unclaimed).append(event)
    return common


def _set_up(track: list[FileEvent], *, has_one_part: bool) -> set[int]:
    """Gives the `id`s of the sysex that goes before all parts, and of what must still precede it.

    A track's only part can keep a sysex that follows its own messages.
    """
    found: set[int] = set()
    ticks = {event.tick for event in track if event.kind == midi.SYSEX}
    for _, moment in groupby((event for event in track if event.tick in ticks), _TICK):
        before: list[FileEvent] = []
        for event in moment:
            if event.kind == midi.SYSEX:
                found.update(map(id, (*before, event)))
                before = []
            elif event.kind != midi.META and has_one_part:
                break
            elif event.kind not in (midi.META, midi.NOTE_ON, midi.NOTE_OFF):
                before.append(event)
    return found


def _part_with_lyrics(track: list[FileEvent], parts: list[AssignedPart]) -> AssignedPart:
    """Picks the part whose notes start with the lyrics, and least often without."""
    sung = {event.tick for event in track if event.message.startswith(_LYRIC)}
    starts = defaultdict(set)
    for note in filter(_is_note, track if sung else ()):
        starts[note.channel].add(note.tick)
    return max(
        parts, key=lambda part: (len(starts[part.channel] & sung), -len(starts[part.channel]))
    )
