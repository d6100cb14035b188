"""Where the bar lines fall, and which events each bar of a voice holds."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

from mondrian.common import midi
from mondrian.importer.piece import Event, Piece


@dataclass(frozen=True, slots=True)
class Bar:
    number: int  # from 1
    start: int
    end: int
    beat_ticks: int
    is_compound: bool  # Its beat is three of the meter's units, as in 6/8.


@dataclass(frozen=True, slots=True)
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
        index = bisect_right(self._starts, tick) - 1
        origin, (first, count, unit) = self._starts[index], self._meters[index]
        span = count * self.whole_ticks  # of `unit` bars
        passed = (tick - origin) * unit // span
        start, end = (origin - (-bars * span // unit) for bars in (passed, passed + 1))
        if index + 1 < len(self._starts):
            end = min(end, self._starts[index + 1])
        is_compound = unit >= 8 and count > 3 and count % 3 == 0
        beat_ticks = self.whole_ticks * (3 if is_compound else 1) // unit
        return Bar(first + passed, start, end, beat_ticks, is_compound)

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

    def stretches(self, events: list[Event], end_tick: int) -> Iterator[Stretch]:
        groups = self._by_bar(events)
        clock = 0
        for index, (bar, held) in enumerate(groups):
            start = min(bar.start, held[0].tick)
            if clock < start:
                yield Stretch(self.at(clock), clock, start, [])
                clock = start
            is_last = index + 1 == len(groups)
            limit = end_tick if is_last else groups[index + 1][1][0].tick
            end = min(self._end_of(bar, held, limit), limit)
            if is_last and not any(event.ticks for event in held):
                end = held[-1].tick
            yield Stretch(bar, clock, end, held)
            clock = end

    def _by_bar(self, events: list[Event]) -> list[tuple[Bar, list[Event]]]:
        groups: list[tuple[Bar, list[Event]]] = []
        for event in events:
            tick = event.tick + self.early_ticks
            if not groups or tick >= groups[-1][0].end:
                groups.append((self.at(tick), []))
            groups[-1][1].append(event)
        return groups

    def _end_of(self, bar: Bar, events: list[Event], limit: int) -> int:
        """A note that ends before the next event may carry the clock past the bar line."""
        tied = max((event.end for event in events if event.end <= limit), default=0)
        if tied <= bar.end:
            return bar.end
        sixteenth = max(self.whole_ticks // 16, 1)
        return tied + (bar.end - tied) % sixteenth
