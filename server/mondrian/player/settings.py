"""What a device must be told to sound as it does by now: programs, controllers, bend."""

from mondrian.common import midi

_FIRST_MODE_MESSAGE = 120
_RESET_CONTROLLERS = 121

Setting = tuple[int, bytes]  # a track and a message


class Patch:
    def __init__(self) -> None:
        self._latest: dict[tuple[object, ...], tuple[int, list[bytes]]] = {}
        self._choices: dict[tuple[int, int], tuple[bytes, ...]] = {}

    def note(self, track: int, message: bytes) -> None:
        status = message[0]
        kind, before = status & 0xF0, []
        if kind in (midi.PROGRAM, midi.BEND):
            key: tuple[object, ...] = (track, status)
        elif kind == midi.CONTROL and (
            message[1] < _FIRST_MODE_MESSAGE or message[1] == _RESET_CONTROLLERS
        ):
            key = (track, status, message[1])
            choice = self._choices.get((track, status), ())
            if message[1] in midi.PARAMETER_CHOICES:
                others = (m for m in choice if m[1] != message[1])
                self._choices[track, status] = (*others, message)[-2:]
            elif message[1] in midi.DATA_ENTRY:
                before = list(choice)
                key += tuple(sorted(choice))
        else:
            return
        self._latest.pop(key, None)
        self._latest[key] = track, [*before, message]

    def messages(self) -> list[Setting]:
        """Tracks and messages, in the order last sent."""
        return [(track, m) for track, messages in self._latest.values() for m in messages]
