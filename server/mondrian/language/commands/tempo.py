"""`T` and `R`: the tempo, and the resolution of ticks."""

from mondrian.common.midi import SLOWEST_MICROSECONDS, tempo_message
from mondrian.language.model.tokens import Token
from mondrian.language.runtime.interpreter import Interpreter


def set_tempo(interpreter: Interpreter, token: Token) -> None:
    assert token.number is not None
    tempo = interpreter.clamp(token, token.number)
    if not interpreter.options.is_live and 60_000_000 / tempo > SLOWEST_MICROSECONDS:
        interpreter.warn(f"tempo {tempo} is slower than a MIDI file can store; its slowest is 3.58")
    interpreter.send(tempo_message(tempo), track=0).tempo = tempo


def set_resolution(interpreter: Interpreter, token: Token) -> None:
    assert token.number is not None
    if interpreter.check_range(token):
        change_resolution(interpreter, token.number)


def change_resolution(interpreter: Interpreter, resolution: int) -> None:
    if interpreter.part.pass_number:  # Pass 0 has seen to it.
        return
    if interpreter.resolution_is_fixed and not interpreter.options.is_live:
        interpreter.error(
            f"the resolution stays {interpreter.resolution}: it can be set once, "
            "before the first note and the first length in ticks"
        )
    else:
        interpreter.resolution, interpreter.resolution_is_fixed = resolution, True
