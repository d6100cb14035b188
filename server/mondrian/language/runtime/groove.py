"""Swing, gap and offset: what moves an event off the clock, once all else has placed it."""

from math import lcm

from mondrian.language.model.score import Event
from mondrian.language.model.state import Swing
from mondrian.language.model.time import Time, divide


def apply_groove(event: Event, gap: Time, offset: Time, swing: Swing | None, origin: Time) -> None:
    """Swing counts its pairs of steps from `origin`."""
    start, length = event.time, event.length
    if not swing:
        event.time = start + offset
        event.length = length and max(length - gap, 0)
        return
    # In whole numbers of a finer unit: a dozen sums of fractions would take far longer.
    times = start, length or 0, gap, offset, origin
    finer = 50 * lcm(*[time.denominator for time in times])
    start, span, gap, offset, origin = [t.numerator * (finer // t.denominator) for t in times]
    percent, step = swing[0], swing[1] * finer
    swung_start = _swung(start - origin, percent, step)
    event.time = divide(origin + swung_start + offset, finer)
    if length is not None:
        swung_end = _swung(start + span - origin, percent, step)
        event.length = divide(max(swung_end - swung_start - gap, 0), finer)


def _swung(time: int, percent: int, step: int) -> int:
    into_pair = time % (2 * step)
    return time + min(into_pair, 2 * step - into_pair) * (percent - 50) // 50
