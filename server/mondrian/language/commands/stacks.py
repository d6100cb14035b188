"""Stacks, which touch only the clock, and parentheses, which touch all but the clock."""

from __future__ import annotations

from mondrian.language.model.limits import MAX_NESTING, too_deep
from mondrian.language.model.problems import refusal
from mondrian.language.model.source import Place
from mondrian.language.model.tokens import Phrase, Word
from mondrian.language.runtime.interpreter import NO_FENCE, Interpreter, Stack

_STACKS, _LINES, _PARENTHESES = range(3)  # of a fence
CLOSERS = {"(": ")", "[": "]"}


def open_stack(music: Interpreter, word: Word) -> None:
    if len(music.stacks) >= MAX_NESTING:
        raise refusal(too_deep("stacks"), music.place())
    music.stacks.append(Stack(music.clock, music.place()))


def next_line(music: Interpreter, word: Word) -> None:
    """`|` puts the clock back to where the stack began."""
    if len(music.stacks) <= music.fence[_LINES]:
        _unpaired(music, "'|' stands outside any stack; it needs a '[' before it", music.place())
        return
    stack = music.stacks[-1]
    stack.latest = max(stack.latest, music.clock)
    music.clock = stack.start


def close_stack(music: Interpreter, word: Word) -> None:
    """`]` goes on from where the longest line ended."""
    if len(music.stacks) > music.fence[_STACKS]:
        music.clock = max(music.stacks.pop().latest, music.clock)
    else:
        _unpaired(music, "']' closes nothing; it needs a '[' before it", music.place())


def save_state(music: Interpreter, word: Word) -> None:
    if len(music.saved) >= MAX_NESTING:
        raise refusal(too_deep("parentheses"), music.place())
    music.saved.append((music.state.copy(), music.place()))
    music.macros.save()


def restore_state(music: Interpreter, word: Word) -> None:
    if len(music.saved) > music.fence[_PARENTHESES]:
        music.state = music.saved.pop()[0]
        music.macros.restore()
    else:
        _unpaired(music, "')' closes nothing; it needs a '(' before it", music.place())


def close_all(music: Interpreter) -> None:
    """Those inside the fence."""
    while len(music.stacks) > music.fence[_STACKS]:
        stack = music.stacks.pop()
        music.clock = max(stack.latest, music.clock)
        _unpaired(music, "'[' is never closed; it needs a ']'", stack.place)
    while len(music.saved) > music.fence[_PARENTHESES]:
        music.state, place = music.saved.pop()
        music.macros.restore()
        _unpaired(music, "'(' is never closed; it needs a ')'", place)


def _unpaired(music: Interpreter, message: str, place: Place) -> None:
    if music.fence is not NO_FENCE:
        music.error(f"{message}, inside the same alternative or item of a pattern", place)
    elif not music.pairs_elsewhere(place):
        music.error(message, place)


def partners(phrase: Phrase) -> dict[int, int]:
    """For each bracket and `|` that pairs up within the phrase, the index of its partner."""
    found: dict[int, int] = {}
    open_ones: dict[str, list[int]] = {")": [], "]": []}
    for index, word in enumerate(phrase.words):
        if (key := word.key) not in HANDLERS:
            continue
        if key in CLOSERS:
            open_ones[CLOSERS[key]].append(index)
        elif key == "|" and open_ones["]"]:
            found[index] = open_ones["]"][-1]
        elif open_ones.get(key):
            found[index] = open_ones[key].pop()
            found[found[index]] = index
    return found


HANDLERS = {"[": open_stack, "|": next_line, "]": close_stack, "(": save_state, ")": restore_state}
