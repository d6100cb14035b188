"""What the forms of a pattern share: each runs its item, and then has its say on what that sent.

A form is a generator, which yields a cursor each time that it wants tokens run.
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
from mondrian.language.model.tokens import CALL, INVALID, Frame, Handler, Token
from mondrian.language.runtime.groove import apply_groove
from mondrian.language.runtime.interpreter import Interpreter

Steps = Iterator[Frame | None]
_Unheard = tuple[State, int, int | None, int, int, int]  # how the music stood before a silent step


class Operand:
    """The tokens that a form runs. The form yields what `run` gives, and goes on when they have."""

    __slots__ = (
        "_depths",
        "_end",
        "_first",
        "_index",
        "_interpreter",
        "_only_token",
        "_outer",
        "_outer_depths",
        "_steps",
        "_unheard",
        "turn",
    )  # fmt: skip

    def __init__(self, interpreter: Interpreter, first: int, end: int, has_own_stack: bool = False):
        self.turn = interpreter.frame.turn  # the form's own
        self._interpreter = interpreter
        self._outer, self._index = interpreter.frame, interpreter.index
        self._first, self._end = first, end
        stacks = len(interpreter.stacks)
        self._depths, self._outer_depths = (
            (stacks, stacks - has_own_stack, len(interpreter.saved)),
            interpreter.outer_depths,
        )
        # A note or a command by itself is the commonest item, and needs no cursor or fence.
        token = interpreter.frame.token_list.tokens[first]
        self._only_token = token if end - first == 1 and token.key in PLAIN else None
        self._unheard: _Unheard | None = None

    def begin(self, steps: Steps) -> Frame | None:
        self._steps = filter(None, steps)
        return next(self._steps, None)

    def run(self, turn: int, is_opaque: bool = True) -> Frame | None:
        """Its brackets pair among themselves. A picture does not look inside a block."""
        interpreter, outer = self._interpreter, self._outer
        if (token := self._only_token) and interpreter.shortcuts:
            interpreter.shortcuts -= 1
            interpreter.index = self._first
            token.run(interpreter, token)
            interpreter.index = self._index
            if self._unheard:
                self._take_back(self._unheard)
            return None
        interpreter.outer_depths = self._depths
        frame = Frame(outer.token_list, self._first, self._end, 1, outer.caller, turn)
        frame.is_opaque, frame.on_end = is_opaque, self._on_end
        return frame

    def run_silently(self, turn: int) -> Frame | None:
        """Only its time is left, and the random numbers that it has used up."""
        interpreter = self._interpreter
        sent, held, ungrooved = (
            interpreter.events,
            interpreter.holds_and_releases,
            interpreter.ungrooved or (),
        )
        self._unheard = (
            interpreter.state,
            interpreter.bar,
            interpreter.first_bar,
            len(sent),
            len(held),
            len(ungrooved),
        )
        interpreter.state = interpreter.state.copy()
        return self.run(turn)

    def _take_back(self, before: _Unheard) -> None:
        interpreter, self._unheard = self._interpreter, None
        interpreter.state, interpreter.bar, interpreter.first_bar, sent, held, ungrooved = before
        if len(interpreter.events) > sent:
            del interpreter.events[sent:], interpreter.holds_and_releases[held:]
            if interpreter.ungrooved:
                del interpreter.ungrooved[ungrooved:]

    def _on_end(self) -> Frame | None:
        interpreter = self._interpreter
        interpreter.frame, interpreter.index = self._outer, self._index
        stacks, _, saved = self._depths
        if len(interpreter.stacks) > stacks or len(interpreter.saved) > saved:
            close_all(interpreter)
        interpreter.outer_depths = self._outer_depths
        if self._unheard:
            self._take_back(self._unheard)
        return next(self._steps, None)

    def hint_at_zero_length(self, cure: str) -> None:
        """`cure` is an item that takes time."""
        if self._interpreter.has_reported(HINT):
            return
        token_list, form = self._outer.token_list, self._interpreter.place()
        key, start = token_list.tokens[self._first].key, token_list.starts[self._first]
        text = Place(token_list.source, start, token_list.place(self._end - 1).end - start).text
        if key == CALL:
            advice = f"a macro that only chooses a sound goes first: {text} {form.text}{cure}"
        else:
            advice = f"follow it with a note, a rest or a group, as in {form.text}{cure}"
        if key != INVALID:
            message = f"{quote(text)} takes no time, so {quote(form.text)} has nothing to work on"
            self._interpreter.problems.add(
                HINT, f"{message}; {' '.join(advice[:200].split())}", form
            )


def handler_of(steps: Callable[[Interpreter, Token, Operand], Steps]) -> Handler:
    def run(interpreter: Interpreter, token: Token) -> Frame | None:
        outer, index = interpreter.frame, interpreter.index
        end = outer.token_list.item_ends[index]
        if end > outer.end:  # Only its beginning is being run: the text above a selection.
            return None
        outer.next = end
        operand = Operand(interpreter, index + 1, end)
        return operand.begin(steps(interpreter, token, operand))

    return run


class Capture:
    """While one is open, events lie on the clock: their gap, offset and swing come afterwards."""

    __slots__ = ("_first", "_interpreter", "_is_outermost", "start")

    def __init__(self, interpreter: Interpreter) -> None:
        self.start = interpreter.clock
        self._interpreter = interpreter
        self._first = len(interpreter.events)
        self._is_outermost = interpreter.ungrooved is None
        if self._is_outermost:
            interpreter.ungrooved = []

    def events(self) -> list[Event]:
        """Those sent since it was opened, to be changed. Each counts as a command."""
        events = self._interpreter.events[self._first :]
        if events:
            self._interpreter.count_in(commands=len(events))
        return events

    def close(self) -> None:
        interpreter = self._interpreter
        if self._is_outermost:
            for event, gap, offset, swing in interpreter.ungrooved or ():
                apply_groove(event, gap, offset, swing, interpreter.part.origin)
            interpreter.ungrooved = None


def accent(event: Event, change: int) -> None:
    if is_note_on(message := event.message):
        event.message = bytes((message[0], message[1], min(max(message[2] + change, 1), 127)))
