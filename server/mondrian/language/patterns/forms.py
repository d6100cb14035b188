"""What the forms of a pattern share: each runs its item, and then has its say on what that sent.

A form is a generator, which yields a cursor each time that it wants words run.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from mondrian.common.midi import is_note_on
from mondrian.language.commands.stacks import close_all
from mondrian.language.commands.table import PLAIN
from mondrian.language.model.problems import HINT, quote
from mondrian.language.model.score import Event
from mondrian.language.model.source import Place
from mondrian.language.model.state import State
from mondrian.language.model.tokens import CALL, FAULT, Cursor, Handler, Word
from mondrian.language.runtime.groove import settle
from mondrian.language.runtime.interpreter import Interpreter

Steps = Iterator[Cursor | None]
_Unheard = tuple[State, int, int | None, int, int, int]  # how the music stood before a silent step


class Item:
    """The words that a form runs. The form yields what `run` gives, and goes on when they have."""

    __slots__ = (
        "_end", "_fence", "_first", "_index", "_music", "_only_word", "_outer", "_outer_fence",
        "_steps", "_unheard", "turn",
    )  # fmt: skip

    def __init__(self, music: Interpreter, first: int, end: int, has_own_stack: bool = False):
        self.turn = music.cursor.turn  # the form's own
        self._music = music
        self._outer, self._index = music.cursor, music.index
        self._first, self._end = first, end
        stacks = len(music.stacks)
        self._fence, self._outer_fence = (
            (stacks, stacks - has_own_stack, len(music.saved)),
            music.fence,
        )
        # A note or a command by itself is the commonest item, and needs no cursor or fence.
        word = music.cursor.phrase.words[first]
        self._only_word = word if end - first == 1 and word.key in PLAIN else None
        self._unheard: _Unheard | None = None

    def begin(self, steps: Steps) -> Cursor | None:
        self._steps = filter(None, steps)
        return next(self._steps, None)

    def run(self, turn: int, is_a_block: bool = True) -> Cursor | None:
        """Its brackets pair among themselves. A picture does not look inside a block."""
        music, outer = self._music, self._outer
        if (word := self._only_word) and music.shortcuts:
            music.shortcuts -= 1
            music.index = self._first
            word.run(music, word)
            music.index = self._index
            if self._unheard:
                self._take_back(self._unheard)
            return None
        music.fence = self._fence
        cursor = Cursor(outer.phrase, self._first, self._end, 1, outer.caller, turn)
        cursor.is_a_block, cursor.go_on = is_a_block, self._go_on
        return cursor

    def run_silently(self, turn: int) -> Cursor | None:
        """Only its time is left, and the random numbers that it has used up."""
        music = self._music
        sent, held, drafted = music.events, music.holds_and_releases, music.drafts or ()
        self._unheard = music.state, music.bar, music.first_bar, len(sent), len(held), len(drafted)
        music.state = music.state.copy()
        return self.run(turn)

    def _take_back(self, before: _Unheard) -> None:
        music, self._unheard = self._music, None
        music.state, music.bar, music.first_bar, sent, held, drafted = before
        if len(music.events) > sent:
            del music.events[sent:], music.holds_and_releases[held:]
            if music.drafts:
                del music.drafts[drafted:]

    def _go_on(self) -> Cursor | None:
        music = self._music
        music.cursor, music.index = self._outer, self._index
        stacks, _, saved = self._fence
        if len(music.stacks) > stacks or len(music.saved) > saved:
            close_all(music)
        music.fence = self._outer_fence
        if self._unheard:
            self._take_back(self._unheard)
        return next(self._steps, None)

    def hint_at_no_time(self, cure: str) -> None:
        """`cure` is an item that takes time."""
        if self._music.has_told(HINT):
            return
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
        item = Item(music, index + 1, end)
        return item.begin(steps(music, word, item))

    return run


class Draft:
    """While one is open, events lie on the clock: their gap, offset and swing come afterwards."""

    __slots__ = ("_first", "_is_outermost", "_music", "start")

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
        if events:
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
