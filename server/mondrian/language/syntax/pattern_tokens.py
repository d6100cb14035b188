"""Makes a token of a pattern's spelling. A text with no patterns never loads this, or the forms."""

from __future__ import annotations

import re
from functools import lru_cache

from mondrian.language.commands import controls, repeats
from mondrian.language.commands.table import COMMANDS, MAY_BE_RANDOM, MAY_GLIDE, TAKE_A_LENGTH
from mondrian.language.model.problems import quote
from mondrian.language.model.time import written_length
from mondrian.language.model.tokens import (
    EUCLID,
    FIT,
    GLIDE,
    GRID,
    INVALID_FORM,
    REVERSE,
    ROTATE,
    SEPARATOR,
    WEIGHT,
    Frame,
    Token,
)
from mondrian.language.patterns import euclid, glides, grids, random_numbers, reshaping
from mondrian.language.patterns.operand import handler_of
from mondrian.language.runtime.interpreter import Interpreter
from mondrian.language.syntax.command_tokens import BadItem, make_token, number_of

_TWO_NUMBERS = re.compile(r"([0-9]+)(~|\.\.)([0-9]+)('?)(.*)")
_WITH_A_LENGTH = {
    "=": (FIT, handler_of(reshaping.fit)),
    "^": (ROTATE, handler_of(reshaping.rotate)),
}
_RANDOM_CURE = (
    f"it goes before one of {' '.join(MAY_BE_RANDOM)} or a plain *, as in 60~100v, "
    "or it counts ticks, as in 0~6'w"
)
_GLIDE_CURE = f"it goes before one of {' '.join(MAY_GLIDE)} and then an item, as in 0..127V 0"


class BadForm(BadItem):
    """Its item runs once."""

    def __init__(self, message: str, size: int) -> None:
        super().__init__(message)
        self.fallback = Token(INVALID_FORM, _run_item_once, size)
        self.fallback.number = 1


def _run_item_once(interpreter: Interpreter, token: Token) -> Frame | None:
    interpreter.part.has_error = True
    return repeats.repeat(interpreter, token)


@lru_cache(1024)
def make_pattern_token(spelling: str) -> Token:
    """Raises BadItem."""
    if spelling[0] == "`":
        return _grid(spelling)
    if spelling[0] in "&?":
        if spelling.startswith("??"):
            raise BadItem("'??' is kept free; one '?' chooses by chance, as in [2 ? 3 3]")
        return Token(SEPARATOR, controls.do_nothing, len(spelling), spelling)
    if spelling == "^":
        return Token(REVERSE, handler_of(reshaping.reverse), 1)
    if re.fullmatch(r"[-0-9~.']+,.*\*", spelling):
        return _euclid(spelling)
    if found := re.fullmatch("([0-9]+)('?)([=^:])", spelling):
        return _weight(spelling) if found[3] == ":" else _with_a_length(*found.groups())
    if not (found := _TWO_NUMBERS.fullmatch(spelling)) or found[5][:1] in ("~", "."):
        kind = "random number" if "~" in spelling else "glide"
        cure = "60~100v or 0~6'w" if "~" in spelling else "0..127V 0"
        raise BadItem(f"{quote(spelling)} is no {kind}; write two plain numbers, as in {cure}")
    first, sign, last, ticks, rest = found.groups()
    token = (_random if sign == "~" else _glide)(first, last, ticks, rest)
    token.size = len(spelling)
    return token


def _weight(spelling: str) -> Token:
    token = Token(WEIGHT, controls.do_nothing, len(spelling))
    token.number = 0 if "'" in spelling else number_of(spelling[:-1])
    if not token.number:
        raise BadItem(f"{quote(spelling)} is no weight; it takes 1 or more, as in [3: 2 & 1]")
    return token


def _with_a_length(digits: str, ticks: str, sign: str) -> Token:
    token = Token(*_WITH_A_LENGTH[sign], len(digits + ticks + sign))
    token.number = number_of(digits)
    token.length, token.in_ticks = written_length(digits), bool(ticks)
    return token


def _random(first: str, last: str, ticks: str, rest: str) -> Token:
    low, high = number_of(first), number_of(last)
    if ticks and rest in _WITH_A_LENGTH:
        plain = _with_a_length(last, ticks, rest)
    elif rest in (("", *TAKE_A_LENGTH) if ticks else (*MAY_BE_RANDOM, "*")):
        plain = make_token(last, bool(ticks), rest)
    else:
        where = f"before {quote(ticks + rest)}" if rest else "alone"
        raise BadItem(f"a random number cannot stand {where}; {_RANDOM_CURE}")
    if low > high:
        raise BadItem(f"{low}~{high} runs backwards; the lower number goes first: {high}~{low}")
    token = plain.with_number(high)
    token.run, token.value, token.lowest = random_numbers.roll, plain, low
    return token


def _glide(first: str, last: str, ticks: str, rest: str) -> Token:
    ends = number_of(first), number_of(last)
    if ticks or rest not in COMMANDS or rest not in MAY_GLIDE:
        where = f"before {quote(ticks + rest)}" if ticks + rest else "alone"
        raise BadItem(f"a glide cannot stand {where}; {_GLIDE_CURE}")
    return Token(GLIDE, handler_of(glides.glide), 0, (make_token(last, False, rest), *ends))


def _euclid(spelling: str) -> Token:
    size, numbers = len(spelling), spelling[:-1].split(",")
    if len(numbers) > 3 or not all(map(str.isdecimal, numbers)):
        cure = "it takes hits, steps and perhaps how many steps later, as in 3,8*4 or 3,8,2*4"
        raise BadForm(f"{quote(spelling)} is no Euclidean rhythm; {cure}", size)
    try:
        hits, steps, rotation = [*map(number_of, numbers), 0][:3]
    except BadItem as error:
        raise BadForm(str(error), size) from None
    if not 1 <= steps <= euclid.MOST_STEPS:
        raise BadForm(f"a Euclidean rhythm has 1..{euclid.MOST_STEPS} steps, not {steps}", size)
    if hits > steps:
        cure = f"hits go first, as in {steps},{hits}*"
        raise BadForm(f"{hits} hits do not fit into {steps} steps; {cure}", size)
    token = Token(EUCLID, handler_of(euclid.play), size, (hits, steps, rotation))
    token.number = steps
    return token


def _grid(spelling: str) -> Token:
    if len(spelling) < 2 or spelling[-1] != "`":
        raise BadItem("this grid is not closed; it needs a second ` on its line, before any ! or #")
    grid = grids.Grid(spelling)
    if grid.stray or not grid.runs:
        fault = f"{quote(grid.stray)} is no step" if grid.stray else "this grid is empty"
        raise BadForm(f"{fault}; a grid takes x X o . _ 0 to 9 and -1 to -9", len(spelling))
    token = Token(GRID, handler_of(grids.play), len(spelling), grid)
    token.number = grid.runs
    return token
