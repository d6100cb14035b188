"""A clip: timed messages, as the server hands them to the player.

Its columns travel as raw bytes, so that taking in a long one does not hold up the music.
"""

import struct
from array import array
from collections.abc import Iterable, Iterator, Sequence

from mondrian.common.midi import NOTE_ON, TEMPO, tempo_message
from mondrian.player.settings import Setting

# Musical time is whole pulses. A beat divides evenly by every tuplet, and by MIDI clock's 24.
BEAT = 2**14 * 63_000
NO_LENGTH = -1
SHORTEST_LOOP = BEAT // 96

# pulse, length, track, message, off velocity
Entry = tuple[int, int, int, bytes, int]


def exact_tempo(tempo: float) -> bytes:
    """A tempo event, followed by its value before the rounding to microseconds."""
    return tempo_message(tempo) + struct.pack("<d", tempo)


def tempo_of(message: bytes) -> float | None:
    is_tempo = len(message) == 13 and message.startswith(TEMPO)
    return struct.unpack_from("<d", message, 5)[0] if is_tempo else None


class Clip:
    def __init__(
        self,
        serial: int,
        riff: int,
        length: int,
        extent: int,
        opening: Sequence[Setting],
        columns: Sequence[bytes],
    ) -> None:
        self.serial = serial
        self.riff = riff  # Revisions of one text share this number.
        self.length = length  # of a pass
        self.extent = extent  # to its last event or note-off
        self.opening = tuple(opening)  # what the text above has set; sent as the clip comes in
        self._columns = tuple(columns)
        pulses, lengths, tracks, bounds, self._data, self.off_velocities, self._keys = columns
        self.pulses = memoryview(pulses).cast("q")
        self.lengths = memoryview(lengths).cast("q")
        self.tracks = memoryview(tracks).cast("H")
        self._bounds = memoryview(bounds).cast("I")

    @classmethod
    def of(
        cls,
        serial: int,
        riff: int,
        length: int,
        opening: Sequence[Setting],
        entries: Iterable[Entry],
    ) -> "Clip":
        """`entries` are in time order."""
        pulses, lengths, tracks, bounds = array("q"), array("q"), array("H"), array("I", [0])
        data, off_velocities, extent, keys = bytearray(), bytearray(), length, set()
        for pulse, pulses_long, track, message, off_velocity in entries:
            if message[0] & 0xF0 == NOTE_ON:
                keys.add(message[:2])
            pulses.append(pulse)
            lengths.append(pulses_long)
            tracks.append(track)
            data += message
            bounds.append(len(data))
            off_velocities.append(off_velocity)
            extent = max(extent, pulse, pulse + pulses_long)
        columns = (pulses, lengths, tracks, bounds, data, off_velocities, b"".join(sorted(keys)))
        return cls(serial, riff, length, extent, opening, [bytes(column) for column in columns])

    def __iter__(self) -> Iterator[object]:
        """Its arguments, as it is sent."""
        return iter((self.serial, self.riff, self.length, self.extent, self.opening, self._columns))

    @property
    def repeats(self) -> bool:
        return self.length >= SHORTEST_LOOP

    @property
    def keys(self) -> set[tuple[int, int]]:
        """The channels and keys that it strikes."""
        return {(status & 0x0F, key) for status, key in struct.iter_unpack("BB", self._keys)}

    def message(self, index: int) -> bytes:
        return self._data[self._bounds[index] : self._bounds[index + 1]]

    def sounds_like(self, other: "Clip") -> bool:
        return list(self)[2:] == list(other)[2:]


SILENCE = Clip.of(0, 0, 0, (), ())
