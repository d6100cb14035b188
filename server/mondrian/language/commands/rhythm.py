"""`g`, `w`, `d`, `D` and `x`: gap, offset, time shift and tuplet."""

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
