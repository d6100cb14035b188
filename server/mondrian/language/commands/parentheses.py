"""`(` saves the state and the macros, and `)` restores them. The clock goes on."""

from mondrian.language.commands.brackets import PARENTHESES, report_unpaired
from mondrian.language.model.limits import MAX_NESTING, too_deep
from mondrian.language.model.problems import refusal
from mondrian.language.model.tokens import Token
from mondrian.language.runtime.interpreter import Interpreter


def save_state(interpreter: Interpreter, token: Token) -> None:
    if len(interpreter.saved) >= MAX_NESTING:
        raise refusal(too_deep("parentheses"), interpreter.place())
    interpreter.saved.append((interpreter.state.copy(), interpreter.place()))
    interpreter.macros.save()


def restore_state(interpreter: Interpreter, token: Token) -> None:
    if len(interpreter.saved) > interpreter.outer_depths[PARENTHESES]:
        interpreter.state = interpreter.saved.pop()[0]
        interpreter.macros.restore()
    else:
        report_unpaired(interpreter, "')' closes nothing; it needs a '(' before it")
