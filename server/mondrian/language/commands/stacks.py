"""Stacks, which touch only the clock, and parentheses, which touch all but the clock."""

from __future__ import annotations

from mondrian.language.model.limits import MAX_NESTING, too_deep
from mondrian.language.model.problems import refusal
from mondrian.language.model.source import Place
from mondrian.language.model.tokens import Token, TokenList
from mondrian.language.runtime.interpreter import TOP_LEVEL, Interpreter, Stack

_STACKS, _LINES, _PARENTHESES = range(3)  # of a fence
CLOSERS = {"(": ")", "[": "]"}


def open_stack(interpreter: Interpreter, token: Token) -> None:
    if len(interpreter.stacks) >= MAX_NESTING:
        raise refusal(too_deep("stacks"), interpreter.place())
    interpreter.stacks.append(Stack(interpreter.clock, interpreter.place()))


def next_line(interpreter: Interpreter, token: Token) -> None:
    """`|` puts the clock back to where the stack began."""
    if len(interpreter.stacks) <= interpreter.outer_depths[_LINES]:
        _unpaired(
            interpreter,
            "'|' stands outside any stack; it needs a '[' before it",
            interpreter.place(),
        )
        return
    stack = interpreter.stacks[-1]
    stack.latest = max(stack.latest, interpreter.clock)
    interpreter.clock = stack.start


def close_stack(interpreter: Interpreter, token: Token) -> None:
    """`]` goes on from where the longest line ended."""
    if len(interpreter.stacks) > interpreter.outer_depths[_STACKS]:
        interpreter.clock = max(interpreter.stacks.pop().latest, interpreter.clock)
    else:
        _unpaired(interpreter, "']' closes nothing; it needs a '[' before it", interpreter.place())


def save_state(interpreter: Interpreter, token: Token) -> None:
    if len(interpreter.saved) >= MAX_NESTING:
        raise refusal(too_deep("parentheses"), interpreter.place())
    interpreter.saved.append((interpreter.state.copy(), interpreter.place()))
    interpreter.macros.save()


def restore_state(interpreter: Interpreter, token: Token) -> None:
    if len(interpreter.saved) > interpreter.outer_depths[_PARENTHESES]:
        interpreter.state = interpreter.saved.pop()[0]
        interpreter.macros.restore()
    else:
        _unpaired(interpreter, "')' closes nothing; it needs a '(' before it", interpreter.place())


def close_all(interpreter: Interpreter) -> None:
    """Those inside the fence."""
    while len(interpreter.stacks) > interpreter.outer_depths[_STACKS]:
        stack = interpreter.stacks.pop()
        interpreter.clock = max(stack.latest, interpreter.clock)
        _unpaired(interpreter, "'[' is never closed; it needs a ']'", stack.place)
    while len(interpreter.saved) > interpreter.outer_depths[_PARENTHESES]:
        interpreter.state, place = interpreter.saved.pop()
        interpreter.macros.restore()
        _unpaired(interpreter, "'(' is never closed; it needs a ')'", place)


def _unpaired(interpreter: Interpreter, message: str, place: Place) -> None:
    if interpreter.outer_depths is not TOP_LEVEL:
        interpreter.error(f"{message}, inside the same alternative or item of a pattern", place)
    elif not interpreter.pairs_elsewhere(place):
        interpreter.error(message, place)


def partners(token_list: TokenList) -> dict[int, int]:
    """For each bracket and `|` that pairs up within the token list, the index of its partner."""
    found: dict[int, int] = {}
    open_ones: dict[str, list[int]] = {")": [], "]": []}
    for index, token in enumerate(token_list.tokens):
        if (key := token.key) not in HANDLERS:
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
