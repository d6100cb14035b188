"""Runs token lists: holds the state and the clock, and collects the events."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping

from mondrian.language.model.limits import (
    DEFAULT_MAX_TRACK,
    MAX_COMMANDS,
    MAX_EVENTS,
    TOO_MANY_COMMANDS,
    TOO_MANY_EVENTS,
)
from mondrian.language.model.macro_table import MacroTable
from mondrian.language.model.problems import ERROR, WARNING, ProblemLog, refusal
from mondrian.language.model.score import Event, EventList, Part
from mondrian.language.model.source import Place
from mondrian.language.model.state import State, Swing
from mondrian.language.model.time import DEFAULT_RESOLUTION, WHOLE, Time, length_of_ticks
from mondrian.language.model.tokens import Frame, Macro, Token, TokenList
from mondrian.language.runtime.groove import apply_groove
from mondrian.language.runtime.sizing import Sizer

_MOST_CALL_PLACES = 100_000
_POLL_INTERVAL = 4_000  # commands


class Stack:
    __slots__ = ("latest", "place", "start")

    def __init__(self, start: Time, place: Place) -> None:
        self.start = self.latest = start
        self.place = place


# The open brackets that lie outside the alternative or the item that is being run: the stacks that
# it may not close, those whose `|` it may not use, and the parentheses.
Depths = tuple[int, int, int]
TOP_LEVEL: Depths = (0, 0, 0)


def _on_end(interpreter: Interpreter) -> None:
    pass


class Interpreter:
    # Without slots, CPython reads every attribute more slowly once there are over 30 of them.
    __slots__ = (
        "_call_places",
        "_foreseen",
        "_next_poll",
        "_pending",
        "_shortcuts_given",
        "_unforeseen_commands",
        "_unforeseen_events",
        "bar",
        "clock",
        "commands_run",
        "defined",
        "events",
        "events_taken",
        "first_bar",
        "frame",
        "has_stopped",
        "holds_and_releases",
        "index",
        "is_live",
        "last_rest",
        "looked_through",
        "macros",
        "max_track",
        "may_go_round",
        "on_poll",
        "outer_depths",
        "pairs_elsewhere",
        "part",
        "parts",
        "pass_number",
        "problems",
        "redefined",
        "resolution",
        "resolution_is_fixed",
        "running",
        "saved",
        "shortcuts",
        "shown",
        "skipped_calls",
        "skips_notes",
        "stacks",
        "state",
        "stays_in_part",
        "suggestions",
        "texts_begun",
        "ungrooved",
    )  # fmt: skip
    frame: Frame  # the tokens being run
    index: int  # the one among them

    def __init__(
        self,
        problems: ProblemLog,
        macros: Mapping[str, Macro] | None = None,
        *,
        max_track: int = DEFAULT_MAX_TRACK,
        is_live: bool = False,
    ) -> None:
        self.problems = problems
        self.max_track = max_track
        self.is_live = is_live
        self.pass_number = 0  # of a loop; a file and a play are pass 0
        self.skips_notes = False  # for a run that is only to find the state
        self.may_go_round = False  # It notes where each part is entered, for later passes.
        self.stays_in_part = False  # It stops at the next `@`.
        self.has_stopped = False
        self.texts_begun = 0
        self.state = State()
        self.macros = MacroTable(macros)
        self.clock: Time = 0
        self.bar = WHOLE  # of the last meter run
        self.first_bar: int | None = None
        self.resolution = DEFAULT_RESOLUTION
        self.resolution_is_fixed = False
        self.saved: list[tuple[State, Place]] = []
        self.stacks: list[Stack] = []
        self.outer_depths = TOP_LEVEL
        self.part = Part(None, self.state)
        self.parts: dict[str | None, Part] = {None: self.part}
        self.events: list[Event] = EventList()
        self.holds_and_releases: list[Event] = []
        # While a form may yet move them: events, with the gap, offset and swing to come.
        self.ungrooved: list[tuple[Event, Time, Time, Swing | None]] | None = None
        self.last_rest: tuple[Frame, int] | None = None
        self.running: set[Macro] = set()
        self.defined: set[str] = set()
        self.suggestions = 0
        self.shown: dict[tuple[TokenList, int], object] = {}  # what each `s` last showed
        self.skipped_calls: set[tuple[TokenList, int]] = set()
        self.looked_through: set[object] = set()  # for typos in alternatives
        self._pending: list[Frame] = []
        self._call_places: dict[object, Place] = {}
        # For a selection: macros changed since it was sent, and brackets that pair outside it.
        self.redefined: Container[str] = ()
        self.pairs_elsewhere: Callable[[Place], bool] = lambda place: False
        self.on_poll: Callable[[Interpreter], object] = _on_end
        self._next_poll = _POLL_INTERVAL
        # How many more tokens forms may run by themselves, until the next breath.
        self.shortcuts = self._shortcuts_given = _POLL_INTERVAL
        self.commands_run = self.events_taken = 0
        self._foreseen = 0, 0  # commands and events, at most, by the end of the tokens in hand
        self._unforeseen_commands = self._unforeseen_events = 0

    def run(self, token_list: TokenList, end: int | None = None, first: int = 0) -> None:
        """Runs the token list, or its tokens up to `end`. Raises Refused past a limit."""
        end = len(token_list.tokens) if end is None else end
        self.texts_begun += 1
        self.check_size(token_list, first, end)
        self.execute(token_list, first, end)

    def check_size(self, token_list: TokenList, first: int, end: int) -> None:
        """Raises Refused if those tokens would go past a limit."""
        events = self.events_taken + len(self.events)
        sizer = Sizer(self.macros, self.redefined, self.commands_run, events)
        self._foreseen, self._unforeseen_events = sizer.check(token_list, first, end), 0

    def count_in(self, *, commands: int = 0, events: int = 0, place: Place | None = None) -> None:
        """What could not be sized up beforehand. Raises Refused past a limit."""
        self._unforeseen_commands += commands
        self._unforeseen_events += events
        if max(self._foreseen[0], self.commands_run) + self._unforeseen_commands > MAX_COMMANDS:
            raise refusal(TOO_MANY_COMMANDS, place or self.place())
        if self._foreseen[1] + self._unforeseen_events > MAX_EVENTS:
            raise refusal(TOO_MANY_EVENTS, place or self.place())

    def execute(self, token_list: TokenList, first: int, end: int) -> None:
        """Runs tokens that have been sized up."""
        frame = Frame(token_list, first, end, turn=self.pass_number)
        pending = self._pending = [frame]
        # It counts commands down from a number small enough for CPython not to allocate it.
        commands_run, running = self.commands_run, self.running
        stint = left = min(_POLL_INTERVAL, 250)
        while True:  # CPython 3.11 speeds up a function in mid-run only at a loop with no test.
            if not left or (not self.shortcuts and self._shortcuts_given):
                commands_run, left = commands_run + stint - left, stint
                if commands_run >= self._next_poll or self.shortcuts < self._shortcuts_given / 2:
                    commands_run = self._poll(commands_run)
            self.frame = frame
            tokens, index = frame.token_list.tokens, frame.next
            while index < frame.end:
                self.index = index
                frame.next = index + 1
                left -= 1
                token = tokens[index]
                if inner := token.run(self, token):
                    pending.append(frame := inner)
                    if inner.macro:
                        running.add(inner.macro)
                    break
                if not left:
                    break
                index = frame.next
            else:
                if frame.count > 1:
                    frame.count -= 1
                    frame.turn += 1
                    frame.next = frame.first
                    continue
                frame.count = 0
                pending.pop()
                if frame.macro:
                    running.remove(frame.macro)
                elif frame.on_end and (inner := frame.on_end()):
                    pending.append(inner)
                if not pending:
                    break
                frame = pending[-1]
        self._count_up(commands_run + stint - left)
        self._check_limits(token_list.place, 0)

    def _count_up(self, commands_run: int) -> None:
        self.commands_run = commands_run + self._shortcuts_given - self.shortcuts
        self.shortcuts = self._shortcuts_given

    def _poll(self, commands_run: int) -> int:
        """Every few thousand commands."""
        self._count_up(commands_run)
        self._next_poll = min(self.commands_run + _POLL_INTERVAL, MAX_COMMANDS + 1)
        outermost = self._pending[0]
        self._check_limits(outermost.token_list.place, max(outermost.next - 1, 0))
        self.on_poll(self)
        return self.commands_run

    def _check_limits(self, place_of: Callable[[int], Place], index: int) -> None:
        """Macros that call each other in a circle run more than their counts tell."""
        if self.commands_run > MAX_COMMANDS:
            raise refusal(TOO_MANY_COMMANDS, place_of(index))
        if self.events_taken + len(self.events) > MAX_EVENTS:
            raise refusal(TOO_MANY_EVENTS, place_of(index))

    @property
    def share_run(self) -> float:
        """Of what has been sized up."""
        return self.commands_run / max(self._foreseen[0], self.commands_run, 1)

    def take_events(self) -> list[Event]:
        """Those so far, if nothing can change them or their ticks any more. It keeps no copy."""
        if (
            self.outer_depths is not TOP_LEVEL
            or self.holds_and_releases
            or not self.resolution_is_fixed
        ):
            return []
        taken = self.events[:]
        self.events.clear()
        self.events_taken += len(taken)
        return taken

    def stop_here(self) -> None:
        """Outside all macros and items: no further token of those in hand is run."""
        self.has_stopped = True
        for frame in self._pending:
            frame.next = frame.end

    def leave_part(self) -> None:
        self.part.state, self.part.clock = self.state, self.clock

    def place(self) -> Place:
        frame, index = self.frame, self.index
        token_list = frame.token_list
        return Place(
            token_list.source, token_list.starts[index], token_list.tokens[index].size, frame.caller
        )

    def call_place(self) -> Place:
        """Events keep their calls alive, so a call that is reached the same way is shared."""
        if self.frame is self._pending[0]:  # It is reached only once.
            return self.place()
        key = self.frame.caller, self.frame.token_list, self.index
        if len(self._call_places) > _MOST_CALL_PLACES:
            self._call_places.clear()
        return self._call_places.get(key) or self._call_places.setdefault(key, self.place())

    def send(self, message: bytes, track: int | None = None) -> Event:
        state = self.state
        track = state.track if track is None else track
        event = Event(self.clock, track, message, self.place(), self.part.name)
        self.events.append(event)
        if state.offset or state.swing:
            self.add_groove(event)
        return event

    def add_groove(self, event: Event) -> None:
        """The gap, offset and swing as they stand, once no form can move the event any more."""
        state = self.state
        if self.ungrooved is None:
            apply_groove(event, state.gap, state.offset, state.swing, self.part.origin)
        else:
            self.ungrooved.append((event, state.gap, state.offset, state.swing))

    def draw(self, count: int) -> int:
        self.part.varies |= not self.state.stream.is_frozen
        return self.state.stream.draw(count)

    def length_of(self, token: Token) -> Time:
        stretch = self.state.stretch
        if token.in_ticks:
            assert token.number is not None
            self.resolution_is_fixed = True
            longer, shorter = stretch or (1, 1)
            return length_of_ticks(token.number * longer, self.resolution * shorter)
        return token.length * stretch[0] // stretch[1] if stretch else token.length

    def check_range(self, token: Token) -> bool:
        """Whether the command's number is in range; an error if not."""
        subject, low, high = token.range
        high = self.max_track if token.key == "t" else high
        if token.number is not None and low <= token.number <= high:
            return True
        self.part.has_error = True
        if not self.has_reported(ERROR):
            self.error(f"{subject} {token.number} is outside {low}..{high}")
        return False

    def clamp(self, token: Token, value: int) -> int:
        """The nearest value in the command's range; a warning if that is another."""
        subject, low, high = token.range
        if low <= value <= high:
            return value
        allowed = low if value < low else high
        if not self.has_reported(WARNING):
            self.warn(f"{subject} {value} is outside {low}..{high}; {allowed} is used")
        return allowed

    def has_reported(self, severity: str) -> bool:
        """Whether such a problem here would add nothing, so that its message need not be made."""
        token_list = self.frame.token_list
        return self.problems.has(severity, token_list.source, token_list.starts[self.index])

    def warn(self, message: str) -> None:
        self.problems.add(WARNING, message, self.place())

    def error(self, message: str, place: Place | None = None) -> None:
        self.part.has_error = True
        self.problems.add(ERROR, message, place or self.place())
