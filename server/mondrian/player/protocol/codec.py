"""Packs commands and events with msgpack, for the socket between the two processes."""

from collections.abc import Iterator
from typing import Any, get_args

import msgpack

from mondrian.common.meters import MeterSection
from mondrian.common.pass_position import PassPosition
from mondrian.player.protocol.clip import Clip
from mondrian.player.protocol.commands import (
    Batch,
    PlayerCommand,
    Position,
    PutBack,
    Request,
)
from mondrian.player.protocol.events import Answer, PlayerEvent, Standing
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
_PARTS = (
    *_STATES,
    Clip,
    Batch,
    PassPosition,
    MeterSection,
    Position,
    PutBack,
    Audio,
    Answer,
    Standing,
)
_RECORDS = {
    kind.__name__: kind for kind in (Request, PlayerEvent, *get_args(PlayerCommand), *_PARTS)
}


def _plain(value: Any) -> object:
    """A record travels as a map from None to its name and its fields."""
    return list(value) if type(value) is tuple else {None: [type(value).__name__, *value]}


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
        """Those that are whole by now."""
        self._unpacker.feed(data)
        yield from self._unpacker


class EventInbox(_Inbox):
    def take(self, data: bytes) -> Iterator[PlayerEvent]:
        """Those that are whole by now."""
        self._unpacker.feed(data)
        yield from self._unpacker
