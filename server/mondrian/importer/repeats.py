"""Finds what is played several times in a row, for `n*`."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby

from mondrian.importer.figures import MARKS, Figure, chain, enclosed

_LONGEST_PERIOD = 32
_LEAST_SAVING = 4  # characters


def size_of(words: Sequence[str]) -> int:
    return sum(len(word) + 1 for word in words if word not in MARKS)


def runs(figures: Sequence[Figure], least_saving: int) -> Iterator[tuple[int, int, int]]:
    """Covers the figures with (start, period, count). The count is 1 where nothing repeats."""
    numbers: dict[object, int] = {}
    symbols = [numbers.setdefault(figure.identity(), len(numbers)) for figure in figures]
    start = 0
    while start < len(symbols):
        best, most_saved = (start, 1, 1), least_saving
        for period in range(1, min(_LONGEST_PERIOD, (len(symbols) - start) // 2) + 1):
            if symbols[start] != symbols[start + period]:
                continue
            phrase, count = symbols[start : start + period], 1
            while symbols[start + count * period : start + (count + 1) * period] == phrase:
                count += 1
            if count > 1:
                size = sum(size_of(figure.words) for figure in figures[start : start + period])
                if (count - 1) * size > most_saved:
                    best, most_saved = (start, period, count), (count - 1) * size
        yield best
        start += best[1] * best[2]


def fold(beats: list[list[Figure]]) -> list[Figure]:
    """The beats of a line, with the repeats among them counted."""
    figures = [chain(beat) for beat in beats]
    folded = []
    for start, period, count in runs(figures, _LEAST_SAVING):
        phrase = beats[start : start + period]
        items = [figure for beat in phrase for figure in beat]
        if len(items[0].words) == 1 and all(figure == items[0] for figure in items):
            folded.append(_counted(items * count))
        elif count == 1:
            folded.append(_counted(items))
        else:
            folded.append(enclosed(chain(fold(phrase), cuts=True), f"{count}*"))
    return folded


def _counted(items: list[Figure]) -> Figure:
    """`4*3` for `3 3 3 3`."""
    figures = []
    for figure, run in groupby(items):
        count = len(list(run))
        counted = (count - 1) * size_of(figure.words) > 3 and with_count(figure, count)
        figures += [counted] if counted else [figure] * count
    return chain(figures)


def with_count(figure: Figure, count: int) -> Figure | None:
    """The figure so many times, if it is one item or one repeat and needs no parentheses."""
    words = [word for word in figure.words if word not in MARKS]
    if len(words) > 1 and words[0].endswith("*"):
        count *= int(words.pop(0)[:-1])
    depths = list(accumulate((word == "(") - (word == ")") for word in words))
    if words[0][0] == "{" or 0 in depths[:-1]:  # Braces cannot take a count.
        return None
    body = figure.words[figure.words.index(words[0]) :]
    return Figure((f"{count}*", *body), figure.needs, figure.leaves, figure.first, figure.last)
