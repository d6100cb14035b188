"""`%`: the chance that each note has of sounding."""

from mondrian.language.model.tokens import Token
from mondrian.language.runtime.interpreter import Interpreter


def set_chance(interpreter: Interpreter, token: Token) -> None:
    state = interpreter.state
    state.chance = 100 if token.number is None else interpreter.clamp(token, token.number)


def wins_draw(interpreter: Interpreter, *, is_chord_note: bool) -> bool:
    """An `h` shares its draw with the next note at its clock: a chord sounds or not, whole."""
    state, part = interpreter.state, interpreter.part
    if not 0 <= state.note <= 127 or not state.velocity:
        return True  # It is silent anyway, and takes no draw.
    shared = part.chord_draw
    draw = shared[1] if shared and shared[0] == interpreter.clock else interpreter.draw(100)
    part.chord_draw = (interpreter.clock, draw) if is_chord_note else None
    return draw < state.chance
