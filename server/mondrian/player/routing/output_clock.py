"""What one output gets of the clock. It is told where the song is only when it does not know."""

from mondrian.common import midi
from mondrian.common.output_table import OutputTable

_ECHOED = "its clock comes back to our input, so it gets none; turn its thru off and set sync again"


class OutputClock:
    def __init__(self, table: OutputTable, takes_clock: bool) -> None:
        self.is_wanted = bool(table.get("clock")) and takes_clock
        self.ticks_in_silence = self.is_wanted and table.get("clock") == "always"
        self.is_rolling = False
        self.is_echoed = False  # What it sends comes back to us, so it gets no clock.

    @property
    def problem(self) -> str | None:
        return _ECHOED if self.is_echoed else None

    def messages_for(self, message: bytes) -> list[bytes]:
        """Gives what the output is to get for a tick, a Stop or a Song Position."""
        if not self.is_wanted or self.is_echoed:
            return []
        if message == midi.CLOCK:
            return [message] if self.is_rolling or self.ticks_in_silence else []
        was_rolling, self.is_rolling = self.is_rolling, message != midi.STOP
        if was_rolling == self.is_rolling:
            return []
        if message == midi.song_position(0):
            return [midi.START]
        return [message, midi.CONTINUE] if self.is_rolling else [message]
