"""Reads the events of one track."""

import re
from dataclasses import dataclass

from mondrian.common import midi
from mondrian.midifile.contents import MAX_FILE_EVENTS, BadMidi, Repairs, TickMessage

_OVER_127 = "a data byte is over 127; 127 was used"
_NOT_FOR_FILES = "a system message that is no sysex has no spelling; it was dropped"
_CLIPPED = bytes(min(byte, 127) for byte in range(256))
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}
_WIRE_MESSAGE = re.compile(rb"[\x80-\xff][\x00-\x7f]*")


@dataclass(frozen=True)
class ParsedTrack:
    events: list[TickMessage]
    end_tick: int
    count: int  # the events met, kept or not


class _CutShort(Exception):
    pass


def read_track(
    data: bytes, start: int, limit: int, number: int, events_left: int, repairs: Repairs
) -> tuple[ParsedTrack, int]:
    """Gives the track, and the offset after its end-of-track, or else `limit`. Raises BadMidi."""
    reader = _Reader(data, start, limit, number, events_left, repairs)
    try:
        if not reader.read_to_end_of_track():
            repairs.add("there is no end-of-track; it ends with its last event", number)
    except _CutShort:
        repairs.add("it breaks off inside an event, which was dropped", number)
        reader.at = limit
    reader.break_off_sysex()
    return ParsedTrack(reader.events, reader.tick, reader.count), reader.at


def is_possible_key(message: bytes) -> bool:
    return len(message) == 4 and (message[2] + 7) & 0xFF <= 14 and message[3] <= 1


def _data_bytes(status: int) -> int:
    return 1 if midi.PROGRAM <= status < midi.BEND else 2


_MESSAGE_BYTES = [1 + _data_bytes(s) if midi.NOTE_OFF <= s < midi.SYSEX else 0 for s in range(256)]
_LONGEST_PLAIN = 5  # bytes: two of time, and three of message


class _Reader:
    def __init__(
        self, data: bytes, start: int, limit: int, number: int, events_left: int, repairs: Repairs
    ) -> None:
        self.events: list[TickMessage] = []
        self.at = start
        self.tick = 0
        self.count = 0
        self._data = data
        self._limit = limit
        self._number = number
        self._events_left = events_left
        self._repairs = repairs
        self._running = b""  # Players keep it through meta events and sysex.
        self._open_sysex: tuple[int, bytearray] | None = None  # its index, and its data so far

    def read_to_end_of_track(self) -> bool:
        """Says whether there is one."""
        while self._read_plain_messages() < self._limit:
            tick = self.tick + self._quantity()
            self._count()
            status = self._take(1)
            if status[0] < midi.SYSEX:
                self._read_channel_message(tick, status)
            elif status[0] == midi.META:
                message = status + self._take(1)
                if message == midi.END_OF_TRACK:
                    self.tick = tick
                    self._take(self._quantity())
                    return True
                self._add_meta(tick, message + self._take(self._quantity()))
            elif status[0] in (midi.SYSEX, midi.SYSEX_END):
                self._add_packet(tick, status[0], self._take(self._quantity()))
            else:
                self._take(_SYSTEM_DATA_BYTES.get(status[0], 0))
                self._repair(_NOT_FOR_FILES)
            self.tick = tick
        return False

    def _read_plain_messages(self) -> int:
        """This fast path reads nearly all of a file: its valid channel messages.

        It stops before any other event, and near the track's end, and returns that offset.
        """
        data, at, tick, running = self._data, self.at, self.tick, self._running
        events, last = self.events, self._limit - _LONGEST_PLAIN
        before = len(events)
        while at <= last:
            delta, start = data[at], at + 1
            if delta > 127:
                if data[start] > 127:
                    break
                delta, start = (delta - 128) * 128 + data[start], start + 1
            if size := _MESSAGE_BYTES[data[start]]:
                end = start + size
                message = data[start:end]
            elif data[start] < 128 and running:
                end = start + _MESSAGE_BYTES[running[0]] - 1
                message = running[:1] + data[start:end]
            else:
                break
            if message[1] > 127 or message[-1] > 127:
                break
            at, tick, running = end, tick + delta, message
            events.append((tick, message))
        self.at, self.tick, self._running = at, tick, running[:1]
        self._count(len(events) - before)
        return at

    def _count(self, events: int = 1) -> None:
        self.count += events
        if self.count > self._events_left:
            raise BadMidi(f"the file is over the limit of {MAX_FILE_EVENTS:,} events")

    def _repair(self, repair: str) -> None:
        self._repairs.add(repair, self._number)

    def _refusal(self, fault: str) -> BadMidi:
        return BadMidi(f"track {self._number}, byte {self.at - 1} of the file: {fault}")

    def _take(self, size: int) -> bytes:
        start = self.at
        self.at += size
        if self.at > self._limit:
            raise _CutShort
        return self._data[start : self.at]

    def _quantity(self) -> int:
        number = 0
        for _ in range(4):
            byte = self._take(1)[0]
            number = number << 7 | byte & 0x7F
            if byte < 0x80:
                return number
        raise self._refusal("a time or length runs on past the 4 bytes that it may have")

    def _clipped(self, data: bytes) -> bytes:
        if data.isascii():
            return data
        self._repair(_OVER_127)
        return data.translate(_CLIPPED)

    def _read_channel_message(self, tick: int, first: bytes) -> None:
        if first[0] >= midi.NOTE_OFF:
            self._running = first
        elif self._running:
            self.at -= 1
        else:
            raise self._refusal(f"data byte {first.hex()} has no status byte before it")
        data = self._take(_data_bytes(self._running[0]))
        self.events.append((tick, self._running + self._clipped(data)))

    def _add_meta(self, tick: int, message: bytes) -> None:
        if message.startswith(midi.KEY) and not is_possible_key(message):
            self._repair("a key signature is impossible; it was kept as {meta 59 ...}")
        self.events.append((tick, message))

    def _add_packet(self, tick: int, status: int, data: bytes) -> None:
        """F0 opens a sysex. F7 goes on with an open one, or else escapes any bytes at all."""
        if status == midi.SYSEX:
            self._open(tick)
        elif not self._open_sysex:
            self._add_escaped(tick, data)
            return
        elif self.events[self._open_sysex[0]][0] != tick:
            self._repair("a sysex comes in timed packets; they were joined at the first one's time")
        assert self._open_sysex
        is_last = data.endswith(b"\xf7")
        self._open_sysex[1].extend(self._clipped(data[:-1] if is_last else data))
        if is_last:
            self._close()

    def _add_escaped(self, tick: int, data: bytes) -> None:
        if data[:1] and data[0] < midi.NOTE_OFF:
            self._repair("escaped bytes that are no whole message were dropped")
        for match in _WIRE_MESSAGE.finditer(data):
            status, rest = match[0][0], match[0][1:]
            if status == midi.SYSEX:
                self._count()
                self._add_packet(tick, status, rest)
            elif status == midi.SYSEX_END and self._open_sysex and not rest:
                self._close()
            elif status > midi.SYSEX:
                self._count()
                self._repair(_NOT_FOR_FILES)
            else:
                size = _data_bytes(status)
                if not rest or len(rest) % size:
                    self._count()
                    self._repair("escaped bytes that are no whole message were dropped")
                for at in range(0, len(rest) - size + 1, size):
                    self._count()
                    self.events.append((tick, bytes((status,)) + rest[at : at + size]))

    def _open(self, tick: int) -> None:
        self.break_off_sysex()
        self._open_sysex = len(self.events), bytearray()
        self.events.append((tick, b""))

    def _close(self) -> None:
        assert self._open_sysex
        index, data = self._open_sysex
        self.events[index] = self.events[index][0], b"\xf0" + data + b"\xf7"
        self._open_sysex = None

    def break_off_sysex(self) -> None:
        if self._open_sysex:
            self._repair("a sysex has no closing F7; one was added")
            self._close()
