"""A take: events made into a clip for the player, with what the server must know of it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from mondrian import midi
from mondrian.language import time
from mondrian.language.interpreter import Interpreter
from mondrian.language.score import Event, Events
from mondrian.player import clip
from mondrian.player.clip import NO_LENGTH, Entry, Packed, exact_tempo
from mondrian.player.hands import rest_position
from mondrian.player.settings import Settings
from mondrian.player.timeline import COMMON_TIME

COLOURS = 3
_UNITS_A_PULSE = time.BEAT // clip.BEAT
# Modulation, volume, pan and expression, as General MIDI starts them.
_DEFAULT_CONTROLLERS = {1: 0, 7: 100, 10: 64, 11: 127}
_serials = count(1)

Setting = tuple[int, bytes]  # a track and a message


@dataclass(frozen=True)
class Take:
    packed: Packed
    events: Sequence[Event]
    first_event: int  # its index in the clip
    colours: dict[str | None, int]  # by part
    keys: set[tuple[int, int]]  # channels and keys struck

    @property
    def serial(self) -> int:
        return int(self.packed["serial"])


def colours_of(music: Interpreter, own: int = 0) -> dict[str | None, int]:
    return {name: (k - 1) % COLOURS if name else own for k, name in enumerate(music.parts)}


def is_played(event: Event) -> bool:
    """Of the meta events, only tempo and meter mean anything live."""
    message = event.message
    return message[0] != midi.META or bool(event.tempo or midi.meter_of(message))


def _message(event: Event) -> bytes:
    return exact_tempo(event.tempo) if event.tempo else event.message


def _in_playing_order(events: Iterable[Event]) -> list[Event]:
    """As in a file: at one time, `N` goes first, unless its note begins then too."""
    releases: list[Event] = []
    rest: list[Event] = []
    for event in filter(is_played, events):
        held = event.releases
        is_first = event.message[0] & 0xF0 == midi.NOTE_OFF and not (
            held and held.time == event.time
        )
        (releases if is_first else rest).append(event)
    ordered = Events(releases + rest)
    ordered.sort(key=lambda event: event.time)
    return ordered


def make_take(
    events: Iterable[Event],
    start: time.Time,
    end: time.Time,
    resolution: int,
    colours: dict[str | None, int],
    *,
    chunk: int = 0,
    settings: Sequence[Setting] = (),
    lifts_pedals: bool = False,
) -> Take:
    """`settings` go first. With `lifts_pedals`, those that they press come up at the end."""
    ordered = _in_playing_order(events)
    length, one_tick = (end - start) // _UNITS_A_PULSE, clip.BEAT // resolution
    keys: set[tuple[int, int]] = set()

    def entries() -> Iterator[Entry]:
        yield from ((0, NO_LENGTH, track, message, 0) for track, message in settings)
        pulse = 0
        for event in ordered:
            pulse, pulses, message = (
                (event.time - start) // _UNITS_A_PULSE,
                NO_LENGTH,
                event.message,
            )
            if event.length is not None:
                pulses = max(
                    (event.time + event.length - start) // _UNITS_A_PULSE - pulse, one_tick
                )
            if message[0] & 0xF0 == midi.NOTE_ON:
                keys.add((message[0] & 0x0F, message[1]))
            yield pulse, pulses, event.track, _message(event), event.off_velocity
        for track, message in settings if lifts_pedals else ():
            rest = rest_position(message)
            if rest and rest != message and message[0] & 0xF0 == midi.CONTROL:
                yield max(pulse, length), NO_LENGTH, track, rest, 0

    packed = clip.pack(next(_serials), chunk, length, entries())
    return Take(packed, ordered, len(settings), colours, keys)


def settings_take(settings: Sequence[Setting]) -> Take:
    return make_take((), 0, 0, time.DEFAULT_RESOLUTION, {}, settings=settings)


def channels_of(events: Iterable[Event]) -> set[int]:
    return {event.message[0] & 0x0F for event in events if event.message[0] < midi.SYSEX}


def chased_settings(chased: Iterable[Event], channels: set[int]) -> list[Setting]:
    """The programs and controllers in force on those channels."""
    settings = Settings()
    for event in chased:
        if event.message[0] & 0x0F in channels:
            settings.note(event.track, event.message)
    return settings.messages()


def chased_timing(chased: Sequence[Event]) -> list[Setting]:
    """The tempo and meter in force, or the starting ones."""
    tempo, meter = exact_tempo(midi.DEFAULT_TEMPO), midi.meter_message(*COMMON_TIME)
    for event in chased:
        if event.tempo:
            tempo = _message(event)
        elif midi.meter_of(event.message):
            meter = event.message
    return [(0, tempo), (0, meter)]


def _control(message: bytes) -> bytes:
    """Which thing a message sets, without the value."""
    return message[:2] if message[0] & 0xF0 == midi.CONTROL else message[:1]


def default_settings(
    sent: Iterable[Setting], channels: set[int], about_to_be_set: Iterable[bytes]
) -> list[Setting]:
    """Undoes, on those channels, what earlier playing set and this passage does not."""
    own = set(map(_control, about_to_be_set))
    latest = {_control(message): (track, message) for track, message in sent}
    undone = []
    for control, (track, message) in latest.items():
        kind, default = message[0] & 0xF0, message
        if kind == midi.PROGRAM:
            default = control + b"\0"
        elif kind == midi.BEND:
            default = midi.bend_message(message[0] & 0x0F, 0)
        elif message[1] in _DEFAULT_CONTROLLERS:
            default = control + bytes((_DEFAULT_CONTROLLERS[message[1]],))
        if default != message and message[0] & 0x0F in channels and control not in own:
            undone.append((track, default))
    return undone
