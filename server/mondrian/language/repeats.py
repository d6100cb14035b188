"""`n*` runs the next item n times."""

from __future__ import annotations

from itertools import accumulate

from mondrian.language.commands import COMMANDS
from mondrian.language.interpreter import Interpreter
from mondrian.language.limits import MAX_NESTING, too_deep
from mondrian.language.problems import refusal
from mondrian.language.stacks import CLOSERS, partners
from mondrian.language.words import (
    CALL,
    DEFINITION,
    FAULT,
    INCLUDE,
    NOTE,
    REPEAT,
    Cursor,
    Phrase,
    Word,
)

_NO_ITEM = "'*' needs a note, a command, a call, or a (…) or […] that closes, after it"
_DEFINES = "'*' cannot repeat a definition; define the macro before the repeat"


def repeat(music: Interpreter, word: Word) -> Cursor | None:
    outer, first = music.cursor, music.index + 1
    end = outer.phrase.repeat_ends[music.index]
    if end > outer.end:  # Only its beginning is being run: the text above a selection.
        return None
    outer.next = end
    return Cursor(outer.phrase, first, end, word.number, outer.caller) if word.number else None


def find_items(phrase: Phrase, repeats: list[int]) -> dict[int, str]:
    """Fills in where each repeat's item ends. Returns what is wrong with those that have none."""
    words, ends = phrase.words, phrase.repeat_ends
    closers = partners(phrase)
    definitions = list(accumulate(map(_defines, words), initial=0)) if phrase.defines else None
    faults, in_a_row = {}, 0
    for index in reversed(repeats):
        key = words[index + 1].key if index + 1 < len(words) else ""
        in_a_row = in_a_row if key == REPEAT else 0
        if key in COMMANDS or key in (NOTE, CALL, FAULT):
            ends[index] = index + 2
        elif key == REPEAT:
            ends[index] = ends.get(index + 1, index + 2)
            in_a_row += 1
            if in_a_row >= MAX_NESTING:
                raise refusal(too_deep("repeats"), phrase.place(index))
        elif key not in CLOSERS or index + 1 not in closers:
            faults[index] = _NO_ITEM
        elif definitions and definitions[closers[index + 1]] > definitions[index]:
            faults[index] = _DEFINES
        else:
            ends[index] = closers[index + 1] + 1
    # Brackets may cross, but an item cannot reach out of the item around it.
    around: list[int] = []
    for index in sorted(ends):
        while around and around[-1] <= index:
            around.pop()
        if around and ends[index] > around[-1]:
            del ends[index]
            faults[index] = _NO_ITEM
        else:
            around.append(ends[index])
    return faults


def _defines(word: Word) -> int:
    return int(word.key == DEFINITION or (word.key == INCLUDE and word.value.defines))
