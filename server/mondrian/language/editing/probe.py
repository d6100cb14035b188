"""Finds the item under the cursor, and the state and the time at which it runs."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from contextlib import suppress

from mondrian.common.midi import META
from mondrian.language.editing.text import Text, read_buffer
from mondrian.language.model.macro_table import own_macros
from mondrian.language.model.problems import ProblemLog
from mondrian.language.model.score import Event
from mondrian.language.model.time import Time
from mondrian.language.model.tokens import DEFINITION, NOTE, PART, Frame, Macro, Token, TokenList
from mondrian.language.runtime.checkpoint import Checkpoint
from mondrian.language.runtime.interpreter import Interpreter
from mondrian.language.runtime.options import RunOptions, Tracer

TokenAt = tuple[TokenList, int]  # a list, and an index in it


class _Reached(Exception):
    pass


class _Breakpoint(Tracer):
    def __init__(self, token_list: TokenList, index: int) -> None:
        self._token_list, self._index = token_list, index

    def run_token(self, interpreter: Interpreter, token: Token) -> Frame | None:
        if interpreter.index == self._index and interpreter.frame.token_list is self._token_list:
            raise _Reached
        return token.run(interpreter, token)


class _Marker(Event):
    """It stands among the events where a token ran, so that forms move it as they move notes."""

    __slots__ = ("position",)
    position: TokenAt


class _Timer(Tracer):
    def __init__(self, positions: Iterable[TokenAt]) -> None:
        self._positions = set(positions)

    def run_token(self, interpreter: Interpreter, token: Token) -> Frame | None:
        if (position := (interpreter.frame.token_list, interpreter.index)) not in self._positions:
            return token.run(interpreter, token)
        # It goes in first, as a form may drop what is sent from its start on.
        marker = _Marker(interpreter.clock, 0, bytes((META,)), interpreter.place(), None)
        marker.position = position
        interpreter.events.append(marker)
        inner = token.run(interpreter, token)
        if token.key in (PART, "|", "]"):
            marker.time = interpreter.clock
        elif token.key == NOTE:
            marker.length = interpreter.clock - marker.time
        return inner


def _earliest_times(events: list[Event]) -> dict[TokenAt, Time]:
    markers = (event for event in events if isinstance(event, _Marker))
    return {m.position: m.time for m in sorted(markers, key=lambda m: m.time, reverse=True)}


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
        """Returns the interpreter just before the item first runs. Raises Refused past a limit.

        A macro that is never called is run where it is defined, and an alternative as if taken.
        """
        is_in_a_macro = self.token_list is not self._whole
        tracer = _Breakpoint(self.token_list, self.index) if is_in_a_macro else None
        options = RunOptions(is_live=True, skips_notes=True, tracer=tracer)
        with suppress(_Reached):
            if is_in_a_macro:
                interpreter = Interpreter(ProblemLog(), options, self._macros)
                interpreter.run(self._whole)
            interpreter = Interpreter(ProblemLog(), options, self._macros)
            interpreter.run(self._whole, 0, self._outer)
            if is_in_a_macro:
                interpreter.run(self.token_list, 0, self.index)
        running = [self.token.value] if self.token.key == DEFINITION else []
        return interpreter.handed_over(RunOptions(is_live=True), running)

    def run(self, interpreter: Interpreter) -> Time:
        """Runs just the item, or a definition's text, and gives the time that it takes."""
        start = interpreter.clock
        if self.token.key == DEFINITION:
            interpreter.run(self.token.value.body)
        else:
            end = self.token_list.item_ends.get(self.index, self.index + 1)
            interpreter.run(self.token_list, self.index, end)
        return interpreter.clock - start


def _index_at(token_list: TokenList, offset: int) -> int | None:
    """Finds the token that the cursor is on, or just behind."""
    index = bisect_right(token_list.starts, offset) - 1
    return index if index >= 0 and offset <= token_list.place(index).end else None


def item_at(text: Text, offset: int, macros: Mapping[str, Macro]) -> ItemAtCursor | None:
    """Raises Refused past a limit."""
    whole = read_buffer(text, macros, ProblemLog())
    outer = _index_at(whole, offset)
    if outer is None:
        return None
    token = whole.tokens[outer]
    inside = token.value.text_place if token.key == DEFINITION else None
    if inside and inside.start <= offset < inside.end:
        inner = _index_at(token.value.body, offset)
        return None if inner is None else ItemAtCursor(whole, macros, outer, inner)
    return ItemAtCursor(whole, macros, outer, None)


def time_at(whole: TokenList, offset: int, start: Checkpoint) -> Time | None:
    """Finds the earliest clock at which the item at the offset, or else the next, runs.

    A macro that is never called counts where it is defined, and an alternative that is not taken
    where its brackets open.
    """
    if (index := _index_from(whole, offset)) is None:
        return None
    watched = _with_those_around(whole, index)
    if whole.tokens[index].key == DEFINITION and (body := whole.tokens[index].value.body).tokens:
        watched[:0] = _with_those_around(body, _index_from(body, offset) or 0)
    options = RunOptions(is_live=True, skips_notes=True, tracer=_Timer(watched))
    interpreter = start.resume(ProblemLog(), options)
    interpreter.run(whole)
    times = _earliest_times(interpreter.events)
    return next((times[position] for position in watched if position in times), None)


def first_times(whole: TokenList, indices: Iterable[int]) -> tuple[dict[int, Time], list[Event]]:
    """Returns when each of those tokens first runs, if it does, and the events less the notes.

    Raises Refused past a limit.
    """
    timer = _Timer((whole, index) for index in indices)
    interpreter = Interpreter(ProblemLog(), RunOptions(skips_notes=True, tracer=timer))
    interpreter.run(whole)
    times = {index: time for (_, index), time in _earliest_times(interpreter.events).items()}
    return times, [event for event in interpreter.events if not isinstance(event, _Marker)]


def _with_those_around(token_list: TokenList, index: int) -> list[TokenAt]:
    """Lists the token, and then the forms and alternatives that hold it, from the inside out."""
    around = (first for first, end in token_list.item_ends.items() if first < index < end)
    return [(token_list, first) for first in (index, *sorted(around, reverse=True))]


def _index_from(token_list: TokenList, offset: int) -> int | None:
    """Finds the token that the cursor is on or just behind, or else the next."""
    index = _index_at(token_list, offset)
    index = bisect_right(token_list.starts, offset) if index is None else index
    return index if index < len(token_list.tokens) else None
