"""Finds the item under the cursor, and the music as it stands when that item runs."""

from bisect import bisect_right
from collections.abc import Mapping
from contextlib import suppress

from mondrian.language.interpreter import Interpreter
from mondrian.language.macro_table import own_macros
from mondrian.language.problems import ProblemLog
from mondrian.language.text import Text, read_buffer
from mondrian.language.time import Time
from mondrian.language.words import DEFINITION, Macro, Phrase, Word


class _Reached(Exception):
    pass


class Item:
    def __init__(self, whole: Phrase, macros: Mapping[str, Macro], outer: int, inner: int | None):
        """`outer` is its index in the buffer or, with `inner`, that of the definition around it."""
        self._whole = whole
        self._macros = {**macros, **own_macros(whole)}
        self._outer = outer
        self.phrase: Phrase = whole if inner is None else whole.words[outer].value.body
        self.index = outer if inner is None else inner
        self.word = self.phrase.words[self.index]
        self.place = self.phrase.place(self.index)

    def reach(self) -> Interpreter:
        """The interpreter just before the item first runs. Raises Refused past a limit.

        A macro that is never called is run where it is defined.
        """
        phrase, word = self.phrase, self.word
        phrase.words[self.index] = Word(word.key, _stop, word.size, word.value)
        phrase.words[self.index].number = word.number
        try:
            with suppress(_Reached):
                music = self._interpreter()
                # What stands below a word of the buffer itself cannot matter to it.
                music.run(self._whole, self._outer + 1 if phrase is self._whole else None)
                music = self._interpreter()
                music.run(self._whole, self._outer)
                music.run(phrase, self.index + 1)
        finally:
            phrase.words[self.index] = word
        music.skips_notes, music.problems = False, ProblemLog()
        return music

    def run(self, music: Interpreter) -> Time:
        """Runs just the item, or a definition's text, and gives the time that it takes."""
        start = music.clock
        if self.word.key == DEFINITION:
            music.running = {self.word.value}
            music.run(self.word.value.body)
        else:
            music.running = set()
            end = self.phrase.repeat_ends.get(self.index, self.index + 1)
            music.run(self.phrase, end, first=self.index)
        return music.clock - start

    def _interpreter(self) -> Interpreter:
        music = Interpreter(ProblemLog(), self._macros, is_live=True)
        music.skips_notes = True
        return music


def _stop(music: Interpreter, word: Word) -> None:
    raise _Reached


def _index_at(phrase: Phrase, offset: int) -> int | None:
    """The word that the cursor is on, or just behind."""
    index = bisect_right(phrase.starts, offset) - 1
    return index if index >= 0 and offset <= phrase.place(index).end else None


def item_at(text: Text, offset: int, macros: Mapping[str, Macro]) -> Item | None:
    """Raises Refused past a limit."""
    whole = read_buffer(text, macros, ProblemLog())
    outer = _index_at(whole, offset)
    if outer is None:
        return None
    word = whole.words[outer]
    if word.key == DEFINITION and word.value.text_place.start <= offset < word.value.text_place.end:
        inner = _index_at(word.value.body, offset)
        return None if inner is None else Item(whole, macros, outer, inner)
    return Item(whole, macros, outer, None)
