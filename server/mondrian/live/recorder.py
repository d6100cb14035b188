"""Keeps all that has sounded, in bounded memory, and writes it as a MIDI file."""

import struct
import threading
from collections import deque
from collections.abc import Iterable, Iterator

from mondrian.common import midi
from mondrian.language.limits import MAX_TICKS
from mondrian.live.tempo_map import smoothed
from mondrian.midifile.writer import midi_file
from mondrian.player.clip import BEAT
from mondrian.player.orders import Played
from mondrian.player.output_keys import note_off
from mondrian.player.settings import Patch
from mondrian.player.timeline import COMMON_TIME

MOST_BYTES = 64 * 2**20
RESOLUTION = 960
_BLOCK_BYTES = 2**17
_HEAD = struct.Struct("<qHI")  # pulse, track, the message's size


def _unpack(block: bytes | bytearray) -> Iterator[Played]:
    at = 0
    while at < len(block):
        pulse, track, size = _HEAD.unpack_from(block, at)
        at += _HEAD.size + size
        yield pulse, track, bytes(block[at - size : at])


class Recorder:
    """When it is full the oldest music goes, and only its tempo, meter and settings stay."""

    def __init__(self, most_bytes: int = MOST_BYTES) -> None:
        self._most_bytes = most_bytes
        self._blocks = deque([bytearray()])
        self._size = 0
        self._lock = threading.Lock()
        self._latest_settings, self._forgotten_settings = Patch(), Patch()
        self._forgotten_timing = {
            midi.TEMPO: (0, midi.tempo_message(midi.DEFAULT_TEMPO)),
            midi.METER: (0, midi.meter_message(*COMMON_TIME)),
        }
        self._sounding: set[tuple[int, int, int]] = set()  # track, channel, key
        self._last_pulse = 0
        self.has_notes = False

    def add(self, played: Iterable[Played]) -> None:
        with self._lock:
            for pulse, track, message in played:
                kind = message[0] & 0xF0
                if kind == midi.NOTE_ON:
                    self._sounding.add((track, message[0] & 0x0F, message[1]))
                    self.has_notes = True
                elif kind == midi.NOTE_OFF:
                    self._sounding.discard((track, message[0] & 0x0F, message[1]))
                else:
                    self._latest_settings.note(track, message)
                if track:
                    pulse = self._last_pulse = max(pulse, self._last_pulse)
                if len(self._blocks[-1]) >= _BLOCK_BYTES:
                    self._blocks.append(bytearray())
                self._blocks[-1] += _HEAD.pack(pulse, track, len(message)) + message
                self._size += _HEAD.size + len(message)
            while self._size > self._most_bytes and len(self._blocks) > 1:
                self._forget(self._blocks.popleft())

    def _forget(self, block: bytearray) -> None:
        self._size -= len(block)
        for pulse, track, message in _unpack(block):
            if track:
                self._forgotten_settings.note(track, message)
            else:
                self._forgotten_timing[message[:2]] = pulse, message

    def settings(self) -> list[tuple[int, bytes]]:
        """The programs and controllers that the devices were last given."""
        with self._lock:
            return self._latest_settings.messages()

    def _endings(self, pulse: int) -> list[Played]:
        pulse = max(pulse, self._last_pulse)
        return [(pulse, track, note_off((ch, key))) for track, ch, key in sorted(self._sounding)]

    def end_notes(self) -> None:
        self.add(self._endings(0))

    def to_midi(self, now: int) -> tuple[bytes, int]:
        """The file and its number of notes. Notes that still sound end at the pulse `now`."""
        with self._lock:
            blocks, endings = list(map(bytes, self._blocks)), self._endings(now)
            settings = [(0, track, m) for track, m in self._forgotten_settings.messages()]
            timing = list(self._forgotten_timing.values())
        tracks: dict[int, bytearray] = {}
        first_note, end, notes = None, 0, 0
        for played in (settings, *map(_unpack, blocks), endings):
            for pulse, track, message in played:
                if not track:
                    timing.append((pulse, message))
                    continue
                if message[0] & 0xF0 == midi.NOTE_ON:
                    notes += 1
                    first_note = pulse if first_note is None else first_note
                end = max(end, pulse)
                tracks.setdefault(track, bytearray()).extend(
                    _HEAD.pack(pulse, track, len(message)) + message
                )
        timing = smoothed(sorted(timing, key=lambda change: change[0]))
        start = _bar_line_before(max(first_note or 0, end - MAX_TICKS // 1000 * BEAT), timing)

        def tick(pulse: int) -> int:
            return (max(pulse - start, 0) * RESOLUTION + BEAT // 2) // BEAT

        opening = {message[:2]: message for pulse, message in timing if pulse <= start}
        changes = [(tick(pulse), message) for pulse, message in timing if start < pulse <= end]
        timed: dict[int, Iterable[tuple[int, bytes]]] = {
            track: ((tick(pulse), message) for pulse, _, message in _unpack(data))
            for track, data in tracks.items()
        }
        timed[0] = [*((0, message) for message in opening.values()), *changes]
        return midi_file(timed, RESOLUTION, tick(end)), notes


def _bar_line_before(pulse: int, timing: list[tuple[int, bytes]]) -> int:
    meters = [(at, meter) for at, message in timing if (meter := midi.meter_of(message))]
    since, (count, unit) = [meters[0], *(meter for meter in meters if meter[0] <= pulse)][-1]
    return pulse - (pulse - since) % (count * 4 * BEAT // unit)
