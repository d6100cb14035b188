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
from mondrian.language.model.tokens import DEFINITION, NOTE, PART, Frame, Macro, Token, TokenList
from mondrian.language.runtime.interpreter import Interpreter

_MOMENT = b"\xff"


class _Reached(Exception):
    pass


class ItemAtCursor:
    def __init__(
        self, whole: TokenList, macros: Mapping[str, Macro], outer: int, inner: int | None
    ):
        """`outer` is its index in the buffer or, with `inner`, that of the definition around it."""
        self._whole = whole
        self._macros = {**macros, **own_macros(whole)}
        self._outer = outer
        self.token_list: TokenList = whole if inner is None else whole.tokens[outer].value.body
        self.index = outer if inner is None else inner
        self.token = self.token_list.tokens[self.index]
        self.place = self.token_list.place(self.index)

    def reach(self) -> Interpreter:
        """The interpreter just before the item first runs. Raises Refused past a limit.

        A macro that is never called is run where it is defined, and an alternative as if taken.
        """
        token_list, stop = self.token_list, copy(self.token)
        stop.run = _stop
        with _standing_in(stop, token_list, self.index), suppress(_Reached):
            if token_list is not self._whole:
                interpreter = self._new_interpreter()
                interpreter.run(self._whole)
            interpreter = self._new_interpreter()
            interpreter.run(self._whole, self._outer)
            if token_list is not self._whole:
                interpreter.run(token_list, self.index)
        interpreter.skips_notes, interpreter.problems = False, ProblemLog()
        return interpreter

    def run(self, interpreter: Interpreter) -> Time:
        """Runs just the item, or a definition's text, and gives the time that it takes."""
        start = interpreter.clock
        if self.token.key == DEFINITION:
            interpreter.running = {self.token.value}
            interpreter.run(self.token.value.body)
        else:
            interpreter.running = set()
            end = self.token_list.item_ends.get(self.index, self.index + 1)
            interpreter.run(self.token_list, end, first=self.index)
        return interpreter.clock - start

    def _new_interpreter(self) -> Interpreter:
        interpreter = Interpreter(ProblemLog(), self._macros, is_live=True)
        interpreter.skips_notes = True
        return interpreter


@contextmanager
def _standing_in(token: Token, token_list: TokenList, index: int) -> Iterator[None]:
    original, token_list.tokens[index] = token_list.tokens[index], token
    try:
        yield
    finally:
        token_list.tokens[index] = original


def _stop(interpreter: Interpreter, token: Token) -> None:
    raise _Reached


def _index_at(token_list: TokenList, offset: int) -> int | None:
    """The token that the cursor is on, or just behind."""
    index = bisect_right(token_list.starts, offset) - 1
    return index if index >= 0 and offset <= token_list.place(index).end else None


def item_at(text: Text, offset: int, macros: Mapping[str, Macro]) -> ItemAtCursor | None:
    """Raises Refused past a limit."""
    whole = read_buffer(text, macros, ProblemLog())
    outer = _index_at(whole, offset)
    if outer is None:
        return None
    token = whole.tokens[outer]
    if (
        token.key == DEFINITION
        and token.value.text_place.start <= offset < token.value.text_place.end
    ):
        inner = _index_at(token.value.body, offset)
        return None if inner is None else ItemAtCursor(whole, macros, outer, inner)
    return ItemAtCursor(whole, macros, outer, None)


def time_at(whole: TokenList, offset: int, interpreter: Interpreter) -> Time | None:
    """The earliest clock at which the item at the offset, or else the next, runs.

    A macro that is never called counts where it is defined, and an alternative that is not taken
    where its brackets open.
    """
    if (index := _index_from(whole, offset)) is None:
        return None
    watched = _with_those_around(whole, index)
    if whole.tokens[index].key == DEFINITION and (body := whole.tokens[index].value.body).tokens:
        watched[:0] = _with_those_around(body, _index_from(body, offset) or 0)
    with ExitStack() as stand_ins:
        for rank, (token_list, index) in enumerate(watched):
            stand_ins.enter_context(
                _standing_in(_timed(token_list.tokens[index], rank), token_list, index)
            )
        interpreter.skips_notes = True
        interpreter.run(whole)
    moments = (
        (event.track, event.time) for event in interpreter.events if event.message == _MOMENT
    )
    return min(moments, default=(0, None))[1]


def first_times(whole: TokenList, indices: Iterable[int]) -> tuple[dict[int, Time], list[Event]]:
    """When each of those tokens first runs, if it does, and the events less the notes.

    The token list is of no further use. Raises Refused past a limit.
    """
    for index in indices:
        whole.tokens[index] = _timed(whole.tokens[index], index)
    interpreter = Interpreter(ProblemLog())
    interpreter.skips_notes = True
    interpreter.run(whole)
    timed = sorted((e.time, e.track) for e in interpreter.events if e.message == _MOMENT)
    return {index: time for time, index in reversed(timed)}, interpreter.events


def _with_those_around(token_list: TokenList, index: int) -> list[tuple[TokenList, int]]:
    """The token, and then the forms and alternatives that hold it, from the inside out."""
    around = (first for first, end in token_list.item_ends.items() if first < index < end)
    return [(token_list, first) for first in (index, *sorted(around, reverse=True))]


def _index_from(token_list: TokenList, offset: int) -> int | None:
    """The token that the cursor is on or just behind, or else the next."""
    index = _index_at(token_list, offset)
    index = bisect_right(token_list.starts, offset) if index is None else index
    return index if index < len(token_list.tokens) else None


def _timed(token: Token, rank: int) -> Token:
    """It leaves an event, with `rank` for a track, which forms then move as they move its note."""

    def run(interpreter: Interpreter, _: Token) -> Frame | None:
        before, place, inner = interpreter.clock, interpreter.place(), token.run(interpreter, token)
        time = interpreter.clock if token.key in (PART, "|", "]") else before
        length = interpreter.clock - before if token.key == NOTE else None
        interpreter.events.append(Event(time, rank, _MOMENT, place, None, length))
        return inner

    clone = copy(token)
    clone.run = run
    return clone
