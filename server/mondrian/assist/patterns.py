"""Says what a form of a pattern does."""

from itertools import islice

from mondrian.assist.lengths import as_beats
from mondrian.language.commands.table import COMMANDS, FORMS, GRID_STEPS
from mondrian.language.editing.probe import ItemAtCursor
from mondrian.language.model import tokens
from mondrian.language.model.time import Time
from mondrian.language.model.tokens import Alternatives, Token
from mondrian.language.patterns.euclid import spread

_EXAMPLES = {tokens.FIT: "1=", tokens.REVERSE: "^", tokens.ROTATE: "2^"}
_MOST_SHOWN = 64


def is_pattern(token: Token) -> bool:
    if token.key in ("(", "["):
        return bool(token.value)
    forms = tokens.TAKE_AN_ITEM - {tokens.REPEAT}
    return token.key in (*forms, tokens.SEPARATOR, tokens.WEIGHT) or token.lowest is not None


def describe_pattern(item: ItemAtCursor, offset: int, taken: Time, length: Time) -> str:
    """`taken` is the time that its item took, and `length` its own number, read as one."""
    token, lasts = item.token, as_beats(taken) if taken else "no time"
    if token.lowest is not None:
        return _random(token)
    if token.key == tokens.EUCLID:
        hits, steps, _ = token.value
        rhythm = spread(*token.value)
        shown = rhythm if steps <= _MOST_SHOWN else f"{rhythm[:_MOST_SHOWN]} and so on"
        return f"{shown} ({FORMS['3,8*']}: {hits} of {steps} steps sound, {lasts} in all)"
    if token.key == tokens.GRID:
        return _grid(token, offset - item.place.start, lasts)
    if token.key == tokens.GLIDE:
        command, first, last = token.value
        meaning = COMMANDS[command.key].meaning.format(n=f"{first}..{last}")
        return f"{FORMS['0..127V']}, which lasts {lasts}: {meaning}"
    if token.key in _EXAMPLES:
        meaning = FORMS[_EXAMPLES[token.key]].replace("a length", as_beats(length))
        return f"the next item, {meaning}" + (token.key != tokens.FIT) * f"; it lasts {lasts}"
    return _alternatives(item)


def _random(token: Token) -> str:
    between = f"{token.lowest} to {token.number}"
    if token.in_ticks:
        return f"{FORMS['60~100v']}: a length of {between} ticks"
    if token.key == tokens.REPEAT:
        return f"{FORMS['60~100v']}: the next item {between} times"
    return f"{FORMS['60~100v']}: {COMMANDS[token.key].meaning.format(n=between)}"


def _grid(token: Token, offset: int, lasts: str) -> str:
    """With the step under the cursor, if that is on one."""
    grid, number, here = token.value, 1, ""
    for symbol, start, ties in islice(grid.steps(), 100_000):
        if start <= offset < start + len(symbol):
            steps = int(symbol) if symbol[-1].isdigit() else None
            meaning = GRID_STEPS["." if symbol == "_" else symbol] if steps is None else ""
            meaning = meaning or f"the item, {steps:+} scale steps"
            here = f"; step {number}: {meaning}" + f", for {1 + ties} steps" * bool(ties)
        number += 1 + ties
    return f"{FORMS['`x.X.`']}: {number - 1} steps, {lasts} in all{here}"


def _alternatives(item: ItemAtCursor) -> str:
    """For the opening bracket, a separator or a weight."""
    tokens_at, delimiter = item.token_list.tokens, item.index - (item.token.key == tokens.WEIGHT)
    openers = (index for index in item.token_list.item_ends if tokens_at[index].key in ("(", "["))
    opener = next(
        index for index in openers if delimiter - index in tokens_at[index].value.delimiters[:-1]
    )
    choice: Alternatives = tokens_at[opener].value
    delimiter -= opener
    number, weight_sums = choice.delimiters.index(delimiter) + 1, choice.weight_sums
    if delimiter == choice.delimiters[0] and item.token.key != tokens.WEIGHT:
        return f"{FORMS[choice.kind]}, of {len(choice.spans)}"
    first, last, total = weight_sums[number - 1] + 1, weight_sums[number], weight_sums[-1]
    unit = {"&": "turn", "&&": "bar"}.get(choice.kind)
    which = f"{unit} {first}" if first == last else f"{unit}s {first} to {last}"
    when = f"on {which} of every {total}" if unit else f"{last - first + 1} in {total} times"
    return f"{FORMS[choice.kind]}: number {number} of {len(choice.spans)} is taken {when}"
