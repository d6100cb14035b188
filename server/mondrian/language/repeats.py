"""`n*` runs the next item n times."""

from __future__ import annotations

from mondrian.language.interpreter import Interpreter
from mondrian.language.words import Cursor, Word


def repeat(music: Interpreter, word: Word) -> Cursor | None:
    outer, count = music.cursor, word.number
    end = outer.phrase.item_ends[music.index]
    if end > outer.end:  # Only its beginning is being run: the text above a selection.
        return None
    outer.next = end
    if not count:
        return None
    return Cursor(outer.phrase, music.index + 1, end, count, outer.caller, outer.turn * count)
