"""`a~b`: a number that is drawn each time that its command runs."""

from __future__ import annotations

from functools import lru_cache

from mondrian.language.model.tokens import REPEAT, Frame, Token
from mondrian.language.patterns.typos import search_for_typos
from mondrian.language.runtime.interpreter import Interpreter

# A number that names something is skipped when out of range, and an amount takes the nearest.
# The other commands check where their number leads, which only the draw can tell.
_NAMES, _AMOUNTS = frozenset("nNctCP"), frozenset("voapbBVT%")
_numbered = lru_cache(4096)(Token.with_number)


def roll(interpreter: Interpreter, token: Token) -> Frame | None:
    """Both ends are checked first, so that a problem does not wait for its luck."""
    plain: Token = token.value
    low, high = token.lowest, token.number
    assert low is not None and high is not None
    if plain.key in _NAMES and not all(
        interpreter.check_range(_numbered(plain, n)) for n in (low, high)
    ):
        return None
    if plain.key in _AMOUNTS and not plain.range[1] <= low <= high <= plain.range[2]:
        low, high = (
            clamp_number(interpreter, plain, low),
            clamp_number(interpreter, plain, high),
        )
    if (
        plain.key == REPEAT and not low and interpreter.is_live
    ):  # A later pass may call what this skips.
        search_for_typos(
            interpreter, interpreter.frame.token_list.item_ends[interpreter.index], reports=False
        )
    return plain.run(
        interpreter, _numbered(plain, low + interpreter.draw(high - low + 1), token.size)
    )


def clamp_number(interpreter: Interpreter, command: Token, number: int) -> int:
    sign = -1 if command.key == "B" else 1
    return sign * interpreter.clamp(command, sign * number)
