"""Step grids: between back quotes, a character says how the item is played on each step."""

import re
from collections.abc import Iterator

from mondrian.language.commands.pitch import stepped
from mondrian.language.model.problems import BadForm, BadItem, quote
from mondrian.language.model.source import SPACE, Place
from mondrian.language.model.tokens import Token
from mondrian.language.patterns.operand import Capture, Operand, Steps, accent
from mondrian.language.patterns.reshaping import stretch
from mondrian.language.runtime.interpreter import Interpreter

GRID_STEPS = {
    "x": "the item",
    "X": "the item, louder by 32",
    "o": "the item, softer by 32",
    ".": "a silent step",
    "_": "one more step's time for the step before",
    "2": "the item, that many scale steps up: 0 to 9",
    "-2": "the item, that many scale steps down: -1 to -9",
}
ACCENTS = {"X": 32, "o": -32}
_IGNORED = f"{SPACE}|"
_STEP = re.compile(rf"(-[1-9]|[0-9xXo._])([_{_IGNORED}]*)")
_NO_STEP = re.compile(rf"-(?![1-9])|[^-0-9xXo._{_IGNORED}]")
_FIRST_STEP = re.compile(rf"[^{_IGNORED}]")


class Grid:
    def __init__(self, spelling: str) -> None:
        """`spelling` has its back quotes."""
        self._spelling = spelling
        inside = spelling[1:-1]
        self.hits = sum(map(inside.count, "0123456789xXo"))
        first = _FIRST_STEP.search(inside)
        self.runs = self.hits + inside.count(".") + bool(first and first[0] == "_")
        self.stray = stray[0] if (stray := _NO_STEP.search(inside)) else None

    def steps(self) -> Iterator[tuple[str, int, int]]:
        """Yields each one's symbol, its offset in the spelling, and how many ties follow it."""
        for step in _STEP.finditer(self._spelling):
            yield step[1], step.start(), step[2].count("_")


def read(token: Token, spelling: str) -> None:
    if len(spelling) < 2 or spelling[-1] != "`":
        raise BadItem("this grid is not closed; it needs a second ` on its line, before any ! or #")
    grid = Grid(spelling)
    if grid.stray or not grid.runs:
        cause = f"{quote(grid.stray)} is no step" if grid.stray else "this grid is empty"
        raise BadForm(f"{cause}; a grid takes x X o . _ 0 to 9 and -1 to -9")
    token.value, token.runs = grid, grid.runs


def play(interpreter: Interpreter, token: Token, operand: Operand) -> Steps:
    """Each step starts from the state before the grid. Only those that sound count as turns."""
    grid: Grid = token.value
    before, start, place = interpreter.state, interpreter.clock, interpreter.place()
    turn = operand.turn * grid.hits
    for symbol, offset, ties in grid.steps():
        capture, sent = Capture(interpreter) if ties else None, len(interpreter.events)
        if symbol in "._":
            interpreter.state = before
            yield from operand.run_silently(turn)
        else:
            state = interpreter.state = before.copy()
            if symbol not in "xXo":
                state.note = stepped(state.note, int(symbol), state.scale)
            if interpreter.options.is_live:
                state.light(place, [Place(place.source, place.start + offset, len(symbol))], "note")
            yield operand.run(turn)
            turn += 1
        if symbol in ACCENTS and len(interpreter.events) > sent:
            interpreter.charge(commands=len(interpreter.events) - sent)
            for event in interpreter.events[sent:]:
                accent(event, ACCENTS[symbol])
        if capture:
            stretch(interpreter, capture, (interpreter.clock - capture.start) * (1 + ties))
            capture.close()
    interpreter.state = before
    if interpreter.clock == start:
        operand.hint_at_zero_length("4")
