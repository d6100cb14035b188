"""The figure for one chord or one message."""

import re

from mondrian.common import midi
from mondrian.importer.braces import spell_braces
from mondrian.importer.figures import (
    CHANNEL,
    CONTROLLER,
    GAP,
    RELEASE,
    TUPLET,
    VELOCITY,
    Figure,
    Pitch,
    chain,
    item,
)
from mondrian.importer.lines import Chord
from mondrian.importer.names import Names
from mondrian.importer.piece import Event
from mondrian.importer.rhythm import Value
from mondrian.importer.style import Style

_SPACE_IN_A_CHORD = re.compile(r"(?<=[-+<>|]) | (?=\|)")


class Sounds:
    """Spells the events of one voice."""

    def __init__(self, events: list[Event], names: Names, style: Style) -> None:
        self._is_recoded = style.is_recoded
        self._names = names
        pedal = {e.message[2] for e in events if e.kind == midi.CONTROL and e.key == midi.SUSTAIN}
        self._pedal_is_switch = pedal <= {0, 127}

    def chord(self, notes: Chord, value: Value, scale: tuple[int, ...]) -> Figure:
        """Parentheses keep a chord's lowest note current, so that the steps show the bass move."""
        assert value.length
        word = value.length.word + "h" * value.is_held
        timing = {GAP: value.gap, TUPLET: value.length.tuplet}
        figures = [
            item(word, self._touch(note) | timing, self._pitch(note, scale)) for note in notes
        ]
        if len(figures) == 1:
            return figures[0]
        if value.is_held:
            inside = chain(figures)
            text = " ".join(inside.words)
        else:
            inside = chain(f for figure in figures for f in (item("|", {}), figure))
            text = f"[{' '.join(inside.words[1:])}]"
        return item(f"({_SPACE_IN_A_CHORD.sub('', text)})", inside.needs, inside.first)

    def message(self, event: Event, scale: tuple[int, ...]) -> Figure:
        if event.channel is None:
            return item(spell_braces(event.message, is_recoded=self._is_recoded), {})
        needs, kind = {CHANNEL: self._channel(event)}, event.kind
        first, last = event.message[1], event.message[-1]
        if kind == midi.NOTE_ON:
            needs, pitch = self._touch(event), self._pitch(event, scale)
            return Figure(
                ("h",) if event.release is None else ("h", "N"), needs, needs, pitch, pitch
            )
        if kind == midi.NOTE_OFF:
            return item(f"{first}N", needs | {RELEASE: f"{last}o"})
        if kind == midi.KEY_PRESSURE:
            return item(f"{last}a", needs, self._pitch(event, scale))
        if kind == midi.CONTROL:
            if first == midi.SUSTAIN and self._pedal_is_switch:
                return item(self._names.of(f"({first}C {last}V)"), needs)
            return item(f"{last}V", needs | {CONTROLLER: self._names.of(f"{first}C")})
        if kind == midi.PROGRAM:
            is_kit = event.channel == midi.DRUM_CHANNEL
            return item(f"{first}P" if is_kit else self._names.of(f"{first}P"), needs)
        if kind == midi.CHANNEL_PRESSURE:
            return item(f"{first}p", needs)
        bend = (last << 7 | first) - 8192
        return item(f"{bend}b" if bend >= 0 else f"{-bend}B", needs)

    def _channel(self, event: Event) -> str:
        return self._names.of(f"{event.channel}c")

    def _touch(self, note: Event) -> dict[str, str]:
        needs = {CHANNEL: self._channel(note), VELOCITY: f"{note.message[2]}v"}
        if note.release is not None:
            needs[RELEASE] = f"{note.release}o"
        return needs

    def _pitch(self, event: Event, scale: tuple[int, ...]) -> Pitch:
        if event.channel == midi.DRUM_CHANNEL:
            return Pitch(event.key, drum=self._names.of(f"{event.key}n"))
        return Pitch(event.key, scale)
