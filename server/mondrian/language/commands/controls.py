"""Properties that are simply set, and the channel messages that are not notes."""

from __future__ import annotations

from mondrian.common.midi import CHANNEL_PRESSURE, CONTROL, PROGRAM, bend_message
from mondrian.language.model.problems import INFO
from mondrian.language.model.state import properties_of
from mondrian.language.model.tokens import Handler, Word
from mondrian.language.runtime.interpreter import Interpreter

VELOCITY_STEP = 16


def choose(name: str) -> Handler:
    """A number that names something: a near miss would be the wrong thing, so it is skipped."""

    def run(music: Interpreter, word: Word) -> None:
        if music.allows(word):
            setattr(music.state, name, word.number)

    return run


def adjust(name: str) -> Handler:
    """A number that is an amount: the nearest allowed one will do."""

    def run(music: Interpreter, word: Word) -> None:
        assert word.number is not None
        setattr(music.state, name, music.nearest(word, word.number))

    return run


def swell(music: Interpreter, word: Word) -> None:
    amount = VELOCITY_STEP if word.number is None else word.number
    state = music.state
    state.velocity = music.nearest(word, state.velocity + (amount if word.key == "/" else -amount))


def set_chance(music: Interpreter, word: Word) -> None:
    music.state.chance = 100 if word.number is None else music.nearest(word, word.number)


def press_channel(music: Interpreter, word: Word) -> None:
    state = music.state
    pressure = state.velocity if word.number is None else music.nearest(word, word.number)
    music.send(bytes((CHANNEL_PRESSURE | state.channel, pressure)))


def bend(music: Interpreter, word: Word) -> None:
    amount = word.number or 0
    amount = music.nearest(word, amount if word.key == "b" else -amount)
    music.send(bend_message(music.state.channel, amount))


def change_program(music: Interpreter, word: Word) -> None:
    assert word.number is not None
    if music.allows(word):
        music.send(bytes((PROGRAM | music.state.channel, word.number)))


def change_control(music: Interpreter, word: Word) -> None:
    assert word.number is not None
    state = music.state
    music.send(bytes((CONTROL | state.channel, state.controller, music.nearest(word, word.number))))


def show(music: Interpreter, word: Word) -> None:
    if music.problems.is_full(INFO):
        return
    item, properties = (music.cursor.phrase, music.index), properties_of(music.state)
    if music.shown.get(item) != properties:
        music.shown[item] = properties
        label = "" if word.number is None else f"{word.number}: "
        music.problems.add(INFO, f"{label}{music.state}", music.place())


def do_nothing(music: Interpreter, word: Word) -> None:
    return None
