"""Packs commands and events with msgpack, for the socket between the two processes."""

from collections.abc import Callable, Iterator
from typing import Any, get_args

import msgpack

from mondrian.common.meters import MeterSection
from mondrian.common.pass_position import PassPosition
from mondrian.player.protocol.clip import Clip, ExactTempo, exact_tempo
from mondrian.player.protocol.commands import (
    BarPosition,
    Batch,
    PlayerCommand,
    PutBack,
    Request,
)
from mondrian.player.protocol.events import (
    Answer,
    ChannelRestored,
    DeviceStatus,
    MeasuredTempo,
    PlayerEvent,
)
from mondrian.player.protocol.state import (
    Audio,
    LoopState,
    PassState,
    PlayerState,
    PlayState,
    SwitchState,
    SyncState,
    VoicesState,
)

_STATES = (PassState, LoopState, PlayState, SwitchState, VoicesState, SyncState, PlayerState)
_IN_COMMANDS = (Request, *get_args(PlayerCommand), Clip, Batch, BarPosition, PutBack)
_IN_EVENTS = (PlayerEvent, Answer, DeviceStatus, MeasuredTempo, ChannelRestored)
_RECORDS: dict[str, Callable[..., object]] = {
    kind.__name__: kind
    for kind in (*_STATES, PassPosition, MeterSection, Audio, *_IN_COMMANDS, *_IN_EVENTS)
} | {ExactTempo.__name__: exact_tempo}


def _plain(value: Any) -> object:
    """A record travels as a map from None to its name and its fields."""
    if type(value) is tuple:
        return list(value)
    fields = (value.tempo,) if type(value) is ExactTempo else value
    return {None: [type(value).__name__, *fields]}


def _record(fields: dict[Any, Any]) -> object:
    return _RECORDS[fields[None][0]](*fields[None][1:]) if None in fields else fields


def pack(message: Request | PlayerEvent) -> bytes:
    packer = msgpack.Packer(default=_plain, strict_types=True, unicode_errors="replace")
    return bytes(packer.pack(message))


class _Inbox:
    def __init__(self) -> None:
        self._unpacker = msgpack.Unpacker(
            object_hook=_record, use_list=False, strict_map_key=False, max_buffer_size=2**31 - 1
        )


class RequestInbox(_Inbox):
    def take(self, data: bytes) -> Iterator[Request]:
        """Yields those that have come whole by now."""
        self._unpacker.feed(data)
        yield from self._unpacker


class EventInbox(_Inbox):
    def take(self, data: bytes) -> Iterator[PlayerEvent]:
        """Yields those that have come whole by now."""
        self._unpacker.feed(data)
        yield from self._unpacker
