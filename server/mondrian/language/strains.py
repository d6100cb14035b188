"""A strain is some words that are checked together. It is not run again while all that it depends
on is the same: then only what it left is put in place, at whatever time the clock shows.
"""

from operator import attrgetter
from typing import NamedTuple

from mondrian.language.channels import Use
from mondrian.language.interpreter import Interpreter
from mondrian.language.ledger import Ledger
from mondrian.language.limits import MAX_COMMANDS, MAX_EVENTS
from mondrian.language.notes import pair_releases
from mondrian.language.problems import Problem, ProblemLog
from mondrian.language.score import Event
from mondrian.language.state import State
from mondrian.language.stream import Stream
from mondrian.language.time import Time
from mondrian.language.words import Macro, Phrase

_properties = attrgetter(*(name for name in State.__slots__ if name != "stream"), "stream.seed")
_surroundings = attrgetter("resolution", "resolution_is_fixed", "bar", "part.name")


class NearALimit(Exception):
    """Only a run of the whole text can tell whether it is refused, and where."""


class Outcome(NamedTuple):
    """What a run of a strain adds to the check of a piece."""

    start: Time  # the clock as that run began
    reach: Time  # how far beyond that its events and its clock went
    commands: int
    events: int
    problems: list[Problem]
    uses: set[Use]
    holds_and_releases: list[Event]
    leaves_held: bool


class Budget:
    """Half of each limit, as strains are counted more roughly than a whole text."""

    def __init__(self) -> None:
        self._commands, self._events = MAX_COMMANDS // 2, MAX_EVENTS // 2

    def spend(self, commands: int, events: int) -> None:
        self._commands -= commands
        self._events -= events
        if self._commands < 0 or self._events < 0:
            raise NearALimit


def _situation(music: Interpreter) -> tuple[object, ...]:
    return _properties(music.state), _surroundings(music), _handed_draw(music)


def _depths(music: Interpreter) -> tuple[int, int, int]:
    """They decide whether a bracket or an `@` is at fault."""
    return len(music.saved), len(music.stacks), len(music.parts)


def _handed_draw(music: Interpreter) -> tuple[Time, int] | None:
    handed = music.part.handed_draw
    return handed and (handed[0] - music.clock, handed[1])


def _time_in_part(music: Interpreter) -> Time:
    return music.clock - music.part.origin


class _Before:
    """How the music stood as a run began."""

    def __init__(self, music: Interpreter) -> None:
        self.situation, self.depths = _situation(music), _depths(music)
        self.clock, self.time_in_part = music.clock, _time_in_part(music)
        self.stream, self.position = music.state.stream, music.state.stream.position
        self.macros = dict(music.macros.by_name)
        self.clock_readings = music.clock_readings
        self.changes = len(music.macros.history)
        self._outside = self._outside_of(music)

    @staticmethod
    def _outside_of(music: Interpreter) -> tuple[object, ...]:
        stack = [(stack, stack.lines) for stack in music.stacks[-1:]]
        parenthesis = [place for _, place in music.saved[-1:]]
        return music.part, music.part.visits, stack, parenthesis, music.calls_skipped

    def is_repeatable(self, music: Interpreter) -> bool:
        """Not if it used what was open before it, or skipped a call: that advice may vary."""
        return self._outside_of(music) == self._outside


class _Memo:
    """What a run depended on, and what it left."""

    def __init__(self, before: _Before, music: Interpreter, outcome: Outcome) -> None:
        self.outcome = outcome
        self._situation = before.situation
        self._depths = before.depths if outcome.problems else None
        has_drawn = before.stream.position != before.position
        self._draws = (before.position, before.stream.position) if has_drawn else None
        has_counted = music.clock_readings != before.clock_readings
        self._time_in_part = before.time_in_part if has_counted else None
        self._names = list(music.part.calls)
        self._called = list(map(before.macros.get, self._names))
        self._state, self._length = music.state.copy(), music.clock - before.clock
        stream = music.state.stream
        self._new_stream = None if stream is before.stream else stream.for_pass(0)
        self._after = music.resolution, music.resolution_is_fixed, music.bar
        self._handed_draw = _handed_draw(music)
        macros, changes = music.macros.by_name, music.macros.history[before.changes :]
        left = [(name, macros.get(name)) for name in dict(changes)]
        # One that is as it was may have been defined again, or only inside parentheses.
        self._kept = [(name, its) for name, its in left if its is before.macros.get(name)]
        self._defined = [its for name, its in left if its and its is not before.macros.get(name)]

    def holds_for(self, music: Interpreter) -> bool:
        macros = music.macros.by_name
        return (
            _situation(music) == self._situation
            and (not self._draws or self._draws[0] == music.state.stream.position)
            and (not self._depths or self._depths == _depths(music))
            and (self._time_in_part is None or self._time_in_part == _time_in_part(music))
            and (not self._kept or all(macros.get(name) is its for name, its in self._kept))
            and self._calls_the_same(list(map(macros.get, self._names)))
        )

    def _calls_the_same(self, macros: list[Macro | None]) -> bool:
        """A macro that has been read anew will do, unless there are places in it to be shown."""
        if macros != self._called:
            holds = self.outcome.holds_and_releases
            has_places = self.outcome.problems or any(event.caller for event in holds)
            if has_places or not all(map(_are_alike, macros, self._called)):
                return False
            self._called = macros
        return True

    def put_in_place(self, music: Interpreter) -> None:
        stream: Stream = music.state.stream
        if self._draws:
            stream.position = self._draws[1]
        music.state = self._state.copy()
        music.state.stream = self._new_stream.for_pass(0) if self._new_stream else stream
        music.clock += self._length
        music.resolution, music.resolution_is_fixed, music.bar = self._after
        handed = self._handed_draw
        music.part.handed_draw = handed and (handed[0] + music.clock, handed[1])
        for macro in self._defined:
            music.macros.define(macro, ())


def _are_alike(one: Macro | None, other: Macro | None) -> bool:
    if one is other or not one or not other:
        return one is other
    keys, other_keys = ([word.key for word in macro.body.words] for macro in (one, other))
    return one.text == other.text and keys == other_keys


class Strain:
    __slots__ = ("_end", "_first", "_memo", "_phrase", "is_a_joint")

    def __init__(self, phrase: Phrase, first: int, end: int, is_a_joint: bool) -> None:
        """A joint is one word that moves between parts or brackets. It is run each time."""
        self.is_a_joint = is_a_joint
        self._phrase, self._first, self._end = phrase, first, end
        self._memo: _Memo | None = None

    def run(self, music: Interpreter) -> None:
        music.go_through(self._phrase, self._first, self._end)

    def check(self, music: Interpreter, budget: Budget) -> Outcome:
        """Leaves the music as running it would. Raises Refused or NearALimit."""
        if (memo := self._memo) and memo.holds_for(music):
            memo.put_in_place(music)
            budget.spend(memo.outcome.commands, memo.outcome.events)
            return memo.outcome
        before, log = _Before(music), music.problems
        music.start_over(ProblemLog())
        music.size_up(self._phrase, self._first, self._end)
        foreseen = music.counted
        budget.spend(*foreseen)
        self.run(music)
        commands, events = music.counted
        budget.spend(commands - foreseen[0], events - foreseen[1])
        ledger, holds = Ledger(), music.holds_and_releases
        ledger.take(music.events, music)
        is_repeatable = before.is_repeatable(music)
        end = max(ledger.end, music.clock, *(() if is_repeatable else music.other_clocks()))
        problems, leaves_held = music.problems.as_met(), bool(holds and pair_releases(holds))
        outcome = Outcome(
            before.clock,
            end - before.clock,
            commands,
            events,
            problems,
            ledger.uses,
            holds,
            leaves_held,
        )
        self._memo = _Memo(before, music, outcome) if is_repeatable else None
        music.problems = log
        return outcome
