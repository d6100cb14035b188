"""Score to Standard MIDI File.

Written out here and not with mido, whose message objects alone take longer than a whole compile.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Mapping

from mondrian.common.midi import END_OF_TRACK, META, NOTE_OFF, SYSEX
from mondrian.language.score import Event, Score
from mondrian.language.time import BEAT, Time, to_ticks

# One whole number a message sorts a track: its tick, whether it is no note-off, and its order.
_TICK_SHIFT = 24  # room for the limit on events
_ONE_TICK, _LATER, _ORDER = 1 << _TICK_SHIFT, 1 << _TICK_SHIFT - 1, (1 << _TICK_SHIFT - 1) - 1
_TICKS = 2**29 - 1  # A piece that has more is about to be refused.


def to_midi(score: Score) -> bytes:
    """The bytes of a format 1 file."""
    writer = Writer()
    writer.take(score.events, score.resolution)
    return writer.finish(score)


class Writer:
    """Takes events as they come, and keeps a few bytes of each."""

    def __init__(self) -> None:
        self._messages: list[bytes] = []
        self._tracks: dict[int, array[int]] = {}
        self._note_offs: dict[int, dict[bytes, bytes]] = {}  # by off velocity and note-on

    def take(self, events: list[Event], resolution: int) -> None:
        messages, half = self._messages, BEAT // 2
        track = off_velocity = -1
        end: Time = -1
        for event in events:
            if event.track != track:
                track = event.track
                keys = self._tracks.setdefault(track, array("q"))
            if event.time != end:  # Most notes begin where the last one ended.
                end = event.time
                end_key = (to_ticks(end, resolution) & _TICKS) << _TICK_SHIFT
            message, key, order = event.message, end_key, len(messages)
            messages.append(message)
            if event.length is None:
                keys.append(key + order + _LATER * (not _comes_first(event, resolution)))
                continue
            if event.off_velocity != off_velocity:
                off_velocity = event.off_velocity
                note_offs = self._note_offs.setdefault(off_velocity, {})
            if message not in note_offs:
                note_offs[message] = bytes((NOTE_OFF | message[0] & 0x0F, message[1], off_velocity))
            messages.append(note_offs[message])
            end += event.length
            tick = (
                (end * resolution + half) // BEAT if type(end) is int else to_ticks(end, resolution)
            )
            end_key = (tick & _TICKS) << _TICK_SHIFT
            keys.append(key + (order + _LATER))
            keys.append((end_key if end_key > key else key + _ONE_TICK) + (order + 1))

    def finish(self, score: Score) -> bytes:
        timed = {number: self._in_order(keys) for number, keys in self._tracks.items()}
        return midi_file(timed, score.resolution, score.end_tick)

    def _in_order(self, keys: Iterable[int]) -> Iterator[tuple[int, bytes]]:
        messages = self._messages
        for key in sorted(keys):
            yield key >> _TICK_SHIFT, messages[key & _ORDER]


def _comes_first(event: Event, resolution: int) -> bool:
    """An `N` does, unless its note begins on that tick too."""
    if event.message[0] & 0xF0 != NOTE_OFF:
        return False
    held = event.releases
    return not held or to_ticks(held.time, resolution) != to_ticks(event.time, resolution)


def midi_file(
    tracks: Mapping[int, Iterable[tuple[int, bytes]]], resolution: int, end_tick: int
) -> bytes:
    """Each track is its (tick, message) pairs in order. Tracks below the highest are empty."""
    count = max(tracks, default=0) + 1
    chunks = [b"MThd\0\0\0\6\0\1", count.to_bytes(2, "big"), resolution.to_bytes(2, "big")]
    for number in range(count):
        data = _track(tracks.get(number, ()), end_tick)
        chunks += (b"MTrk", len(data).to_bytes(4, "big"), data)
    return b"".join(chunks)


def _track(messages: Iterable[tuple[int, bytes]], end_tick: int) -> bytes:
    data, now = bytearray(), 0
    for tick, message in messages:
        if tick - now < 0x80:
            data.append(tick - now)
        else:
            data += _quantity(tick - now)
        now = tick
        if message[0] < SYSEX:
            data += message
        else:
            head = 2 if message[0] == META else 1
            data += message[:head] + _quantity(len(message) - head) + message[head:]
    return bytes(data + _quantity(end_tick - now) + END_OF_TRACK + b"\0")


def _quantity(number: int) -> bytes:
    data = [number & 0x7F]
    while number := number >> 7:
        data.append(number & 0x7F | 0x80)
    return bytes(reversed(data))
