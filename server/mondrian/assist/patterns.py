"""Says what a form of a pattern does."""

from itertools import islice

from mondrian.assist.lengths import as_beats
from mondrian.language.commands.table import COMMANDS
from mondrian.language.editing.probe import ItemAtCursor
from mondrian.language.model import tokens
from mondrian.language.model.time import Time
from mondrian.language.model.tokens import Alternatives, Token
from mondrian.language.patterns.euclid import spread
from mondrian.language.patterns.grids import GRID_STEPS
from mondrian.language.patterns.table import FORMS

_MOST_SHOWN = 64


def is_pattern(token: Token) -> bool:
    return bool(token.form) or isinstance(token.value, Alternatives)


def describe_pattern(item: ItemAtCursor, offset: int, taken: Time, length: Time) -> str:
    """`taken` is the time that its item took, and `length` its own number, read as one."""
    token, lasts = item.token, as_beats(taken) if taken else "no time"
    if token.key in ("(", "[", tokens.SEPARATOR, tokens.WEIGHT):
        return _alternatives(item)
    if describe := _FULLER.get(token.form.sample):
        return describe(token, offset - item.place.start, lasts)
    meaning = token.form.meaning.replace("a length", as_beats(length))
    return str(token.form.description.format(meaning=meaning, lasts=lasts))


def _euclid(token: Token, offset: int, lasts: str) -> str:
    hits, steps, _ = token.value
    rhythm = spread(*token.value)
    shown = rhythm if steps <= _MOST_SHOWN else f"{rhythm[:_MOST_SHOWN]} and so on"
    return f"{shown} ({token.form.meaning}: {hits} of {steps} steps sound, {lasts} in all)"


def _glide(token: Token, offset: int, lasts: str) -> str:
    command, first, last = token.value
    meaning = COMMANDS[command.key].meaning.format(n=f"{first}..{last}")
    return f"{token.form.meaning}, which lasts {lasts}: {meaning}"


def _random(token: Token, offset: int, lasts: str) -> str:
    between = f"{token.lowest} to {token.number}"
    if token.in_ticks:
        return f"{token.form.meaning}: a length of {between} ticks"
    if token.key == tokens.REPEAT:
        return f"{token.form.meaning}: the next item {between} times"
    return f"{token.form.meaning}: {COMMANDS[token.key].meaning.format(n=between)}"


def _grid(token: Token, offset: int, lasts: str) -> str:
    """It names the step under the cursor, if that is on one."""
    grid, number, here = token.value, 1, ""
    for symbol, start, ties in islice(grid.steps(), 100_000):
        if start <= offset < start + len(symbol):
            steps = int(symbol) if symbol[-1].isdigit() else None
            meaning = GRID_STEPS["." if symbol == "_" else symbol] if steps is None else ""
            meaning = meaning or f"the item, {steps:+} scale steps"
            here = f"; step {number}: {meaning}" + (f", for {1 + ties} steps" if ties else "")
        number += 1 + ties
    return f"{token.form.meaning}: {number - 1} steps, {lasts} in all{here}"


def _alternatives(item: ItemAtCursor) -> str:
    """Describes an opening bracket, a separator or a weight."""
    all_tokens, index = item.token_list.tokens, item.index - (item.token.key == tokens.WEIGHT)
    openers = (i for i in item.token_list.item_ends if all_tokens[i].key in ("(", "["))
    opener = next(i for i in openers if index - i in all_tokens[i].value.delimiters[:-1])
    choice: Alternatives = all_tokens[opener].value
    delimiter, meaning = index - opener, FORMS[choice.kind].meaning
    number, weight_sums = choice.delimiters.index(delimiter) + 1, choice.weight_sums
    if delimiter == choice.delimiters[0] and item.token.key != tokens.WEIGHT:
        return f"{meaning}, of {len(choice.spans)}"
    first, last, total = weight_sums[number - 1] + 1, weight_sums[number], weight_sums[-1]
    unit = {"&": "turn", "&&": "bar"}.get(choice.kind)
    which = f"{unit} {first}" if first == last else f"{unit}s {first} to {last}"
    when = f"on {which} of every {total}" if unit else f"{last - first + 1} in {total} times"
    return f"{meaning}: number {number} of {len(choice.spans)} is taken {when}"


_FULLER = {"3,8*": _euclid, "0..127V": _glide, "60~100v": _random, "`x.X.`": _grid}
