"""Says what the item under the cursor does there. Relative notation is hard to read."""

from collections.abc import Mapping
from fractions import Fraction

from mondrian.assist.completion import brief
from mondrian.common.midi import note_name
from mondrian.language import words
from mondrian.language.braces import MEANINGS
from mondrian.language.commands import COMMANDS, TAKE_A_LENGTH
from mondrian.language.interpreter import Interpreter
from mondrian.language.meters import MeterMap
from mondrian.language.probe import Item, item_at
from mondrian.language.problems import ERROR, WARNING, Refused
from mondrian.language.source import Place
from mondrian.language.text import Text
from mondrian.language.time import Time, to_beats
from mondrian.language.words import Macro

_LENGTH_NAMES = ("whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th")
_KINDS_OF_LENGTH = {"": Fraction(1), "dotted ": Fraction(3, 2), "double-dotted ": Fraction(7, 4)}
_LENGTHS = {
    factor / 2**exponent: kind + name
    for kind, factor in (_KINDS_OF_LENGTH | {"triplet ": Fraction(2, 3)}).items()
    for exponent, name in enumerate(_LENGTH_NAMES)
}


def describe(text: Text, offset: int, macros: Mapping[str, Macro]) -> tuple[str, Place] | None:
    try:
        item = item_at(text, offset, macros)
        if not item or item.word.key == words.FAULT:
            return None
        return _describe(item, item.reach()), item.place
    except Refused:  # `check` is what tells of the limit.
        return None


def _length(time: Time) -> str:
    wholes = to_beats(time) / 4
    return _LENGTHS.get(wholes) or _beats(time)


def _beats(time: Time) -> str:
    beats = to_beats(time)
    return f"{beats} beat{'' if 0 < beats <= 1 else 's'}"


def _position(music: Interpreter) -> str:
    bar, time_in, (_, unit) = MeterMap(music.events).position(music.clock)
    beat, part = divmod(to_beats(time_in) * unit / 4, 1)
    return f"bar {bar} beat {beat + 1}" + (f" + {part}" if part else "")


def _describe(item: Item, music: Interpreter) -> str:
    word, where = item.word, _position(music)
    if word.key == words.DEFINITION:
        return _macro(word.value, item.run(music), 1)
    state = music.state.copy()
    taken = item.run(music)
    problems = (p for p in music.problems.in_order([]) if p.severity in (ERROR, WARNING))
    if problem := next((p for p in problems if not p.place.caller), None):
        return problem.message
    if word.key == words.CALL and (macro := music.macros.by_name.get(word.value[0])):
        return f"{_macro(macro, taken, 1 if word.number is None else word.number)}, {where}"
    if word.key in (words.NOTE, "h"):
        length = _length(music.length_of(word)) if word.number is not None else "held until N"
        stays = "; the clock stays" if word.key == "h" else ""
        sound = f"velocity {state.velocity}, channel {state.channel}"
        return f"{note_name(state.note)}, {length}, {where}, {sound}{stays}"
    if word.key in COMMANDS:
        return _command(item, music, where)
    return _structure(item, music, taken)


def _macro(macro: Macro, taken: Time, count: int) -> str:
    times = "" if count == 1 else f"{count} times, "
    return f"{macro.name} = {brief(macro)} ({times}{_beats(taken) if taken else 'takes no time'})"


def _command(item: Item, music: Interpreter, where: str) -> str:
    word, state = item.word, music.state
    command = COMMANDS[word.key]
    if word.number is None:
        text = (
            f"does {command.alone} without a number"
            if command.alone == "nothing"
            else command.alone
        )
    elif word.key in TAKE_A_LENGTH:
        text = command.meaning.replace(" of length", ",").format(n=_length(music.length_of(word)))
    elif word.key == "x":
        text = f"tuplet: {state.tuplet[1]} in the time of {state.tuplet[0]}"
    else:
        text = command.meaning.format(n=word.number).replace(" 1 steps", " a step")
        text = text.replace(" 1 semitones", " a semitone")
    results = {
        "><+-": f", to {note_name(state.note)}",
        "n": f", {note_name(state.note)}",
        "/\\": f", to {state.velocity}",
        "r": f", {where}",
        "V": f" (controller {state.controller}, channel {state.channel})",
        "P": f", on channel {state.channel}",
        "dD": f": lengths are times {Fraction(2) ** -state.time_shift}",
        "s": f": {state}",
    }
    return text + next((result for keys, result in results.items() if word.key in keys), "")


def _structure(item: Item, music: Interpreter, taken: Time) -> str:
    word, state, where = item.word, music.state, _position(music)
    note = note_name(state.note)
    if word.key == words.BRACES:
        keyword = item.place.text[1:-1].split()[0]
        return f"{keyword}: {MEANINGS[keyword]}"
    if word.key == words.INCLUDE:
        return f"includes {word.value.source.path}"
    return {
        words.REPEAT: f"the next item {word.number} times, {_beats(taken)} in all",
        words.SCALE: f"scale {state.scale_names()}",
        words.PART: f"part {word.value}: track {state.track}, channel {state.channel}, {where}",
        "(": f"saves the state: {note}, velocity {state.velocity}",
        ")": f"restores the state: {note}, velocity {state.velocity}",
        "[": f"a stack of lines that sound together, from {where}",
        "|": f"the stack's next line, back at {where}",
        "]": f"the stack ends with its longest line, at {where}",
    }.get(word.key, "")
