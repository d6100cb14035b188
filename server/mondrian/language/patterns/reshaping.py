"""Fitting, reversing and rotating: the item runs once, and then what it sent is moved."""

from __future__ import annotations

from functools import lru_cache

from mondrian.language.model.time import Time, divide
from mondrian.language.model.tokens import Token
from mondrian.language.patterns.forms import Draft, Operand, Steps
from mondrian.language.runtime.interpreter import Interpreter

_FINEST = 2**128  # Fits inside fits could make fractions that take for ever to add.


def fit(interpreter: Interpreter, token: Token, operand: Operand) -> Steps:
    length, draft = interpreter.length_of(token), Draft(interpreter)
    yield operand.run(operand.turn)
    if interpreter.clock <= draft.start:
        operand.hint_at_no_time("[2 2 2]")
    stretch(interpreter, draft, length)
    draft.close()


def stretch(interpreter: Interpreter, draft: Draft, length: Time) -> None:
    """What has run since the draft was opened now lasts that long."""
    start, span = draft.start, interpreter.clock - draft.start

    if span > 0:
        for event in draft.events():
            event.time = start + _scaled(event.time - start, length, span)
            event.length = event.length and _scaled(event.length, length, span)
        interpreter.clock = start + length


@lru_cache(1024, typed=True)
def _scaled(time: Time, length: Time, span: Time) -> Time:
    exact = divide(time * length, span)
    return exact if exact.denominator < _FINEST else round(exact)


def reverse(interpreter: Interpreter, token: Token, operand: Operand) -> Steps:
    draft = Draft(interpreter)
    yield operand.run(operand.turn)
    for note in draft.events() if interpreter.clock > draft.start else ():
        if note.length is not None:
            note.time = draft.start + max(interpreter.clock - note.time - note.length, 0)
    draft.close()


def rotate(interpreter: Interpreter, token: Token, operand: Operand) -> Steps:
    length, draft = interpreter.length_of(token), Draft(interpreter)
    yield operand.run(operand.turn)
    span = interpreter.clock - draft.start
    for note in draft.events() if span > 0 else ():
        if note.length is not None:
            note.time = draft.start + (note.time - draft.start - length) % span
    draft.close()
