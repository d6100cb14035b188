"""Gap, offset, time shift, tuplet, tempo and resolution."""

from __future__ import annotations

from mondrian.common.midi import SLOWEST_MICROSECONDS, tempo_message
from mondrian.language.model.time import split_digits
from mondrian.language.model.tokens import Token
from mondrian.language.runtime.interpreter import Interpreter


def set_gap(interpreter: Interpreter, token: Token) -> None:
    interpreter.state.gap = interpreter.length_of(token)


def set_offset(interpreter: Interpreter, token: Token) -> None:
    interpreter.state.offset = interpreter.length_of(token)


def shift_time(interpreter: Interpreter, token: Token) -> None:
    state, shift = interpreter.state, 0
    if token.number is not None:
        change = token.number if token.key == "d" else -token.number
        shift = interpreter.clamp(token, state.time_shift + change)
    state.set_stretch(state.tuplet, shift)


def set_tuplet(interpreter: Interpreter, token: Token) -> None:
    tuplet = (1, 1) if token.number is None else split_digits(token.value)
    if 0 in tuplet:
        interpreter.error(
            f"tuplet {tuplet[0]}/{tuplet[1]} is not allowed: both numbers are positive, "
            "as in 23x for triplets"
        )
    else:
        interpreter.state.set_stretch(tuplet, interpreter.state.time_shift)


def set_tempo(interpreter: Interpreter, token: Token) -> None:
    assert token.number is not None
    tempo = interpreter.clamp(token, token.number)
    if not interpreter.is_live and 60_000_000 / tempo > SLOWEST_MICROSECONDS:
        interpreter.warn(f"tempo {tempo} is slower than a MIDI file can store; its slowest is 3.58")
    interpreter.send(tempo_message(tempo), track=0).tempo = tempo


def set_resolution(interpreter: Interpreter, token: Token) -> None:
    assert token.number is not None
    if interpreter.check_range(token):
        change_resolution(interpreter, token.number)


def change_resolution(interpreter: Interpreter, resolution: int) -> None:
    if interpreter.pass_number:  # Pass 0 has seen to it.
        return
    if interpreter.resolution_is_fixed and not interpreter.is_live:
        interpreter.error(
            f"the resolution stays {interpreter.resolution}: it can be set once, "
            "before the first note and the first length in ticks"
        )
    else:
        interpreter.resolution, interpreter.resolution_is_fixed = resolution, True
