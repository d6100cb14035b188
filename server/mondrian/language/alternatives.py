"""`[a & b]`, `[a && b]` and `[a ? b]`: one of them runs, in turn, by the bar or by chance."""

from __future__ import annotations

from bisect import bisect_right
from itertools import accumulate, pairwise

from mondrian.language import stacks
from mondrian.language.forms import Item, Steps
from mondrian.language.interpreter import Interpreter
from mondrian.language.typos import look_for_typos
from mondrian.language.words import WEIGHT, Alternatives, Cursor, Form, Phrase, Word

IN_TURN, BY_THE_BAR, BY_CHANCE = "&", "&&", "?"
_MOST_WORDS_LIT = 16


def opening_word(phrase: Phrase, marks: list[int]) -> Word:
    """For the opening bracket. `marks` are its index, each separator's and the closing one's."""
    words, spans, weights = phrase.words, [], []
    for mark, end in pairwise(marks):
        weight = words[mark + 1].number if words[mark + 1].key == WEIGHT else None
        spans.append((mark + 1 + bool(weight), end))
        weights.append(weight or 1)
    choice = Alternatives(words[marks[1]].value, marks, spans, [*accumulate(weights, initial=0)])
    return Word(words[marks[0]].key, _open, 1, choice)


def _open(music: Interpreter, word: Word) -> Cursor | None:
    stacks.HANDLERS[word.key](music, word)
    choice: Alternatives = word.value
    outer, closer = music.cursor, choice.marks[-1]
    if closer >= outer.end:  # The text above a selection leads into the one that holds it.
        taken = min(bisect_right(choice.marks, outer.end), len(choice.spans)) - 1
        outer.next = min(choice.spans[taken][0], outer.end)
        return None
    look_for_typos(music, closer)
    outer.next = closer
    return music.go_on_with(Form(_run_one(music, word), outer, music.index))


def choose(music: Interpreter, choice: Alternatives) -> tuple[int, int]:
    """Which one is taken, and the turn at which it runs."""
    turn, edges, part = music.cursor.turn, choice.edges, music.part
    if choice.kind == BY_CHANCE:
        return bisect_right(edges, music.draw(edges[-1])) - 1, turn
    part.varies = True
    if choice.kind == BY_THE_BAR:
        music.clock_readings += 1
        bars = (part.elapsed + music.clock - part.origin) // music.bar
        return bisect_right(edges, bars % edges[-1]) - 1, turn
    rounds, spot = divmod(turn, edges[-1])
    taken = bisect_right(edges, spot) - 1
    return taken, rounds * (edges[taken + 1] - edges[taken]) + spot - edges[taken]


def _run_one(music: Interpreter, word: Word) -> Steps:
    taken, turn = choose(music, word.value)
    (first, end), phrase = word.value.spans[taken], music.cursor.phrase
    start = music.clock
    item = Item(music, first, end)
    yield from item.run(turn, is_a_block=False, has_own_stack=word.key == "[")
    if music.is_live:
        # One that takes no time has no note to light. It is heard in the notes that follow.
        lit = range(first, min(end, first + _MOST_WORDS_LIT)) if music.clock == start else ()
        music.state.light(music.place(), [phrase.place(index) for index in lit], "call")
