"""`s` shows the state."""

from mondrian.language.model.problems import INFO
from mondrian.language.model.state import properties_of
from mondrian.language.model.tokens import Token
from mondrian.language.runtime.interpreter import Interpreter


def show(interpreter: Interpreter, token: Token) -> None:
    if interpreter.problems.is_full(INFO):
        return
    position, shown = (interpreter.frame.token_list, interpreter.index), interpreter.reported.states
    if shown.get(position) != (properties := properties_of(interpreter.state)):
        shown[position] = properties
        label = "" if token.number is None else f"{token.number}: "
        interpreter.problems.add(INFO, f"{label}{interpreter.state}", interpreter.place())
