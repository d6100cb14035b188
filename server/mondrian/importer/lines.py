"""Sorts a bar's events into the lines of a stack."""

from dataclasses import dataclass
from itertools import groupby, pairwise

from mondrian.common import midi
from mondrian.importer.piece import Event

_MOST_LINES = 4  # Any more, and one line of `h` notes is easier to read.

Chord = list[Event]  # notes that start and end together, or one event without a length
Line = list[Chord]


@dataclass(frozen=True)
class Stack:
    lines: list[Line]
    main: int  # the line that fills the bar, and whose state the next bar goes on from


def stack_of(events: list[Event], is_played: bool) -> Stack:
    """Within a tick, lines sound in the order written: what must precede a note stands first."""
    parted = _around_notes(events)
    notes = [event for event in events if event.ticks]
    if not parted or not notes:
        return Stack([_in_order(events)], 0)
    before, after = parted
    lines = [_in_order(notes)] if is_played else _note_lines(notes)
    if before and _fits_between(before, lines[0]):
        lines[0] = sorted(before + lines[0], key=lambda chord: chord[0].tick)
        before = []
    return Stack([line for line in (before, *lines, after) if line], 1 if before else 0)


def _around_notes(events: list[Event]) -> tuple[Line, Line] | None:
    """The messages that come before their tick's notes, and after. None if one is between two."""
    before: Line = []
    after: Line = []
    for _, moment in groupby(events, lambda event: event.tick):
        struck: set[int | None] = set()
        late: set[int | None] = set()
        is_late = False
        for event in moment:
            if event.ticks:
                if event.channel in late or None in late:
                    return None
                struck |= {event.channel, None}
                continue
            affects_notes = event.kind not in (midi.META, midi.NOTE_OFF)
            is_late = is_late or (affects_notes and event.channel in struck)
            (after if is_late else before).append([event])
            if is_late and affects_notes:
                late.add(event.channel)
    return before, after


def _in_order(events: list[Event]) -> Line:
    line: Line = []
    for _, run in groupby(events, lambda event: (event.tick, bool(event.ticks))):
        moment = list(run)
        line += _chords(moment) if moment[0].ticks else [[event] for event in moment]
    return line


def _chords(notes: list[Event]) -> Line:
    """Of those that start together, the longest comes first, so that `h` can hold it."""
    chords: dict[tuple[int, int], Chord] = {}
    for note in sorted(notes, key=lambda note: (note.tick, -note.ticks, note.key)):
        chords.setdefault((note.tick, note.ticks), []).append(note)
    return list(chords.values())


def _note_lines(notes: list[Event]) -> list[Line]:
    if all(note.channel == midi.DRUM_CHANNEL for note in notes):
        return _drum_lines(notes)
    chords = _chords(notes)
    lines: list[Line] = []
    for chord in sorted(chords, key=lambda chord: (chord[0].tick, -chord[-1].key)):
        if free := [line for line in lines if _may_follow(line[-1][0], chord[0])]:
            min(free, key=lambda line: abs(line[-1][-1].key - chord[-1].key)).append(chord)
        elif len(lines) == _MOST_LINES:
            return [chords]
        else:
            lines.append([chord])
    return lines


def _drum_lines(notes: list[Event]) -> list[Line]:
    """A line for each drum, unless they take turns, as in a fill."""
    if all(_may_follow(*pair) for pair in pairwise(notes)):
        return [[[note] for note in notes]]
    drums: dict[int, Line] = {}
    for note in notes:
        drums.setdefault(note.key, []).append([note])
    return [drums[key] for key in sorted(drums)]


def _may_follow(earlier: Event, later: Event) -> bool:
    """A slight overlap is legato, not a second line."""
    return 3 * (earlier.end - later.tick) < earlier.ticks


def _fits_between(messages: Line, line: Line) -> bool:
    """Whether no message would cut a note in two."""
    starts = {chord[0].tick for chord in line}
    index = 0
    for (message,) in messages:
        while index < len(line) and line[index][0].end <= message.tick:
            index += 1
        if message.tick not in starts and index < len(line) and line[index][0].tick < message.tick:
            return False
    return True
