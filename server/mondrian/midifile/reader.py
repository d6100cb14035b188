"""Reads a Standard MIDI File as players do: past the usual damage, saying what was repaired."""

import re

from mondrian.common import midi
from mondrian.language.model.limits import MAX_TICKS
from mondrian.midifile.contents import (
    MAX_FILE_BYTES,
    MAX_FILE_EVENTS,
    BadMidi,
    Contents,
    Repairs,
    TickMessage,
)
from mondrian.midifile.track import ParsedTrack, read_track

_HEADER, _TRACK = b"MThd", b"MTrk"
_HEADER_BYTES = 14
_MOST_LEADING_BYTES = 4096
_MOST_TRACKS = 0xFFFF
_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_LAST_EVENT = midi.END_OF_TRACK + b"\0"


def read_midi(data: bytes, repairs: Repairs) -> Contents:
    """Raises BadMidi."""
    if len(data) > MAX_FILE_BYTES:
        raise BadMidi(f"the file is over the limit of {MAX_FILE_BYTES >> 20} MiB")
    data, start = _unwrap(data, repairs)
    if len(data) < start + _HEADER_BYTES:
        raise BadMidi("the file ends inside its MIDI header")
    file_format, count, division = (_number(data, start + at, 2) for at in (8, 10, 12))
    if file_format > 2:
        raise BadMidi(f"the header says format {file_format}; MIDI files have format 0, 1 or 2")
    size = _number(data, start + 4, 4)
    if size != 6 and (size < 6 or not _starts_chunk(data, start + 8 + size)):
        repairs.add(f"the header gives its length as {size} bytes; 6 were read")
        size = 6
    tracks = _read_tracks(data, start + 8 + size, repairs)
    if not tracks:
        raise BadMidi("the file holds no track")
    if count != len(tracks):
        repairs.add(f"the header's track count is {count}; the {len(tracks)} found were read")
    if file_format == 2:
        tracks = _one_after_another(tracks)
    end_tick = max(track.end_tick for track in tracks)
    if end_tick > MAX_TICKS:
        raise BadMidi(f"the piece is over the limit of {MAX_TICKS:,} ticks")
    events = [track.events for track in tracks]
    if division & 0x8000:
        return _from_frames(division, events, end_tick, repairs)
    if not division:
        raise BadMidi("the header says 0 ticks a quarter; a resolution is 1..32767")
    return Contents(division, events, end_tick)


def _number(data: bytes, at: int, size: int) -> int:
    return int.from_bytes(data[at : at + size], "big")


def _unwrap(data: bytes, repairs: Repairs) -> tuple[bytes, int]:
    """Gives the data up to the MIDI file's end, and where in it the header starts."""
    if data.startswith(b"RIFF") and data[8:12] == b"RMID":
        at = 12
        while at + 8 <= len(data):
            size = int.from_bytes(data[at + 4 : at + 8], "little")
            if data.startswith(b"data", at) and data.startswith(_HEADER, at + 8):
                end = at + 8 + size
                is_whole = data.endswith(_LAST_EVENT, 0, end) and data.find(_TRACK, end) < 0
                return (data[:end] if is_whole else data), at + 8
            at += 8 + size + size % 2
    start = 0 if data.startswith(_HEADER) else data.find(_HEADER + b"\0", 0, _MOST_LEADING_BYTES)
    if start < 0:
        raise BadMidi("this is not a MIDI file: " + ("it has no MThd" if data else "it is empty"))
    if start:
        repairs.add(f"{start} bytes stand before the header; they were skipped")
    return data, start


def _starts_chunk(data: bytes, at: int) -> bool:
    if data.startswith(_TRACK, at):
        return at + 8 <= len(data)
    return bool(_CHUNK_NAME.match(data, at)) and at + 8 + _number(data, at + 4, 4) <= len(data)


def _next_track(data: bytes, at: int) -> int:
    found = data.find(_TRACK, at, len(data) - 4)
    return len(data) if found < 0 else found


def _read_tracks(data: bytes, at: int, repairs: Repairs) -> list[ParsedTrack]:
    tracks: list[ParsedTrack] = []
    events_left = MAX_FILE_EVENTS
    while at < len(data):
        if not _starts_chunk(data, at):
            at = _next_track(data, at)
            where = "after the last track" if at == len(data) else "before a track"
            repairs.add(f"stray bytes {where} were skipped")
        elif not data.startswith(_TRACK, at):
            name, at = data[at : at + 4], at + 8 + _number(data, at + 4, 4)
            if name == _HEADER and tracks:
                repairs.add("a second MIDI file follows the first; it was skipped")
                break
            repairs.add("a chunk that is not a track was skipped")
        elif len(tracks) == _MOST_TRACKS:
            raise BadMidi(f"the file is over the limit of {_MOST_TRACKS:,} tracks")
        else:
            track, at = _read_chunk(data, at + 8, len(tracks), events_left, repairs)
            events_left -= track.count
            tracks.append(track)
    return tracks


def _read_chunk(
    data: bytes, start: int, number: int, events_left: int, repairs: Repairs
) -> tuple[ParsedTrack, int]:
    """Gives a track and the next chunk's offset. A length is believed if a track can end there."""
    end = start + _number(data, start - 4, 4)
    is_believed = end == len(data) or (
        end < len(data) and (_starts_chunk(data, end) or data.endswith(_LAST_EVENT, start, end))
    )
    limit = end if is_believed else _next_track(data, start)
    track, stop = read_track(data, start, limit, number, events_left, repairs)
    if stop == end:
        return track, end
    if is_believed and not data.startswith(_TRACK, stop):
        repairs.add("bytes after the end-of-track were skipped", number)
        return track, end
    repairs.add("its stated length is wrong; it was read as far as its events go", number)
    return track, stop


def _one_after_another(tracks: list[ParsedTrack]) -> list[ParsedTrack]:
    moved, start = [], 0
    for track in tracks:
        events = [(start + tick, message) for tick, message in track.events]
        start += track.end_tick
        moved.append(ParsedTrack(events, start, track.count))
    return moved


def _from_frames(
    division: int, tracks: list[list[TickMessage]], end_tick: int, repairs: Repairs
) -> Contents:
    """SMPTE time keeps its ticks. A quarter becomes half a second of them, or else a second."""
    frames, ticks_a_frame = 256 - (division >> 8), division & 0xFF
    if frames not in (24, 25, 29, 30) or not ticks_a_frame:
        raise BadMidi(
            f"the header says {frames} frames a second of {ticks_a_frame} ticks; "
            "SMPTE time has 24, 25, 29 or 30, of 1..255"
        )
    # 29 stands for 30 frames in 1.001 seconds.
    frames, microseconds = (30, 1_001_000) if frames == 29 else (frames, 1_000_000)
    resolution = frames * ticks_a_frame
    if resolution % 2 == 0:
        resolution, microseconds = resolution // 2, microseconds // 2
    kept = [[event for event in track if not event[1].startswith(midi.TEMPO)] for track in tracks]
    if kept != tracks:
        repairs.add("tempo events have no effect in SMPTE time; they were dropped")
    repairs.add(f"SMPTE time became {resolution} ticks a quarter at one steady tempo")
    kept[0].insert(0, (0, midi.TEMPO + microseconds.to_bytes(3, "big")))
    return Contents(resolution, kept, end_tick)
