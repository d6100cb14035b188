"""`k,n*item`: k of n steps sound, spread as evenly as they can be."""

from functools import lru_cache

from mondrian.language.model.problems import BadForm, BadItem, number_of, quote
from mondrian.language.model.tokens import Token
from mondrian.language.patterns.operand import Operand, Steps
from mondrian.language.runtime.interpreter import Interpreter

MOST_STEPS = 1_000


def read(token: Token, spelling: str) -> None:
    numbers = spelling[:-1].split(",")
    if len(numbers) > 3 or not all(map(str.isdecimal, numbers)):
        cure = "it takes hits, steps and perhaps how many steps later, as in 3,8*4 or 3,8,2*4"
        raise BadForm(f"{quote(spelling)} is no Euclidean rhythm; {cure}")
    try:
        hits, steps, rotation = [*map(number_of, numbers), 0][:3]
    except BadItem as error:
        raise BadForm(str(error)) from None
    if not 1 <= steps <= MOST_STEPS:
        raise BadForm(f"a Euclidean rhythm has 1..{MOST_STEPS} steps, not {steps}")
    if hits > steps:
        cure = f"hits go first, as in {steps},{hits}*"
        raise BadForm(f"{hits} hits do not fit into {steps} steps; {cure}")
    token.value, token.runs = (hits, steps, rotation), steps


@lru_cache(256)
def spread(hits: int, steps: int, rotation: int) -> str:
    """Returns the likes of `x..x..x.`, by Bjorklund's algorithm, moved `rotation` steps later."""
    first, second = ["x"] * hits, ["."] * (steps - hits)
    while len(first) > 1 and len(second) > 1:
        pairs = [one + other for one, other in zip(first, second, strict=False)]
        first, second = pairs, first[len(pairs) :] + second[len(pairs) :]
    rhythm, cut = "".join(first + second), -rotation % steps
    return rhythm[cut:] + rhythm[:cut]


def play(interpreter: Interpreter, token: Token, operand: Operand) -> Steps:
    """Only the steps that sound count as turns, and keep their changes of state."""
    rhythm, start = spread(*token.value), interpreter.clock
    turn = operand.turn * token.value[0]
    for step in rhythm:
        if step == "x":
            yield operand.run(turn)
            turn += 1
        else:
            yield from operand.run_silently(turn)
    if interpreter.clock == start:
        operand.hint_at_zero_length("3")
