"""Finds what an edit left alone, in near-linear time for any two texts.

As in patience diff, pieces that are alike in both texts are anchors, and the gaps between them are
compared in turn. Music repeats itself, so a piece need not be unique: its first occurrence in one
text is paired with its first in the other, and so on.
"""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

_LINE, _WORD = re.compile(r".*\n|.+"), re.compile(r"\S+")
# Each round has its pieces, and whether they must occur equally often, which makes surer anchors.
_ROUNDS = ((_LINE, True), (_LINE, False), (_WORD, True), (_WORD, False))
_MOST_COMPARED = 2**20  # characters between the first change and the last


class Kept(NamedTuple):
    """Text that an edit left alone."""

    was_at: int
    is_at: int
    size: int


def unchanged(old: str, new: str, round_number: int = 0) -> list[Kept]:
    head = _common_start(old, new)
    tail = _common_start(old[head:][::-1], new[head:][::-1])
    kept, end = [Kept(0, 0, head)], Kept(len(old) - tail, len(new) - tail, tail)
    before, after = old[head : end.was_at], new[head : end.is_at]
    is_short = max(len(before), len(after)) <= _MOST_COMPARED
    if before and after and is_short and round_number < len(_ROUNDS):
        anchors = _moved(_anchors(before, after, *_ROUNDS[round_number]), head, head)
        was_at = is_at = head
        for anchor in (*anchors, end._replace(size=0)):
            gaps = old[was_at : anchor.was_at], new[is_at : anchor.is_at]
            kept += [*_moved(unchanged(*gaps, round_number + 1), was_at, is_at), anchor]
            was_at, is_at = anchor.was_at + anchor.size, anchor.is_at + anchor.size
    return _joined([*kept, end])


def _anchors(old: str, new: str, piece: re.Pattern[str], equally_often: bool) -> list[Kept]:
    in_old, in_new = _offsets(old, piece), _offsets(new, piece)
    pairs = [
        Kept(was_at, is_at, len(text))
        for text, offsets in in_old.items()
        if not equally_often or len(offsets) == len(in_new[text])
        for was_at, is_at in zip(offsets, in_new[text], strict=False)
    ]
    return _joined(_most_in_order(sorted(pairs, key=lambda pair: pair.was_at)))


def _offsets(text: str, piece: re.Pattern[str]) -> defaultdict[str, list[int]]:
    offsets = defaultdict(list)
    for match in piece.finditer(text):
        offsets[match[0]].append(match.start())
    return offsets


def _most_in_order(pairs: list[Kept]) -> list[Kept]:
    """Finds the longest subsequence that is in order in the new text too."""
    ends: list[Kept] = []  # the earliest end of a subsequence of each length
    previous: dict[Kept, Kept | None] = {}
    for pair in pairs:
        length = bisect_left(ends, pair.is_at, key=lambda end: end.is_at)
        previous[pair] = ends[length - 1] if length else None
        ends[length : length + 1] = [pair]
    longest, last = [], ends[-1] if ends else None
    while last:
        longest.append(last)
        last = previous[last]
    return longest[::-1]


def _common_start(one: str, other: str) -> int:
    """Finds its length by halving, as comparing slices is quick."""
    low, high = 0, min(len(one), len(other))
    while low < high:
        middle = (low + high + 1) // 2
        if one[low:middle] == other[low:middle]:
            low = middle
        else:
            high = middle - 1
    return low


def _moved(kept: list[Kept], in_old: int, in_new: int) -> list[Kept]:
    return [Kept(was_at + in_old, is_at + in_new, size) for was_at, is_at, size in kept]


def _joined(kept: Iterable[Kept]) -> list[Kept]:
    joined: list[Kept] = []
    for piece in kept:
        last = joined[-1] if joined else None
        if last and (last.was_at + last.size, last.is_at + last.size) == piece[:2]:
            joined[-1] = Kept(last.was_at, last.is_at, last.size + piece.size)
        elif piece.size:
            joined.append(piece)
    return joined


def compose(first: list[Kept], second: list[Kept]) -> list[Kept]:
    """Gives what two edits in a row both left alone."""
    composed = []
    for one in first:
        index = max(bisect_right(second, one.is_at, key=lambda piece: piece.was_at) - 1, 0)
        while index < len(second) and (other := second[index]).was_at < one.is_at + one.size:
            start = max(one.is_at, other.was_at)
            size = min(one.is_at + one.size, other.was_at + other.size) - start
            if size > 0:
                was_at, is_at = one.was_at + start - one.is_at, other.is_at + start - other.was_at
                composed.append(Kept(was_at, is_at, size))
            index += 1
    return _joined(composed)
