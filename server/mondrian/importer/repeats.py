"""Finds what is played several times in a row, for `n*`."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise

from mondrian.importer.fragments import CUT, ENTRY, MARKS, Fragment, chain, enclosed

_LONGEST_PERIOD = 32
_LEAST_SAVING = 4  # characters


def size_of(words: Sequence[str]) -> int:
    """Counts the characters, with a space for each word and without the marks."""
    text = "".join(words)
    return len(text) + len(words) - 2 * (text.count(CUT) + text.count(ENTRY))


def runs(fragments: Sequence[Fragment], least_saving: int) -> Iterator[tuple[int, int, int]]:
    """Covers the fragments with (start, period, count). The count is 1 where nothing repeats."""
    numbers: dict[object, int] = {}
    symbols = [numbers.setdefault(fragment.identity(), len(numbers)) for fragment in fragments]
    total = len(symbols)
    comes_again, latest = [2 * total] * total, [2 * total] * len(numbers)
    for index in reversed(range(total)):
        comes_again[index], latest[symbols[index]] = latest[symbols[index]], index
    start = 0
    while start < total:
        best, most_saved = (start, 1, 1), least_saving
        again = comes_again[start]
        while (period := again - start) <= _LONGEST_PERIOD and again + period <= total:
            phrase, count = symbols[start:again], 1
            while symbols[start + count * period : again + count * period] == phrase:
                count += 1
            if count > 1:
                size = sum(size_of(fragment.words) for fragment in fragments[start:again])
                if (count - 1) * size > most_saved:
                    best, most_saved = (start, period, count), (count - 1) * size
            again = comes_again[again]
        yield best
        start += best[1] * best[2]


def fold(beats: list[list[Fragment]]) -> tuple[list[Fragment], bool]:
    """Writes the repeats among a line's beats with counts, and says whether any two are alike."""
    fragments = [chain(beat) if len(beat) > 1 else beat[0] for beat in beats]
    if len(beats) == 1 or len({(f.words, f.needs, f.first) for f in fragments}) == len(beats):
        return list(map(_counted, beats, fragments)), False
    folded = []
    for start, period, count in runs(fragments, _LEAST_SAVING):
        phrase = beats[start : start + period]
        items = [fragment for beat in phrase for fragment in beat]
        if count == 1:
            folded.append(_counted(items, fragments[start]))
        elif len(items[0].words) == 1 and items.count(items[0]) == len(items):
            folded.append(_counted(items * count, chain(items * count)))
        else:
            folded.append(enclosed(chain(fold(phrase)[0], cuts=True), f"{count}*"))
    return folded, True


def _counted(items: list[Fragment], chained: Fragment) -> Fragment:
    """Writes `4*3` for `3 3 3 3`. `chained` is the items as they stand."""
    if not any(a.first is b.first and a.words == b.words for a, b in pairwise(items)):
        return chained
    fragments = []
    for fragment, run in groupby(items):
        count = len(list(run))
        is_shorter = count > 1 and (count - 1) * size_of(fragment.words) > 3
        counted = is_shorter and with_count(fragment, count)
        fragments += [counted] if counted else [fragment] * count
    return chain(fragments) if len(fragments) < len(items) else chained


def with_count(fragment: Fragment, count: int) -> Fragment | None:
    """Repeats the fragment, if it is one item or one repeat and needs no parentheses."""
    words = [word for word in fragment.words if word not in MARKS]
    if len(words) > 1 and words[0].endswith("*"):
        count *= int(words.pop(0)[:-1])
    depths = list(accumulate((word == "(") - (word == ")") for word in words))
    if words[0][0] == "{" or 0 in depths[:-1]:  # Braces cannot take a count.
        return None
    counted = (f"{count}*", *fragment.words[fragment.words.index(words[0]) :])
    return Fragment(counted, fragment.needs, fragment.first, fragment.last, fragment.leaves)
