"""Finds the bars of a text from its meter events."""

from collections.abc import Iterable

from mondrian.common.meters import Meter, MeterMap
from mondrian.common.midi import meter_of
from mondrian.language.model.score import Event
from mondrian.language.model.time import WHOLE, Time


def meters_of(events: Iterable[Event], before: Iterable[Event] = ()) -> MeterMap[Time]:
    """`before` is what was set before time 0, in order."""
    changes: list[tuple[Time, Meter]] = [
        *((0, meter) for event in before if (meter := meter_of(event.message))),
        *((event.time, meter) for event in events if (meter := meter_of(event.message))),
    ]
    return MeterMap(WHOLE, sorted(changes, key=lambda change: change[0]))
