"""Finds the item under the cursor, and the music as it stands when that item runs."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from copy import copy

from mondrian.language.editing.text import Text, read_buffer
from mondrian.language.model.macro_table import own_macros
from mondrian.language.model.problems import ProblemLog
from mondrian.language.model.score import Event
from mondrian.language.model.time import Time
from mondrian.language.model.tokens import DEFINITION, NOTE, PART, Cursor, Macro, Phrase, Word
from mondrian.language.runtime.interpreter import Interpreter

_MOMENT = b"\xff"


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

        A macro that is never called is run where it is defined, and an alternative as if taken.
        """
        phrase, stop = self.phrase, copy(self.word)
        stop.run = _stop
        with _standing_in(stop, phrase, self.index), suppress(_Reached):
            if phrase is not self._whole:
                music = self._interpreter()
                music.run(self._whole)
            music = self._interpreter()
            music.run(self._whole, self._outer)
            if phrase is not self._whole:
                music.run(phrase, self.index)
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
            end = self.phrase.item_ends.get(self.index, self.index + 1)
            music.run(self.phrase, end, first=self.index)
        return music.clock - start

    def _interpreter(self) -> Interpreter:
        music = Interpreter(ProblemLog(), self._macros, is_live=True)
        music.skips_notes = True
        return music


@contextmanager
def _standing_in(word: Word, phrase: Phrase, index: int) -> Iterator[None]:
    original, phrase.words[index] = phrase.words[index], word
    try:
        yield
    finally:
        phrase.words[index] = original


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


def first_moment(whole: Phrase, offset: int, music: Interpreter) -> Time | None:
    """The earliest clock at which the item at the offset, or else the next, runs.

    A macro that is never called counts where it is defined, and an alternative that is not taken
    where its brackets open.
    """
    if (index := _index_from(whole, offset)) is None:
        return None
    watched = _with_those_around(whole, index)
    if whole.words[index].key == DEFINITION and (body := whole.words[index].value.body).words:
        watched[:0] = _with_those_around(body, _index_from(body, offset) or 0)
    with ExitStack() as stand_ins:
        for rank, (phrase, index) in enumerate(watched):
            stand_ins.enter_context(_standing_in(_timed(phrase.words[index], rank), phrase, index))
        music.skips_notes = True
        music.run(whole)
    moments = ((event.track, event.time) for event in music.events if event.message == _MOMENT)
    return min(moments, default=(0, None))[1]


def moments_of(whole: Phrase, indices: Iterable[int]) -> tuple[dict[int, Time], list[Event]]:
    """When each of those words first runs, if it does, and the events less the notes.

    The phrase is of no further use. Raises Refused past a limit.
    """
    for index in indices:
        whole.words[index] = _timed(whole.words[index], index)
    music = Interpreter(ProblemLog())
    music.skips_notes = True
    music.run(whole)
    timed = sorted((e.time, e.track) for e in music.events if e.message == _MOMENT)
    return {index: time for time, index in reversed(timed)}, music.events


def _with_those_around(phrase: Phrase, index: int) -> list[tuple[Phrase, int]]:
    """The word, and then the forms and alternatives that hold it, from the inside out."""
    around = (first for first, end in phrase.item_ends.items() if first < index < end)
    return [(phrase, first) for first in (index, *sorted(around, reverse=True))]


def _index_from(phrase: Phrase, offset: int) -> int | None:
    """The word that the cursor is on or just behind, or else the next."""
    index = _index_at(phrase, offset)
    index = bisect_right(phrase.starts, offset) if index is None else index
    return index if index < len(phrase.words) else None


def _timed(word: Word, rank: int) -> Word:
    """It leaves an event, with `rank` for a track, which forms then move as they move its note."""

    def run(music: Interpreter, _: Word) -> Cursor | None:
        before, place, inner = music.clock, music.place(), word.run(music, word)
        time = music.clock if word.key in (PART, "|", "]") else before
        length = music.clock - before if word.key == NOTE else None
        music.events.append(Event(time, rank, _MOMENT, place, None, length))
        return inner

    twin = copy(word)
    twin.run = run
    return twin
