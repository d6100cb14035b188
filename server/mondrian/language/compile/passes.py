"""Runs one part of a text as any pass, without the passes before it or the other parts."""

from collections.abc import Iterator, Sequence

from mondrian.language.commands.stacks import close_all
from mondrian.language.model.macro_table import MacroTable
from mondrian.language.model.score import Entrance
from mondrian.language.model.source import Place
from mondrian.language.model.time import Time
from mondrian.language.model.tokens import INCLUDE, PART, TokenList
from mondrian.language.runtime.checkpoint import Checkpoint
from mondrian.language.runtime.interpreter import Interpreter

_MACROS_A_COMMAND = 64  # Copying that many takes as long as a command, so it counts as one.


class PassRunner:
    def __init__(self, token_lists: Sequence[TokenList], beginning: Checkpoint, first: Interpreter):
        """`first` has run the phrases from `beginning`, as pass 0."""
        self.top = Place(token_lists[0].source, 0, 0)
        self._token_lists = token_lists
        self._beginning = beginning
        self._history = first.macros.history
        self._entrances = {name: part.entrances for name, part in first.parts.items()}
        self._starts = {beginning.part: beginning}

    def run(self, interpreter: Interpreter, name: str | None, number: int, elapsed: Time) -> None:
        """From the interpreter's clock. `elapsed` is the length of the passes before."""
        start = self._start_of(name)
        start.take_up(interpreter, number)
        interpreter.part.origin, interpreter.part.elapsed, interpreter.part.handed_draw = (
            interpreter.clock,
            elapsed,
            None,
        )
        interpreter.pass_number, interpreter.stays_in_part = number, True
        entrances = self._entrances[name]
        if name == self._beginning.part:
            self._go_through(interpreter, None)
        changes = 0 if name == self._beginning.part else entrances[0].macro_changes
        for entrance in entrances:
            interpreter.macros.replay(self._history[changes : entrance.macro_changes])
            changes, interpreter.bar = entrance.macro_changes, entrance.bar
            self._go_through(interpreter, entrance)
        close_all(interpreter)
        interpreter.leave_part()
        copied = len(start.macros.by_name) + len(interpreter.macros.history)
        interpreter.count_in(commands=copied // _MACROS_A_COMMAND, place=self.top)

    def _go_through(self, interpreter: Interpreter, entrance: Entrance | None) -> None:
        interpreter.has_stopped = False
        for stretch in self._ahead(entrance):
            interpreter.go_through(*stretch)
            if interpreter.has_stopped:
                return

    def _ahead(self, entrance: Entrance | None) -> Iterator[tuple[TokenList, int, int]]:
        """All the words from there on: the rest of an included file, and then of its includers."""
        rest = entrance.rest if entrance else None
        while rest:
            yield rest.token_list, rest.first, rest.end
            rest = rest.then
        for token_list in self._token_lists[entrance.texts_begun if entrance else 0 :]:
            yield token_list, 0, len(token_list.tokens)

    def _start_of(self, name: str | None) -> Checkpoint:
        if name not in self._starts:
            beginning, entrance = self._beginning, self._entrances[name][0]
            macros = MacroTable(beginning.macros.by_name)
            macros.replay(self._history[: entrance.macro_changes])
            assert entrance.state
            parts = {None: beginning.parts[None], name: (entrance.state, 0)}
            self._starts[name] = beginning._replace(
                parts=parts, part=name, macros=macros, saved=(), stacks=(), bar=entrance.bar
            )
        return self._starts[name]

    def recipe(self, name: str | None) -> list[object]:
        """All that a part's passes depend on, but for the macros that it calls."""
        start = self._start_of(name)
        entrances = [*([None] if name == self._beginning.part else []), *self._entrances[name]]
        recipe: list[object] = [str(start.state), start.state.stream.position, start.bar]
        for entrance in entrances:
            recipe += entrance and entrance.bar, *self._spelled(entrance)
        return recipe

    def _spelled(self, entrance: Entrance | None) -> Iterator[str]:
        for token_list, first, end in self._ahead(entrance):
            for index in range(first, end):
                token = token_list.tokens[index]
                if token.key == PART:
                    return
                yield (
                    token.value.source.text
                    if token.key == INCLUDE
                    else token_list.place(index).text
                )
