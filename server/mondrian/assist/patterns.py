"""Says what a form of a pattern does."""

from itertools import islice

from mondrian.assist.lengths import as_beats
from mondrian.language.commands.table import COMMANDS, FORMS, GRID_STEPS
from mondrian.language.editing.probe import Item
from mondrian.language.model import tokens
from mondrian.language.model.time import Time
from mondrian.language.model.tokens import Alternatives, Word
from mondrian.language.patterns.euclid import spread

_EXAMPLES = {tokens.FIT: "1=", tokens.REVERSE: "^", tokens.ROTATE: "2^"}
_MOST_SHOWN = 64


def is_pattern(word: Word) -> bool:
    if word.key in ("(", "["):
        return bool(word.value)
    forms = tokens.TAKE_AN_ITEM - {tokens.REPEAT}
    return word.key in (*forms, tokens.SEPARATOR, tokens.WEIGHT) or word.lowest is not None


def describe_pattern(item: Item, offset: int, taken: Time, length: Time) -> str:
    """`taken` is the time that its item took, and `length` its own number, read as one."""
    word, lasts = item.word, as_beats(taken) if taken else "no time"
    if word.lowest is not None:
        return _random(word)
    if word.key == tokens.EUCLID:
        hits, steps, _ = word.value
        rhythm = spread(*word.value)
        shown = rhythm if steps <= _MOST_SHOWN else f"{rhythm[:_MOST_SHOWN]} and so on"
        return f"{shown} ({FORMS['3,8*']}: {hits} of {steps} steps sound, {lasts} in all)"
    if word.key == tokens.GRID:
        return _grid(word, offset - item.place.start, lasts)
    if word.key == tokens.GLIDE:
        command, first, last = word.value
        meaning = COMMANDS[command.key].meaning.format(n=f"{first}..{last}")
        return f"{FORMS['0..127V']}, which lasts {lasts}: {meaning}"
    if word.key in _EXAMPLES:
        meaning = FORMS[_EXAMPLES[word.key]].replace("a length", as_beats(length))
        return f"the next item, {meaning}" + (word.key != tokens.FIT) * f"; it lasts {lasts}"
    return _alternatives(item)


def _random(word: Word) -> str:
    between = f"{word.lowest} to {word.number}"
    if word.in_ticks:
        return f"{FORMS['60~100v']}: a length of {between} ticks"
    if word.key == tokens.REPEAT:
        return f"{FORMS['60~100v']}: the next item {between} times"
    return f"{FORMS['60~100v']}: {COMMANDS[word.key].meaning.format(n=between)}"


def _grid(word: Word, offset: int, lasts: str) -> str:
    """With the step under the cursor, if that is on one."""
    grid, number, here = word.value, 1, ""
    for symbol, start, ties in islice(grid.steps(), 100_000):
        if start <= offset < start + len(symbol):
            steps = int(symbol) if symbol[-1].isdigit() else None
            meaning = GRID_STEPS["." if symbol == "_" else symbol] if steps is None else ""
            meaning = meaning or f"the item, {steps:+} scale steps"
            here = f"; step {number}: {meaning}" + f", for {1 + ties} steps" * bool(ties)
        number += 1 + ties
    return f"{FORMS['`x.X.`']}: {number - 1} steps, {lasts} in all{here}"


def _alternatives(item: Item) -> str:
    """For the opening bracket, a separator or a weight."""
    words_at, mark = item.phrase.words, item.index - (item.word.key == tokens.WEIGHT)
    openers = (index for index in item.phrase.item_ends if words_at[index].key in ("(", "["))
    opener = next(index for index in openers if mark - index in words_at[index].value.marks[:-1])
    choice: Alternatives = words_at[opener].value
    mark -= opener
    number, edges = choice.marks.index(mark) + 1, choice.edges
    if mark == choice.marks[0] and item.word.key != tokens.WEIGHT:
        return f"{FORMS[choice.kind]}, of {len(choice.spans)}"
    first, last, total = edges[number - 1] + 1, edges[number], edges[-1]
    unit = {"&": "turn", "&&": "bar"}.get(choice.kind)
    which = f"{unit} {first}" if first == last else f"{unit}s {first} to {last}"
    when = f"on {which} of every {total}" if unit else f"{last - first + 1} in {total} times"
    return f"{FORMS[choice.kind]}: number {number} of {len(choice.spans)} is taken {when}"
