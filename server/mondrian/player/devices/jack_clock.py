"""Unbroken seconds, out of JACK's count of frames.

That count wraps in a day. On PipeWire it is the current driver's, so it also jumps whenever a link
brings another driver, and its rate can change.
"""

_WRAP = 2**32
_LONGEST_PAUSE = 0.25  # seconds. The music waits through a shorter one, and stays on its samples.


def frames_between(earlier: int, later: int) -> int:
    return (later - earlier + _WRAP // 2) % _WRAP - _WRAP // 2


class FrameClock:
    def __init__(self, rate: int, period: int) -> None:
        self.offset = 0.0  # its seconds, less the system's
        self.rate = rate
        self.period = period
        self.start = 0.0  # of the current period
        self._origin = -float("inf")  # the seconds at which the unbroken count began
        self._counted = 0  # frames from there to the end of this period
        self._next_frame = 0
        self._mark = 0, 0.0  # the period's frame and seconds, as one value for other threads

    @property
    def frame(self) -> int:
        return self._mark[0]

    def is_near(self, frame: int) -> bool:
        return abs(frames_between(self.frame, frame)) <= 3 * self.period

    def seconds_at(self, frame: int) -> float:
        first, start = self._mark
        return start + frames_between(first, frame) / self.rate

    def break_count(self) -> None:
        """The next period takes its time from the system's clock."""
        self._origin = -float("inf")

    def begin_period(self, frame: int, period: int, rate: int, gone: int, system: float) -> None:
        """The period begins at `frame`, and at the system's time `gone` frames of it were over."""
        elapsed = min(max(gone, 0) / rate, 1.0)
        by_system = system - elapsed + self.offset
        skipped = frames_between(self._next_frame, frame)
        start = self._origin + (self._counted + skipped) / rate
        # Periods that were only missed leave a gap that the system's clock agrees with.
        tolerance = period / rate if skipped else _LONGEST_PAUSE
        if rate == self.rate and abs(start - by_system) < tolerance:
            self._counted += skipped + period
        else:
            start = self._origin = by_system
            self._counted = period
        self.start, self.rate, self.period, self._next_frame = start, rate, period, frame + period
        self.offset, self._mark = start + elapsed - system, (frame, start)
