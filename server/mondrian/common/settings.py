"""What a device remembers: the one model of what is in force on its channels.

Of all the messages that it is told, it keeps those that still count. Sent in their order, they
leave a device as all of them did, whichever of the tracks that device listens to.
"""

from collections.abc import Callable, Hashable, Iterable
from typing import Generic, TypeVar

from mondrian.common import midi, sysex

Source = TypeVar("Source")  # whatever the caller wants back with a message
Setting = tuple[int, bytes]  # a track, with its port, and a message
NumberedSetting = tuple[int, int, bytes]  # an index, and then the same
SettingKey = tuple[int, int, Hashable]  # a track, a channel, and what is set there
Received = tuple[int, int, bytes, Source]  # its number in order, its track, the message, its source
Parameter = tuple[int, int | None, int | None]  # the controller of its high byte, and its number

WHOLE_DEVICE = 16  # the channel of a sysex that is about no one channel
KEY_PRESSURES = 0x100  # What is set is a controller, a kind of message, or this plus a key.
UNCHOSEN: Parameter = 0, None, None
NULL: Parameter = midi.RPN, 127, 127

_MOST_STEPS = 2048
_SHARED = {midi.OMNI_ON: midi.OMNI_OFF, midi.POLY: midi.MONO}
_NO_SETTINGS = (midi.ALL_SOUND_OFF, midi.ALL_NOTES_OFF)
_CHOICES = (*midi.PARAMETER_CHOICES, midi.RESET_CONTROLLERS)
# What controller 121 resets on every device. The rest stays before it, for each to judge.
_RESET_BY_121 = frozenset(
    (1, 11, 64, 65, 66, 67, *midi.PARAMETER_CHOICES, midi.BEND, midi.CHANNEL_PRESSURE)
) | frozenset(range(KEY_PRESSURES, KEY_PRESSURES + 128))


class Settings(Generic[Source]):
    """Its containers hold only immutable values, so shallow copies of them make a snapshot."""

    def __init__(self, most_sysex: int | None = None) -> None:
        # For each key: the messages that its own depends on, and then its own.
        self.held: dict[SettingKey, tuple[Received[Source], ...]] = {}
        # By channel, with its port: each track's last bank, and its last choice of a parameter.
        self._banks: dict[int, tuple[Received[Source], ...]] = {}
        self._choices: dict[int, tuple[Received[Source], ...]] = {}
        self._count = 0
        self._most_sysex = most_sysex

    def note(self, track: int, message: bytes, source: Source) -> None:
        """Notes and meta events mean nothing to it."""
        self._count += 1
        kind, channel = message[0] & 0xF0, message[0] & 0x0F
        received = self._count, track, message, source
        if kind == midi.CONTROL:
            self._control(channel, message[1], received)
        elif kind in (midi.BEND, midi.CHANNEL_PRESSURE):
            self.held[track, channel, kind] = (received,)
        elif kind == midi.PROGRAM:  # A bank takes effect with the next program.
            banks = self._banks.get(midi.channel_of(track, message), ())
            self.held[track, channel, kind] = (*banks, received)
        elif kind == midi.KEY_PRESSURE:
            self.held[track, channel, KEY_PRESSURES + message[1]] = (received,)
        elif message[0] == midi.SYSEX and not sysex.is_command(message):
            self._sysex(received)

    def _control(self, channel: int, controller: int, received: Received[Source]) -> None:
        track = received[1]
        if controller in midi.PARAMETER_VALUES:
            self._enter_value(channel, controller, received)
            return
        if controller in midi.BANKS:
            _replace(self._banks, received)
        elif controller in _CHOICES:
            if controller == midi.RESET_CONTROLLERS:
                self.forget((track, channel, subject) for subject in _RESET_BY_121)
            _replace(self._choices, received)
        elif controller in _NO_SETTINGS:
            return
        self.held[track, channel, _SHARED.get(controller, controller)] = (received,)

    def _enter_value(self, channel: int, controller: int, received: Received[Source]) -> None:
        """It is for the parameter last chosen by any track or, on a device of its own, by this."""
        _, track, message, _ = received
        choices = self._choices.get(midi.channel_of(track, message), ())
        chosen = _chosen(choices), _chosen(choice for choice in choices if choice[1] == track)
        if chosen[0] == NULL and chosen[1] in (NULL, UNCHOSEN):
            return
        steps = track, channel, (*chosen, midi.INCREMENT)
        if controller in (midi.INCREMENT, midi.DECREMENT) and chosen[0] != UNCHOSEN:
            earlier = self.held.get(steps, ())  # They add up, until a value is given.
            if len(earlier) < _MOST_STEPS:
                last = earlier[-1][0] if earlier else 0
                newer = (choice for choice in choices if choice[0] > last)
                self.held[steps] = (*earlier, *newer, received)
            return
        if controller == midi.DATA_ENTRY and chosen[0] != UNCHOSEN:
            self.held.pop(steps, None)
        self.held[track, channel, (*chosen, controller)] = (*choices, received)

    def _sysex(self, received: Received[Source]) -> None:
        _, track, message, _ = received
        if sysex.reset_to(message):
            self.forget(self.keys_where(lambda key: key[0] == track and self._is_voided(key)))
        key = _key_of_sysex(track, message)
        self.held.pop(key, None)
        self.held[key] = (received,)
        if self._most_sysex and len(self.held) > self._most_sysex:
            kept = self.keys_where(lambda key: key[1] == WHOLE_DEVICE)
            too_old = kept[: -self._most_sysex]
            self.forget(key for key in too_old if not sysex.reset_to(self.message_at(key)))

    def _is_voided(self, key: SettingKey) -> bool:
        """A reset leaves alone what other makers' messages have stored."""
        return key[1] != WHOLE_DEVICE or bool(sysex.parameter_of(self.message_at(key)))

    def keys_where(self, is_meant: Callable[[SettingKey], bool]) -> list[SettingKey]:
        return list(filter(is_meant, self.held))

    def message_at(self, key: SettingKey) -> bytes:
        return self.held[key][-1][2]

    def chosen(self, channel: int) -> Parameter:
        """Gives the parameter that a value would go to. Channels count on through the ports."""
        return _chosen(self._choices.get(channel, ()))

    def forget(self, keys: Iterable[SettingKey]) -> None:
        for key in keys:
            if key in self.held:
                gone = self.held.pop(key)[-1]
                channel = midi.channel_of(gone[1], gone[2])
                for latest in (self._banks, self._choices):
                    if channel in latest:
                        latest[channel] = tuple(old for old in latest[channel] if old is not gone)

    def forget_channel(self, track: int, channel: int) -> None:
        self.forget(self.keys_where(lambda key: key[:2] == (track, channel)))

    def in_force(self) -> list[Received[Source]]:
        """Lists them in the order in which they came."""
        by_number = {received[0]: received for chain in self.held.values() for received in chain}
        return [by_number[number] for number in sorted(by_number)]

    def messages(self) -> list[Setting]:
        return [received[1:3] for received in self.in_force()]

    def sources(self) -> list[Source]:
        return [received[3] for received in self.in_force()]

    def releases(
        self, release_of: Callable[[bytes], bytes | None] = midi.release_of
    ) -> list[tuple[Source, bytes]]:
        """Gives the messages that let go of the pedals and bends that are down."""
        last = sorted((chain[-1] for chain in self.held.values()), key=lambda received: received[0])
        return [(received[3], rest) for received in last if (rest := release_of(received[2]))]


def _replace(latest: dict[int, tuple[Received[Source], ...]], received: Received[Source]) -> None:
    _, track, message, _ = received
    channel = midi.channel_of(track, message)
    others = (old for old in latest.get(channel, ()) if old[1] != track or old[2][1] != message[1])
    latest[channel] = (*others, received)


def _chosen(choices: Iterable[Received[Source]]) -> Parameter:
    numbers: dict[int, int] = {}
    high = 0
    for _, _, (_, controller, number), _ in choices:
        if controller == midi.RESET_CONTROLLERS:
            numbers, high = dict.fromkeys(midi.PARAMETER_CHOICES, 127), midi.RPN
        else:
            numbers[controller], high = number, controller | 1
    parameter = high, numbers.get(high), numbers.get(high - 1)
    return NULL if parameter[1:] == NULL[1:] else parameter


def _key_of_sysex(track: int, message: bytes) -> SettingKey:
    part = sysex.drum_part(message)
    return track, part[0] if part else WHOLE_DEVICE, sysex.parameter_of(message) or message


def still_in_force(messages: Iterable[NumberedSetting]) -> list[NumberedSetting]:
    """Picks out the settings that still count, and the last meta event of each type, in order."""
    settings: Settings[NumberedSetting] = Settings()
    metas = {}
    for numbered in messages:
        _, track, message = numbered
        if message[0] == midi.META:
            metas[message[1]] = numbered
        else:
            settings.note(track, message, numbered)
    return sorted([*metas.values(), *settings.sources()])


def is_setting(message: bytes) -> bool:
    return midi.KEY_PRESSURE <= message[0] <= midi.SYSEX


def family_of(message: bytes) -> int:
    """Gives one number for the messages of a channel that work together, like bank and program."""
    kind = message[0] & 0xF0
    if kind != midi.CONTROL:
        return KEY_PRESSURES + message[1] if kind == midi.KEY_PRESSURE else kind
    controller = message[1]
    if controller in midi.BANKS:
        return midi.PROGRAM
    if controller in (*midi.PARAMETER_CHOICES, *midi.PARAMETER_VALUES):
        return midi.DATA_ENTRY
    return controller % 32 if controller < 64 else _SHARED.get(controller, controller)
