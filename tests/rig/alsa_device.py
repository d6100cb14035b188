"""A MIDI device on ALSA's sequencer. It records what comes in, as the kernel stamps it."""

import itertools
import os
import re
import signal
import threading
import time
from pathlib import Path

from alsa_midi import READ_PORT, WRITE_PORT, MidiBytesEvent, PortType, RealTime, SequencerClient

from rig import is_running, wait_until
from rig.device import Receiver
from rig.guest import is_guest
from rig.sandbox import Sandbox

_numbers = itertools.count()


def alsa_sandbox(output="none"):
    """Makes a sandbox that has the machine's ALSA, which only a guest may use."""
    assert is_guest(), "this runs only in the guest: see `make test-alsa`"
    sandbox = Sandbox(output=output)
    del sandbox.env["ALSA_CONFIG_PATH"]
    return sandbox


def sequencer_clients():
    return re.findall(r'(?m)^Client +\d+ : "(.*)"', Path("/proc/asound/seq/clients").read_text())


def assert_the_player_leaves_by_itself(sandbox, client, busy):
    """Ends the player while a knob of `busy` turns. If it hung, an alarm would end it instead."""
    player = client.call("status")["playerPid"]
    for turn in itertools.count():
        busy.send(0xB0, 1, turn % 128)
        time.sleep(0.002)
        if turn == 100:
            os.kill(player, signal.SIGTERM)
        if not is_running(player):
            break
    status = wait_until(
        lambda: re.search(rf"player {player} ended with status (.*)", sandbox.log())
    )
    assert status[1] == "0"
    wait_until(lambda: "another has taken over" in sandbox.log())


class AlsaDevice(Receiver):
    """`port` names its input port, and `keys` its output port. Its time is in seconds."""

    def __init__(self, name=None):
        super().__init__()
        self.name = name or f"device{next(_numbers)}x"
        self.port, self.keys = f"{self.name}:in", f"{self.name}:keys"
        client = self._client = SequencerClient(self.name)
        client.set_client_pool_input(2000)
        self._queue = client.create_queue()
        timer = self._queue.get_timer()
        timer.resolution, timer.id = 6250, timer.id._replace(device=3)  # the finest there is
        self._queue.set_timer(timer)
        self._queue.start()
        client.drain_output()
        kind = PortType.MIDI_GENERIC | PortType.APPLICATION
        stamps = {"timestamping": True, "timestamp_real": True, "timestamp_queue": self._queue}
        self._inlet = client.create_port("in", WRITE_PORT, kind, **stamps)
        self._keys = client.create_port("keys", READ_PORT, kind)
        self.address = f"{client.client_id}:{self._inlet.port_id}"
        self._is_open = True
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self):
        while self._is_open:
            event = self._client.event_input(prefer_bytes=True, timeout=0.1)
            if isinstance(event, MidiBytesEvent):
                self._take_in(float(event.time), time.monotonic(), bytes(event.midi_bytes))

    def now(self):
        return float(self._queue.get_status().real_time)

    def send(self, *message):
        self._client.event_output(MidiBytesEvent(bytes(message)), port=self._keys)
        self._client.drain_output()

    def schedule(self, timed):
        """The kernel sends each (time, message) when `now` reaches that time."""
        for seconds, message in timed:
            event = MidiBytesEvent(message, time=RealTime(float(seconds)))
            self._client.event_output(event, queue=self._queue, port=self._keys)
        self._client.drain_output()

    def replug(self):
        """Its port goes and is back at once, under the same name and number."""
        info = self._inlet.get_info()
        self._inlet.close()
        self._inlet = self._client.create_port(
            "in", info.capability, info.type, port_id=info.port_id
        )

    def close(self):
        if self._is_open:
            self._is_open = False
            self._listener.join()
            self._client.close()
