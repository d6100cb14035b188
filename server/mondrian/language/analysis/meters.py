"""Where a text's bar lines are. It is in 4/4 until a meter, which always starts a bar."""

from bisect import bisect_right
from collections.abc import Iterable
from typing import NamedTuple

from mondrian.common.midi import meter_of
from mondrian.language.model.score import Event
from mondrian.language.model.time import Time, bar_length


class MeterSection(NamedTuple):
    start: Time
    first_bar: int
    meter: tuple[int, int]

    @property
    def bar(self) -> int:
        return bar_length(self.meter)


class MeterMap:
    def __init__(self, events: Iterable[Event], before: Iterable[Event] = ()) -> None:
        """`before` is what was set before time 0, in order."""
        meters: list[tuple[Time, tuple[int, int]]] = [
            *((0, meter) for event in before if (meter := meter_of(event.message))),
            *((event.time, meter) for event in events if (meter := meter_of(event.message))),
        ]
        self.sections = [MeterSection(0, 1, (4, 4))]
        for time, meter in sorted(meters, key=lambda change: change[0]):
            self.sections.append(MeterSection(time, self.bars_in(time) + 1, meter))

    def position(self, time: Time) -> tuple[int, Time, tuple[int, int]]:
        """The bar, from 1; how far into it that time is; and its meter."""
        section = self.sections[bisect_right(self.sections, time, key=lambda s: s.start) - 1]
        bars, rest = divmod(time - section.start, section.bar)
        return section.first_bar + bars, rest, section.meter

    def bars_in(self, length: Time) -> int:
        """One that is begun counts."""
        bar, rest, _ = self.position(length)
        return bar - (not rest)

    def start_of(self, bar: int) -> Time:
        section = self.sections[bisect_right(self.sections, bar, key=lambda s: s.first_bar) - 1]
        return section.start + (bar - section.first_bar) * section.bar
