"""Fitting, reversing and rotating: the item runs once, and then what it sent is moved."""

from __future__ import annotations

from functools import lru_cache

from mondrian.language.model.time import Time, divide
from mondrian.language.model.tokens import Word
from mondrian.language.patterns.forms import Draft, Item, Steps
from mondrian.language.runtime.interpreter import Interpreter

_FINEST = 2**128  # Fits inside fits could make fractions that take for ever to add.


def fit(music: Interpreter, word: Word, item: Item) -> Steps:
    length, draft = music.length_of(word), Draft(music)
    yield item.run(item.turn)
    if music.clock <= draft.start:
        item.hint_at_no_time("[2 2 2]")
    stretch(music, draft, length)
    draft.close()


def stretch(music: Interpreter, draft: Draft, length: Time) -> None:
    """What has run since the draft was opened now lasts that long."""
    start, span = draft.start, music.clock - draft.start

    if span > 0:
        for event in draft.events():
            event.time = start + _scaled(event.time - start, length, span)
            event.length = event.length and _scaled(event.length, length, span)
        music.clock = start + length


@lru_cache(1024, typed=True)
def _scaled(time: Time, length: Time, span: Time) -> Time:
    exact = divide(time * length, span)
    return exact if exact.denominator < _FINEST else round(exact)


def reverse(music: Interpreter, word: Word, item: Item) -> Steps:
    draft = Draft(music)
    yield item.run(item.turn)
    for note in draft.events() if music.clock > draft.start else ():
        if note.length is not None:
            note.time = draft.start + max(music.clock - note.time - note.length, 0)
    draft.close()


def rotate(music: Interpreter, word: Word, item: Item) -> Steps:
    length, draft = music.length_of(word), Draft(music)
    yield item.run(item.turn)
    span = music.clock - draft.start
    for note in draft.events() if span > 0 else ():
        if note.length is not None:
            note.time = draft.start + (note.time - draft.start - length) % span
    draft.close()
