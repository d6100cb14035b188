"""Lets the interpreter stop, and resume any number of times."""

from collections.abc import Iterable
from typing import NamedTuple

from mondrian.language.model.macro_table import MacroTable
from mondrian.language.model.problems import ProblemLog
from mondrian.language.model.random_stream import Stream
from mondrian.language.model.score import Event, Part
from mondrian.language.model.source import Place
from mondrian.language.model.state import State
from mondrian.language.model.time import Time
from mondrian.language.runtime.interpreter import Interpreter, Stack


class Checkpoint(NamedTuple):
    """All that the text up to here has left. Nothing in it is ever changed."""

    parts: dict[str | None, tuple[State, Time]]  # where each stands
    part: str | None  # the one that the text is in
    macros: MacroTable
    resolution: int
    bar: int  # of the last meter
    handed_draws: dict[str | None, tuple[Time, int] | None]  # by part
    saved: tuple[tuple[State, Place], ...]  # by the parentheses that are open
    stacks: tuple[tuple[Time, Time, Place], ...]  # those that are open: start, latest end
    settings: tuple[Event, ...]  # all that it has sent, less the notes
    defined: frozenset[str]
    called: frozenset[str]
    commands_run: int

    @classmethod
    def of(cls, music: Interpreter) -> "Checkpoint":
        music.leave_part()
        parts = {name: (_copies([p.state])[0], p.clock) for name, p in music.parts.items()}
        state, *saved = _copies([music.state, *(state for state, _ in music.saved)])
        return cls(
            parts | {music.part.name: (state, music.clock)},
            music.part.name,
            music.macros.copy(),
            music.resolution,
            music.bar,
            {name: part.handed_draw for name, part in music.parts.items()},
            tuple(zip(saved, (place for _, place in music.saved), strict=True)),
            tuple((stack.start, stack.latest, stack.place) for stack in music.stacks),
            tuple(music.events),
            frozenset(music.defined),
            frozenset(name for part in music.parts.values() for name in part.calls),
            music.commands_run,
        )

    @property
    def state(self) -> State:
        return self.parts[self.part][0].copy()

    @property
    def clock(self) -> Time:
        return self.parts[self.part][1]

    def with_state(self, state: State) -> "Checkpoint":
        return self._replace(parts=self.parts | {self.part: (state, self.clock)})

    def as_a_beginning(self) -> "Checkpoint":
        """With every clock at 0, and nothing sent, defined or called as yet."""
        return self._replace(
            parts={name: (state, 0) for name, (state, _) in self.parts.items()},
            stacks=tuple((0, 0, place) for _, _, place in self.stacks),
            handed_draws={},
            settings=(),
            defined=frozenset(),
            called=frozenset(),
            commands_run=0,
        )

    def resume(self, problems: ProblemLog) -> Interpreter:
        music = Interpreter(problems, is_live=True)
        for name, (state, clock) in self.parts.items():
            origin = self.parts[None][1] if name else 0
            music.parts[name] = Part(name, _copies([state])[0], clock, origin)
            music.parts[name].handed_draw = self.handed_draws.get(name)
        part = music.part = music.parts[self.part]
        music.clock, music.resolution = part.clock, self.resolution
        self.take_up(music, 0)
        music.events += self.settings
        music.defined |= self.defined
        part.calls |= self.called
        music.commands_run = self.commands_run
        return music

    def take_up(self, music: Interpreter, pass_number: int) -> None:
        """Gives it the state, the macros and the open brackets, with that pass's random numbers."""
        states = [self.parts[self.part][0], *(state for state, _ in self.saved)]
        music.state, *saved = _copies(states, pass_number)
        music.saved = list(zip(saved, (place for _, place in self.saved), strict=True))
        music.macros, music.bar, music.stacks = self.macros.copy(), self.bar, []
        for start, latest, place in self.stacks:
            music.stacks.append(Stack(start, place))
            music.stacks[-1].latest = latest


def _copies(states: Iterable[State], pass_number: int = 0) -> list[State]:
    """They draw from streams of their own, but those that shared one still do."""
    streams: dict[int, Stream] = {}
    copies = [state.copy() for state in states]
    for state in copies:
        state.stream = streams.setdefault(id(state.stream), state.stream.for_pass(pass_number))
        state.lights = ()
    return copies
