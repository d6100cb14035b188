"""A text once it is read: phrases of words."""

from __future__ import annotations

from array import array
from collections.abc import Callable

from mondrian.language.source import Place, Source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeAlias

# It is given the interpreter, which knows of words, so that words cannot know of it.
Handler: TypeAlias = "Callable[[Any, Word], Cursor | None]"

# The key of a word that is no command. Brackets and `|` are their own keys.
NOTE, CALL, REPEAT, DEFINITION, INCLUDE = "note", "call", "repeat", "definition", "include"
SCALE, BRACES, PART, FAULT = "scale", "braces", "part", "fault"


class Word:
    """One item. Equal spellings share one Word, so it knows its size but not its place."""

    __slots__ = ("events", "in_ticks", "key", "length", "number", "range", "run", "size", "value")

    def __init__(self, key: str, run: Handler, size: int, value: Any = None) -> None:
        self.key = key
        self.run = run
        self.size = size
        self.value = value  # by key: a name, a Macro, a Phrase, a scale's offsets, digits
        self.number: int | None = None
        self.length = 0  # the number, read as a length
        self.in_ticks = False
        self.events = 0  # the most MIDI messages that it sends
        self.range = ("", 0, 0)  # for a command: what its number is, the lowest and the highest


class Phrase:
    """The words of a file, of a macro's text or of a selection."""

    __slots__ = ("defines", "repeat_ends", "source", "starts", "words")

    def __init__(self, source: Source) -> None:
        self.source = source
        self.words: list[Word] = []
        self.starts = array("I")
        self.repeat_ends: dict[int, int] = {}  # a repeat's index, to the index after its item
        self.defines = False  # whether it, or a file that it includes, holds a definition

    def append(self, word: Word, start: int) -> None:
        self.words.append(word)
        self.starts.append(start)

    def place(self, index: int, caller: Place | None = None) -> Place:
        return Place(self.source, self.starts[index], self.words[index].size, caller)


class Macro:
    __slots__ = ("body", "name", "name_place", "text_place")

    def __init__(self, name: str, body: Phrase, text_place: Place, name_place: Place) -> None:
        self.name = name
        self.body = body
        self.text_place = text_place
        self.name_place = name_place

    @property
    def text(self) -> str:
        return self.text_place.text


class Cursor:
    """A run of words, to be gone through `count` times."""

    __slots__ = ("caller", "count", "end", "first", "macro", "next", "phrase")

    def __init__(
        self, phrase: Phrase, first: int, end: int, count: int = 1, caller: Place | None = None
    ) -> None:
        self.phrase = phrase
        self.first = self.next = first
        self.end = end
        self.count = count
        self.caller = caller
        self.macro: Macro | None = None
