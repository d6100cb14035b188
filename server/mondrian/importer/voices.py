"""A voice is one track's share of one channel."""

from dataclasses import dataclass
from itertools import groupby

from mondrian import midi
from mondrian.importer.piece import Event

CONDUCTOR = 0
_SHARED = -1  # stands for a channel: the voice with a track's texts and sysex


@dataclass(frozen=True)
class Voice:
    track: int
    events: list[Event]


def voices_of(number: int, track: list[Event]) -> list[Voice]:
    """Within a tick, voices sound in the order written, so the split must keep events in order."""
    channels = dict.fromkeys(e.channel for e in track if e.channel is not None)
    if len({event.channel for event in track if event.ticks}) < 2:
        return [Voice(number, track)]
    ranks = {None: _SHARED} | {channel: rank for rank, channel in enumerate(channels)}
    shares: dict[int, list[Event]] = {rank: [] for rank in ranks.values()}
    for _, group in groupby(track, lambda event: event.tick):
        moment = list(group)
        shared = _must_be_shared(moment, ranks)
        for index, event in enumerate(moment):
            shares[_SHARED if index in shared else ranks[event.channel]].append(event)
    return [Voice(number, events) for events in shares.values() if events]


def _must_be_shared(moment: list[Event], ranks: dict[int | None, int]) -> set[int]:
    """Events go to the shared voice, which is first, until the rest are in the voices' order."""
    shared: set[int] = set()
    lowest, is_in_order = len(ranks), True
    after: set[int | None] = set()  # the channels of the shared messages further on
    for index in reversed(range(len(moment))):
        event = moment[index]
        if event.ticks:
            if event.channel in after or None in after:
                shared.add(index)
            continue
        is_in_order = is_in_order and ranks[event.channel] <= lowest
        lowest = ranks[event.channel]
        if not is_in_order or event.channel is None:
            shared.add(index)
            if event.kind != midi.META:
                after.add(event.channel)
    return shared
