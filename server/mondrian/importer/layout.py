"""Puts rows on lines: indented, wrapped at beats, with a bar number now and then."""

import re
from dataclasses import replace

from mondrian.importer.figures import CUT, MARKS, Words, text_of
from mondrian.importer.rows import Row

WIDTH = 88
INDENT = "  "
_BARS_A_NUMBER = 4
_CALLS_A_LINE = 4
_ITEM_END = re.compile(r"(\b\d+'?[rVPbBpTN]?|[)}\]])$")


def lay_out(rows: list[Row], indent: str, *, numbered: bool) -> list[str]:
    """A numbered bar names its first note, so that reading, or a slip, need not go further."""
    lines: list[str] = []
    next_number, calls, margin = 1, 0, indent
    for row in _short_repeats_closed(rows):
        if row.body == (")",):
            indent = indent.removesuffix(INDENT)
        joined = f"{lines[-1]} {text_of(row.lead + row.body)}" if calls else ""
        if row.is_call and 0 < calls < _CALLS_A_LINE and len(joined) <= WIDTH:
            lines[-1], calls = joined, calls + 1
            continue
        lead = row.lead
        if numbered and indent == margin and row.bar >= next_number:
            lines.append(f"{indent}# bar {row.bar}")
            lead = row.anchored_lead
            next_number = row.bar + _BARS_A_NUMBER - (row.bar - 1) % _BARS_A_NUMBER
        lines += wrap(lead + row.body, indent)
        calls = int(row.is_call)
        if _opens(row):
            indent += INDENT
    return lines


def _opens(row: Row) -> bool:
    return next((word for word in reversed(row.body) if word not in MARKS), "") == "("


def _short_repeats_closed(rows: list[Row]) -> list[Row]:
    """A repeat of one row, or of a few calls, needs no lines of its own for its parentheses."""
    closed: list[Row] = []
    opened: list[int] = []
    for row in rows:
        if text_of(row.body) != ")":
            opened += [len(closed)] * _opens(row)
            closed.append(row)
            continue
        start = opened.pop()
        opening, *inside = closed[start:]
        are_calls = len(inside) <= _CALLS_A_LINE and all(row.is_call for row in inside)
        if len(inside) == 1 or are_calls:
            body = (*opening.body, *(word for row in inside for word in row.lead + row.body), ")")
            closed[start:] = [replace(opening, body=body, is_call=are_calls)]
        else:
            closed.append(Row((), (")",)))
    return closed


def wrap(words: Words, indent: str) -> list[str]:
    """What is too long for a line breaks before each `|`, then between beats, then anywhere."""
    text = text_of(words)
    if len(indent) + len(text) <= WIDTH:
        return [indent + text] if text else []
    lines: list[str] = []
    for beat in _beats(words):
        text = text_of(beat)
        is_long = len(indent) + len(text) > WIDTH - 2 * len(INDENT)
        for piece in _unbreakable(beat) if is_long else [text]:
            if not lines:
                lines.append(indent + piece)
            elif piece[0] in ")]" or lines[-1][-1] in "([*":
                lines[-1] += piece
            elif piece[0] == "|":
                lines.append(indent + piece)
            elif len(lines[-1]) + len(piece) < WIDTH or lines[-1][-1] == "|":
                lines[-1] += " " + piece
            else:
                lines.append(indent + INDENT + piece)
    return lines


def _beats(words: Words) -> list[list[str]]:
    beats: list[list[str]] = [[]]
    for word in words:
        if word == CUT:
            beats.append([])
        elif word not in MARKS:
            beats[-1].append(word)
    return [beat for beat in beats if beat]


def _unbreakable(words: list[str]) -> list[str]:
    """A note stays on one line with its pitch and touch, and a controller with its value."""
    pieces: list[str] = []
    for word in words:
        is_open = pieces and len(pieces[-1]) < WIDTH // 3 and not _ITEM_END.search(pieces[-1])
        if is_open and word[0] not in "{|":
            pieces[-1] = text_of((pieces[-1], word))
        else:
            pieces.append(word)
    return pieces
