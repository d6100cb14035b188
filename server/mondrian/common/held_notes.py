"""Decides which held note a note-off ends, and where a note-off stands in its instant."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable

from mondrian.common import midi


def key_of(track: int, message: bytes) -> tuple[int, int]:
    """Gives a note's channel, counted on through the ports, and its key."""
    return midi.channel_of(track, message), message[1]


def pair_note_offs(messages: Iterable[tuple[int, bytes]]) -> dict[int, int | None]:
    """Gives, by the index of each note-on, that of its note-off. The tracks have their ports.

    A note-off ends the oldest note that is held on its key, channel and port. It also reaches the
    notes that its own track has left on an earlier port.
    """
    ends: dict[int, int | None] = {}
    by_port: defaultdict[object, deque[int]] = defaultdict(deque)
    by_track: defaultdict[object, deque[int]] = defaultdict(deque)
    for index, (track, message) in enumerate(messages):
        own = track & midi.TRACK_MASK, key_of(0, message)
        queues = by_port[key_of(track, message)], by_track[own]
        if midi.is_note_on(message):
            ends[index] = None
            for queue in queues:
                queue.append(index)
            continue
        for queue in queues:
            while queue and ends[queue[0]] is not None:
                queue.popleft()
        if any(queues):
            ends[min(queue[0] for queue in queues if queue)] = index
    return ends


def goes_first(message: bytes, *, ends_a_new_note: bool) -> bool:
    """A note-off goes first in its instant, unless the note that it ends begins then too."""
    return message[0] & 0xF0 == midi.NOTE_OFF and not ends_a_new_note
