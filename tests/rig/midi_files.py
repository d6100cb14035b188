"""Builds MIDI files byte by byte, and says with mido's help what an import must keep of one."""

import io
from collections import Counter
from itertools import groupby

import mido

END = b"\xff\x2f\x00"
_CONDUCTOR = ("set_tempo", "time_signature", "key_signature")


def quantity(number):
    groups = [number >> shift & 0x7F for shift in range(21, 0, -7) if number >> shift]
    return bytes([group | 0x80 for group in groups] + [number & 0x7F])


def meta(kind, data):
    return bytes([0xFF, kind]) + quantity(len(data)) + data


def sysex(data):
    return b"\xf0" + quantity(len(data) + 1) + data + b"\xf7"


def chunk(body, name=b"MTrk", size=None):
    return name + (len(body) if size is None else size).to_bytes(4, "big") + body


def track(events, end=0):
    """Events are (tick, bytes). Those of one tick keep their order."""
    body, clock = bytearray(), 0
    for tick, message in sorted(events, key=lambda event: event[0]):
        body += quantity(tick - clock) + message
        clock = tick
    return chunk(body + quantity(max(end - clock, 0)) + END)


def song(*chunks, division=96, file_format=1, count=None):
    fields = file_format, len(chunks) if count is None else count, division
    return chunk(b"".join(field.to_bytes(2, "big") for field in fields), b"MThd") + b"".join(chunks)


def note(tick, ticks, key, velocity=64, channel=0, release=64):
    return [
        (tick, bytes([0x90 | channel, key, velocity])),
        (tick + ticks, bytes([0x80 | channel, key, release])),
    ]


def melody(keys, ticks=96, start=0, sounding=None, **touch):
    timed = ((start + index * ticks, key) for index, key in enumerate(keys))
    return [event for tick, key in timed for event in note(tick, sounding or ticks, key, **touch)]


def substance(data):
    """Returns what an import must keep, in a form that can be compared."""
    midi = mido.MidiFile(file=io.BytesIO(_tracks_only(data)))
    conductor, tracks, end = [], [], 0
    for messages in midi.tracks:
        tick, events = end if midi.type == 2 else 0, []
        for message in messages:
            tick += message.time
            if message.type == "note_on" and not message.velocity:
                message = mido.Message("note_off", channel=message.channel, note=message.note)
            if message.type != "end_of_track":
                kept = conductor if message.type in _CONDUCTOR else events
                kept.append((tick, bytes(message.bytes())))
        end = max(end, tick)
        if events:
            tracks.append(events)
    return {
        "resolution": midi.ticks_per_beat,
        "length": end,
        "conductor": sorted(conductor, key=lambda event: event[0]),
        "notes": [sorted(event for event in events if _is_note(event)) for events in tracks],
        "others": [[event for event in events if not _is_note(event)] for events in tracks],
        "order": [[_as_heard(events, channel) for channel in range(16)] for events in tracks],
    }


def _tracks_only(data):
    """mido refuses chunks of other kinds."""
    kept, at = [], 14
    while at < len(data):
        end = at + 8 + int.from_bytes(data[at + 4 : at + 8], "big")
        if data.startswith(b"MTrk", at):
            kept.append(data[at:end])
        at = end
    return data[:10] + len(kept).to_bytes(2, "big") + data[12:14] + b"".join(kept)


def _is_note(event):
    return event[1][0] < 0xA0


def _as_heard(events, channel):
    """A program or a controller must stay on its side of the notes that start with it."""
    heard = [e for e in events if 0x90 <= e[1][0] < 0xF0 and e[1][0] & 0x0F == channel]
    return [sorted(run) if is_note else list(run) for is_note, run in groupby(heard, _is_note)]


def differences(original, compiled):
    """Names what differs. A note that the original never ends may end with the piece."""
    before, after = substance(original), substance(compiled)
    for old, new in zip(before["notes"], after["notes"], strict=False):
        for tick, message in (Counter(new) - Counter(old)).elements():
            if tick == before["length"] and message[0] < 0x90 and _is_left_on(old, message):
                new.remove((tick, message))
    return [name for name in before if before[name] != after[name]]


def _is_left_on(notes, note_off):
    held = 0
    for _, (status, key, _) in notes:
        if (status & 0x0F, key) == (note_off[0] & 0x0F, note_off[1]):
            held = held + 1 if status >= 0x90 else max(held - 1, 0)
    return held > 0
