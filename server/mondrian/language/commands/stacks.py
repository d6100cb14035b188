"""`[a | b]`: the lines of a stack sound together. It touches only the clock."""

from mondrian.language.commands.brackets import LINES, STACKS, report_unpaired
from mondrian.language.model.limits import MAX_NESTING, too_deep
from mondrian.language.model.problems import refusal
from mondrian.language.model.tokens import Token
from mondrian.language.runtime.interpreter import Interpreter, Stack


def open_stack(interpreter: Interpreter, token: Token) -> None:
    if len(interpreter.stacks) >= MAX_NESTING:
        raise refusal(too_deep("stacks"), interpreter.place())
    interpreter.stacks.append(Stack(interpreter.clock, interpreter.place()))


def next_line(interpreter: Interpreter, token: Token) -> None:
    """`|` puts the clock back to where the stack began."""
    if len(interpreter.stacks) <= interpreter.outer_depths[LINES]:
        report_unpaired(interpreter, "'|' stands outside any stack; it needs a '[' before it")
        return
    stack = interpreter.stacks[-1]
    stack.latest = max(stack.latest, interpreter.clock)
    interpreter.clock = stack.start


def close_stack(interpreter: Interpreter, token: Token) -> None:
    """`]` goes on from where the longest line ended."""
    if len(interpreter.stacks) > interpreter.outer_depths[STACKS]:
        interpreter.clock = max(interpreter.stacks.pop().latest, interpreter.clock)
    else:
        report_unpaired(interpreter, "']' closes nothing; it needs a '[' before it")
