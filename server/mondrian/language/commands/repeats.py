"""`n*` runs the next item n times."""

from __future__ import annotations

from functools import partial

from mondrian.language.commands.table import PLAIN
from mondrian.language.model.tokens import Cursor, Word
from mondrian.language.runtime.interpreter import Interpreter


def repeat(music: Interpreter, word: Word) -> Cursor | None:
    outer, first, count = music.cursor, music.index + 1, word.number
    end = outer.phrase.item_ends[first - 1]
    if end > outer.end:  # Only its beginning is being run: the text above a selection.
        return None
    outer.next = end
    if not count:
        return None
    if music.shortcuts and outer.phrase.words[first].key in PLAIN:
        return _by_shortcuts(music, outer, first, count)
    return Cursor(outer.phrase, first, end, count, outer.caller, outer.turn * count)


def _by_shortcuts(music: Interpreter, outer: Cursor, index: int, count: int) -> Cursor | None:
    """When they are used up, a cursor runs the word once, so that the interpreter may breathe."""
    word = outer.phrase.words[index]
    music.cursor, music.index = outer, index
    while count and music.shortcuts:
        count -= 1
        music.shortcuts -= 1
        word.run(music, word)
    if not count:
        return None
    cursor = Cursor(outer.phrase, index, index + 1, 1, outer.caller)
    cursor.go_on = partial(_by_shortcuts, music, outer, index, count - 1)
    return cursor
