"""A clip: timed messages, as the server hands them to the player.

Its columns travel as raw bytes, so that taking in a long one does not hold up the music.
"""

import struct
from array import array
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence

from mondrian.common.midi import (
    META,
    NOTE_OFF,
    NOTE_ON,
    TEMPO,
    control_of,
    is_parameter,
    tempo_message,
)
from mondrian.player.settings import Patch, Setting

# Musical time is whole pulses. A beat divides evenly by every tuplet, and by MIDI clock's 24.
BEAT = 2**14 * 63_000
SIXTEENTH, TICK = BEAT // 4, BEAT // 24  # of MIDI clock
NO_LENGTH = -1
SHORTEST_LOOP = BEAT // 96

# pulse, length, track, message, off velocity
Entry = tuple[int, int, int, bytes, int]
PassKey = tuple[int, int]  # a pass's number, and how many pulses the passes before it took


def exact_tempo(tempo: float) -> bytes:
    """A tempo event, followed by its value before the rounding to microseconds."""
    return tempo_message(tempo) + struct.pack("<d", tempo)


def tempo_of(message: bytes) -> float | None:
    is_tempo = len(message) == 13 and message.startswith(TEMPO)
    return struct.unpack_from("<d", message, 5)[0] if is_tempo else None


def measured_tempo(tempo: float) -> bytes:
    """For the recorder: a leader's mean tempo over a beat, which it may smooth."""
    return exact_tempo(tempo) + b"~"


def measured_tempo_of(message: bytes) -> float | None:
    return tempo_of(message[:-1])


class Clip:
    def __init__(
        self,
        serial: int,
        riff: int,
        length: int,
        extent: int,
        opening: Sequence[Setting],
        columns: Sequence[bytes],
        recipe: int = 0,
        later: Mapping[PassKey, "Clip"] = {},
    ) -> None:
        self.recipe = recipe  # 0 if its passes are all alike; else equal only if all of them are
        self.later = later  # the passes in stock, if it varies. It is pass 0 itself.
        self.serial = serial
        self.riff = riff  # Revisions of one text share this number.
        self.length = length  # of a pass
        self.extent = extent  # to its last event or note-off
        self.opening = tuple(opening)  # what the text above has set; sent as the clip comes in
        self._columns = tuple(columns)
        pulses, lengths, tracks, bounds, self._data, self.off_velocities, self._keys = columns[:7]
        self.pulses = memoryview(pulses).cast("q")
        self.lengths = memoryview(lengths).cast("q")
        self.tracks = memoryview(tracks).cast("H")
        self._bounds = memoryview(bounds).cast("I")
        # The indices of the parameters' messages, and those of each other thing that it sets.
        self._parameters, *self._controls = (memoryview(column).cast("I") for column in columns[7:])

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
        controls: dict[bytes, array[int]] = {b"": array("I")}
        for pulse, pulses_long, track, message, off_velocity in entries:
            if message[0] & 0xF0 == NOTE_ON:
                keys.add(message[:2])
            elif control := control_of(message):
                column = b"" if is_parameter(control) else control
                controls.setdefault(column, array("I")).append(len(pulses))
            pulses.append(pulse)
            lengths.append(pulses_long)
            tracks.append(track)
            data += message
            bounds.append(len(data))
            off_velocities.append(off_velocity)
            extent = max(extent, pulse, pulse + pulses_long)
        columns = (pulses, lengths, tracks, bounds, data, off_velocities, b"".join(sorted(keys)))
        return cls(
            serial, riff, length, extent, opening, [*map(bytes, (*columns, *controls.values()))]
        )

    def __iter__(self) -> Iterator[object]:
        """Its arguments, as it is sent."""
        return iter((self.serial, self.riff, *self._music, self.later))

    @property
    def _music(self) -> tuple[object, ...]:
        return self.length, self.extent, self.opening, self._columns, self.recipe

    def pass_at(self, key: PassKey) -> "Clip | None":
        return self.later.get(key) if self.recipe and any(key) else self

    def take_in(self, passes: Mapping[PassKey, "Clip"], first_kept: int) -> None:
        """Replaces its stock whole, as another thread may be reading it."""
        kept = {key: clip for key, clip in self.later.items() if key[0] >= first_kept}
        self.later = {**kept, **passes}

    @property
    def repeats(self) -> bool:
        return self.length >= SHORTEST_LOOP

    @property
    def keys(self) -> set[tuple[int, int]]:
        """The channels and keys that it strikes."""
        return {(status & 0x0F, key) for status, key in struct.iter_unpack("BB", self._keys)}

    def message(self, index: int) -> bytes:
        return self._data[self._bounds[index] : self._bounds[index + 1]]

    def keys_between(self, first: int, end: int) -> set[bytes]:
        """The channels and keys that it strikes from that pulse up to the other."""
        indices = range(bisect_left(self.pulses, first), bisect_left(self.pulses, end))
        return {m[:2] for m in map(self.message, indices) if m[0] & 0xF0 == NOTE_ON}

    def settings_before(self, pulse: int) -> list[Setting]:
        """The tempo, meter, programs and controllers that it has set by then."""
        end, patch, timing = bisect_left(self.pulses, pulse), Patch(), []
        latest = (column[n - 1] for column in self._controls if (n := bisect_left(column, end)))
        for index in sorted([*latest, *self._parameters[: bisect_left(self._parameters, end)]]):
            message = self.message(index)
            patch.note(self.tracks[index], message)
            timing += [(0, message)] if message[0] == META else []
        return timing + patch.messages()

    def next_release(self, key: tuple[int, int], index: int) -> int | None:
        """The pulse of the first `N` for that key from that event on, be it in the next pass."""
        wanted = bytes((NOTE_OFF | key[0], key[1]))
        for at, lap in ((self._bounds[index], 0), (0, self.length)):
            while (at := self._data.find(wanted, at)) >= 0:
                if self._bounds[found := bisect_left(self._bounds, at)] == at:
                    return lap + self.pulses[found]
                at += 1
        return None

    def sounds_like(self, other: "Clip") -> bool:
        return self._music == other._music


SILENCE = Clip.of(0, 0, 0, (), ())
