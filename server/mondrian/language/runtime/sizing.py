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
    TokenList,
)
from mondrian.language.runtime.recursion import trampoline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_STRUCTURE = TAKE_AN_ITEM | {CALL, INCLUDE, DEFINITION, "(", ")"}
_FAR_TOO_MANY = 10 * MAX_COMMANDS  # Sizes stop here, to keep the numbers small.
_STRETCH, _MOST_AT_A_GLANCE = 10_000, 1_000_000  # tokens
_events_of = attrgetter("events")


class Sizer:
    def __init__(
        self, macros: MacroTable, redefined: Container[str], commands: int, events: int
    ) -> None:
        self._macros = macros.copy()
        self._redefined = redefined
        self._commands = commands
        self._events = events
        self._sizes: dict[object, tuple[int, int]] = {}  # of macros, files, and items' tokens
        self._counted: list[tuple[TokenList, int, int]] = []

    def check(self, token_list: TokenList, first: int, end: int) -> tuple[int, int]:
        """The most commands and events by then. Raises Refused at the item that is too much."""
        if not token_list.item_ends and end - first <= _MOST_AT_A_GLANCE:
            kinds = set(token_list.tokens[first:end])
            commands = self._commands + end - first
            events = self._events + (end - first) * max(map(_events_of, kinds), default=0)
            is_plain = not any(token.key in (CALL, INCLUDE) for token in kinds)
            if is_plain and commands <= MAX_COMMANDS and events <= MAX_EVENTS:
                return commands, events
        return self.count(token_list, first, end)

    def count(self, token_list: TokenList, first: int, end: int) -> tuple[int, int]:
        """The same, exactly, so that it can go on with more tokens."""
        for start in range(first, end, _STRETCH):
            if not self._count_plain(token_list, start, min(start + _STRETCH, end)):
                self._follow_parentheses()
                trampoline(self._walk(token_list, start, end))
                break
        return self._commands, self._events

    def _count_plain(self, token_list: TokenList, first: int, end: int) -> bool:
        """Counts those tokens, if each runs just once and they are within the limits."""
        tokens = token_list.tokens[first:end]
        kinds = set(tokens)
        keys = {token.key for token in kinds}
        if token_list.item_ends or not keys.isdisjoint((CALL, INCLUDE, DEFINITION)):
            return False
        events = sum(map(_events_of, tokens)) if any(map(_events_of, kinds)) else 0
        if self._commands + len(tokens) > MAX_COMMANDS or self._events + events > MAX_EVENTS:
            return False
        self._commands += len(tokens)
        self._events += events
        if "(" in keys or ")" in keys:
            self._counted.append((token_list, first, end))
        return True

    def _follow_parentheses(self) -> None:
        """Of the tokens that were only counted. They matter once there is a macro to size up."""
        for token_list, first, end in self._counted:
            for token in token_list.tokens[first:end]:
                if token.key == "(":
                    self._macros.save()
                elif token.key == ")" and self._macros.restore():
                    self._sizes.clear()
        self._counted.clear()

    def _walk(self, token_list: TokenList, first: int, end: int) -> Generator[Any, Any, None]:
        """The top level, where definitions come and go."""
        tokens, item_ends, sizes = token_list.tokens, token_list.item_ends, self._sizes
        commands, events = self._commands, self._events
        while (index := first) < end:
            token = tokens[index]
            key, first = token.key, index + 1
            commands += 1
            events += token.events
            if key not in _STRUCTURE and index not in item_ends:
                pass
            elif size := sizes.get(token):  # a call or an include that has been measured
                commands += size[0] - 1
                events += size[1]
            elif key == "(" and item_ends.get(index, end + 1) > end:
                self._macros.save()
            elif key == ")":
                if self._macros.restore():
                    sizes.clear()
            elif key == DEFINITION:
                self._macros.define(token.value, self._redefined)
                sizes.clear()
            elif key == INCLUDE and token.value.defines:
                self._commands, self._events = commands, events
                yield self._walk(token.value, 0, len(token.value.tokens))
                commands, events = self._commands, self._events
            elif key == CALL and token.value[0] not in self._macros.by_name:
                pass
            elif (item_end := item_ends.get(index, first)) <= end:
                item = token if item_end == first else tuple(tokens[index:item_end])
                if not (size := sizes.get(item)):
                    size = sizes[item] = yield self._measure(token_list, index, item_end)
                commands += size[0] - 1
                events += size[1]
                first = item_end
            if commands > MAX_COMMANDS:
                raise refusal(TOO_MANY_COMMANDS, token_list.place(index))
            if events > MAX_EVENTS:
                raise refusal(TOO_MANY_EVENTS, token_list.place(index))
        self._commands, self._events = commands, events

    def _measure(
        self, token_list: TokenList, index: int, end: int
    ) -> Generator[Any, Any, tuple[int, int]]:
        """The commands and events of tokens among which no definition occurs."""
        commands = events = 0
        while index < end:
            token = token_list.tokens[index]
            count = 1 if token.number is None else token.number
            index += 1
            commands += 1
            events += token.events
            if token.key in TAKE_AN_ITEM:
                count = count if token.key in RUN_AN_ITEM_OFTEN else 1
                first, index = index, token_list.item_ends[index - 1]
                size = (yield self._measure(token_list, first, index)) if count else (0, 0)
            elif token.key in "([" and token.value:  # The largest alternative counts.
                size, opener = (0, 0), index - 1
                index = opener + token.value.delimiters[-1]
                for first, last in token.value.spans:
                    one = yield self._measure(token_list, opener + first, opener + last)
                    size = max(size[0], one[0]), max(size[1], one[1])
            elif token.key == INCLUDE:
                size = yield from self._measure_once(token.value, token.value)
            elif (
                token.key == CALL and count and (macro := self._macros.by_name.get(token.value[0]))
            ):
                size = yield from self._measure_once(macro, macro.body)
                commands += count - 1
            else:
                continue
            commands += count * size[0]
            events += count * size[1]
        return min(commands, _FAR_TOO_MANY), min(events, _FAR_TOO_MANY)

    def _measure_once(
        self, owner: Macro | TokenList, token_list: TokenList
    ) -> Generator[Any, Any, tuple[int, int]]:
        if owner not in self._sizes:
            self._sizes[owner] = (0, 0)  # A macro's call of itself is skipped.
            self._sizes[owner] = yield self._measure(token_list, 0, len(token_list.tokens))
        return self._sizes[owner]
