"""Follows a buffer's edits, so that a note sent earlier is still found where its text now is."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from itertools import accumulate
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from mondrian.language.model.source import Place, Source

# Lines, then words: each with what parts them, and the most of them that are compared.
_PIECES = ((r".*\n|.+", "\n", 20_000), (r"\S+|\s+", " ", 1_000))


class Stretch(NamedTuple):
    """Text that an edit left alone."""

    was_at: int
    is_at: int
    size: int


@dataclass(frozen=True)
class View:
    """A buffer at one version, and how each earlier text that may still sound lies in it."""

    source: Source = field(default_factory=lambda: Source(""))
    label: dict[str, Any] = field(default_factory=dict)
    stretches: WeakKeyDictionary[Source, list[Stretch]] = field(default_factory=WeakKeyDictionary)

    def start_of(self, place: Place) -> int | None:
        """None if its text is gone, or was never in this buffer."""
        stretches = self.stretches.get(place.source, [])
        index = bisect_right(stretches, place.start, key=lambda stretch: stretch.was_at) - 1
        if index < 0 or place.end > stretches[index].was_at + stretches[index].size:
            return None
        return place.start + stretches[index].is_at - stretches[index].was_at


class Buffer:
    def __init__(self) -> None:
        self.view = View()  # Replaced whole, as another thread reads it.

    def update(self, source: Source, label: dict[str, Any], will_sound: bool) -> None:
        old, new = self.view, View(source, label)
        kept = unchanged(old.source.text, source.text) if old.stretches else []
        for earlier, stretches in list(old.stretches.items()):
            new.stretches[earlier] = _compose(stretches, kept)
        if will_sound:
            new.stretches[source] = [Stretch(0, 0, len(source.text))]
        self.view = new


def unchanged(old: str, new: str, level: int = 0) -> list[Stretch]:
    """Their common start and end and, between those, the common lines and then words."""
    head = _shared(old, new)
    tail = _shared(old[head:][::-1], new[head:][::-1])
    stretches = [Stretch(0, 0, head)]
    middles = old[head : len(old) - tail], new[head : len(new) - tail]
    if all(middles) and (pieces := _pieces(middles, level)):
        before, after = pieces
        was = list(accumulate(map(len, before), initial=head))
        now = list(accumulate(map(len, after), initial=head))
        for _, a, a_end, b, b_end in SequenceMatcher(None, before, after).get_opcodes():
            inner = unchanged(old[was[a] : was[a_end]], new[now[b] : now[b_end]], level + 1)
            stretches += (Stretch(was[a] + s.was_at, now[b] + s.is_at, s.size) for s in inner)
    return _joined([*stretches, Stretch(len(old) - tail, len(new) - tail, tail)])


def _pieces(texts: tuple[str, str], level: int) -> list[list[str]] | None:
    """None if there are too many. Counting comes first: it is quick, and a play waits for this."""
    if level == len(_PIECES):
        return None
    pattern, gap, most = _PIECES[level]
    if any(text.count(gap) > 8 * most for text in texts):
        return None
    pieces = [re.findall(pattern, text) for text in texts]
    return pieces if max(map(len, pieces)) <= most else None


def _shared(one: str, other: str) -> int:
    """The length of their common start, by halving: comparing slices is quick."""
    low, high = 0, min(len(one), len(other))
    while low < high:
        middle = (low + high + 1) // 2
        if one[low:middle] == other[low:middle]:
            low = middle
        else:
            high = middle - 1
    return low


def _joined(stretches: list[Stretch]) -> list[Stretch]:
    joined: list[Stretch] = []
    for stretch in stretches:
        last = joined[-1] if joined else None
        if last and (last.was_at + last.size, last.is_at + last.size) == stretch[:2]:
            joined[-1] = last._replace(size=last.size + stretch.size)
        elif stretch.size:
            joined.append(stretch)
    return joined


def _compose(first: list[Stretch], second: list[Stretch]) -> list[Stretch]:
    """What both edits left alone."""
    composed = []
    for one in first:
        index = max(bisect_right(second, one.is_at, key=lambda stretch: stretch.was_at) - 1, 0)
        while index < len(second) and (other := second[index]).was_at < one.is_at + one.size:
            start = max(one.is_at, other.was_at)
            size = min(one.is_at + one.size, other.was_at + other.size) - start
            if size > 0:
                was_at, is_at = one.was_at + start - one.is_at, other.is_at + start - other.was_at
                composed.append(Stretch(was_at, is_at, size))
            index += 1
    return _joined(composed)
