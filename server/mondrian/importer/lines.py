"""Sorts a bar's events into the lines of a stack."""

from itertools import groupby, pairwise

from mondrian.common import midi
from mondrian.importer.piece import Event

_MOST_LINES = 4  # Any more, and one line of `h` notes is easier to read.
# A sysex is for every channel.
_CHANNEL_BITS = {None: 0xFFFF} | {channel: 1 << channel for channel in range(16)}

Chord = list[Event]  # notes that start and end together, or one event without a length
Line = list[Chord]


def stack_of(events: list[Event], is_played: bool) -> tuple[list[Line], int]:
    """The lines, and which is the main one: that fills the bar, and the next goes on from it.

    Within a tick, lines sound in the order written: what must precede a note stands first.
    """
    if len(events) == 1:
        return [[events]], 0
    notes = [event for event in events if event.ticks]
    if not notes:
        return [[[event] for event in events]], 0
    parted = _around_notes(events) if len(notes) < len(events) else ([], [])
    if not parted:
        return [_in_order(events)], 0
    before, after = parted
    lines = [_chords(notes)] if is_played else _note_lines(notes)
    if before and _fits_between(before, lines[0]):
        lines[0] = sorted(before + lines[0], key=lambda chord: chord[0].tick)
        before = []
    return [line for line in (before, *lines, after) if line], 1 if before else 0


def _around_notes(events: list[Event]) -> tuple[Line, Line] | None:
    """The messages that come before their tick's notes, and after. None if one is between two."""
    before: Line = []
    after: Line = []
    tick, is_late = -1, False
    struck = late = 0  # the channels of this tick's notes, and of the messages after those
    for event in events:
        if event.tick != tick:
            tick, is_late, struck, late = event.tick, False, 0, 0
        if event.ticks:
            if late & _CHANNEL_BITS[event.channel]:
                return None
            struck |= _CHANNEL_BITS[event.channel]
            continue
        affects_notes = event.kind not in (midi.META, midi.NOTE_OFF)
        if affects_notes and (is_late or struck & _CHANNEL_BITS[event.channel]):
            is_late = True
            late |= _CHANNEL_BITS[event.channel]
        (after if is_late else before).append([event])
    return before, after


def _in_order(events: list[Event]) -> Line:
    line: Line = []
    for _, run in groupby(events, lambda event: (event.tick, bool(event.ticks))):
        moment = list(run)
        line += _chords(moment) if moment[0].ticks else [[event] for event in moment]
    return line


def _chords(notes: list[Event]) -> Line:
    """Of those that start together, the longest comes first, so that `h` can hold it."""
    if len({note.tick for note in notes}) == len(notes):
        return [[note] for note in notes]
    chords: Line = []
    tick = ticks = -1
    for note in sorted(notes, key=lambda note: (note.tick, -note.ticks, note.key)):
        if note.tick == tick and note.ticks == ticks:
            chords[-1].append(note)
        else:
            chords.append([note])
            tick, ticks = note.tick, note.ticks
    return chords


def _note_lines(notes: list[Event]) -> list[Line]:
    if notes[0].channel == midi.DRUM_CHANNEL and len({note.channel for note in notes}) == 1:
        return _drum_lines(notes)
    chords = _chords(notes)
    lines: list[Line] = []
    for chord in sorted(chords, key=lambda chord: (chord[0].tick, -chord[-1].key)):
        top = chord[-1]
        nearest, least_leap = None, 128
        for line in lines:
            last = line[-1][-1]
            if _may_follow(last, top) and (leap := abs(last.key - top.key)) < least_leap:
                nearest, least_leap = line, leap
        if nearest:
            nearest.append(chord)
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
