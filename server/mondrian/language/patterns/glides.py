"""`a..bV item`: a value moves from a to b across the item's span."""

from collections.abc import Iterator

from mondrian.language.commands.table import COMMANDS, MAY_GLIDE, command_token
from mondrian.language.model.problems import BadItem, number_of, quote
from mondrian.language.model.time import WHOLE, Time
from mondrian.language.model.tokens import Token
from mondrian.language.patterns.operand import Capture, Operand, Steps, accent
from mondrian.language.patterns.random_numbers import clamp_number
from mondrian.language.runtime.interpreter import Interpreter

_STEP = WHOLE // 128
_CURE = " 0"


def read(token: Token, first: str, last: str, ticks: str, key: str) -> None:
    ends = number_of(first), number_of(last)
    if ticks or key not in COMMANDS or not COMMANDS[key].glide_rank:
        where = f"before {quote(ticks + key)}" if ticks + key else "alone"
        cure = f"it goes before one of {' '.join(MAY_GLIDE)} and then an item, as in 0..127V 0"
        raise BadItem(f"a glide cannot stand {where}; {cure}")
    token.value = command_token(last, False, key), *ends


def glide(interpreter: Interpreter, token: Token, operand: Operand) -> Steps:
    command, first, last = token.value
    first, last = (clamp_number(interpreter, command, end) for end in (first, last))
    if command.key == "v":
        return _swell(interpreter, operand, first or 1, last or 1)
    return _sweep(interpreter, operand, command, first, last)


def _value_at(time: Time, span: Time, first: int, last: int) -> int:
    """Rounds to the nearest whole number, halves up."""
    return first + (2 * (last - first) * time + span) // (2 * span)


def _swell(interpreter: Interpreter, operand: Operand, first: int, last: int) -> Steps:
    """It adds to each note's velocity, so the accents inside survive."""
    interpreter.state.velocity, capture = first, Capture(interpreter)
    yield operand.run(operand.turn, is_opaque=False)
    span = interpreter.clock - capture.start
    for event in capture.events() if span > 0 else ():
        accent(event, _value_at(event.time - capture.start, span, first, last) - first)
    capture.close()
    interpreter.state.velocity = last
    if not span:
        operand.hint_at_zero_length(_CURE)


def _sweep(
    interpreter: Interpreter, operand: Operand, command: Token, first: int, last: int
) -> Steps:
    """Its events count as written before the item's, in the state before it."""
    before, start, front = interpreter.state.copy(), interpreter.clock, len(interpreter.events)
    yield operand.run(operand.turn, is_opaque=False)
    after, end, back = interpreter.state, interpreter.clock, len(interpreter.events)
    values = list(_values(end - start, first, last))
    interpreter.charge(events=len(values))
    interpreter.state = before
    for time, value in values:
        interpreter.clock = start + time
        command.run(interpreter, command.with_number(value))
    interpreter.state, interpreter.clock = after, end
    own = interpreter.events[back:]
    del interpreter.events[back:]
    interpreter.events[front:front] = own
    if end == start:
        operand.hint_at_zero_length(_CURE)


def _values(span: Time, first: int, last: int) -> Iterator[tuple[Time, int]]:
    """Yields each new value with its time. However long the span, there are no more than values."""
    time: Time = 0
    while time < span:
        yield time, (value := _value_at(time, span, first, last))
        if value == last:
            return
        # The value changes half way to the next: there on the way up, and just after going down.
        half_way, per_step = (2 * abs(value - first) + 1) * span, 2 * abs(last - first) * _STEP
        steps = -(-half_way // per_step) if last > first else half_way // per_step + 1
        time = steps * _STEP
    yield span, last
