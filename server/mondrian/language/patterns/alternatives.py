"""`[a & b]`, `[a && b]` and `[a ? b]`: one of them runs, in turn, by the bar or by chance."""

from __future__ import annotations

from bisect import bisect_right
from functools import lru_cache
from itertools import accumulate

from mondrian.language.commands import stacks
from mondrian.language.model.tokens import WEIGHT, Alternatives, Cursor, Phrase, Word
from mondrian.language.patterns.forms import Item, Steps
from mondrian.language.patterns.typos import look_for_typos
from mondrian.language.runtime.interpreter import Interpreter

IN_TURN, BY_THE_BAR, BY_CHANCE = "&", "&&", "?"
_MOST_WORDS_LIT = 16


def opening_word(phrase: Phrase, marks: list[int]) -> Word:
    """For the opening bracket. `marks` are its index, each separator's and the closing one's."""
    words, opener = phrase.words, marks[0]
    shape = [
        (mark - opener, words[mark + 1].number if words[mark + 1].key == WEIGHT else None)
        for mark in marks[:-1]
    ]
    return _opening_word(words[opener].key, words[marks[1]].value, marks[-1] - opener, *shape)


@lru_cache(1024)
def _opening_word(bracket: str, kind: str, closer: int, *shape: tuple[int, int | None]) -> Word:
    """`shape` has the mark before each alternative, and its weight if one is written."""
    marks = [*(mark for mark, _ in shape), closer]
    ends = zip(shape, marks[1:], strict=True)
    spans = [(mark + 1 + bool(weight), end) for (mark, weight), end in ends]
    edges = [*accumulate((weight or 1 for _, weight in shape), initial=0)]
    return Word(bracket, _open, 1, Alternatives(kind, marks, spans, edges))


def _open(music: Interpreter, word: Word) -> Cursor | None:
    stacks.HANDLERS[word.key](music, word)
    choice: Alternatives = word.value
    outer, opener = music.cursor, music.index
    closer = opener + choice.marks[-1]
    if closer >= outer.end:  # The text above a selection leads into the one that holds it.
        taken = min(bisect_right(choice.marks, outer.end - opener), len(choice.spans)) - 1
        outer.next = min(opener + choice.spans[taken][0], outer.end)
        return None
    if outer.phrase.suspects != []:
        look_for_typos(music, closer)
    outer.next = closer
    taken, turn = choose(music, choice)
    first, end = choice.spans[taken]
    if first == end and not music.is_live:
        return None
    item = Item(music, opener + first, opener + end, has_own_stack=word.key == "[")
    return item.begin(_run_one(music, item, turn, range(opener + first, opener + end)))


def choose(music: Interpreter, choice: Alternatives) -> tuple[int, int]:
    """Which one is taken, and the turn at which it runs."""
    turn, edges, part = music.cursor.turn, choice.edges, music.part
    if choice.kind == BY_CHANCE:
        return bisect_right(edges, music.draw(edges[-1])) - 1, turn
    part.varies = True
    if choice.kind == BY_THE_BAR:
        bars = (part.elapsed + music.clock - part.origin) // music.bar
        return bisect_right(edges, bars % edges[-1]) - 1, turn
    rounds, spot = divmod(turn, edges[-1])
    taken = bisect_right(edges, spot) - 1
    return taken, rounds * (edges[taken + 1] - edges[taken]) + spot - edges[taken]


def _run_one(music: Interpreter, item: Item, turn: int, indices: range) -> Steps:
    start = music.clock
    yield item.run(turn, is_a_block=False)
    if music.is_live:
        # One that takes no time has no note to light. It is heard in the notes that follow.
        lit = indices[:_MOST_WORDS_LIT] if music.clock == start else ()
        music.state.light(music.place(), list(map(music.cursor.phrase.place, lit)), "call")
