"""JACK MIDI ports, with each message on its exact frame."""

import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mondrian.midi import NOTE_ON
from mondrian.player.clock import Clock
from mondrian.player.devices.output import OWN_PORT, DeviceAbsent, Output, choose_port

CLIENT_NAME = "mondrian"
_MARGIN = 0.02  # seconds, beyond a period, by which the player may wake late
_WRAP = 2**32  # JACK counts frames in 32 bits: a day at 48 kHz


class Lookout:
    """A client that watches JACK. It knows when the server has gone, which RtMidi does not."""

    def __init__(self, name: str = "mondrian-lookout") -> None:
        try:
            import jack
        except OSError as error:
            raise DeviceAbsent(f"JACK is not installed: {error}") from error
        try:
            self.jack: Any = jack.Client(name, no_start_server=True)
        except jack.JackError as error:
            raise DeviceAbsent("JACK is not running") from error
        self.error: type[Exception] = jack.JackError
        self.is_alive = True
        self.jack.set_shutdown_callback(self._on_shutdown)

    def _on_shutdown(self, status: object, reason: str) -> None:
        self.is_alive = False

    def is_connected_to_us(self, name: str) -> bool:
        """A port that left and came back between two looks is there, but not connected."""
        try:
            ports = self.jack.get_all_connections(name) if self.is_alive else ()
        except self.error:
            return False
        return any(OWN_PORT.match(port.name) for port in ports)

    def others(self, *, is_input: bool = False) -> list[str]:
        """The ports that we can play to or, as our input, listen to."""
        ports = self.jack.get_ports(is_midi=True, is_input=not is_input, is_output=is_input)
        return [port.name for port in ports if not OWN_PORT.match(port.name)]


class _Client(Lookout):
    """All `jack` outputs are ports of one client."""

    shared: "_Client | None" = None

    def __init__(self) -> None:
        super().__init__(CLIENT_NAME)
        self.outputs: tuple[JackOutput, ...] = ()
        self.rate: int = self.jack.samplerate
        self.period: int = self.jack.blocksize
        self._period_start: int = self.jack.frame_time
        self.is_holding_back = False
        self.jack.set_process_callback(self._process)
        try:
            self.jack.activate()
        except self.error as error:
            self.jack.close()
            raise DeviceAbsent(f"JACK does not answer: {error}") from error

    @contextmanager
    def noting_failure(self) -> Iterator[None]:
        """An output that this leaves unconnected is reported by the next look at it."""
        try:
            yield
        except self.error as error:
            print(f"JACK: {error}", file=sys.stderr)

    def wait_two_periods(self) -> None:
        time.sleep(2 * self.period / self.rate)

    def _unwrapped(self, frame: int) -> int:
        near = self._period_start
        return near + (frame - near + _WRAP // 2) % _WRAP - _WRAP // 2

    def seconds(self) -> float | None:
        if not self.is_alive:
            return None
        return max(self._unwrapped(self.jack.frame_time), self._period_start) / self.rate

    def _process(self, frames: int) -> None:
        self._period_start, self.period = self._unwrapped(self.jack.last_frame_time), frames
        for output in self.outputs:
            output.fill(self._period_start, frames)


@contextmanager
def standing_aside() -> Iterator[None]:
    """Meanwhile JACK does not call into Python. The `jack` outputs lose only note-ons."""
    client = _Client.shared
    if not client or not client.is_alive:
        yield
        return
    client.is_holding_back = True
    client.wait_two_periods()
    ports, wires = client.jack.midi_outports, []
    with client.noting_failure():
        wires = [(port, other.name) for port in ports for other in port.connections]
        client.jack.deactivate()
    try:
        yield
    finally:
        with client.noting_failure():
            client.jack.activate()
        for port, name in wires:
            with client.noting_failure():
                port.connect(name)
        client.wait_two_periods()  # until the connections are in force
        for output in client.outputs:
            output.hurry()  # No burst of old notes.
        client.is_holding_back = False


def port_names(*, is_input: bool = False) -> list[str]:
    lookout = Lookout()
    names = lookout.others(is_input=is_input)
    lookout.jack.close()
    return names


class JackOutput(Output):
    def __init__(self, wanted: str | None, clock: Clock) -> None:
        client = self._client = _Client.shared = _Client.shared or _Client()
        self._clock = clock
        self._waiting: deque[tuple[int, bytes]] = deque()  # with their frames
        self._hurried = 0  # how many messages, counted from the first ever sent
        self._sent = self._written = 0
        self._port: Any = None
        self._target = None
        try:
            if wanted is not None:
                self._target = choose_port(wanted, client.others(), "JACK MIDI port")
            taken = {port.shortname for port in client.jack.midi_outports}
            names = ("out", *(f"out_{number}" for number in range(2, len(taken) + 2)))
            self._port = client.jack.midi_outports.register(
                next(n for n in names if n not in taken)
            )
            client.outputs += (self,)
            if self._target:
                self._port.connect(self._target)
                client.wait_two_periods()  # until the new graph is in force
        except client.error as error:
            self.close()
            raise DeviceAbsent(f"JACK refuses the port: {error}") from error
        except Exception:
            self.close()
            raise
        self.lead = client.period / client.rate + _MARGIN
        self.pace = client.seconds

    def send(self, message: bytes, seconds: float) -> None:
        frame = round((seconds - self._clock.source_offset) * self._client.rate)
        self._waiting.append((frame, message))
        self._sent += 1

    def hurry(self) -> None:
        self._hurried = self._sent

    def fill(self, start: int, frames: int) -> None:
        """In JACK's thread: the messages of the period that begins at frame `start`."""
        waiting, port, offset = self._waiting, self._port, 0
        port.clear_buffer()
        is_empty = True
        while waiting and not self._client.is_holding_back:
            frame, message = waiting[0]
            is_hurried = self._written < self._hurried
            if not is_hurried:
                if frame >= start + frames:
                    return
                offset = max(frame - start, offset)  # JACK takes them only in order.
            if not is_hurried or message[0] & 0xF0 != NOTE_ON:
                try:
                    port.write_midi_event(offset, message)
                except self._client.error:
                    if not is_empty:
                        return  # The buffer is full; the next period takes the rest.
                    print(f"JACK has no room for {len(message)} bytes", file=sys.stderr)
                is_empty = False
            waiting.popleft()
            self._written += 1

    def is_there(self) -> bool:
        client = self._client
        if not client.is_alive or not self._port:
            return False
        return not self._target or client.is_connected_to_us(self._target)

    def close(self) -> None:
        client = self._client
        if self._port and client.is_alive:
            deadline = time.monotonic() + 1
            while self._waiting and time.monotonic() < deadline:
                time.sleep(0.005)
            client.wait_two_periods()
        client.outputs = tuple(output for output in client.outputs if output is not self)
        if not client.outputs:
            _Client.shared = None
            client.jack.close()
        elif self._port and client.is_alive:
            client.wait_two_periods()  # until `fill` is done with the port
            self._port.unregister()
