"""A straight line through the times of MIDI clock's ticks, which jitter.

The more ticks it rests on, the steadier it is, and the later it sees a change of tempo. So lines
are fitted to the last 8, 12, 16… ticks, and the longest is taken that agrees with all the shorter
ones as well as the jitter lets one expect.
"""

from collections import deque
from math import sqrt

_WINDOWS = (8, 12, 16, 24, 32, 48, 64, 96, 144, 216, 324, 486, 768)
_TOLERANCE = 4  # standard deviations
_LEAST_JITTER, _UNKNOWN_JITTER = 0.00003, 0.0012  # seconds, as a standard deviation
_SHORTEST = 60 / 24 / 2000  # Ticks that are closer were held up, and have come in a heap.
_NANO = 10**9  # The sums are whole nanoseconds, so that they stay exact for a whole night.


class TickLine:
    def __init__(self, period: float) -> None:
        """`period` is a guess, for the first few ticks."""
        self.period = period
        self.count = 0  # of the ticks so far, which are numbered from 0
        self._anchor = 0.0, 0.0  # a number, and its seconds
        self._last_two: deque[float] = deque(maxlen=2)
        self._latest = 0.0  # The latest is judged when the next has come.
        self._sums = deque([(0, 0)], maxlen=_WINDOWS[-1] + 1)  # of times, and numbers times times
        self._squares: deque[float] = deque(maxlen=192)  # of the times' second differences

    @property
    def is_steady(self) -> bool:
        return self.count > _WINDOWS[0]

    @property
    def tempo(self) -> float:
        return 60 / 24 / self.period

    @property
    def jitter(self) -> float:
        if len(self._squares) < 12:
            return _UNKNOWN_JITTER
        return max(sqrt(sum(self._squares) / len(self._squares) / 6), _LEAST_JITTER)

    def seconds_at(self, number: float) -> float:
        return self._anchor[1] + (number - self._anchor[0]) * self.period

    def add(self, seconds: float) -> None:
        if self.count:
            jitter = self.jitter
            self._take(self._unless_outlier(seconds, jitter))
            self._fit(jitter)
        else:
            self._anchor = 0, seconds
        self._latest, self.count = seconds, self.count + 1

    def _unless_outlier(self, following: float, jitter: float) -> float:
        """Gives the latest tick's time, or its neighbours' mean if it was late or early."""
        if not self.is_steady:
            return self._latest
        before, own = self._last_two[-1], self._latest
        by_each = own - before - self.period, own - following + self.period
        limit = _TOLERANCE * jitter + 0.001
        return (before + following) / 2 if min(by_each) > limit or max(by_each) < -limit else own

    def _take(self, seconds: float) -> None:
        if len(self._last_two) == 2:
            self._squares.append((seconds - 2 * self._last_two[1] + self._last_two[0]) ** 2)
        self._last_two.append(seconds)
        nanoseconds, (plain, weighted) = round(seconds * _NANO), self._sums[-1]
        self._sums.append((plain + nanoseconds, weighted + (self.count - 1) * nanoseconds))

    def _line(self, size: int) -> tuple[tuple[float, float], float]:
        """Fits a line by least squares, and gives its middle and its period."""
        (plain, weighted), (old_plain, old_weighted) = self._sums[-1], self._sums[-1 - size]
        total, twice_middle = plain - old_plain, 2 * self.count - 1 - size
        moment = 2 * (weighted - old_weighted) - twice_middle * total
        period = 6 * moment / (size**3 - size) / _NANO if size > 1 else self.period
        return (twice_middle / 2, total / size / _NANO), period

    def _fit(self, jitter: float) -> None:
        known = len(self._sums) - 1
        if known < _WINDOWS[0]:
            self._anchor, period = self._line(known)
            is_surely_another = abs(period - self.period) * (known - 1) > _TOLERANCE * jitter
            self.period = period if period > _SHORTEST and is_surely_another else self.period
            return
        low, high = -float("inf"), float("inf")
        for size in (*(size for size in _WINDOWS if size < known), known):
            middle, period = self._line(size)
            latest = middle[1] + (self.count - middle[0]) * period
            if not low <= latest <= high or period <= _SHORTEST:
                return
            self._anchor, self.period = middle, period
            leeway = _TOLERANCE * 2 * jitter / sqrt(size)
            low, high = max(low, latest - leeway), min(high, latest + leeway)
