"""Chooses each note's written length, gap and rest."""

from dataclasses import dataclass
from functools import lru_cache

from mondrian.importer.lengths import Length, Notation, spell

NO_GAP = "g"
_CHANGE_COST = 7  # A gap should be steady: changing it costs more than its characters.
_MOST_READINGS = 4


@dataclass(frozen=True, slots=True)
class Value:
    """How one chord or message is timed."""

    length: Length | None  # None for a message
    gap: str
    is_held: bool  # with `h`, as it outlasts the time until the next one
    rest: Length | None
    cost: int


# A way to write the line so far: its cost, its last value, and the reading before that.
_Reading = tuple[int, Value | None, "_Reading | None"]


def values_of(
    spans: tuple[tuple[int, int], ...], notation: Notation, steady_gap: int | None
) -> list[Value]:
    """The cheapest way to write a line. A span is a chord's length and the time to the next.

    With no `steady_gap` to start from, no gap is used.
    """
    readings: dict[int, _Reading] = {steady_gap or 0: (0, None, None)}
    for length, time in spans:
        gaps = () if steady_gap is None else (steady_gap, *_likely_gaps(length, time, notation))
        cheapest = min(readings.values(), key=_cost)
        following: dict[int, _Reading] = {}
        for gap in dict.fromkeys((*readings, 0, *gaps)) if length else readings:
            if value := _value(length, time, gap, notation):
                changed = cheapest[0] + len(value.gap) + _CHANGE_COST
                kept = readings.get(gap)
                if kept and kept[0] <= changed:
                    following[gap] = kept[0] + value.cost, value, kept
                else:
                    following[gap] = changed + value.cost, value, cheapest
        readings = dict(sorted(following.items(), key=lambda item: item[1][0])[:_MOST_READINGS])
    values = []
    reading: _Reading | None = min(readings.values(), key=_cost)
    while reading and reading[1]:
        values.append(reading[1])
        reading = reading[2]
    return values[::-1]


def _cost(reading: _Reading) -> int:
    return reading[0]


def shortfall(length: int, whole: int) -> int:
    """What a note lacks to a whole number of sixteenths."""
    return -length % (whole // 16)


@lru_cache(1 << 16)
def _likely_gaps(length: int, time: int, notation: Notation) -> tuple[int, ...]:
    """The note fills the time to the next one, or it is a little short of a plain length."""
    if not length or length > time:
        return ()
    slot, silence = spell(time, notation), spell(time - length, notation) if time > length else None
    is_staccato = silence and silence.is_plain and time - length <= min(length, notation.whole // 8)
    fills = slot and slot.is_plain and (is_staccato or 3 * (time - length) <= length)
    lack = shortfall(length, notation.whole)
    return time - length if fills else 0, lack if 3 * lack <= length else 0


@lru_cache(1 << 16)
def _value(length: int, time: int, gap: int, notation: Notation) -> Value | None:
    written = length + gap if length else 0
    is_held = written > time
    silence = time if is_held else time - written
    note = spell(written, notation) if written else None
    rest = spell(silence, notation) if silence else None
    # A tuplet would stretch the gap, so a gap is always set in straight time.
    straight = Notation(notation.whole, notation.finest)
    gap_length = spell(gap, straight) if gap else None
    if (written and not note) or (silence and not rest) or (gap and not gap_length):
        return None
    if gap_length and not gap_length.is_plain and not notation.has_gaps_in_ticks:
        return None
    cost = (note.cost + 1 + is_held if note else 0) + (rest.cost + 2 if rest else 0)
    if gap and is_held and length <= time:  # It is the gap alone that calls for `h`.
        cost += _CHANGE_COST
    return Value(note, f"{gap_length.word}g" if gap_length else NO_GAP, is_held, rest, cost)
