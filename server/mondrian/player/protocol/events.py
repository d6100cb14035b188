"""What the player tells the server."""

from collections.abc import Sequence
from typing import NamedTuple

from mondrian.player.protocol.state import Peers, PlayerState

Notice = tuple[str, str]  # severity and message
Played = tuple[int, int, bytes]  # pulse, track, message; track 0 has tempo and meter
Lit = tuple[int, int]  # a clip's serial, and a note's index in it


class MeasuredTempo(NamedTuple):
    """This is a leader's mean tempo over the beat from that pulse. The recorder may smooth it."""

    pulse: int
    tempo: float


class ChannelRestored(NamedTuple):
    """The channel's settings have been put back, so a new player is not to send them."""

    track: int
    channel: int


Recorded = Played | MeasuredTempo | ChannelRestored


class Answer(NamedTuple):
    number: int  # the request's
    is_on: bool = False
    error: str | None = None


class DeviceStatus(NamedTuple):
    """The state of the devices is kept for clients that connect later, and for the next player."""

    notices: Sequence[Notice]
    peers: Peers


class PlayerEvent(NamedTuple):
    answer: Answer | None = None
    state: PlayerState | None = None
    played: Sequence[Recorded] = ()
    lit: Sequence[Lit] | None = None
    devices: DeviceStatus | None = None
    key: bytes | None = None  # a message from the MIDI input; empty if that has gone
    notice: Notice | None = None
