"""Lets the interpreter stop, and resume any number of times."""

from typing import NamedTuple

from mondrian.language.interpreter import Interpreter, Stack
from mondrian.language.macro_table import MacroTable
from mondrian.language.problems import ProblemLog
from mondrian.language.score import Event, Part
from mondrian.language.source import Place
from mondrian.language.state import State
from mondrian.language.time import Time


class Checkpoint(NamedTuple):
    """All that the text up to here has left. Nothing in it is ever changed."""

    parts: dict[str | None, tuple[State, Time]]  # where each stands
    part: str | None  # the one that the text is in
    macros: MacroTable
    resolution: int
    saved: tuple[tuple[State, Place], ...]  # by the parentheses that are open
    stacks: tuple[tuple[Time, Time, Place], ...]  # those that are open: start, latest end
    settings: tuple[Event, ...]  # all that it has sent, less the notes
    defined: frozenset[str]
    called: frozenset[str]
    commands_run: int

    @classmethod
    def of(cls, music: Interpreter) -> "Checkpoint":
        music.leave_part()
        return cls(
            {name: (part.state.copy(), part.clock) for name, part in music.parts.items()},
            music.part.name,
            music.macros.copy(),
            music.resolution,
            tuple((state.copy(), place) for state, place in music.saved),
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
            settings=(),
            defined=frozenset(),
            called=frozenset(),
            commands_run=0,
        )

    def resume(self, problems: ProblemLog) -> Interpreter:
        music = Interpreter(problems, is_live=True)
        music.parts = {
            name: Part(name, state.copy(), clock) for name, (state, clock) in self.parts.items()
        }
        part = music.part = music.parts[self.part]
        music.state, music.clock, music.resolution = part.state, part.clock, self.resolution
        music.macros = self.macros.copy()
        music.saved = [(state.copy(), place) for state, place in self.saved]
        for start, latest, place in self.stacks:
            music.stacks.append(Stack(start, place))
            music.stacks[-1].latest = latest
        music.events += self.settings
        music.defined |= self.defined
        part.calls |= self.called
        music.commands_run = self.commands_run
        return music
