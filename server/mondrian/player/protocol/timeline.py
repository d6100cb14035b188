"""The one map between pulses and seconds, and the bar lines on it.

Whatever leads the tempo, be it the music's own `T` or another program, does so through `pin`.
"""

from typing import NamedTuple

from mondrian.common.midi import DEFAULT_TEMPO
from mondrian.player.protocol.clip import PULSES_A_BEAT

FASTEST_TEMPO = 2_000
COMMON_TIME = (4, 4)


class TempoMap:
    """Times are measured from the last pin, never from the last event, so errors do not add up."""

    def __init__(self, seconds: float) -> None:
        self.pin(0, seconds, DEFAULT_TEMPO)

    def pin(self, pulse: int, seconds: float, tempo: float) -> None:
        self.tempo = min(tempo, FASTEST_TEMPO)
        self._pulse, self._seconds = pulse, seconds
        self._pulses_a_second = PULSES_A_BEAT * self.tempo / 60

    def change_tempo(self, pulse: int, tempo: float) -> None:
        if tempo != self.tempo:
            self.pin(pulse, self.seconds_at(pulse), tempo)

    def seconds_at(self, pulse: int) -> float:
        return self._seconds + (pulse - self._pulse) / self._pulses_a_second

    def pulse_at(self, seconds: float) -> int:
        return self._pulse + int((seconds - self._seconds) * self._pulses_a_second)


class Section(NamedTuple):
    """Bars of one meter, from `start` on."""

    start: int
    first_bar: int
    beats_a_bar: int
    unit: int

    @property
    def beat(self) -> int:
        return 4 * PULSES_A_BEAT // self.unit

    @property
    def bar(self) -> int:
        return self.beats_a_bar * self.beat


_FIRST_SECTION = Section(0, 1, *COMMON_TIME)


class BarGrid:
    def __init__(self, current: Section = _FIRST_SECTION, coming: Section | None = None) -> None:
        self.current = current
        self.coming = coming

    def section_at(self, pulse: int) -> Section:
        return self.coming if self.coming and pulse >= self.coming.start else self.current

    def line_from(self, pulse: int) -> int:
        """The first bar line at or after `pulse`."""
        section = self.section_at(pulse)
        return pulse + (section.start - pulse) % section.bar

    def beat_from(self, pulse: int) -> int:
        section = self.section_at(pulse)
        return pulse + (section.start - pulse) % section.beat

    def beat_after(self, pulse: int) -> int:
        return self.beat_from(pulse + 1)

    def position(self, pulse: int) -> tuple[int, int]:
        """Bar and beat, from 1."""
        section = self.section_at(pulse)
        bars, rest = divmod(pulse - section.start, section.bar)
        return section.first_bar + bars, rest // section.beat + 1

    def meter_at(self, pulse: int) -> tuple[int, int]:
        section = self.section_at(pulse)
        return section.beats_a_bar, section.unit

    def change_meter(self, pulse: int, meter: tuple[int, int]) -> int | None:
        """From the next bar line, so that no downbeat moves. Gives that line, if it is a change."""
        line = self.line_from(pulse)
        if meter == self.meter_at(line):
            return None
        coming = Section(line, self.position(line)[0], *meter)
        self.current, self.coming = self.section_at(pulse), coming
        return line

    def restart(self, pulse: int, bar: int = 1) -> None:
        """Makes `pulse` the first beat of that bar."""
        latest = self.coming or self.current
        self.current, self.coming = Section(pulse, bar, latest.beats_a_bar, latest.unit), None
