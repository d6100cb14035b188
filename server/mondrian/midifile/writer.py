"""Score to Standard MIDI File.

Written out here and not with mido, whose message objects alone take longer than a whole compile.
"""

from collections.abc import Iterable, Mapping

from mondrian.common.midi import END_OF_TRACK, META, NOTE_OFF, SYSEX
from mondrian.language.score import Score
from mondrian.language.time import BEAT, to_ticks

_ORDER_BITS = 23  # room for the limit on events


def to_midi(score: Score) -> bytes:
    """The bytes of a format 1 file."""
    resolution, half = score.resolution, BEAT // 2
    messages: list[bytes] = []
    # One whole number a message sorts a track: its tick, whether it is no note-off, its order.
    tracks: dict[int, list[int]] = {}
    for event in score.events:
        keys = tracks.get(event.track) or tracks.setdefault(event.track, [])
        message = event.message
        tick = (event.time * resolution + half) // BEAT
        comes_first = message[0] & 0xF0 == NOTE_OFF and not (
            event.releases and to_ticks(event.releases.time, resolution) == tick
        )
        keys.append((2 * tick + (not comes_first)) << _ORDER_BITS | len(messages))
        messages.append(message)
        if event.length is not None:
            off_tick = max(tick + 1, ((event.time + event.length) * resolution + half) // BEAT)
            keys.append(2 * off_tick << _ORDER_BITS | len(messages))
            messages.append(bytes((NOTE_OFF | message[0] & 0x0F, message[1], event.off_velocity)))
    mask = (1 << _ORDER_BITS) - 1
    timed = {
        number: ((key >> _ORDER_BITS + 1, messages[key & mask]) for key in sorted(keys))
        for number, keys in tracks.items()
    }
    return midi_file(timed, resolution, score.end_tick)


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
