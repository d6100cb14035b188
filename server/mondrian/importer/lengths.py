"""The plainest exact spelling of a length."""

from dataclasses import dataclass
from functools import lru_cache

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


@dataclass(frozen=True, slots=True)
class Notation:
    """The lengths that a bar may use."""

    whole: int
    finest: int  # the highest exponent that takes any multiplier
    tuplets: tuple[str, ...] = ()
    has_gaps_in_ticks: bool = True


@lru_cache(1 << 16)
def spell(time: int, notation: Notation) -> Length | None:
    """None only for a time that is neither whole ticks nor on one of the notation's grids."""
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


def on_grid(tick: int, cell: int) -> int | None:
    """The line of the grid that a compiler would round to this tick, if there is one."""
    time = (tick * TICK + cell // 2) // cell * cell
    return time if (time + TICK // 2) // TICK == tick else None


def exact_times(
    ticks: set[int], edges: tuple[int, int], whole: int
) -> tuple[dict[int, int], str] | None:
    """The times that a bar's ticks stand for, and their tuplet, if all are on one grid.

    A triplet at 1024 ticks a quarter falls between ticks. The bar's edges must not, so that each
    bar is exact by itself.
    """
    for parts, tuplet in _GRIDS:
        cell = whole // parts
        if (cell % TICK and cell < 2 * TICK) or any(edge * TICK % cell for edge in edges):
            continue
        times = {}
        for tick in ticks:
            if (time := on_grid(tick, cell)) is None:
                break
            times[tick] = time
        else:
            return times, tuplet
    return None


def tuplets_among(starts: set[int], whole: int) -> tuple[str, ...]:
    """The tuplets that notes start on. A single fifth or seventh of a beat is chance."""
    loose = [tick * TICK for tick in starts if tick * TICK % (whole // 64)]
    wanted = ((TRIPLETS, 48, 1), (QUINTUPLETS, 40, 3), (SEPTUPLETS, 56, 3))
    return tuple(
        tuplet
        for tuplet, parts, least in wanted
        if sum(time % (whole // parts) == 0 for time in loose) >= least
    )
