"""Finds the plainest exact spelling of a length."""

from dataclasses import dataclass
from functools import cache, lru_cache

# Time is counted in parts of a tick, so that 512th notes and their tuplets are whole numbers.
TICK = 2**7 * 3 * 5 * 7
STRAIGHT = "x"
TRIPLETS, QUINTUPLETS, SEPTUPLETS = TUPLETS = "23x", "45x", "47x"

_RATIOS = {STRAIGHT: (1, 1), TRIPLETS: (2, 3), QUINTUPLETS: (4, 5), SEPTUPLETS: (4, 7)}
# Parts of a whole note, and the tuplet that writes them.
_GRIDS = (
    (32, STRAIGHT),
    (48, TRIPLETS),
    (64, STRAIGHT),
    (96, TRIPLETS),
    (40, QUINTUPLETS),
    (56, SEPTUPLETS),
    (80, QUINTUPLETS),
    (112, SEPTUPLETS),
)
_TICKS_COST = 4
_TUPLET_COST = 1


@dataclass(frozen=True, slots=True)
class Length:
    word: str
    tuplet: str
    cost: int  # its characters, and more for being hard to read

    @property
    def is_plain(self) -> bool:
        return not self.word.endswith("'")


@dataclass(frozen=True, slots=True, eq=False)
class Notation:
    """The lengths that a bar may use. `notation_of` makes one of each, so they are quick keys."""

    whole: int
    finest: int  # the highest exponent that takes any multiplier
    tuplets: tuple[str, ...]
    has_gaps_in_ticks: bool


notation_of = cache(Notation)


@lru_cache(1 << 16)
def spell(time: int, notation: Notation) -> Length | None:
    """Gives None only for a time that is neither whole ticks nor on a grid of the notation."""
    odd = None
    for tuplet in (STRAIGHT, *notation.tuplets):
        longer, shorter = _RATIOS[tuplet]
        count, rest = divmod(512 * time * shorter, notation.whole * longer)
        if rest:
            continue
        halvings = min((count & -count).bit_length() - 1, 9)
        multiplier, exponent = count >> halvings, 9 - halvings
        word = f"{multiplier if multiplier > 1 else ''}{exponent}"
        cost = len(word) + _TUPLET_COST * (tuplet != STRAIGHT) + (multiplier > 3 and exponent > 3)
        if exponent <= notation.finest or (multiplier <= 3 and exponent <= 7):
            return Length(word, tuplet, cost + max(exponent - 4, 0) * (multiplier > 1))
        odd = odd or Length(word, tuplet, cost + _TICKS_COST)
    if time % TICK:
        return odd
    word = f"{time // TICK}'"
    return Length(word, STRAIGHT, len(word) + _TICKS_COST)


def on_grid(tick: int, cell: int) -> int:
    """Rounds to the nearest line of the grid."""
    return (tick * TICK + cell // 2) // cell * cell


def common_grid(ticks: set[int], edges: tuple[int, int], whole: int) -> tuple[int, str]:
    """Finds the cell and the tuplet of a grid that fits all of a bar's ticks, or else one tick.

    A triplet at 1024 ticks a quarter falls between ticks. The bar's edges must not, so that each
    bar is exact by itself.
    """
    grids = _grids_of_edges(edges, whole)
    for tick in ticks:
        if not (grids := grids & _grids_of(tick, whole)):
            return TICK, STRAIGHT
    parts, tuplet = _GRIDS[(grids & -grids).bit_length() - 1]
    return whole // parts, tuplet


@lru_cache(1 << 12)
def _grids_of_edges(edges: tuple[int, int], whole: int) -> int:
    """Sets a bit for each of `_GRIDS` that has a line on both, and is no finer than ticks."""
    return sum(
        1 << bit
        for bit, cell in enumerate(whole // parts for parts, _ in _GRIDS)
        if not (cell % TICK and cell < 2 * TICK) and not any(edge * TICK % cell for edge in edges)
    )


@lru_cache(1 << 16)
def _grids_of(tick: int, whole: int) -> int:
    """Sets a bit for each grid that has a line which a compiler would round to this tick."""
    lines = (on_grid(tick, whole // parts) for parts, _ in _GRIDS)
    return sum(1 << bit for bit, line in enumerate(lines) if (line + TICK // 2) // TICK == tick)


def tuplets_among(starts: set[int], whole: int) -> tuple[str, ...]:
    """Finds the tuplets that notes start on. A single fifth or seventh of a beat is chance."""
    straight = whole // 64
    if not (loose := [tick * TICK for tick in starts if tick * TICK % straight]):
        return ()
    wanted = (
        (TRIPLETS, whole // 48, 1),
        (QUINTUPLETS, whole // 40, 3),
        (SEPTUPLETS, whole // 56, 3),
    )
    return tuple(
        tuplet for tuplet, cell, least in wanted if [t % cell for t in loose].count(0) >= least
    )
