"""Keeps all that has sounded, in bounded memory, and writes it as a MIDI file."""

import struct
import threading
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain, count

from mondrian.common import midi
from mondrian.common.settings import Setting, Settings
from mondrian.language.model.limits import MAX_TICKS
from mondrian.live.recording.tempo_map import smoothed
from mondrian.midifile.writer import midi_file
from mondrian.player.protocol.clip import PULSES_A_BEAT
from mondrian.player.protocol.events import FORGET, Played
from mondrian.player.routing.output_keys import note_off
from mondrian.player.routing.output_settings import MOST_SYSEX

MOST_BYTES = 64 * 2**20
RESOLUTION = 960
_BLOCK_BYTES = 2**17
_HEAD = struct.Struct("<qHI")  # pulse, track, and the message's size with the port above it
_SIZE_BITS = 24


def _pack(pulse: int, track: int, message: bytes) -> bytes:
    size = midi.port_of(track) << _SIZE_BITS | len(message)
    return _HEAD.pack(pulse, track & midi.TRACK_MASK, size) + message


def _unpack(block: bytes | bytearray) -> Iterator[Played]:
    at = 0
    while at < len(block):
        pulse, track, size = _HEAD.unpack_from(block, at)
        port, size = divmod(size, 1 << _SIZE_BITS)
        at += _HEAD.size + size
        yield pulse, midi.on_port(track, port), bytes(block[at - size : at])


def _release_of(message: bytes) -> bytes | None:
    """At the end of a take the hands and feet are off: the other pedals and pressure too."""
    kind = message[0] & 0xF0
    is_pedal = kind == midi.CONTROL and message[1] in midi.PEDALS
    if is_pedal or kind in (midi.KEY_PRESSURE, midi.CHANNEL_PRESSURE):
        return message[:-1] + b"\0" if message[-1] else None
    return midi.release_of(message)


class Recorder:
    """When it is full the oldest music goes, and only its tempo, meter and settings stay."""

    def __init__(self, most_bytes: int = MOST_BYTES) -> None:
        self._most_bytes = most_bytes
        self._blocks = deque([bytearray()])
        self._size = 0
        self._lock = threading.Lock()
        self._latest_settings: Settings[int] = Settings(MOST_SYSEX)  # each with its track
        self._forgotten_settings: Settings[None] = Settings(MOST_SYSEX)
        self._forgotten_timing = {
            midi.TEMPO: (0, midi.tempo_message(midi.DEFAULT_TEMPO)),
            midi.METER: (0, midi.meter_message(*midi.COMMON_TIME)),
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
                elif message.startswith(FORGET):
                    self._latest_settings.forget_channel(track, message[1])
                    continue
                else:
                    self._latest_settings.note(track, message, track)
                if track:
                    pulse = self._last_pulse = max(pulse, self._last_pulse)
                if len(self._blocks[-1]) >= _BLOCK_BYTES:
                    self._blocks.append(bytearray())
                self._blocks[-1] += _pack(pulse, track, message)
                self._size += _HEAD.size + len(message)
            while self._size > self._most_bytes and len(self._blocks) > 1:
                self._forget(self._blocks.popleft())

    def _forget(self, block: bytearray) -> None:
        self._size -= len(block)
        for pulse, track, message in _unpack(block):
            if track:
                self._forgotten_settings.note(track, message, None)
            else:
                self._forgotten_timing[message[:2]] = pulse, message

    def settings(self) -> list[Setting]:
        """What we have set on the devices, and have not put back."""
        with self._lock:
            return self._latest_settings.messages()

    def _endings(self, pulse: int, release_of: Callable[[bytes], bytes | None]) -> list[Played]:
        pulse = max(pulse, self._last_pulse)
        offs = [(track, note_off((channel, key))) for track, channel, key in sorted(self._sounding)]
        return [(pulse, *ending) for ending in offs + self._latest_settings.releases(release_of)]

    def end_notes(self) -> None:
        """Those of a player that has died."""
        self.add(self._endings(0, midi.release_of))

    def to_midi(self, now: int) -> tuple[bytes, int]:
        """The file and its number of notes. Notes, pedals and bends end at the pulse `now`."""
        with self._lock:
            blocks, endings = list(map(bytes, self._blocks)), self._endings(now, _release_of)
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
                tracks.setdefault(track, bytearray()).extend(_pack(pulse, track, message))
        timing = smoothed(sorted(timing, key=lambda change: change[0]))
        start = _bar_line_before(
            max(first_note or 0, end - MAX_TICKS // 1000 * PULSES_A_BEAT), timing
        )

        def tick(pulse: int) -> int:
            return (max(pulse - start, 0) * RESOLUTION + PULSES_A_BEAT // 2) // PULSES_A_BEAT

        opening = {message[:2]: message for pulse, message in timing if pulse <= start}
        changes = [(tick(pulse), message) for pulse, message in timing if start < pulse <= end]
        timed: dict[int, Iterable[tuple[int, bytes]]] = {
            number: chain(port, ((tick(at), message) for at, _, message in _unpack(tracks[track])))
            for track, number, port in _file_tracks(tracks)
        }
        timed[0] = [*((0, message) for message in opening.values()), *changes]
        return midi_file(timed, RESOLUTION, tick(end)), notes


def _file_tracks(tracks: Collection[int]) -> Iterator[tuple[int, int, list[tuple[int, bytes]]]]:
    """Each with its number in the file, and the event that names its port, if any has one.

    A track that has played on several ports becomes one for each.
    """
    has_ports, taken = any(map(midi.port_of, tracks)), set()
    spare = count(max((track & midi.TRACK_MASK for track in tracks), default=0) + 1)
    for track in sorted(tracks):
        number = next(spare) if track & midi.TRACK_MASK in taken else track & midi.TRACK_MASK
        taken.add(number)
        yield track, number, [(0, midi.PORT + bytes((midi.port_of(track),)))] * has_ports


def _bar_line_before(pulse: int, timing: list[tuple[int, bytes]]) -> int:
    meters = [(at, meter) for at, message in timing if (meter := midi.meter_of(message))]
    since, (beats, unit) = [meters[0], *(meter for meter in meters if meter[0] <= pulse)][-1]
    return pulse - (pulse - since) % (beats * 4 * PULSES_A_BEAT // unit)
