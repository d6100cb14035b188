"""Notes and rests, and the notes that `h` holds until `N`."""

from __future__ import annotations

from collections import deque
from functools import lru_cache

from mondrian.common.midi import KEY_PRESSURE, NOTE_OFF, NOTE_ON
from mondrian.language.interpreter import Interpreter
from mondrian.language.score import Event
from mondrian.language.time import Time
from mondrian.language.words import Word


def play(music: Interpreter, word: Word) -> None:
    length = music.length_of(word)
    _strike(music, length)
    music.clock += length


def hold(music: Interpreter, word: Word) -> None:
    _strike(music, None if word.number is None else music.length_of(word))


def rest(music: Interpreter, word: Word) -> None:
    music.clock += music.length_of(word)
    music.last_rest = music.place()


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
    """Most of a piece's time is spent here, so this does the work of `music.send` itself."""
    state, cursor = music.state, music.cursor
    music.resolution_is_fixed = True
    if music.skips_notes or not (
        (0 <= state.note <= 127 or _is_on_keyboard(music)) and state.velocity
    ):
        return
    if length is not None and state.gap:
        length = max(length - state.gap, 0)
    note = Event(
        music.clock + state.offset if state.offset else music.clock,
        state.track,
        _note_on(state.channel, state.note, state.velocity),
        cursor.phrase.place(music.index, cursor.caller),
        music.part.name,
        length,
        state.off_velocity,
    )
    music.events.append(note)
    if length is None:
        music.holds_and_releases.append(note)


@lru_cache(4096)
def _note_on(channel: int, key: int, velocity: int) -> bytes:
    return bytes((NOTE_ON | channel, key, velocity))


def _is_on_keyboard(music: Interpreter) -> bool:
    note = music.state.note
    if 0 <= note <= 127:
        return True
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
