"""The scale that steps count in: the key signature's, unless the notes clearly say otherwise."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass

from mondrian.common import midi
from mondrian.importer.piece import Piece
from mondrian.language.state import C_MAJOR
from mondrian.midifile.track import is_possible_key

# Many files say C major, or nothing, whatever their key.
_CLEARLY_MORE = 1.1


@dataclass(frozen=True, slots=True)
class Key:
    tonic: int  # a pitch class
    is_minor: bool

    @property
    def scale(self) -> tuple[int, ...]:
        root = self.tonic + 3 * self.is_minor
        return tuple(sorted((root + offset) % 12 for offset in C_MAJOR))


class KeyMap:
    def __init__(self, piece: Piece) -> None:
        signed: dict[int, Key | None] = {0: None}
        for event in piece.conductor:
            if event.message.startswith(midi.KEY) and is_possible_key(event.message):
                sharps, is_minor = (event.message[2] + 7) % 256 - 7, event.message[3]
                signed[event.tick] = Key((7 * sharps + 9 * is_minor) % 12, bool(is_minor))
        self._starts = list(signed)
        heard: list[Counter[int]] = [Counter() for _ in signed]
        for note in piece.notes():
            if note.channel != midi.DRUM_CHANNEL:
                heard[bisect_right(self._starts, note.tick) - 1][note.key % 12] += 1
        self._keys = list(map(_best_key, signed.values(), heard))

    def at(self, tick: int) -> Key:
        return self._keys[bisect_right(self._starts, tick) - 1]


def _best_key(signed: Key | None, heard: Counter[int]) -> Key:
    if not heard:
        return signed or Key(0, False)

    def held(key: Key) -> int:
        return sum(heard[pitch_class] for pitch_class in key.scale)

    def triad(key: Key) -> int:
        return sum(heard[(key.tonic + offset) % 12] for offset in (0, 4 - key.is_minor, 7))

    keys = (Key(tonic, is_minor) for tonic in range(12) for is_minor in (False, True))
    best = max(keys, key=lambda key: (held(key), triad(key)))
    return signed if signed and held(best) <= _CLEARLY_MORE * held(signed) else best
