"""A voice is one track's share of one channel."""

from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter

from mondrian.common import midi
from mondrian.importer.piece import FileEvent

CONDUCTOR = 0
_CURVES = (midi.CONTROL, midi.BEND, midi.CHANNEL_PRESSURE)
_FEWEST_IN_A_CURVE = 64
_SHARED = -1  # stands for a channel: the voice with a track's texts and sysex


@dataclass(frozen=True)
class TrackVoice:
    track: int
    events: list[FileEvent]
    role: str = ""  # what sets it apart from the track's other voices


def voices_of(number: int, track: list[FileEvent]) -> list[TrackVoice]:
    """Within a tick, voices sound in the order written, so a split must keep events in order."""
    return [voice for share in _by_channel(number, track) for voice in _curves_apart(share)]


def _by_channel(number: int, track: list[FileEvent]) -> list[TrackVoice]:
    if len({event.channel for event in track if event.ticks}) < 2:
        return [TrackVoice(number, track)]
    channels = dict.fromkeys([e.channel for e in track if e.channel is not None])
    ranks = {None: _SHARED} | {channel: rank for rank, channel in enumerate(channels)}
    shares: dict[int, list[FileEvent]] = {rank: [] for rank in ranks.values()}
    with_messages = {event.tick for event in track if not event.ticks}
    for tick, group in groupby(track, attrgetter("tick")):
        moment = list(group)
        shared = _must_be_shared(moment, ranks) if tick in with_messages else ()
        for index, event in enumerate(moment):
            shares[_SHARED if index in shared else ranks[event.channel]].append(event)
    return [
        TrackVoice(number, shares[rank], "" if channel is None else f"channel {channel}")
        for channel, rank in ranks.items()
        if shares[rank]
    ]


def _curves_apart(voice: TrackVoice) -> list[TrackVoice]:
    """A dense stream of controllers or bends would bury the notes, so it follows them."""
    music: list[FileEvent] = []
    curves: list[FileEvent] = []
    busy = -1  # A curve's point must be the last thing at its tick, but for other such points.
    for event in reversed(voice.events):
        if event.kind in _CURVES and 0 < event.tick != busy:
            curves.append(event)
        else:
            music.append(event)
            busy = event.tick
    notes = [event.kind for event in music].count(midi.NOTE_ON)
    if not notes or len(curves) < max(_FEWEST_IN_A_CURVE, notes * 2 // 3):
        return [voice]
    role = f"{voice.role}, controllers" if voice.role else "controllers"
    return [
        TrackVoice(voice.track, music[::-1], voice.role),
        TrackVoice(voice.track, curves[::-1], role),
    ]


def _must_be_shared(moment: list[FileEvent], ranks: dict[int | None, int]) -> set[int]:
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
