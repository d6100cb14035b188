"""A clip: timed messages, as the server hands them to the player.

Its columns travel as raw bytes, so that taking in a long one does not hold up the music.
"""

import struct
from array import array
from collections.abc import Iterable
from typing import Any

from mondrian.midi import TEMPO, tempo_message

# Musical time is whole pulses. A beat divides evenly by every tuplet, and by MIDI clock's 24.
BEAT = 2**14 * 63_000
NO_LENGTH = -1
SHORTEST_LOOP = BEAT // 96

# pulse, length, track, message, off velocity
Entry = tuple[int, int, int, bytes, int]
Packed = dict[str, Any]


def exact_tempo(tempo: float) -> bytes:
    """A tempo event, followed by its value before the rounding to microseconds."""
    return tempo_message(tempo) + struct.pack("<d", tempo)


def tempo_of(message: bytes) -> float | None:
    is_tempo = len(message) == 13 and message.startswith(TEMPO)
    return struct.unpack_from("<d", message, 5)[0] if is_tempo else None


def pack(serial: int, chunk: int, length: int, entries: Iterable[Entry]) -> Packed:
    """`entries` are in time order. Revisions of one text share their `chunk` number."""
    pulses, lengths, tracks, bounds = array("q"), array("q"), array("H"), array("I", [0])
    data, off_velocities, extent = bytearray(), bytearray(), length
    for pulse, pulses_long, track, message, off_velocity in entries:
        pulses.append(pulse)
        lengths.append(pulses_long)
        tracks.append(track)
        data += message
        bounds.append(len(data))
        off_velocities.append(off_velocity)
        extent = max(extent, pulse, pulse + pulses_long)
    return {
        "serial": serial,
        "chunk": chunk,
        "length": length,
        "extent": extent,
        "pulses": pulses.tobytes(),
        "lengths": lengths.tobytes(),
        "tracks": tracks.tobytes(),
        "bounds": bounds.tobytes(),
        "data": bytes(data),
        "off_velocities": bytes(off_velocities),
    }


class Clip:
    def __init__(self, packed: Packed) -> None:
        self.serial: int = packed["serial"]
        self.chunk: int = packed["chunk"]
        self.length: int = packed["length"]  # of a pass
        self.extent: int = packed["extent"]  # to its last event or note-off
        self.pulses = memoryview(packed["pulses"]).cast("q")
        self.lengths = memoryview(packed["lengths"]).cast("q")
        self.tracks = memoryview(packed["tracks"]).cast("H")
        self.off_velocities: bytes = packed["off_velocities"]
        self._bounds = memoryview(packed["bounds"]).cast("I")
        self._data: bytes = packed["data"]

    @property
    def repeats(self) -> bool:
        return self.length >= SHORTEST_LOOP

    def message(self, index: int) -> bytes:
        return self._data[self._bounds[index] : self._bounds[index + 1]]
