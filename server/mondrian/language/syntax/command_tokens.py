"""Makes a token of one item's spelling."""

from __future__ import annotations

from functools import lru_cache

from mondrian.language.commands import controls, macros, notes, repeats
from mondrian.language.commands.table import COMMANDS, NOTHING, SEND_A_MESSAGE, TAKE_A_LENGTH
from mondrian.language.model.limits import MAX_DIGITS
from mondrian.language.model.problems import quote
from mondrian.language.model.time import written_length
from mondrian.language.model.tokens import CALL, INVALID, NOTE, REPEAT, Token
from mondrian.language.runtime.interpreter import Interpreter
from mondrian.language.syntax.lexer import normal

MISPLACED_TICKS = "' counts ticks only in a length, as in 113', 7'r, 40'h, 5'g or 5'w"
_STRAYS = {
    "'": MISPLACED_TICKS,
    "*": "'*' needs a count directly before it, as in 4*2",
    "@": "'@' needs a part's name directly after it, as in @bass",
    "}": "'}' closes nothing; it needs a '{' before it",
    "=": "'=' needs a length directly before it, as in 1=[2 2 2]",
    "~": "'~' stands directly between two numbers, as in 60~100v; a rest is 2r",
    ",": "',' stands between the numbers of a Euclidean rhythm, as in 3,8*4; a chord is [0|2>0]",
    ".": "'.' stands in a glide (0..127V) or in a grid (`x.x.`4); a dotted quarter is 33",
    ":": "':' needs a weight directly before it, as in [3: 2 & 1]",
}


class BadItem(Exception):
    fallback: Token | None = None  # what runs in its place, if it is not just skipped


def number_of(digits: str) -> int:
    """Raises BadItem."""
    if len(digits) > MAX_DIGITS:
        raise BadItem(
            f"{quote(digits)} has {len(digits)} digits; a number has at most {MAX_DIGITS}"
        )
    return int(digits)


def is_pattern(digits: str, rest: str) -> bool:
    """Whether an item, split, is for `pattern_words`."""
    return bool(rest) and rest[0] in ("=^:~.," if digits else "^`&?")


def split_item(spelling: str) -> tuple[str, bool, str]:
    """Its digits, whether they count ticks, and the rest."""
    rest = spelling.lstrip("0123456789")
    digits = spelling[: len(spelling) - len(rest)]
    in_ticks = bool(digits) and rest.startswith("'")
    return digits, in_ticks, rest[in_ticks:]


@lru_cache(4096)
def make_token(digits: str, in_ticks: bool, rest: str, is_call: bool = False) -> Token:
    """A note, a command, a repeat or a call. Raises BadItem."""
    size = len(digits) + in_ticks + len(rest)
    number = number_of(digits) if digits else None
    if not rest:
        token = Token(NOTE, notes.play, size)
        token.events = 2
    elif rest in COMMANDS and not is_call:
        command = COMMANDS[rest]
        if not digits and command.alone == NOTHING:
            return Token(rest, controls.do_nothing, size)
        token = Token(rest, command.run, size, digits)
        token.range = (command.subject, *command.bounds)
        token.events = (rest in SEND_A_MESSAGE) + (rest == "h" and bool(digits))
    elif rest == "*" and digits:
        token = Token(REPEAT, repeats.repeat, size)
    elif rest[0] == "_" or (rest[0].isalnum() and not rest[0].isdecimal()):
        shadowed_command = make_token(digits, in_ticks, rest) if rest in COMMANDS else None
        token = Token(CALL, macros.call, size, (normal(rest), shadowed_command))
    else:
        raise BadItem(
            _STRAYS.get(rest) or f"{quote(rest)} means nothing here; '#' starts a comment"
        )
    if digits:
        token.number = number
        if token.key == NOTE or token.key in TAKE_A_LENGTH:
            token.length, token.in_ticks = written_length(digits), in_ticks
    return token


@lru_cache(256)
def invalid_token(size: int) -> Token:
    """Stands where an item was skipped, so that a loop knows that it holds an error."""
    return Token(INVALID, _flag_error, size)


def _flag_error(interpreter: Interpreter, token: Token) -> None:
    interpreter.part.has_error = True
