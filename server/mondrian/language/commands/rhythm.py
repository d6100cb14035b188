"""Gap, offset, time shift, tuplet, tempo and resolution."""

from __future__ import annotations

from mondrian.common.midi import SLOWEST_MICROSECONDS, tempo_message
from mondrian.language.model.time import split_digits
from mondrian.language.model.tokens import Word
from mondrian.language.runtime.interpreter import Interpreter


def set_gap(music: Interpreter, word: Word) -> None:
    music.state.gap = music.length_of(word)


def set_offset(music: Interpreter, word: Word) -> None:
    music.state.offset = music.length_of(word)


def shift_time(music: Interpreter, word: Word) -> None:
    state, shift = music.state, 0
    if word.number is not None:
        change = word.number if word.key == "d" else -word.number
        shift = music.nearest(word, state.time_shift + change)
    state.set_pace(state.tuplet, shift)


def set_tuplet(music: Interpreter, word: Word) -> None:
    tuplet = (1, 1) if word.number is None else split_digits(word.value)
    if 0 in tuplet:
        music.error(
            f"tuplet {tuplet[0]}/{tuplet[1]} is not allowed: both numbers are positive, "
            "as in 23x for triplets"
        )
    else:
        music.state.set_pace(tuplet, music.state.time_shift)


def set_tempo(music: Interpreter, word: Word) -> None:
    assert word.number is not None
    tempo = music.nearest(word, word.number)
    if not music.is_live and 60_000_000 / tempo > SLOWEST_MICROSECONDS:
        music.warn(f"tempo {tempo} is slower than a MIDI file can store; its slowest is 3.58")
    music.send(tempo_message(tempo), track=0).tempo = tempo


def set_resolution(music: Interpreter, word: Word) -> None:
    assert word.number is not None
    if music.allows(word):
        change_resolution(music, word.number)


def change_resolution(music: Interpreter, resolution: int) -> None:
    if music.pass_number:  # Pass 0 has seen to it.
        return
    if music.resolution_is_fixed and not music.is_live:
        music.error(
            f"the resolution stays {music.resolution}: it can be set once, "
            "before the first note and the first length in ticks"
        )
    else:
        music.resolution, music.resolution_is_fixed = resolution, True
