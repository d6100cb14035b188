"""Defining and calling macros."""

from __future__ import annotations

import re

from mondrian.language.model.limits import MAX_NESTING, too_deep
from mondrian.language.model.problems import ERROR, quote, refusal
from mondrian.language.model.source import Place
from mondrian.language.model.tokens import Cursor, Macro, Phrase, Word
from mondrian.language.runtime.interpreter import Interpreter

_MOST_SUGGESTIONS = 50


def define(music: Interpreter, word: Word) -> None:
    macro: Macro = word.value
    if music.macros.define(macro, music.redefined):
        music.defined.add(macro.name)


def call(music: Interpreter, word: Word) -> Cursor | None:
    name, hidden_command = word.value
    music.part.calls.add(name)
    macro = music.macros.by_name.get(name)
    count = 1 if word.number is None else word.number
    if macro is None and hidden_command:  # The macro that hid it went with its parentheses.
        return hidden_command.run(music, hidden_command)  # type: ignore[no-any-return]
    if macro is None or macro in music.running:
        skip_call(music, music.cursor.phrase, music.index, music.cursor.caller)
    elif len(music.running) >= MAX_NESTING:
        raise refusal(too_deep("macro calls"), music.place())
    elif count and macro.body.words:
        body, turn = macro.body, music.cursor.turn * count
        cursor = Cursor(body, 0, len(body.words), count, music.call_place(), turn)
        cursor.macro = macro
        return cursor
    return None


def skip_call(music: Interpreter, phrase: Phrase, index: int, caller: Place | None) -> None:
    """Of a macro that is unknown, or running."""
    music.part.has_error = True
    if music.problems.is_full(ERROR) or (phrase, index) in music.skipped_calls:
        return
    music.skipped_calls.add((phrase, index))
    name, place = phrase.words[index].value[0], phrase.place(index, caller)
    if name in music.macros.by_name:
        music.error(f"macro {quote(name)} calls itself; to repeat it, give it a count", place)
    else:
        music.error(f"unknown macro {quote(name)}{_suggestion(music, name)}", place)


def _suggestion(music: Interpreter, name: str) -> str:
    if (stem := re.sub("[0-9]*[=~.,:].*", "", name)) in music.macros.by_name:
        return f"; a name runs on to the next space, so put one after {quote(stem)}"
    if music.suggestions >= _MOST_SUGGESTIONS:
        return ""
    from difflib import get_close_matches

    music.suggestions += 1
    nearest = get_close_matches(name[:100], music.macros.by_name, 1, 0.5)
    if nearest:
        return f"; did you mean {quote(nearest[0])}?"
    return "; a macro is defined as !text!name before it is called"
