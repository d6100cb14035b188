"""`--parts`: a piece as named parts of one length, which loop in step."""

from dataclasses import dataclass, replace

from mondrian.common import midi
from mondrian.importer.bars import Barlines
from mondrian.importer.braces import escaped, readable
from mondrian.importer.part_assignment import Cast, cast_of
from mondrian.importer.part_names import made_unique, names_of
from mondrian.importer.piece import Event, Piece, name_in
from mondrian.language.model.limits import DEFAULT_MAX_TRACK, HIGHEST_MAX_TRACK, MAX_TICKS
from mondrian.midifile.contents import BadMidi, Repairs

_CONDUCTOR = "conductor"
_UNTIL_SET = (midi.tempo_message(midi.DEFAULT_TEMPO), midi.meter_message(4, 4))

Line = tuple[str, list[Event]]  # what sets it apart from its part's other lines, and its events


@dataclass(frozen=True)
class Part:
    name: str
    remark: str  # the track's name in full, if the part's is not just that
    lines: list[Line]


@dataclass(frozen=True)
class Ensemble:
    piece: Piece
    remarks: list[str]  # the names of the tracks that no part is called after
    opening: list[Event]  # the tempo, meter and key that stand before the parts
    prelude: list[Event]  # and all else that does; it takes no time, and is sent once
    parts: list[Part]


def ensemble_of(piece: Piece, repairs: Repairs) -> Ensemble:
    piece = replace(piece, end_tick=_last_bar_line(piece))
    ensemble = _ensemble(piece, cast_of(piece, shares_channels=False))
    if (wanted := len(ensemble.parts)) > DEFAULT_MAX_TRACK:
        ensemble = _ensemble(piece, cast_of(piece, shares_channels=True))
        count = len(ensemble.parts)
        if count > HIGHEST_MAX_TRACK:
            raise BadMidi(f"the file is over the limit of {HIGHEST_MAX_TRACK:,} parts")
        cure = f", and the text needs --max-track {count}" * (count > DEFAULT_MAX_TRACK)
        repairs.add(
            f"{wanted:,} parts would be over the limit of {DEFAULT_MAX_TRACK}; "
            f"the tracks on one channel and port now share a part{cure}"
        )
    return ensemble


def _last_bar_line(piece: Piece) -> int:
    """The one after the end, unless the end is under a beat past one and nothing starts there."""
    events = [event for track in (piece.conductor, *piece.tracks.values()) for event in track]
    needed = max((event.tick + (event.kind == midi.NOTE_ON) for event in events), default=0)
    end = max(piece.end_tick, needed)
    bar = Barlines(piece).at(end)
    is_spare = bar.start >= max(needed, 1) and end - bar.start < bar.beat_ticks
    if is_spare or end == bar.start:
        return bar.start
    return bar.end if bar.end <= MAX_TICKS else piece.end_tick


def _ensemble(piece: Piece, cast: Cast) -> Ensemble:
    opening, changes = _opening_and_changes(piece.conductor)
    lines = [("Tempo, meter and key", changes)] if changes else []
    prelude: list[Event] = []
    for number, events in cast.common.items():
        events = _without_names(events)
        prelude += (event for event in events if not event.tick)
        if later := [event for event in events if event.tick]:
            lines.append((readable(name_in(piece.tracks[number])) or f"Track {number}", later))
    # The prelude is on the first part's track, so that must not lead to another port.
    is_sent = any(event.kind != midi.META for event in prelude)
    has_conductor = bool(lines or not cast.performers or (is_sent and cast.performers[0].wiring))
    names = made_unique(names_of(cast.performers, piece) + [_CONDUCTOR] * has_conductor)
    parts = [Part(names.pop(), "", lines or [("", [])])] if has_conductor else []
    for name, performer in zip(names, cast.performers, strict=True):
        remark = ", ".join(said for said in _names_in(performer.events) if said != name)
        parts.append(Part(name, remark, [("", _without_names(performer.events))]))
    remarks = [name for events in cast.common.values() for name in _names_in(events)]
    return Ensemble(piece, remarks, opening, prelude, parts)


def _opening_and_changes(conductor: list[Event]) -> tuple[list[Event], list[Event]]:
    """A tempo or a meter that changes starts in the conductor's part, so that every pass does."""
    opening = [event for event in conductor if not event.tick]
    changes = conductor[len(opening) :]
    again: list[Event] = []
    for unset in _UNTIL_SET:
        kind = unset[:2]
        first = [event for event in opening if event.message.startswith(kind)] or [Event(0, unset)]
        if any(e.message.startswith(kind) and e.message != first[-1].message for e in changes):
            opening = [event for event in opening if not event.message.startswith(kind)]
            again += first
    return opening, again + changes


def _without_names(events: list[Event]) -> list[Event]:
    """`@` names the track."""
    return [event for event in events if not event.message.startswith(midi.TRACK_NAME)]


def _names_in(events: list[Event]) -> list[str]:
    """For comments. One that cannot be read is spelled byte by byte."""
    names = (e.message[2:].strip(b" \0") for e in events if e.message.startswith(midi.TRACK_NAME))
    return [_in_full(name) for name in dict.fromkeys(names) if name]


def _in_full(name: bytes) -> str:
    short = readable(name)
    is_all_there = len(short) == len(name) or short.split() == name.decode(errors="replace").split()
    return short if is_all_there else escaped(name)
