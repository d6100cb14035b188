"""Decides where bar lines fall, for texts, for the player and for MIDI files.

Each counts time in its own unit, and says how many of those make a whole note.
"""

# mypy cannot check the methods of a named tuple whose type variable has constraints.
# mypy: disable-error-code="misc"

from bisect import bisect_right
from collections.abc import Iterable
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from mondrian.common.midi import COMMON_TIME, bar_length

if TYPE_CHECKING:
    from fractions import Fraction

T = TypeVar("T", int, "int | Fraction")
Meter = tuple[int, int]  # (6, 8) is 6/8.


class MeterSection(NamedTuple, Generic[T]):
    """A section is the bars of one meter, from `start` on."""

    start: T
    first_bar: int
    meter: Meter
    whole: int

    @property
    def beat(self) -> int:
        return self.whole // self.meter[1]

    @property
    def bar(self) -> int:
        return bar_length(self.meter, self.whole)

    def position(self, time: T) -> tuple[int, T]:
        """Gives the bar's number, and how far into it that time is."""
        bars, rest = divmod(time - self.start, self.bar)
        return self.first_bar + bars, rest

    def start_of(self, bar: int) -> T:
        return self.start + (bar - self.first_bar) * self.bar

    def followed_by(self, time: T, meter: Meter) -> "MeterSection[T]":
        """A meter always starts a bar, and cuts short one that is under way."""
        bar, rest = self.position(time)
        return MeterSection(time, bar + bool(rest), meter, self.whole)


class MeterMap(Generic[T]):
    """The music is in 4/4 until the first of the changes, which are in the order of time."""

    def __init__(self, whole: int, changes: Iterable[tuple[T, Meter]]) -> None:
        self.sections: list[MeterSection[T]] = [MeterSection(0, 1, COMMON_TIME, whole)]
        for time, meter in changes:
            self.sections.append(self.sections[-1].followed_by(time, meter))
        self._starts: list[T] = [section.start for section in self.sections]

    def section_at(self, time: T) -> MeterSection[T]:
        return self.sections[max(bisect_right(self._starts, time) - 1, 0)]

    def change_after(self, time: T) -> T | None:
        index = bisect_right(self._starts, time)
        return self._starts[index] if index < len(self._starts) else None

    def position(self, time: T) -> tuple[int, T, Meter]:
        """Gives the bar's number from 1, how far into it that time is, and its meter."""
        section: MeterSection[T] = self.section_at(time)
        bar, rest = section.position(time)
        return bar, rest, section.meter

    def bars_in(self, length: T) -> int:
        """A bar that is begun counts."""
        bar, rest, _ = self.position(length)
        return bar - (not rest)

    def start_of(self, bar: int) -> T:
        index = bisect_right(self.sections, bar, key=lambda section: section.first_bar) - 1
        return self.sections[index].start_of(bar)
