"""What one output has been told: so that it is not told twice, and can be put back."""

from collections.abc import Container

from mondrian.common import midi, sysex
from mondrian.common.defaults import controller_default
from mondrian.common.settings import Setting, Settings, family_of

MOST_SYSEX = 1024  # that are kept, while playing, for a device that returns

_Patch = tuple[int, bytes]  # a port of the music's, and the messages that chose a bank or program


def at_rest(message: bytes) -> bytes:
    """Gives a bend, a pressure or a program as it is when a device is switched on."""
    return midi.rest_position(message) or message[:-1] + b"\0"


class OutputSettings(Settings[int]):
    """To a device all tracks are one. A message's source is the track that it came on."""

    def __init__(self, ports: int, *, is_synth: bool) -> None:
        super().__init__(MOST_SYSEX)
        self.is_synth = is_synth
        self.standards: dict[int, str] = {}  # by port: the one that a reset has put it in
        self._port_bits = midi.on_port(0, ports - 1)
        # By channel and bank controller, or program: what the device is known to have.
        self._patches: dict[tuple[int, int], _Patch] = {}

    def device_of(self, track: int) -> int:
        """Gives track 0 of the port that this output plays it on."""
        return track & self._port_bits

    def filter_repeats(self, messages: list[Setting]) -> list[Setting]:
        """Takes note of them, and leaves out the banks and programs that change nothing."""
        return [sent for sent in messages if sent[1][0] < midi.KEY_PRESSURE or self._takes(*sent)]

    def _takes(self, track: int, message: bytes) -> bool:
        device, kind = track & self._port_bits, message[0] & 0xF0
        if kind == midi.PROGRAM or (kind == midi.CONTROL and message[1] in midi.BANKS):
            if not self._changes_patch(track, message):
                return False
        elif message[0] == midi.SYSEX and sysex.may_change_patch(message):
            port = midi.port_of(device)
            self._patches = {key: old for key, old in self._patches.items() if key[0] >> 4 != port}
            if standard := sysex.reset_to(message):
                self.standards[port] = standard
        self.note(device, message, track)
        return True

    def _changes_patch(self, track: int, message: bytes) -> bool:
        channel, patches = midi.channel_of(self.device_of(track), message), self._patches
        key = channel, message[1]
        if message[0] & 0xF0 == midi.PROGRAM:
            key = channel, midi.PROGRAM
            message += b"".join(patches.get((channel, bank), (0, b""))[1] for bank in midi.BANKS)
        earlier, patches[key] = patches.get(key), (midi.port_of(track), message)
        return earlier != patches[key]

    def forget_patches(self, spared: Container[int] = ()) -> None:
        """Someone may have chosen another patch by hand, on any channel but these."""
        self._patches = {key: patch for key, patch in self._patches.items() if key[0] in spared}

    def forget_patch(self, channel: int) -> None:
        self._patches = {key: patch for key, patch in self._patches.items() if key[0] != channel}

    def start_over(self) -> list[Setting]:
        """Forgets all, and gives what was in force."""
        in_force = [(track, message) for _, _, message, track in self.in_force()]
        self.forget(list(self.held))
        self.forget_patches()
        return in_force

    def correction(self, port: int, stray: bytes) -> list[bytes]:
        """Gives what undoes a message that the device got, though it should not have."""
        device, channel, family = midi.on_port(0, port), stray[0] & 0x0F, family_of(stray)
        right = [
            message
            for _, track, message, _ in self.in_force()
            if (track, message[0] & 0x0F) == (device, channel)
            and message[0] != midi.SYSEX
            and family_of(message) == family
        ]
        if midi.control_of(stray) in map(midi.control_of, right):
            return right
        if stray[0] & 0xF0 != midi.CONTROL:
            return right or [at_rest(stray)]
        default = controller_default(stray[1], is_synth=self.is_synth)
        start = 0 if family == midi.PROGRAM else default
        return right if start is None else [stray[:2] + bytes((start,)), *right]
