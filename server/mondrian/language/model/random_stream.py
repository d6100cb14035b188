"""Random numbers. A stored text must give the same music for ever, so none of this may change."""

from __future__ import annotations

HIGHEST_SEED = 2**32 - 1
_MASK = 2**64 - 1


class Stream:
    """SplitMix64. The states that `(` saves share one, so it carries on after the `)`."""

    __slots__ = ("is_frozen", "position", "seed")

    def __init__(self, seed: int = 0, part: str | None = None, *, is_frozen: bool = False) -> None:
        self.seed = seed
        self.position = seed << 32
        self.is_frozen = is_frozen  # Every pass starts it at the same position.
        if part:
            from zlib import crc32

            self.position += crc32(part.encode("utf-8", "replace"))

    def draw(self, count: int) -> int:
        """Returns one of 0..count-1."""
        mixed = self.position = (self.position + 0x9E3779B97F4A7C15) & _MASK
        mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9 & _MASK
        mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB & _MASK
        return (mixed ^ mixed >> 31) * count >> 64

    def for_pass(self, number: int) -> Stream:
        """Returns a separate stream. Pass 0 carries on from where this one stands."""
        clone = Stream(self.seed)
        clone.position = (self.position + number) & _MASK
        return clone

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Stream) and self.position == other.position
