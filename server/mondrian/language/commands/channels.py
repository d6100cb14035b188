"""`c` and `t`: the channel and the track that events go to."""

from mondrian.language.model.tokens import Token
from mondrian.language.runtime.interpreter import Interpreter


def set_channel(interpreter: Interpreter, token: Token) -> None:
    assert token.number is not None
    if interpreter.check_range(token):
        interpreter.state.channel = token.number


def set_track(interpreter: Interpreter, token: Token) -> None:
    assert token.number is not None
    if interpreter.check_range(token):
        interpreter.state.track = token.number
