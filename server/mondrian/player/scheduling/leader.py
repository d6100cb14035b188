"""Who sets the tempo and the bar lines, as the sequencer sees it."""

from typing import NamedTuple


class AskedTempo(NamedTuple):
    """This `T` was played while another program leads."""

    number: int  # from 1
    seconds: float
    tempo: float


class Leader:
    """This base class stands for the music itself. Those in `sync/` stand for other programs."""

    is_outside = False  # The tempo comes from outside, just now.
    has_transport = False  # It alone starts the loops, and always in step.

    def granted(self, tempo: float) -> float | None:
        """Gives what a leader outside makes of the tempo when the music asks for that one."""
        return None

    def pulses_into_phrase(self, downbeat: int, seconds: float) -> int | None:
        """Says how far its phrase has got as the music starts. `downbeat` stands for its start."""
        return None

    def first_line(self, earliest: int, bar: int) -> int | None:
        """Says where the first loops are to begin, if they must wait for one of its bar lines."""
        return None
