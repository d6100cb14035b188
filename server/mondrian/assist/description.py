"""Says what the item under the cursor does there. Relative notation is hard to read."""

from collections.abc import Mapping
from fractions import Fraction

from mondrian.assist.bar_numbers import bar_and_beat
from mondrian.assist.completion import brief
from mondrian.assist.lengths import as_beats, as_note_value
from mondrian.assist.patterns import describe_pattern, is_pattern
from mondrian.common.midi import note_name
from mondrian.language.analysis.meters import MeterMap
from mondrian.language.commands.braces import MEANINGS
from mondrian.language.commands.table import COMMANDS, TAKE_A_LENGTH
from mondrian.language.editing.probe import Item, item_at
from mondrian.language.editing.text import Text
from mondrian.language.model import tokens
from mondrian.language.model.problems import ERROR, WARNING, Refused
from mondrian.language.model.source import Place
from mondrian.language.model.time import Time
from mondrian.language.model.tokens import Macro
from mondrian.language.runtime.interpreter import Interpreter


def describe(text: Text, offset: int, macros: Mapping[str, Macro]) -> tuple[str, Place] | None:
    try:
        item = item_at(text, offset, macros)
        if not item or item.word.key in (tokens.FAULT, tokens.BROKEN):
            return None
        return _describe(item, offset, item.reach()), item.place
    except Refused:  # `check` is what tells of the limit.
        return None


def _position(music: Interpreter) -> str:
    return bar_and_beat(MeterMap(music.events), music.clock)


def _describe(item: Item, offset: int, music: Interpreter) -> str:
    word, where = item.word, _position(music)
    if word.key == tokens.DEFINITION:
        return _macro(word.value, item.run(music), 1)
    state, length = music.state.copy(), music.length_of(word)
    taken = item.run(music)
    problems = (p for p in music.problems.in_order([]) if p.severity in (ERROR, WARNING))
    if problem := next((p for p in problems if not p.place.caller), None):
        return problem.message
    if is_pattern(word):
        return describe_pattern(item, offset, taken, length)
    if word.key == tokens.CALL and (macro := music.macros.by_name.get(word.value[0])):
        return f"{_macro(macro, taken, 1 if word.number is None else word.number)}, {where}"
    if word.key in (tokens.NOTE, "h"):
        value = as_note_value(length) if word.number is not None else "held until N"
        stays = "; the clock stays" if word.key == "h" else ""
        sound = f"velocity {state.velocity}, channel {state.channel}"
        sound += f", {state.chance}% of the time" * (state.chance < 100)
        return f"{note_name(state.note)}, {value}, {where}, {sound}{stays}"
    if word.key in COMMANDS:
        return _command(item, music, where)
    return _structure(item, music, taken)


def _macro(macro: Macro, taken: Time, count: int) -> str:
    times = "" if count == 1 else f"{count} times, "
    return f"{macro.name} = {brief(macro)} ({times}{as_beats(taken) if taken else 'takes no time'})"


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
        text = command.meaning.replace(" of length", ",").format(
            n=as_note_value(music.length_of(word))
        )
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
    if word.key == tokens.BRACES:
        keyword = item.place.text[1:-1].split()[0]
        return f"{keyword}: {MEANINGS[keyword]}"
    if word.key == tokens.INCLUDE:
        return f"includes {word.value.source.path}"
    return {
        tokens.REPEAT: f"the next item {word.number} times, {as_beats(taken)} in all",
        tokens.SCALE: f"scale {state.scale_names()}",
        tokens.PART: f"part {word.value}: track {state.track}, channel {state.channel}, {where}",
        "(": f"saves the state: {note}, velocity {state.velocity}",
        ")": f"restores the state: {note}, velocity {state.velocity}",
        "[": f"a stack of lines that sound together, from {where}",
        "|": f"the stack's next line, back at {where}",
        "]": f"the stack ends with its longest line, at {where}",
    }.get(word.key, "")
