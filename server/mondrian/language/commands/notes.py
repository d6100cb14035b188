"""Notes and rests, and the notes that `h` holds until `N`."""

from __future__ import annotations

from collections import deque

from mondrian.common.midi import KEY_PRESSURE, NOTE_OFF, NOTE_ON
from mondrian.language.model.problems import WARNING
from mondrian.language.model.score import Event
from mondrian.language.model.state import State
from mondrian.language.model.time import Time
from mondrian.language.model.tokens import NOTE, Word
from mondrian.language.runtime.interpreter import Interpreter

# By channel, velocity and key. Equal notes share their message.
_NOTE_ONS: list[list[list[bytes]]] = [[[]] * 128 for _ in range(16)]
_blank = object.__new__


def play(music: Interpreter, word: Word) -> None:
    """A note, or an `h`. Most of a piece's time is spent here, so it fills in the event itself."""
    state, start = music.state, music.clock
    length: Time = word.length
    if state.stretch or word.in_ticks:
        length = music.length_of(word)
    music.resolution_is_fixed = True
    is_timed, moves_on = word.number is not None, word.key == NOTE
    if (
        (state.chance == 100 or not is_timed or _is_lucky(music, hands_on=not moves_on))
        and not music.skips_notes
        and (0 <= state.note <= 127 or _is_on_keyboard(music))
        and state.velocity
    ):
        note = _blank(Event)
        note.time = start
        note.length = length if is_timed else None
        note.track = state.track
        note.message = (_NOTE_ONS[state.channel][state.velocity] or _note_ons(state))[state.note]
        note.off_velocity = state.off_velocity
        note.part = music.part.name
        note.releases = note.tempo = None
        note.source = (phrase := music.cursor.phrase).source
        note.start = phrase.starts[music.index]
        note.size = word.size
        note.caller = music.cursor.caller
        note.lights = state.lights
        music.events.append(note)
        if not is_timed or state.offset or state.swing or state.gap:
            _shape(music, note)
    if moves_on:
        music.clock = start + length


def _note_ons(state: State) -> list[bytes]:
    messages = [bytes((NOTE_ON | state.channel, key, state.velocity)) for key in range(128)]
    _NOTE_ONS[state.channel][state.velocity] = messages
    return messages


def _shape(music: Interpreter, note: Event) -> None:
    state = music.state
    if note.length is None:
        music.holds_and_releases.append(note)
    if state.offset or state.swing or (state.gap and music.drafts is not None):
        music.add_feel(note)
    elif note.length is not None:
        note.length = max(note.length - state.gap, 0)


def _is_lucky(music: Interpreter, *, hands_on: bool) -> bool:
    """An `h` hands its draw to the next note at its clock: a chord sounds whole or not at all."""
    state, part = music.state, music.part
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
