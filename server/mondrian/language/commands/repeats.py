"""`n*` runs the next item n times."""

from __future__ import annotations

from functools import partial

from mondrian.language.commands.table import PLAIN
from mondrian.language.model.tokens import Frame, Token
from mondrian.language.runtime.interpreter import Interpreter


def repeat(interpreter: Interpreter, token: Token) -> Frame | None:
    outer, first, count = interpreter.frame, interpreter.index + 1, token.number
    end = outer.token_list.item_ends[first - 1]
    if end > outer.end:  # Only its beginning is being run: the text above a selection.
        return None
    outer.next = end
    if not count:
        return None
    if interpreter.shortcuts and outer.token_list.tokens[first].key in PLAIN:
        return _by_shortcuts(interpreter, outer, first, count)
    return Frame(outer.token_list, first, end, count, outer.caller, outer.turn * count)


def _by_shortcuts(interpreter: Interpreter, outer: Frame, index: int, count: int) -> Frame | None:
    """When they are used up, a cursor runs the token once, so that the interpreter may breathe."""
    token = outer.token_list.tokens[index]
    interpreter.frame, interpreter.index = outer, index
    while count and interpreter.shortcuts:
        count -= 1
        interpreter.shortcuts -= 1
        token.run(interpreter, token)
    if not count:
        return None
    frame = Frame(outer.token_list, index, index + 1, 1, outer.caller)
    frame.on_end = partial(_by_shortcuts, interpreter, outer, index, count - 1)
    return frame
