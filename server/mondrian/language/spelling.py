"""How items are spelled, and where a text's definitions begin and end."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache

from mondrian.language.commands import LETTERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Literal

QUOTES = '"\u201c\u201d\u201e'
SPACE = r"\s\ufeff\u200b\u2060"
_COMMENT = r"#.*"
CLOSED_BRACES = r"\{.*?(?<!\\)(?:\\\\)*\}"
_GRID = r"`[^`!#\n]*`?"
_OPAQUE = rf"{_COMMENT}|{_GRID}|{CLOSED_BRACES}|\{{.*|[{QUOTES}][^{QUOTES}\n]*[{QUOTES}]?"
_SCALE = r"\$[^$#\n]*\$|\$.*"


def normal(name: str, form: Literal["NFC", "NFD"] = "NFC") -> str:
    if name.isascii():
        return name
    from unicodedata import normalize

    return normalize(form, name)


class Spelling:
    """The patterns for one text. They depend on its combining marks, which `re` has no class of."""

    def __init__(self, marks: str) -> None:
        letter = r"[^\W\d]"
        self.name_pattern = name = rf"{letter}[\w\-+=;:.,~@{marks}]*"
        goes_on = f"{letter}|[{marks}]" if marks else letter
        command = rf"[-+<>/\\*%]|[{LETTERS}](?!{goes_on})|{name}"
        euclid = r"(?:,-?[0-9][0-9~.']*){1,3}\*"
        pattern = rf"{euclid}|(?:(?:~|\.\.)[0-9]+'?){{1,3}}(?:{command}|[=^:]|{euclid}|)"
        self.item = re.compile(
            rf"[{SPACE}]*([0-9]+'?(?:{command}|[=^:]|{pattern}|)|{command}"
            rf"|@{name}|{_OPAQUE}|{_SCALE}|&&|\?\?+|.|\Z)"
        )

    def name_at(self, text: str, start: int, end: int) -> str:
        match = re.compile(self.name_pattern).match(text, start, end)
        return match[0] if match else ""


_spelling = lru_cache(16)(Spelling)


def spelling_of(text: str) -> Spelling:
    if text.isascii():
        return _spelling("")
    from unicodedata import category

    return _spelling("".join(sorted(c for c in set(text) if category(c).startswith("M"))))


class Definition:
    """The offsets of `!text!name`. `close` is None if it never closes; `name` may be empty."""

    __slots__ = ("close", "end", "name", "name_start", "start")

    def __init__(self, start: int, close: int | None, name_start: int, name: str) -> None:
        self.start = start
        self.close = close
        self.name_start = name_start
        self.end = name_start + len(name)
        self.name = normal(name)


def find_definitions(text: str, start: int, end: int, spelling: Spelling) -> Iterator[Definition]:
    if text.find("!", start, end) < 0:
        return
    outside = re.compile(f"!|{_OPAQUE}|{_SCALE}")
    inside = re.compile(rf"!([^\S\n]*)({spelling.name_pattern})?|{_OPAQUE}")
    opened = None
    while match := (outside if opened is None else inside).search(text, start, end):
        start = match.end()
        if text[match.start()] != "!":
            continue
        if opened is None:
            opened = match.start()
        else:
            name_start = match.start(2) if match[2] else match.start() + 1
            yield Definition(opened, match.start(), name_start, match[2] or "")
            opened = None
    if opened is not None:
        yield Definition(opened, None, end, "")
