"""What reading a MIDI file gives, and the sizes past which one is refused."""

from collections import Counter
from dataclasses import dataclass

from mondrian.common.errors import MondrianError

MAX_FILE_BYTES = 4 * 2**20
MAX_FILE_EVENTS = 500_000

TickMessage = tuple[int, bytes]  # a tick and a message


class BadMidi(MondrianError):
    """A file that cannot be read, or that is past a limit."""


class Repairs:
    """What was done about damage. Each kind is reported once, however often it occurs."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first_tracks: dict[str, int | None] = {}

    def add(self, repair: str, track: int | None = None) -> None:
        self._counts[repair] += 1
        self._first_tracks.setdefault(repair, track)

    def warnings(self) -> list[str]:
        lines = []
        for repair, count in self._counts.items():
            track = self._first_tracks[repair]
            where = "" if track is None else f"track {track}: "
            lines.append(where + repair + (f" ({count:,} times in the file)" if count > 1 else ""))
        return lines


@dataclass(frozen=True)
class Contents:
    """Tracks that play together, timed in ticks, without their end-of-track events."""

    resolution: int
    tracks: list[list[TickMessage]]
    end_tick: int
