"""The keys of one output. A key never gets two note-ons in a row."""

from mondrian.common import midi
from mondrian.player.voices import Item, Note

Key = tuple[int, int]  # channel and key
Sent = tuple[int, bytes]  # track and message


def note_off(key: Key, velocity: int = 64) -> bytes:
    return bytes((midi.NOTE_OFF | key[0], key[1], velocity))


def silence() -> list[bytes]:
    """Sustain off, all sound off, all notes off and no bend, on every channel."""
    controllers = (midi.SUSTAIN, midi.ALL_SOUND_OFF, midi.ALL_NOTES_OFF)
    return [
        message
        for channel in range(16)
        for message in (
            *(bytes((midi.CONTROL | channel, controller, 0)) for controller in controllers),
            midi.bend_message(channel, 0),
        )
    ]


class OutputKeys:
    def __init__(self) -> None:
        self.touched: set[Key] = set()  # every key that a device could have been left with
        self.pressed: set[bytes] = set()  # the rest positions of its pedals and wheels
        # For each key that is down: the track that struck it, and its notes.
        self._down: dict[Key, tuple[int, frozenset[Note]]] = {}

    def play(self, items: list[Item]) -> list[Sent]:
        """One instant's messages: the note-offs, then the rest in order."""
        offs: list[Sent] = []
        rest: list[Sent] = []
        struck: dict[Key, int] = {}  # where in `rest`
        fresh: set[Note] = set()
        for track, message, note in items:
            kind = message[0] & 0xF0
            if kind == midi.NOTE_OFF:
                self._lift(track, message, note, rest if note in fresh else offs, struck)
            elif kind != midi.NOTE_ON or not note:
                rest.append((track, message))
            elif note.key in struck:  # Notes that start together merge, at the higher velocity.
                first_track, first = rest[struck[note.key]]
                rest[struck[note.key]] = first_track, max(first, message)
                self._down[note.key] = first_track, self._down[note.key][1] | {note}
                fresh.add(note)
            else:
                earlier_track, notes = self._down.get(note.key, (track, frozenset()))
                if notes:
                    offs.append((earlier_track, note_off(note.key)))
                fresh.add(note)
                self._down[note.key] = track, notes | {note}
                self.touched.add(note.key)
                struck[note.key] = len(rest)
                rest.append((track, message))
        return offs + rest

    def _lift(
        self,
        track: int,
        message: bytes,
        note: Note | None,
        played: list[Sent],
        struck: dict[Key, int],
    ) -> None:
        key = message[0] & 0x0F, message[1]
        striker, notes = self._down.get(key, (track, frozenset()))
        if note is None:  # A bare `N` goes out, unless it would cut another voice's note.
            if not notes:
                played.append((track, message))
        elif notes == {note}:  # The key is released when the last of its notes ends.
            del self._down[key]
            struck.pop(key, None)
            played.append((striker, message))
        elif note in notes:
            self._down[key] = striker, notes - {note}

    def lift_all(self) -> list[Sent]:
        offs = [(track, note_off(key)) for key, (track, _) in self._down.items()]
        self._down.clear()
        return offs
