"""Keeps each note-off on its note's MIDI port, in a file whose tracks change their ports."""

from collections.abc import Mapping, Sequence

from mondrian.common import midi

_PORT = midi.PORT + b"\1"  # A file gives the length of a meta event before its data.


class TrackPorts:
    """Holds a track's stored messages, and the port that each is on. `order` sorts the track."""

    def __init__(self, ticks: Sequence[int], messages: Sequence[bytes], order: list[int]) -> None:
        self._ticks, self._messages, self._order = ticks, messages, order
        changes = [index for index in order if messages[index].startswith(_PORT)]
        self._change_at = {(ticks[index], messages[index]): index for index in changes}
        self.port_at: dict[int, bytes] = {}  # by index: the event that names its port
        port = messages[changes[0]] if changes else _PORT + b"\0"
        for index in order:
            port = messages[index] if messages[index].startswith(_PORT) else port
            self.port_at[index] = port

    def with_note_offs_on(self, ports: Mapping[int, bytes]) -> list[tuple[int, bytes]]:
        """Gives the ticks and messages in order. `ports` has each note-off's port, by its index.

        A note-off moves behind an event that names its port, if its tick has one. Otherwise the
        track goes to that port for just the note-off.
        """
        groups = [[message] for message in self._messages]
        for index, port in ports.items():
            if port == self.port_at[index]:
                continue
            if (change := self._change_at.get((self._ticks[index], port))) is not None:
                groups[change].append(groups[index].pop())
            else:
                groups[index] = [port, self._messages[index], self.port_at[index]]
        return [(self._ticks[index], message) for index in self._order for message in groups[index]]
