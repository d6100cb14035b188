"""Runs phrases: holds the state and the clock, and collects the events."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping

from mondrian.language import stacks
from mondrian.language.commands import COMMANDS
from mondrian.language.limits import (
    DEFAULT_MAX_TRACK,
    MAX_COMMANDS,
    MAX_EVENTS,
    TOO_MANY_COMMANDS,
    TOO_MANY_EVENTS,
)
from mondrian.language.macros import Macro, Macros
from mondrian.language.parts import Part
from mondrian.language.problems import ERROR, WARNING, Problems, refusal
from mondrian.language.score import Event, Events
from mondrian.language.sizing import Sizer
from mondrian.language.source import Place
from mondrian.language.state import State
from mondrian.language.time import BEAT, DEFAULT_RESOLUTION, Time, divide
from mondrian.language.words import Passes, Phrase, Word

_MOST_CALL_PLACES = 100_000


class Interpreter:
    passes: Passes  # the words being run
    index: int  # the one among them

    def __init__(
        self,
        problems: Problems,
        macros: Mapping[str, Macro] | None = None,
        *,
        max_track: int = DEFAULT_MAX_TRACK,
        is_live: bool = False,
    ) -> None:
        self.problems = problems
        self.max_track = max_track
        self.is_live = is_live
        self.skips_notes = False  # for a run that is only to find the state
        self.state = State()
        self.macros = Macros(macros)
        self.clock: Time = 0
        self.resolution = DEFAULT_RESOLUTION
        self.resolution_is_fixed = False
        self.saved: list[tuple[State, Place]] = []
        self.stacks: list[stacks.Stack] = []
        self.part = Part(None, self.state)
        self.parts: dict[str | None, Part] = {None: self.part}
        self.events: list[Event] = Events()
        self.holds_and_releases: list[Event] = []
        self.last_rest: Place | None = None
        self.running: set[Macro] = set()
        self.defined: set[str] = set()
        self.suggestions = 0
        self.shown: dict[tuple[Phrase, int], State] = {}  # what each `s` last showed
        self.skipped_calls: set[tuple[Phrase, int]] = set()
        self._call_places: dict[object, Place] = {}
        # For a selection: macros changed since it was sent, and brackets that pair outside it.
        self.redefined: Container[str] = ()
        self.pairs_elsewhere: Callable[[Place], bool] = lambda place: False
        self._commands_run = 0

    def run(self, phrase: Phrase, end: int | None = None, first: int = 0) -> None:
        """Runs the phrase, or its words up to `end`. Raises Refused past a limit."""
        end = len(phrase.words) if end is None else end
        sizer = Sizer(self.macros, self.redefined, self._commands_run, len(self.events))
        sizer.check(phrase, first, end)
        pending = [Passes(phrase, first, end)]
        commands_run = self._commands_run
        while pending:
            passes = self.passes = pending[-1]
            words = passes.phrase.words
            while (index := passes.next) < passes.end:
                self.index = index
                passes.next = index + 1
                commands_run += 1
                word = words[index]
                if inner := word.run(self, word):
                    pending.append(inner)
                    if inner.macro:
                        self.running.add(inner.macro)
                    break
            else:
                passes.count -= 1
                passes.next = passes.first
                if not passes.count:
                    pending.pop()
                    if passes.macro:
                        self.running.remove(passes.macro)
            # Macros that call each other in a circle run more than their counts tell.
            if commands_run > MAX_COMMANDS or len(self.events) > MAX_EVENTS:
                message = TOO_MANY_COMMANDS if commands_run > MAX_COMMANDS else TOO_MANY_EVENTS
                raise refusal(message, phrase.place(max(pending[0].next - 1, 0) if pending else 0))
        self._commands_run = commands_run

    def finish(self) -> Time:
        """Closes what is open, and gives the clock's last position in the longest part."""
        stacks.close_all(self)
        self.leave_part()
        return max(part.clock for part in self.parts.values())

    def leave_part(self) -> None:
        self.part.state, self.part.clock = self.state, self.clock

    def place(self) -> Place:
        return self.passes.phrase.place(self.index, self.passes.caller)

    def call_place(self) -> Place:
        """Events keep their calls alive, so a call that is reached the same way is shared."""
        key = self.passes.caller, self.passes.phrase, self.index
        if len(self._call_places) > _MOST_CALL_PLACES:
            self._call_places.clear()
        return self._call_places.get(key) or self._call_places.setdefault(key, self.place())

    def send(self, message: bytes, track: int | None = None) -> Event:
        state = self.state
        time = self.clock + state.offset if state.offset else self.clock
        track = state.track if track is None else track
        event = Event(time, track, message, self.place(), self.part.name)
        self.events.append(event)
        return event

    def length_of(self, word: Word) -> Time:
        stretch = self.state.stretch
        if word.in_ticks:
            assert word.number is not None
            self.resolution_is_fixed = True
            longer, shorter = stretch or (1, 1)
            return divide(word.number * BEAT * longer, self.resolution * shorter)
        return word.length * stretch[0] // stretch[1] if stretch else word.length

    def allows(self, word: Word) -> bool:
        """Whether the command's number is in range; an error if not."""
        command = COMMANDS[word.key]
        low, high = (1, self.max_track) if word.key == "t" else command.bounds
        if word.number is not None and low <= word.number <= high:
            return True
        self.error(f"{command.subject} {word.number} is outside {low}..{high}")
        return False

    def nearest(self, word: Word, value: int) -> int:
        """The nearest value in the command's range; a warning if that is another."""
        command = COMMANDS[word.key]
        low, high = command.bounds
        if low <= value <= high:
            return value
        allowed = low if value < low else high
        self.warn(f"{command.subject} {value} is outside {low}..{high}; {allowed} is used")
        return allowed

    def warn(self, message: str) -> None:
        self.problems.add(WARNING, message, self.place())

    def error(self, message: str, place: Place | None = None) -> None:
        self.part.has_error = True
        self.problems.add(ERROR, message, place or self.place())

    def unpaired(self, message: str, place: Place) -> None:
        if not self.pairs_elsewhere(place):
            self.error(message, place)
