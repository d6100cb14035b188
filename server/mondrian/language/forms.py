"""What the forms of a pattern share: each runs its item, and then has its say on what that sent.

A form is a generator, which yields a cursor each time that it wants words run.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from mondrian.common.midi import is_note_on
from mondrian.language.feel import settle
from mondrian.language.interpreter import Fence, Interpreter
from mondrian.language.problems import HINT, quote
from mondrian.language.score import Event
from mondrian.language.source import Place
from mondrian.language.stacks import close_all
from mondrian.language.words import CALL, FAULT, Cursor, Form, Handler, Word

Steps = Iterator[Cursor]


class Item:
    """The words that a form runs."""

    def __init__(self, music: Interpreter, first: int, end: int) -> None:
        self.turn = music.cursor.turn  # the form's own
        self._music = music
        self._outer = music.cursor
        self._first = first
        self._end = end

    def run(self, turn: int, *, is_a_block: bool = True, has_own_stack: bool = False) -> Steps:
        """Its brackets pair among themselves. A picture does not look inside a block."""
        music, outer_fence = self._music, self._music.fence
        stacks = len(music.stacks)
        music.fence = Fence(stacks, stacks - has_own_stack, len(music.saved))
        cursor = self._outer.inner(self._first, self._end, 1, turn)
        cursor.is_a_block = is_a_block
        yield cursor
        close_all(music)
        music.fence = outer_fence

    def run_silently(self, turn: int) -> Steps:
        """Only its time is left, and the random numbers that it has used up."""
        music = self._music
        state, bars, sent = music.state.copy(), (music.bar, music.first_bar), len(music.events)
        held, drafted = len(music.holds_and_releases), len(music.drafts or ())
        yield from self.run(turn)
        music.state, (music.bar, music.first_bar) = state, bars
        del music.events[sent:], music.holds_and_releases[held:]
        if music.drafts:
            del music.drafts[drafted:]

    def hint_at_no_time(self, cure: str) -> None:
        """`cure` is an item that takes time."""
        phrase, form = self._outer.phrase, self._music.place()
        key, start = phrase.words[self._first].key, phrase.starts[self._first]
        text = Place(phrase.source, start, phrase.place(self._end - 1).end - start).text
        if key == CALL:
            advice = f"a macro that only chooses a sound goes first: {text} {form.text}{cure}"
        else:
            advice = f"follow it with a note, a rest or a group, as in {form.text}{cure}"
        if key != FAULT:
            message = f"{quote(text)} takes no time, so {quote(form.text)} has nothing to work on"
            self._music.problems.add(HINT, f"{message}; {' '.join(advice[:200].split())}", form)


def handler_of(steps: Callable[[Interpreter, Word, Item], Steps]) -> Handler:
    def run(music: Interpreter, word: Word) -> Cursor | None:
        outer, index = music.cursor, music.index
        end = outer.phrase.item_ends[index]
        if end > outer.end:  # Only its beginning is being run: the text above a selection.
            return None
        outer.next = end
        return music.go_on_with(Form(steps(music, word, Item(music, index + 1, end)), outer, index))

    return run


class Draft:
    """While one is open, events lie on the clock: their gap, offset and swing come afterwards."""

    def __init__(self, music: Interpreter) -> None:
        self.start = music.clock
        self._music = music
        self._first = len(music.events)
        self._is_outermost = music.drafts is None
        if self._is_outermost:
            music.drafts = []

    def events(self) -> list[Event]:
        """Those sent since it was opened, to be changed. Each counts as a command."""
        events = self._music.events[self._first :]
        self._music.count_in(commands=len(events))
        return events

    def close(self) -> None:
        music = self._music
        if self._is_outermost:
            for event, gap, offset, swing in music.drafts or ():
                settle(event, gap, offset, swing, music.part.origin)
            music.drafts = None


def accent(event: Event, change: int) -> None:
    if is_note_on(message := event.message):
        event.message = bytes((message[0], message[1], min(max(message[2] + change, 1), 127)))
