"""MIDI ports through RtMidi: ALSA, JACK or CoreMIDI."""

import ctypes
import re
import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from itertools import chain
from typing import Any

from mondrian.player.devices import jack_midi
from mondrian.player.devices.jack_midi import Lookout
from mondrian.player.devices.output import (
    OWN_PORT,
    Device,
    DeviceAbsent,
    Output,
    choose_port,
    is_match,
)

CLIENT_NAME = "Mondrian"
NO_MIDI_SYSTEM = "there is no MIDI system (no ALSA sequencer, and JACK is not running)"
_ALSA_NUMBERS = re.compile(r" \d+:\d+$")
_TIME_TO_ARRIVE = 0.05
_CORE_MIDI, _ALSA, _JACK = _SYSTEMS = 1, 2, 3  # RtMidi's numbers. Its dummy system goes nowhere.


class Client:
    """RtMidi's connection to one MIDI system. It reports trouble by callback, not by raising."""

    def __init__(self, library: Any, system: Any, is_input: bool) -> None:
        self.rtmidi = (library.MidiIn if is_input else library.MidiOut)(system, CLIENT_NAME)
        self.trouble: list[str] = []
        trouble = self.trouble
        self.rtmidi.set_error_callback(lambda _kind, text, _data=None: trouble.append(text))
        self.names = self.list_ports()

    def name_at(self, index: int) -> str:
        """Without ALSA's numbers, which change each time a device is plugged in."""
        return _ALSA_NUMBERS.sub("", self.rtmidi.get_port_name(index) or "")

    def list_ports(self) -> list[str]:
        return [self.name_at(index) for index in range(self.rtmidi.get_port_count())]

    def close(self) -> None:
        self.rtmidi.close_port()
        self.rtmidi = None


@cache
def _prefer_the_systems_jack() -> None:
    """RtMidi's Linux wheels bring a libjack of their own, which the user's JACK may not speak to.

    Symbols that are global by the time the wheel is loaded win over that copy's.
    """
    if sys.platform == "linux":
        try:
            ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
        except OSError as error:
            print(f"no JACK: {error}", file=sys.stderr)


def _library() -> tuple[Any, list[Any]]:
    _prefer_the_systems_jack()
    try:
        if sys.version_info >= (3, 13):  # python-rtmidi has no wheels for it.
            import supriya_midi

            return supriya_midi, supriya_midi.get_compiled_apis()
        else:  # noqa: RET505
            import rtmidi

            return rtmidi, rtmidi.get_compiled_api()
    except ImportError as error:
        cure = "; install ALSA's library (libasound2)" if "asound" in str(error) else ""
        raise DeviceAbsent(f"RtMidi cannot be loaded: {error}{cure}") from error


def _connect(system: Any, is_input: bool) -> Client:
    try:
        client = Client(_library()[0], system, is_input)
    except Exception as error:  # The two bindings raise different types.
        raise DeviceAbsent(f"MIDI system {system}: {error}") from error
    if client.trouble:
        client.close()
        raise DeviceAbsent(f"MIDI system {system}: {client.trouble[0]}")
    return client


def _names_by_system(is_input: bool) -> dict[Any, list[str]]:
    """For each system that works. JACK is asked directly: through RtMidi, the music would wait."""
    found = {}
    for system in _library()[1]:
        try:
            if system == _JACK:
                found[system] = jack_midi.port_names(is_input=is_input)
            elif system in _SYSTEMS:
                client = _connect(system, is_input)
                found[system] = [name for name in client.names if not OWN_PORT.match(name)]
                client.close()
        except DeviceAbsent as error:
            print(error, file=sys.stderr)
    if not found:
        raise DeviceAbsent(NO_MIDI_SYSTEM)
    return found


def port_names(*, is_input: bool) -> list[str]:
    return list(chain(*_names_by_system(is_input).values()))


def _find(wanted: str | None, is_input: bool) -> tuple[Any, str]:
    """The system and the port's name. PipeWire shows ALSA's ports on JACK too: the first wins."""
    found = _names_by_system(is_input)
    if wanted is None:
        return next(iter(found)), ""
    matching = (s for s, names in found.items() if any(is_match(wanted, name) for name in names))
    system = next(matching, None)
    names = list(chain(*found.values())) if system is None else found[system]
    return system, choose_port(wanted, names, "MIDI input" if is_input else "MIDI output")


class Port(Device):
    def __init__(self, wanted: str | None, *, is_input: bool) -> None:
        """With no name wanted, a new port for others to connect to."""
        system, self._name = _find(wanted, is_input)
        self._index = 0
        self._lookout = Lookout() if system == _JACK else None
        try:
            with self._out_of_jacks_way():
                self._client = self._open(_connect(system, is_input), is_input)
        except DeviceAbsent:
            if self._lookout:
                self._lookout.jack.close()
            raise
        if self._lookout:
            time.sleep(_TIME_TO_ARRIVE)  # JACK connects from its next period on.

    def _out_of_jacks_way(self) -> AbstractContextManager[None]:
        """RtMidi holds Python's lock while it waits for JACK, which would be waiting for us."""
        return jack_midi.standing_aside() if self._lookout else nullcontext()

    def _open(self, client: Client, is_input: bool) -> Client:
        if not self._name:
            client.rtmidi.open_virtual_port(CLIENT_NAME)
        elif self._name in client.names:
            self._index = client.names.index(self._name)
            client.rtmidi.open_port(self._index, "in" if is_input else "out")
        else:
            client.trouble.append(f"{self._name!r} has just gone")
        if client.trouble:
            client.close()
            raise DeviceAbsent(f"cannot open a MIDI port: {client.trouble[0]}")
        return client

    def is_there(self) -> bool:
        """Sending to a port that has gone is no error to RtMidi, so look for it."""
        client, name, index = self._client, self._name, self._index
        if client.trouble:
            print(*client.trouble, sep="\n", file=sys.stderr)
            client.trouble.clear()
        if self._lookout:
            return self._lookout.is_connected_to_us(name) if name else self._lookout.is_alive
        if not name or (index < client.rtmidi.get_port_count() and client.name_at(index) == name):
            return True
        names = client.list_ports()
        if name in names:
            self._index = names.index(name)
        return name in names

    def close(self) -> None:
        time.sleep(_TIME_TO_ARRIVE)
        with self._out_of_jacks_way():
            self._client.close()
        if self._lookout:
            self._lookout.jack.close()


class PortOutput(Port, Output):
    plays_on_receipt = True

    def __init__(self, wanted: str | None) -> None:
        super().__init__(wanted, is_input=False)

    def send(self, message: bytes, seconds: float) -> None:
        # Once JACK has gone nothing empties RtMidi's buffer, and it would wait for ever for room.
        if not self._lookout or self._lookout.is_alive:
            self._client.rtmidi.send_message(message)


class PortInput(Port):
    def __init__(self, wanted: str, on_message: Callable[[bytes], None]) -> None:
        super().__init__(wanted, is_input=True)

        def receive(first: Any, *_: object) -> None:
            # python-rtmidi passes (message, delay) as one argument; supriya-midi as two.
            on_message(bytes(first[0] if isinstance(first, tuple) else first))

        self._client.rtmidi.set_callback(receive)
