"""`a~b`: a number that is drawn each time that its command runs."""

from __future__ import annotations

from functools import lru_cache

from mondrian.language.model.tokens import REPEAT, Cursor, Word
from mondrian.language.patterns.typos import look_for_typos
from mondrian.language.runtime.interpreter import Interpreter

# A number that names something is skipped when out of range, and an amount takes the nearest.
# The other commands check where their number leads, which only the draw can tell.
_NAMES, _AMOUNTS = frozenset("nNctCP"), frozenset("voapbBVT%")
_numbered = lru_cache(4096)(Word.with_number)


def roll(music: Interpreter, word: Word) -> Cursor | None:
    """Both ends are checked first, so that a problem does not wait for its luck."""
    plain: Word = word.value
    low, high = word.lowest, word.number
    assert low is not None and high is not None
    if plain.key in _NAMES and not all(music.allows(_numbered(plain, n)) for n in (low, high)):
        return None
    if plain.key in _AMOUNTS and not plain.range[1] <= low <= high <= plain.range[2]:
        low, high = nearest_number(music, plain, low), nearest_number(music, plain, high)
    if plain.key == REPEAT and not low and music.is_live:  # A later pass may call what this skips.
        look_for_typos(music, music.cursor.phrase.item_ends[music.index], tells=False)
    return plain.run(music, _numbered(plain, low + music.draw(high - low + 1), word.size))


def nearest_number(music: Interpreter, command: Word, number: int) -> int:
    sign = -1 if command.key == "B" else 1
    return sign * music.nearest(command, sign * number)
