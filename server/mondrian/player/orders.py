"""All that passes between the server and the player: orders one way, and reports the other."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, get_args

import msgpack

from mondrian.common.output_table import OutputTable
from mondrian.common.settings import Setting
from mondrian.player.clip import Clip, Lane, PassKey
from mondrian.player.timeline import BarGrid, Section

Notice = tuple[str, str]  # severity and message
Played = tuple[int, int, bytes]  # pulse, track, message; track 0 has tempo and meter
Lit = tuple[int, int]  # a clip's serial, and a note's index in it
Peers = Mapping[str, Sequence[str]]  # what each device is connected to
Switch = Literal["mute", "solo"]
Voices = Literal["all", "plays", "arpeggios"]
SyncSource = Literal["off", "link", "midi"]
When = Literal["now", "beat", "bar", "pass"]

# No MIDI message starts so. In the record, it says that the channel that follows is put back.
FORGET = b"\xf5"


class Audio(NamedTuple):
    driver: str
    latency_ms: float

    def spelled(self) -> dict[str, object]:
        """As the protocol has it."""
        return {"driver": self.driver, "latencyMs": self.latency_ms}


class Position(NamedTuple):
    """A place in a piece."""

    bar: int
    pulses_in: int
    meter: tuple[int, int]


class Tally(NamedTuple):
    """Which of its passes a loop is at."""

    number: int
    start: int
    origin: int  # where pass 0 began, or would have
    is_in_step: bool = False
    is_dry: bool = False  # The loop lacks this pass, and repeats another.

    @classmethod
    def first(cls, start: int) -> "Tally":
        return cls(0, start, start)

    @classmethod
    def in_step(cls, pulse: int, zero: int, length: int) -> "Tally":
        """Of the pass that would hold that pulse, had passes of that length run since zero."""
        number = (pulse - zero) // length
        return cls(number, zero + number * length, zero, is_in_step=True)

    @property
    def key(self) -> PassKey:
        return self.number, self.start - self.origin

    def next(self, start: int) -> "Tally":
        return Tally(self.number + 1, start, self.origin, self.is_in_step)


class PassState(NamedTuple):
    clip: int  # its serial; that of pass 0, if it varies
    start: int
    cuts: bool = False
    in_step: bool = False
    tally: Tally | None = None  # these two for one that is under way
    end: int = 0


class LoopState(NamedTuple):
    name: str
    switches: Sequence[Switch]  # those that are on
    current: PassState | None
    waiting: Sequence[PassState]
    when: When
    last_tempo: float | None
    stop_at: int | None

    @property
    def word(self) -> str:
        return "running" if self.current else "waiting" if self.waiting else "paused"

    @property
    def passes(self) -> list[PassState]:
        return [self.current, *self.waiting] if self.current else [*self.waiting]


class PlayState(NamedTuple):
    kind: str
    clip: int
    start: int
    stop_at: int | None


class SwitchState(NamedTuple):
    switch: Switch
    loop: str
    at: int
    on: bool


class BandState(NamedTuple):
    zero: int | None = None
    loops: Sequence[LoopState] = ()
    plays: Sequence[PlayState] = ()
    arpeggios: Mapping[int, PassState] = {}  # by key
    coming_switches: Sequence[SwitchState] = ()

    @property
    def clips(self) -> set[int]:
        passes = (its for loop in self.loops for its in loop.passes)
        return {its.clip for its in (*passes, *self.arpeggios.values())} | {
            play.clip for play in self.plays
        }


class SyncState(NamedTuple):
    source: SyncSource = "off"
    peers: int = 0
    is_locked: bool = False
    tempo: float | None = None  # the leader's, as it is to be shown
    is_parked: bool = False  # Loops wait for the leader to start.
    position: int = 0  # in the leader's song


class PlayerState(NamedTuple):
    """Enough for the status, and for another player to carry on from."""

    order: int  # the number of the last one carried out
    clips: Sequence[int]  # the serials of those that it still holds
    is_playing: bool
    pulse: int
    seconds: float  # of that pulse, by the system's clock
    drained: float  # until when some output is still sending
    tempo: float
    section: Section
    coming_section: Section | None
    band: BandState
    outputs: Sequence[tuple[OutputTable, bool]]  # each with whether its device is there
    audio: Audio | None
    is_realtime: bool
    sync: SyncState
    clock_origin: int | None  # the start of the song, for MIDI clock
    record_shift: int

    @property
    def bars(self) -> BarGrid:
        return BarGrid(self.section, self.coming_section)


class Connect(NamedTuple):
    outputs: Sequence[OutputTable]  # none: the first that works
    input_name: str | None
    soundfont: str | None
    may_wait: Sequence[str]  # For "outputs" or "input", absence is then no error.
    peers: Peers


class Sync(NamedTuple):
    """Whom to follow from now on."""

    source: SyncSource = "off"
    input_name: str | None = None  # for MIDI clock
    link_bars: int = 1
    link_transport: bool = False
    may_wait: bool = False  # The input's absence is no error.
    may_take_time: bool = True  # It answers once Link has had time to find its peers.


class Hasten(NamedTuple):
    """Takes real-time priority, where that is granted."""


class SendLights(NamedTuple):
    on: bool


class PutBack(NamedTuple):
    """What earlier music has changed is undone first, where no running music uses it."""

    lanes: Sequence[Lane] | None = None  # on just their channels
    coming: Sequence[Setting] = ()  # What these are about to set is left to them.


class Play(NamedTuple):
    clip: Clip
    is_fresh: bool  # It takes the place of an earlier fresh one.
    when: When = "now"
    position: Position | None = None  # Out of silence, the bars count on from there.
    put_back: PutBack | None = None


class Cue(NamedTuple):
    """The intro plays once, and then the loops begin their clips together."""

    clips: Mapping[str, Clip]
    unchanged: Mapping[str, Clip]  # the same music as a loop has, from a newer text
    intro: Clip | None
    finished: Sequence[str]
    queue: bool
    when: When
    put_back: PutBack | None = None


class Revise(NamedTuple):
    """Each clip takes the place of the others of its riff."""

    clips: Sequence[Clip]


class Batch(NamedTuple):
    clip: int  # the serial of pass 0
    passes: Mapping[PassKey, Clip]
    first_kept: int  # Passes with lower numbers are over.


class Supply(NamedTuple):
    """More passes, for the clips that vary."""

    batches: Sequence[Batch]


class Hold(NamedTuple):
    """Just these keys' arpeggios sound from now on. `clips` has those that are new."""

    keys: Sequence[int]
    clips: Mapping[int, Clip]


class Stop(NamedTuple):
    """One loop, or else those voices."""

    loop: str | None = None
    voices: Voices = "all"
    when: When = "now"


class Mix(NamedTuple):
    """Answers whether the switch is then on."""

    switch: Switch
    loop: str
    on: bool | None  # None toggles.
    when: When = "now"


class Panic(NamedTuple):
    pass


class Reset(NamedTuple):
    pass


class Refresh(NamedTuple):
    """Nothing but the answer, which brings the state and the record up to date."""


class Resume(NamedTuple):
    """Silences what a player that died left sounding, and takes up its music in step."""

    state: PlayerState
    clips: Sequence[Clip]
    keys: Sequence[tuple[int, int]]  # the channels and keys that may be down
    settings: Sequence[Setting]


Order = (
    Connect | Sync | Hasten | SendLights | Refresh | Resume
    | Play | Cue | Revise | Supply | Hold | Stop | Mix | Panic | Reset
)  # fmt: skip


class Request(NamedTuple):
    number: int
    order: Order


class Answer(NamedTuple):
    number: int  # the request's
    is_on: bool = False
    error: str | None = None


class Standing(NamedTuple):
    """How the devices stand: what a client that comes later is told, and a later player."""

    notices: Sequence[Notice]
    peers: Peers


class Report(NamedTuple):
    answer: Answer | None = None
    state: PlayerState | None = None
    played: Sequence[Played] = ()
    lit: Sequence[Lit] | None = None
    standing: Standing | None = None
    key: bytes | None = None  # a message from the MIDI input; empty if that has gone
    notice: Notice | None = None


def clips_in(order: Order) -> list[Clip]:
    return [its for clip in _outer_clips(order) for its in (clip, *clip.later.values())]


def _outer_clips(order: Order) -> list[Clip]:
    match order:
        case Supply():
            return [clip for batch in order.batches for clip in batch.passes.values()]
        case Play():
            return [order.clip]
        case Cue():
            return [*order.clips.values(), *order.unchanged.values(), *filter(None, [order.intro])]
        case Hold():
            return [*order.clips.values()]
        case Revise() | Resume():
            return [*order.clips]
    return []


_STATES = (PassState, LoopState, PlayState, SwitchState, BandState, SyncState, PlayerState)
_PARTS = (*_STATES, Clip, Batch, Tally, Section, Position, PutBack, Audio, Answer, Standing)
_RECORDS = {kind.__name__: kind for kind in (Request, Report, *get_args(Order), *_PARTS)}


def _plain(value: Any) -> object:
    """A record travels as a map from None to its name and its fields."""
    return list(value) if type(value) is tuple else {None: [type(value).__name__, *value]}


def _record(fields: dict[Any, Any]) -> object:
    return _RECORDS[fields[None][0]](*fields[None][1:]) if None in fields else fields


def pack(message: Request | Report) -> bytes:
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


class ReportInbox(_Inbox):
    def take(self, data: bytes) -> Iterator[Report]:
        """Those that are whole by now."""
        self._unpacker.feed(data)
        yield from self._unpacker
