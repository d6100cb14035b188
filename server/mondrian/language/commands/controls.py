"""Properties that are simply set, and the channel messages that are not notes."""

from __future__ import annotations

from mondrian.common.midi import CHANNEL_PRESSURE, CONTROL, PROGRAM, bend_message
from mondrian.language.model.problems import INFO
from mondrian.language.model.state import properties_of
from mondrian.language.model.tokens import Handler, Token
from mondrian.language.runtime.interpreter import Interpreter

VELOCITY_STEP = 16


def choose(name: str) -> Handler:
    """A number that names something: a near miss would be the wrong thing, so it is skipped."""

    def run(interpreter: Interpreter, token: Token) -> None:
        if interpreter.check_range(token):
            setattr(interpreter.state, name, token.number)

    return run


def adjust(name: str) -> Handler:
    """A number that is an amount: the nearest allowed one will do."""

    def run(interpreter: Interpreter, token: Token) -> None:
        assert token.number is not None
        setattr(interpreter.state, name, interpreter.clamp(token, token.number))

    return run


def swell(interpreter: Interpreter, token: Token) -> None:
    amount = VELOCITY_STEP if token.number is None else token.number
    state = interpreter.state
    state.velocity = interpreter.clamp(
        token, state.velocity + (amount if token.key == "/" else -amount)
    )


def set_chance(interpreter: Interpreter, token: Token) -> None:
    interpreter.state.chance = (
        100 if token.number is None else interpreter.clamp(token, token.number)
    )


def press_channel(interpreter: Interpreter, token: Token) -> None:
    state = interpreter.state
    pressure = state.velocity if token.number is None else interpreter.clamp(token, token.number)
    interpreter.send(bytes((CHANNEL_PRESSURE | state.channel, pressure)))


def bend(interpreter: Interpreter, token: Token) -> None:
    amount = token.number or 0
    amount = interpreter.clamp(token, amount if token.key == "b" else -amount)
    interpreter.send(bend_message(interpreter.state.channel, amount))


def change_program(interpreter: Interpreter, token: Token) -> None:
    assert token.number is not None
    if interpreter.check_range(token):
        interpreter.send(bytes((PROGRAM | interpreter.state.channel, token.number)))


def change_control(interpreter: Interpreter, token: Token) -> None:
    assert token.number is not None
    state = interpreter.state
    interpreter.send(
        bytes((CONTROL | state.channel, state.controller, interpreter.clamp(token, token.number)))
    )


def show(interpreter: Interpreter, token: Token) -> None:
    if interpreter.problems.is_full(INFO):
        return
    item, properties = (
        (interpreter.frame.token_list, interpreter.index),
        properties_of(interpreter.state),
    )
    if interpreter.shown.get(item) != properties:
        interpreter.shown[item] = properties
        label = "" if token.number is None else f"{token.number}: "
        interpreter.problems.add(INFO, f"{label}{interpreter.state}", interpreter.place())


def do_nothing(interpreter: Interpreter, token: Token) -> None:
    return None
