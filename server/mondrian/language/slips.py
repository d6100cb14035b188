"""Cuts a buffer into slips of a few lines, so that an edit leaves most of them as they were."""

import re

from mondrian.language.spelling import Definition, find_definitions, spelling_of

SHORTEST = 300  # characters
_MOST_SLIPS = 200
_OPEN_SCALE = re.compile(r"\$(?:[0-9\s]|#.*\n)*+\Z")


class Slip:
    """Whole lines, which neither begin nor end inside a definition or a scale."""

    __slots__ = ("names", "text")

    def __init__(self, text: str, names: list[str]) -> None:
        self.text = text
        self.names = names  # that it defines


def recut(old: list[Slip], text: str) -> list[Slip]:
    """Those at the top and the bottom that are unchanged are the very same objects."""
    above, start = 0, 0
    while above < len(old) - 1 and text.startswith(old[above].text, start):
        start += len(old[above].text)
        above += 1
    below, end = len(old), len(text)
    while below > above and text.endswith(old[below - 1].text, start, end):
        below -= 1
        end -= len(old[below].text)
    size, more = max(SHORTEST, len(text) // _MOST_SLIPS), 1
    while True:
        middle = text[start:end]
        definitions = list(find_definitions(middle, 0, len(middle), spelling_of(middle)))
        is_open = definitions and definitions[-1].close is None
        if below == len(old) or not middle or (not is_open and _may_end(middle, 0, len(middle))):
            return [*old[:above], *_cut(middle, definitions, size), *old[below:]]
        end += sum(len(slip.text) for slip in old[below : below + more])
        below, more = min(below + more, len(old)), 2 * more


def _may_end(text: str, start: int, end: int) -> bool:
    return text[end - 1] == "\n" and not _OPEN_SCALE.search(text, start, end)


def _cut(text: str, definitions: list[Definition], size: int) -> list[Slip]:
    slips: list[Slip] = []
    coming, start = definitions[::-1], 0
    while start < len(text):
        end, names = start + size, []
        while True:
            end = text.find("\n", end - 1) + 1 or len(text)
            end = len(text) if len(text) - end < size // 2 else end
            reached = 0
            while coming and coming[-1].start < end:
                reached = coming[-1].end
                names.append(coming.pop().name)
            if end == len(text) or (reached < end and _may_end(text, start, end)):
                break
            end = reached + 1 if reached >= end else 2 * end - start
        slips.append(Slip(text[start:end], names))
        start = end
    return slips
