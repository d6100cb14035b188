"""Which macro each name stands for."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping

from mondrian.language.model.tokens import DEFINITION, INCLUDE, Macro, Phrase


class MacroTable:
    """The macros in force. What is defined inside parentheses is undone when they close."""

    def __init__(self, macros: Mapping[str, Macro] | None = None) -> None:
        self.by_name = dict(macros or {})
        self.lasting: set[str] = set()  # the names defined outside parentheses since
        self.history: list[tuple[str, Macro | None]] = []  # each change, since it was made
        self._undo: list[dict[str, Macro | None]] = []

    def copy(self) -> MacroTable:
        twin = MacroTable(self.by_name)
        twin.lasting = set(self.lasting)
        twin._undo = [dict(level) for level in self._undo]
        return twin

    def define(self, macro: Macro, redefined: Container[str]) -> bool:
        """Whether it counts: outside parentheses, a macro `redefined` since stays as it is."""
        if self._undo:
            self._undo[-1].setdefault(macro.name, self.by_name.get(macro.name))
        elif macro.name in redefined:
            return False
        else:
            self.lasting.add(macro.name)
        self.by_name[macro.name] = macro
        self.history.append((macro.name, macro))
        return True

    def save(self) -> None:
        self._undo.append({})

    def restore(self) -> bool:
        """Whether that changed any macro."""
        level = self._undo.pop() if self._undo else {}
        if level:
            self.replay(list(level.items()))
        return bool(level)

    def replay(self, changes: list[tuple[str, Macro | None]]) -> None:
        self.history += changes
        for name, macro in changes:
            if macro:
                self.by_name[name] = macro
            else:
                self.by_name.pop(name, None)


def definitions_in(phrase: Phrase, *, local_too: bool = False) -> Iterator[Macro]:
    """The macros that a phrase and its includes define, in the order written."""
    seen: set[Phrase] = set()
    pending, depth = [iter(phrase.words)] if phrase.defines else [], 0
    while pending:
        for word in pending[-1]:
            key = word.key
            if key == "(":
                depth += 1
            elif key == ")":
                depth = max(depth - 1, 0)
            elif key == DEFINITION and (local_too or not depth):
                yield word.value
            elif key == INCLUDE and word.value.defines and word.value not in seen:
                seen.add(word.value)
                pending.append(iter(word.value.words))
                break
        else:
            pending.pop()


def own_macros(phrase: Phrase) -> dict[str, Macro]:
    """The first definition of each name: what a call above all of them means."""
    return {macro.name: macro for macro in reversed(list(definitions_in(phrase)))}
