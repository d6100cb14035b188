"""`v`, `/`, `\\` and `o`: how hard a note is struck and released."""

from mondrian.language.model.tokens import Token
from mondrian.language.runtime.interpreter import Interpreter

VELOCITY_STEP = 16


def set_velocity(interpreter: Interpreter, token: Token) -> None:
    assert token.number is not None
    interpreter.state.velocity = interpreter.clamp(token, token.number)


def step_velocity(interpreter: Interpreter, token: Token) -> None:
    amount = VELOCITY_STEP if token.number is None else token.number
    velocity = interpreter.state.velocity + (amount if token.key == "/" else -amount)
    interpreter.state.velocity = interpreter.clamp(token, velocity)


def set_off_velocity(interpreter: Interpreter, token: Token) -> None:
    assert token.number is not None
    interpreter.state.off_velocity = interpreter.clamp(token, token.number)
