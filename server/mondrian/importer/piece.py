"""A MIDI file's messages as music: notes that know their length, and one conductor."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass

from mondrian.common import midi
from mondrian.common.held_notes import pair_note_offs
from mondrian.language.model.limits import DEFAULT_MAX_TRACK, HIGHEST_MAX_TRACK
from mondrian.midifile.contents import BadMidi, Contents, Repairs, Timed

PLAIN_RELEASE = 64
_FOR_ALL = (midi.TEMPO, midi.METER, midi.KEY)
_KINDS_AND_CHANNELS: list[tuple[int, int | None]] = [
    (s & 0xF0, s & 0x0F) if s < midi.SYSEX else (s, None) for s in range(256)
]


class Event:
    """A message. A note-on that its track ends has a `release`, and stands for its note-off too."""

    __slots__ = ("channel", "end", "key", "kind", "message", "release", "tick", "ticks")

    def __init__(
        self, tick: int, message: bytes, ticks: int = 0, release: int | None = None
    ) -> None:
        self.tick, self.ticks, self.end = tick, ticks, tick + ticks
        self.message, self.release = message, release
        self.kind, self.channel = _KINDS_AND_CHANNELS[message[0]]
        self.key = message[1]


@dataclass(frozen=True)
class Piece:
    resolution: int
    conductor: list[Event]  # tempo, meter and key
    tracks: dict[int, list[Event]]  # by their numbers in the text; none is empty
    end_tick: int

    def notes(self) -> list[Event]:
        return [e for track in self.tracks.values() for e in track if e.kind == midi.NOTE_ON]


def name_in(events: list[Event], kind: bytes = midi.TRACK_NAME) -> bytes:
    """The first, if there is one."""
    return next((e.message[2:] for e in events if e.message.startswith(kind)), b"")


def piece_of(contents: Contents, repairs: Repairs) -> Piece:
    conductor: list[Event] = []
    tracks = [_pair_notes(track, conductor) for track in contents.tracks]
    conductor.sort(key=lambda event: event.tick)
    _end_held_notes(tracks, contents.end_tick, repairs)
    return Piece(contents.resolution, conductor, _numbered(tracks), contents.end_tick)


def _pair_notes(track: list[Timed], conductor: list[Event]) -> list[Event]:
    """A note-off ends the oldest note on its key. One that ends none stays an event."""
    events: list[Event] = []
    sounding: defaultdict[int, deque[Event]] = defaultdict(deque)  # by key and channel
    for tick, message in track:
        status = message[0]
        if status >= midi.KEY_PRESSURE:
            is_for_all = status == midi.META and message.startswith(_FOR_ALL)
            (conductor if is_for_all else events).append(Event(tick, message))
            continue
        _, key, velocity = message
        notes = sounding[key * 16 + status % 16]
        if status >= midi.NOTE_ON:
            if velocity:
                events.append(note := Event(tick, message))
                notes.append(note)
                continue
            velocity = PLAIN_RELEASE
        if notes:
            note = notes.popleft()
            note.ticks, note.end, note.release = tick - note.tick, tick, velocity
        else:
            events.append(Event(tick, bytes((midi.NOTE_OFF | status % 16, key, velocity))))
    return events


def held_notes(tracks: Iterable[list[Event]]) -> list[tuple[Event, Event | None]]:
    """The notes that their own track never ends, each with another track's note-off, if any."""
    loose = [row for number, track in enumerate(tracks) for row in _unpaired(number, track)]
    loose.sort(key=lambda row: (row[1].tick, row[1].kind))
    ends = pair_note_offs((track, event.message) for track, event in loose)
    return [(loose[on][1], None if off is None else loose[off][1]) for on, off in ends.items()]


def _unpaired(number: int, track: list[Event]) -> list[tuple[int, Event]]:
    """Gives its note-ons and note-offs that have no partner in it, each with its track and port."""
    loose = [e for e in track if e.release is None and e.kind in (midi.NOTE_ON, midi.NOTE_OFF)]
    ports = [e for e in track if midi.names_port(e.message)] if loose else []

    def track_at(tick: int) -> int:
        latest = max(bisect_right(ports, tick, key=lambda event: event.tick) - 1, 0)
        return midi.on_port(number & midi.TRACK_MASK, ports[latest].message[2] if ports else 0)

    return [(track_at(event.tick), event) for event in loose]


def _end_held_notes(tracks: list[list[Event]], end_tick: int, repairs: Repairs) -> None:
    """A note that another track ends stays held. Any other lasts to the end of the piece."""
    endless = [note for note, note_off in held_notes(tracks) if not note_off]
    numbers = {id(e): n for n, track in enumerate(tracks) for e in track} if endless else {}
    for note in endless:
        note.ticks, note.end, note.release = end_tick - note.tick, end_tick, PLAIN_RELEASE
        repairs.add("a note is never ended; it now ends with the piece", numbers[id(note)])


def _numbered(tracks: list[list[Event]]) -> dict[int, list[Event]]:
    """Track 0 is the conductor's alone, so if it holds anything else, all move up by one."""
    numbered = {n: track for n, track in enumerate(tracks, 1 if tracks[0] else 0) if track}
    if max(numbered, default=0) > DEFAULT_MAX_TRACK:
        numbered = dict(enumerate(numbered.values(), 1))
    if len(numbered) > HIGHEST_MAX_TRACK:
        raise BadMidi(f"the file is over the limit of {HIGHEST_MAX_TRACK:,} tracks with events")
    return numbered
