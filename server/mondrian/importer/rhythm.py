"""Chooses each note's written length, gap and rest."""

from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter

from mondrian.importer.fragments import GAP, TUPLET, Fragment, Needs, Words
from mondrian.importer.lengths import Notation, notation_of, spell

NO_GAP = "g"
_CHANGE_COST = 7  # A gap should be steady: changing it costs more than known characters.
_MOST_CANDIDATES = 4
_COST = itemgetter(0)


@dataclass(slots=True)
class NoteValue:
    """How one chord or message is timed. A message has no words and no needs."""

    words: Words
    needs: Needs
    is_held: bool  # with `h`, as it outlasts the time until the next one
    rest: Fragment | None


Timing = tuple[int, int]  # a chord's length, and the time to the next
# A way to write the line so far: known cost, known last gap, and the candidate that it extends.
_Candidate = tuple[int, int, "_Candidate | None"]


def values_of(
    timings: tuple[Timing, ...], notation: Notation, steady_gap: int | None
) -> list[NoteValue]:
    """Finds the cheapest way to write a line. With no `steady_gap`, no gap is used."""
    if steady_gap is None:
        return [_value(length, time, 0, notation) for length, time in timings]
    return _cheapest_values(timings, notation, steady_gap)


@lru_cache(1 << 12)
def _cheapest_values(
    timings: tuple[Timing, ...], notation: Notation, steady_gap: int
) -> list[NoteValue]:
    candidates: list[_Candidate] = [(0, steady_gap, None)]  # the cheapest first
    for length, time in timings:
        costs = _costs_of(length, time, steady_gap, notation)
        cheapest = candidates[0]
        least = cheapest[0]
        following: list[_Candidate] = []
        gaps = []
        for kept in candidates:
            so_far, gap, _ = kept
            gaps.append(gap)
            if known := costs[gap]:
                if so_far + known[0] <= least + known[1]:
                    following.append((so_far + known[0], gap, kept))
                else:
                    following.append((least + known[1], gap, cheapest))
        for gap, changed in costs.likely:
            if gap not in gaps:
                following.append((least + changed, gap, cheapest))
        following.sort(key=_COST)
        candidates = following[:_MOST_CANDIDATES]
    values = []
    candidate = candidates[0]
    for length, time in reversed(timings):
        _, gap, earlier = candidate
        assert earlier
        values.append(_value(length, time, gap, notation))
        candidate = earlier
    return values[::-1]


def shortfall(length: int, whole: int) -> int:
    """Says what a note lacks to a whole number of sixteenths."""
    return -length % (whole // 16)


class _Costs(dict[int, tuple[int, int] | None]):
    """Maps each gap that can spell a timing to two costs: if it is in force, and if not."""

    def __init__(self, length: int, time: int, steady_gap: int, notation: Notation) -> None:
        self._length, self._time, self._notation = length, time, notation
        gaps = (0, steady_gap, *_likely_gaps(length, time, notation)) if length else ()
        self.likely = [(gap, known[1]) for gap in dict.fromkeys(gaps) if (known := self[gap])]

    def __missing__(self, gap: int) -> tuple[int, int] | None:
        length, time = self._length, self._time
        cost = _cost(length + gap if length else 0, time, self._notation)
        word = _gap_word(gap, self._notation)
        if cost is None or not word:
            return None
        if 0 < length <= time < length + gap:  # It is the gap alone that calls for `h`.
            cost += _CHANGE_COST
        costs = self[gap] = cost, cost + len(word) + _CHANGE_COST
        return costs


_costs_of = lru_cache(1 << 16)(_Costs)


def _likely_gaps(length: int, time: int, notation: Notation) -> tuple[int, ...]:
    """The note fills the time to the next one, or it is a little short of a plain length."""
    if length > time:
        return ()
    slot, silence = spell(time, notation), spell(time - length, notation) if time > length else None
    is_staccato = silence and silence.is_plain and time - length <= min(length, notation.whole // 8)
    fills = slot and slot.is_plain and (is_staccato or 3 * (time - length) <= length)
    lack = shortfall(length, notation.whole)
    return time - length if fills else 0, lack if 3 * lack <= length else 0


@lru_cache(1 << 12)
def _gap_word(gap: int, notation: Notation) -> str | None:
    """A tuplet would stretch the gap, so a gap is always set in straight time."""
    if not gap:
        return NO_GAP
    length = spell(gap, notation_of(notation.whole, notation.finest, (), True))
    return f"{length.word}g" if length and (length.is_plain or notation.has_gaps_in_ticks) else None


@lru_cache(1 << 16)
def _cost(written: int, time: int, notation: Notation) -> int | None:
    """Gives the cost of a note and the rest after it, or None if either has no spelling."""
    is_held = written > time
    silence = time if is_held else time - written
    note = spell(written, notation) if written else None
    rest = spell(silence, notation) if silence else None
    if (written and not note) or (silence and not rest):
        return None
    return (note.cost + 1 + is_held if note else 0) + (rest.cost + 2 if rest else 0)


@lru_cache(1 << 16)
def _value(length: int, time: int, gap: int, notation: Notation) -> NoteValue:
    written = length + gap if length else 0
    is_held = written > time
    silence = time if is_held else time - written
    rest = rest_of(silence, notation) if silence else None
    if not written:
        return NoteValue((), (), False, rest)
    return NoteValue(*_note(written, is_held, gap, notation), is_held, rest)


@lru_cache(1 << 16)
def _note(written: int, is_held: bool, gap: int, notation: Notation) -> tuple[Words, Needs]:
    length, gap_word = spell(written, notation), _gap_word(gap, notation)
    assert length and gap_word
    return (f"{length.word}h" if is_held else length.word,), (
        (GAP, gap_word),
        (TUPLET, length.tuplet),
    )


@lru_cache(1 << 16)
def rest_of(time: int, notation: Notation) -> Fragment:
    length = spell(time, notation)
    assert length
    return Fragment((f"{length.word}r",), ((TUPLET, length.tuplet),))
