"""Where the bar lines fall, and which events each bar of a voice holds."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

from mondrian.common import midi
from mondrian.importer.piece import Event, Piece


@dataclass(slots=True)
class Bar:
    number: int  # from 1
    start: int
    end: int
    beat_ticks: int
    is_compound: bool  # Its beat is three of the meter's units, as in 6/8.


@dataclass(slots=True)
class Stretch:
    """A bar's events, and the ticks at which the clock enters and leaves them.

    Those are the bar lines, unless a note is tied across one. With no events, it is a rest.
    """

    bar: Bar
    start: int
    end: int
    events: list[Event]


class Barlines:
    """4/4 until a time signature, which always starts a bar."""

    def __init__(self, piece: Piece) -> None:
        self.whole_ticks = 4 * piece.resolution
        # A note played this little ahead of a bar or a beat belongs to it.
        self.early_ticks = self.whole_ticks // 128
        self._starts = [0]
        self._meters = [(1, 4, 4)]  # the first bar's number, the count, the unit
        for event in piece.conductor:
            meter = midi.meter_of(event.message)
            if meter and meter != self._meters[-1][1:] and self.whole_ticks >= meter[1]:
                bar = self.at(event.tick)
                self._starts.append(event.tick)
                self._meters.append((bar.number + (bar.start < event.tick), *meter))

    def at(self, tick: int) -> Bar:
        index = bisect_right(self._starts, tick)
        origin, (first, count, unit) = self._starts[index - 1], self._meters[index - 1]
        span = count * self.whole_ticks  # of `unit` bars
        passed = (tick - origin) * unit // span
        start, end = origin - (-passed * span // unit), origin - ((-passed - 1) * span // unit)
        if index < len(self._starts):
            end = min(end, self._starts[index])
        is_compound = unit >= 8 and count > 3 and count % 3 == 0
        beat_ticks = self.whole_ticks * (3 if is_compound else 1) // unit
        return Bar(first + passed, start, end, beat_ticks, is_compound)

    def places_of(self, ticks: list[int]) -> list[int]:
        """How far each is into its bar. They are in order."""
        places: list[int] = []
        while (done := len(places)) < len(ticks):
            index = bisect_right(self._starts, ticks[done])
            origin, (_, count, unit) = self._starts[index - 1], self._meters[index - 1]
            is_last = index == len(self._starts)
            stop = len(ticks) if is_last else bisect_left(ticks, self._starts[index])
            span = count * self.whole_ticks
            places += [(tick - origin) * unit % span // unit for tick in ticks[done:stop]]
        return places

    def between(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        """The time in runs of equal bars, and pieces of bars: how many, and of how many ticks."""
        while start < end:
            bar, index = self.at(start), bisect_right(self._starts, start)
            stop = min([end, *self._starts[index : index + 1]])
            _, count, unit = self._meters[index - 1]
            ticks = stop - start if count * self.whole_ticks % unit else min(bar.end, stop) - start
            times = (stop - start) // ticks if start == bar.start else 1
            yield times, ticks
            start += times * ticks

    def stretches(self, events: list[Event], end_tick: int) -> list[Stretch]:
        found = []
        ticks = [event.tick for event in events]
        clock = index = 0
        while index < len(ticks):
            first = ticks[index]
            bar = self.at(first + self.early_ticks)
            stop = bisect_left(ticks, bar.end - self.early_ticks, index)
            held, index = events[index:stop], stop
            start = first if first < bar.start else bar.start
            if clock < start:
                found.append(Stretch(self.at(clock), clock, start, []))
                clock = start
            if stop < len(ticks):
                end = self._end_of(bar, held, ticks[stop])
            elif any(event.ticks for event in held):
                end = self._end_of(bar, held, end_tick)
            else:
                end = ticks[-1]
            found.append(Stretch(bar, clock, end, held))
            clock = end
        return found

    def _end_of(self, bar: Bar, events: list[Event], limit: int) -> int:
        """A note that ends before the next event may carry the clock past the bar line."""
        end = bar.end
        for event in events:
            if end < event.end <= limit:
                end = event.end
        if end > bar.end:
            end += (bar.end - end) % max(self.whole_ticks // 16, 1)
        return end if end < limit else limit
