"""Notes and rests, and the notes that `h` holds until `N`."""

from __future__ import annotations

from collections import deque

from mondrian.common.midi import KEY_PRESSURE, NOTE_OFF, NOTE_ON
from mondrian.language.interpreter import Interpreter
from mondrian.language.problems import WARNING
from mondrian.language.score import Event
from mondrian.language.time import Time
from mondrian.language.words import Word


class _NoteOns(dict[int, bytes]):
    """By channel, key and velocity, seven bits each. Equal notes share their message."""

    def __missing__(self, note: int) -> bytes:
        message = self[note] = bytes((NOTE_ON | note >> 14, note >> 7 & 0x7F, note & 0x7F))
        return message


_NOTE_ONS = _NoteOns()
_blank = object.__new__


def play(music: Interpreter, word: Word) -> None:
    state = music.state
    length = music.length_of(word) if state.stretch or word.in_ticks else word.length
    if state.chance == 100 or _is_lucky(music, hands_on=False):
        _strike(music, length)
    music.clock += length


def hold(music: Interpreter, word: Word) -> None:
    length = None if word.number is None else music.length_of(word)
    if length is None or music.state.chance == 100 or _is_lucky(music, hands_on=True):
        _strike(music, length)


def _is_lucky(music: Interpreter, *, hands_on: bool) -> bool:
    """An `h` hands its draw to the next note at its clock: a chord sounds whole or not at all."""
    state, part = music.state, music.part
    music.resolution_is_fixed = True
    if not 0 <= state.note <= 127 or not state.velocity:
        return True  # It is silent anyway, and takes no draw.
    handed = part.handed_draw
    draw = handed[1] if handed and handed[0] == music.clock else music.draw(100)
    part.handed_draw = (music.clock, draw) if hands_on else None
    return draw < state.chance


def rest(music: Interpreter, word: Word) -> None:
    music.clock += music.length_of(word)
    music.last_rest = music.cursor, music.index


def release(music: Interpreter, word: Word) -> None:
    state = music.state
    if word.number is None:
        if not _is_on_keyboard(music):
            return
    elif not music.allows(word):
        return
    key = state.note if word.number is None else word.number
    message = bytes((NOTE_OFF | state.channel, key, state.off_velocity))
    music.holds_and_releases.append(music.send(message))


def press_key(music: Interpreter, word: Word) -> None:
    state = music.state
    pressure = state.velocity if word.number is None else music.nearest(word, word.number)
    if _is_on_keyboard(music):
        music.send(bytes((KEY_PRESSURE | state.channel, state.note, pressure)))


def _strike(music: Interpreter, length: Time | None) -> None:
    """Most of a piece's time is spent here, so this fills in the event itself."""
    state, cursor = music.state, music.cursor
    music.resolution_is_fixed = True
    if music.skips_notes or not (
        (0 <= state.note <= 127 or _is_on_keyboard(music)) and state.velocity
    ):
        return
    note = _blank(Event)
    note.time = music.clock
    note.length = length
    note.track = state.track
    note.message = _NOTE_ONS[state.channel << 14 | state.note << 7 | state.velocity]
    note.off_velocity = state.off_velocity
    note.part = music.part.name
    note.releases = note.tempo = None
    phrase, index = cursor.phrase, music.index
    note.source = phrase.source
    note.start = phrase.starts[index]
    note.size = phrase.words[index].size
    note.caller = cursor.caller
    note.lights = state.lights
    music.events.append(note)
    if length is None:
        music.holds_and_releases.append(note)
    if state.offset or state.swing or (state.gap and music.drafts is not None):
        music.add_feel(note)
    elif state.gap and length is not None:
        note.length = max(length - state.gap, 0)


def _is_on_keyboard(music: Interpreter) -> bool:
    note = music.state.note
    if 0 <= note <= 127:
        return True
    if not music.has_told(WARNING):
        music.warn(f"note {note} is outside 0..127, and is silent")
    return False


def pair_releases(holds_and_releases: list[Event]) -> list[Event]:
    """Gives each `N` the oldest note held on its key and channel then. Returns those left held."""
    held: dict[tuple[int, int], deque[Event]] = {}
    for event in sorted(holds_and_releases, key=lambda event: event.time):
        status, key = event.message[:2]
        waiting = held.setdefault((status & 0x0F, key), deque())
        if status & 0xF0 == NOTE_ON:
            waiting.append(event)
        elif waiting:
            event.releases = waiting.popleft()
    return [note for waiting in held.values() for note in waiting]
