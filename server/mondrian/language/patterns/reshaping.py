"""Fitting, reversing and rotating: the item runs once, and then what it sent is moved."""

from functools import lru_cache

from mondrian.language.model.problems import number_of
from mondrian.language.model.time import Time, divide, written_length
from mondrian.language.model.tokens import Token
from mondrian.language.patterns.operand import Capture, Operand, Steps
from mondrian.language.runtime.interpreter import Interpreter

_FINEST = 2**128  # Fits inside fits could make fractions that take for ever to add.


def read_length(token: Token, digits: str, ticks: str) -> None:
    token.number = number_of(digits)
    token.length, token.in_ticks = written_length(digits), bool(ticks)


def fit(interpreter: Interpreter, token: Token, operand: Operand) -> Steps:
    length, capture = interpreter.length_of(token), Capture(interpreter)
    yield operand.run(operand.turn)
    if interpreter.clock <= capture.start:
        operand.hint_at_zero_length("[2 2 2]")
    stretch(interpreter, capture, length)
    capture.close()


def stretch(interpreter: Interpreter, capture: Capture, length: Time) -> None:
    """What has run since the capture was opened now lasts that long."""
    start, span = capture.start, interpreter.clock - capture.start

    if span > 0:
        for event in capture.events():
            event.time = start + _scaled(event.time - start, length, span)
            event.length = event.length and _scaled(event.length, length, span)
        interpreter.clock = start + length


@lru_cache(1024, typed=True)
def _scaled(time: Time, length: Time, span: Time) -> Time:
    exact = divide(time * length, span)
    return exact if exact.denominator < _FINEST else round(exact)


def reverse(interpreter: Interpreter, token: Token, operand: Operand) -> Steps:
    capture = Capture(interpreter)
    yield operand.run(operand.turn)
    for note in capture.events() if interpreter.clock > capture.start else ():
        if note.length is not None:
            note.time = capture.start + max(interpreter.clock - note.time - note.length, 0)
    capture.close()


def rotate(interpreter: Interpreter, token: Token, operand: Operand) -> Steps:
    length, capture = interpreter.length_of(token), Capture(interpreter)
    yield operand.run(operand.turn)
    span = interpreter.clock - capture.start
    for note in capture.events() if span > 0 else ():
        if note.length is not None:
            note.time = capture.start + (note.time - capture.start - length) % span
    capture.close()
