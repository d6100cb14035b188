"""Swing, gap and offset: what moves an event off the clock, once all else has placed it."""

from __future__ import annotations

from mondrian.language.score import Event
from mondrian.language.state import Swing
from mondrian.language.time import Time, divide


def settle(event: Event, gap: Time, offset: Time, swing: Swing | None, origin: Time) -> None:
    """Swing counts its pairs of steps from `origin`."""
    start, length = event.time, event.length
    if swing:
        swung_start = origin + _swung(start - origin, swing)
        if length is not None:
            length = origin + _swung(start + length - origin, swing) - swung_start
        start = swung_start
    event.time = start + offset
    if length is not None:
        event.length = max(length - gap, 0)


def _swung(time: Time, swing: Swing) -> Time:
    percent, step = swing
    into_pair = time % (2 * step)
    from_edge = min(into_pair, 2 * step - into_pair)
    return time + divide(from_edge * (percent - 50), 50)
