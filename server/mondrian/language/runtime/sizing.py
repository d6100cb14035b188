"""Works out from the counts how much a text would run, to refuse an oversized one unrun."""

from __future__ import annotations

from collections.abc import Container, Generator
from operator import attrgetter

from mondrian.language.model.limits import (
    MAX_COMMANDS,
    MAX_EVENTS,
    TOO_MANY_COMMANDS,
    TOO_MANY_EVENTS,
)
from mondrian.language.model.macro_table import MacroTable
from mondrian.language.model.problems import refusal
from mondrian.language.model.tokens import (
    CALL,
    DEFINITION,
    INCLUDE,
    RUN_AN_ITEM_OFTEN,
    TAKE_AN_ITEM,
    Macro,
    Phrase,
)
from mondrian.language.runtime.recursion import unwind

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_STRUCTURE = TAKE_AN_ITEM | {CALL, INCLUDE, DEFINITION, "(", ")"}
_FAR_TOO_MANY = 10 * MAX_COMMANDS  # Sizes stop here, to keep the numbers small.
_STRETCH, _MOST_AT_A_GLANCE = 10_000, 1_000_000  # words
_events_of = attrgetter("events")


class Sizer:
    def __init__(
        self, macros: MacroTable, redefined: Container[str], commands: int, events: int
    ) -> None:
        self._macros = macros.copy()
        self._redefined = redefined
        self._commands = commands
        self._events = events
        self._sizes: dict[object, tuple[int, int]] = {}  # of macros, files, and items' words
        self._counted: list[tuple[Phrase, int, int]] = []

    def check(self, phrase: Phrase, first: int, end: int) -> tuple[int, int]:
        """The most commands and events by then. Raises Refused at the item that is too much."""
        if not phrase.item_ends and end - first <= _MOST_AT_A_GLANCE:
            kinds = set(phrase.words[first:end])
            commands = self._commands + end - first
            events = self._events + (end - first) * max(map(_events_of, kinds), default=0)
            is_plain = not any(word.key in (CALL, INCLUDE) for word in kinds)
            if is_plain and commands <= MAX_COMMANDS and events <= MAX_EVENTS:
                return commands, events
        return self.count(phrase, first, end)

    def count(self, phrase: Phrase, first: int, end: int) -> tuple[int, int]:
        """The same, exactly, so that it can go on with more words."""
        for start in range(first, end, _STRETCH):
            if not self._count_plain(phrase, start, min(start + _STRETCH, end)):
                self._follow_parentheses()
                unwind(self._walk(phrase, start, end))
                break
        return self._commands, self._events

    def _count_plain(self, phrase: Phrase, first: int, end: int) -> bool:
        """Counts those words, if each runs just once and they are within the limits."""
        words = phrase.words[first:end]
        kinds = set(words)
        keys = {word.key for word in kinds}
        if phrase.item_ends or not keys.isdisjoint((CALL, INCLUDE, DEFINITION)):
            return False
        events = sum(map(_events_of, words)) if any(map(_events_of, kinds)) else 0
        if self._commands + len(words) > MAX_COMMANDS or self._events + events > MAX_EVENTS:
            return False
        self._commands += len(words)
        self._events += events
        if "(" in keys or ")" in keys:
            self._counted.append((phrase, first, end))
        return True

    def _follow_parentheses(self) -> None:
        """Of the words that were only counted. They matter once there is a macro to size up."""
        for phrase, first, end in self._counted:
            for word in phrase.words[first:end]:
                if word.key == "(":
                    self._macros.save()
                elif word.key == ")" and self._macros.restore():
                    self._sizes.clear()
        self._counted.clear()

    def _walk(self, phrase: Phrase, first: int, end: int) -> Generator[Any, Any, None]:
        """The top level, where definitions come and go."""
        words, item_ends, sizes = phrase.words, phrase.item_ends, self._sizes
        commands, events = self._commands, self._events
        while (index := first) < end:
            word = words[index]
            key, first = word.key, index + 1
            commands += 1
            events += word.events
            if key not in _STRUCTURE and index not in item_ends:
                pass
            elif size := sizes.get(word):  # a call or an include that has been measured
                commands += size[0] - 1
                events += size[1]
            elif key == "(" and item_ends.get(index, end + 1) > end:
                self._macros.save()
            elif key == ")":
                if self._macros.restore():
                    sizes.clear()
            elif key == DEFINITION:
                self._macros.define(word.value, self._redefined)
                sizes.clear()
            elif key == INCLUDE and word.value.defines:
                self._commands, self._events = commands, events
                yield self._walk(word.value, 0, len(word.value.words))
                commands, events = self._commands, self._events
            elif key == CALL and word.value[0] not in self._macros.by_name:
                pass
            elif (item_end := item_ends.get(index, first)) <= end:
                item = word if item_end == first else tuple(words[index:item_end])
                if not (size := sizes.get(item)):
                    size = sizes[item] = yield self._measure(phrase, index, item_end)
                commands += size[0] - 1
                events += size[1]
                first = item_end
            if commands > MAX_COMMANDS:
                raise refusal(TOO_MANY_COMMANDS, phrase.place(index))
            if events > MAX_EVENTS:
                raise refusal(TOO_MANY_EVENTS, phrase.place(index))
        self._commands, self._events = commands, events

    def _measure(
        self, phrase: Phrase, index: int, end: int
    ) -> Generator[Any, Any, tuple[int, int]]:
        """The commands and events of words among which no definition occurs."""
        commands = events = 0
        while index < end:
            word = phrase.words[index]
            count = 1 if word.number is None else word.number
            index += 1
            commands += 1
            events += word.events
            if word.key in TAKE_AN_ITEM:
                count = count if word.key in RUN_AN_ITEM_OFTEN else 1
                first, index = index, phrase.item_ends[index - 1]
                size = (yield self._measure(phrase, first, index)) if count else (0, 0)
            elif word.key in "([" and word.value:  # The largest alternative counts.
                size, opener = (0, 0), index - 1
                index = opener + word.value.marks[-1]
                for first, last in word.value.spans:
                    one = yield self._measure(phrase, opener + first, opener + last)
                    size = max(size[0], one[0]), max(size[1], one[1])
            elif word.key == INCLUDE:
                size = yield from self._measure_once(word.value, word.value)
            elif word.key == CALL and count and (macro := self._macros.by_name.get(word.value[0])):
                size = yield from self._measure_once(macro, macro.body)
                commands += count - 1
            else:
                continue
            commands += count * size[0]
            events += count * size[1]
        return min(commands, _FAR_TOO_MANY), min(events, _FAR_TOO_MANY)

    def _measure_once(
        self, owner: Macro | Phrase, phrase: Phrase
    ) -> Generator[Any, Any, tuple[int, int]]:
        if owner not in self._sizes:
            self._sizes[owner] = (0, 0)  # A macro's call of itself is skipped.
            self._sizes[owner] = yield self._measure(phrase, 0, len(phrase.words))
        return self._sizes[owner]
