"""Step grids: between back quotes, a character says how the item is played on each step."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from mondrian.language.commands.pitch import stepped
from mondrian.language.model.source import Place
from mondrian.language.model.tokens import Token
from mondrian.language.patterns.operand import Capture, Operand, Steps, accent
from mondrian.language.patterns.reshaping import stretch
from mondrian.language.runtime.interpreter import Interpreter
from mondrian.language.syntax.lexer import SPACE

ACCENTS = {"X": 32, "o": -32}
_MOST_KEPT = 1_000  # characters
_FOR_THE_EYE = f"{SPACE}|"
_STEP = re.compile(rf"(-[1-9]|[0-9xXo._])([_{_FOR_THE_EYE}]*)")
_NO_STEP = re.compile(rf"-(?![1-9])|[^-0-9xXo._{_FOR_THE_EYE}]")
_FIRST_STEP = re.compile(rf"[^{_FOR_THE_EYE}]")


class Grid:
    def __init__(self, spelling: str) -> None:
        """`spelling` has its back quotes."""
        self._lexer = spelling
        inside = spelling[1:-1]
        self.hits = sum(map(inside.count, "0123456789xXo"))
        self.ties = inside.count("_")
        first = _FIRST_STEP.search(inside)
        self.runs = self.hits + inside.count(".") + bool(first and first[0] == "_")
        self.stray = stray[0] if (stray := _NO_STEP.search(inside)) else None
        self._short = list(self._steps()) if len(spelling) < _MOST_KEPT else None

    def steps(self) -> Iterable[tuple[str, int, int]]:
        """Each one's symbol, its offset in the spelling, and how many ties follow it."""
        return self._short or self._steps()

    def _steps(self) -> Iterator[tuple[str, int, int]]:
        for step in _STEP.finditer(self._lexer):
            yield step[1], step.start(), step[2].count("_")


def play(interpreter: Interpreter, token: Token, operand: Operand) -> Steps:
    """Each step starts from the state before the grid. Only those that sound count as turns."""
    grid: Grid = token.value
    before, start, turn, place = (
        interpreter.state,
        interpreter.clock,
        operand.turn * grid.hits,
        interpreter.place(),
    )
    for symbol, offset, ties in grid.steps():
        capture, sent = Capture(interpreter) if ties else None, len(interpreter.events)
        if symbol in "._":
            interpreter.state = before
            yield operand.run_silently(turn)
        else:
            state = interpreter.state = before.copy()
            if symbol not in "xXo":
                state.note = stepped(state.note, int(symbol), state.scale)
            if interpreter.is_live:
                state.light(place, [Place(place.source, place.start + offset, len(symbol))], "note")
            yield operand.run(turn)
            turn += 1
        if symbol in ACCENTS and len(interpreter.events) > sent:
            interpreter.count_in(commands=len(interpreter.events) - sent)
            for event in interpreter.events[sent:]:
                accent(event, ACCENTS[symbol])
        if capture:
            stretch(interpreter, capture, (interpreter.clock - capture.start) * (1 + ties))
            capture.close()
    interpreter.state = before
    if interpreter.clock == start:
        operand.hint_at_zero_length("4")
