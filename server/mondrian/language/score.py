"""The score: what every back end is fed."""

from __future__ import annotations

from mondrian.language.problems import Problem
from mondrian.language.source import Place
from mondrian.language.time import Time, to_beats, to_ticks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fractions import Fraction


class Event:
    """A MIDI message at an exact time. A note with a length stands for its note-off too."""

    __slots__ = (
        "length",
        "message",
        "off_velocity",
        "part",
        "place",
        "releases",
        "tempo",
        "time",
        "track",
    )

    def __init__(
        self,
        time: Time,
        track: int,
        message: bytes,
        place: Place,
        part: str | None,
        length: Time | None = None,
        off_velocity: int = 64,
    ) -> None:
        self.time = time
        self.track = track
        self.message = message
        self.place = place
        self.part = part
        self.length = length
        self.off_velocity = off_velocity
        self.releases: Event | None = None  # for `N`: the held note that it ends
        self.tempo: float | None = None  # for a tempo: its value before a file rounds it

    @property
    def beat(self) -> Fraction:
        """The start, in quarter notes."""
        return to_beats(self.time)

    @property
    def beats(self) -> Fraction | None:
        """How long a note sounds. None for other events, and for a note that `N` ends."""
        return None if self.length is None else to_beats(self.length)

    def last_tick(self, resolution: int) -> int:
        """A note sounds for at least one tick."""
        tick = to_ticks(self.time, resolution)
        if self.length is None:
            return tick
        return max(tick + 1, to_ticks(self.time + self.length, resolution))

    def __repr__(self) -> str:
        return f"<Event {self.message.hex(' ')} at beat {self.beat}, from {self.place}>"


class Events(list[Event]):
    """Freeing a long list in one go would stop every thread, and keep a panic waiting."""

    def __del__(self) -> None:
        while self:
            del self[-2000:]


class Score:
    """Events in the order written, and the problems met on the way."""

    __slots__ = ("end", "end_tick", "events", "paths", "problems", "resolution")

    def __init__(self, events: list[Event], end: Time, end_tick: int, resolution: int) -> None:
        self.events = events
        self.end = end
        self.end_tick = end_tick
        self.resolution = resolution
        self.problems: list[Problem] = []
        self.paths: list[str] = []  # every file that was read

    @property
    def beats(self) -> Fraction:
        """The length of the piece, in quarter notes."""
        return to_beats(self.end)
