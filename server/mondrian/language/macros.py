"""Defining and calling macros."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping

from mondrian.language.limits import MAX_NESTING, too_deep
from mondrian.language.problems import ERROR, quote, refusal
from mondrian.language.source import Place
from mondrian.language.words import DEFINITION, INCLUDE, Passes, Phrase, Word

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mondrian.language.interpreter import Interpreter

_MOST_SUGGESTIONS = 50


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


class Macros:
    """The macros in force. What is defined inside parentheses is undone when they close."""

    def __init__(self, macros: Mapping[str, Macro] | None = None) -> None:
        self.by_name = dict(macros or {})
        self._undo: list[dict[str, Macro | None]] = []

    def copy(self) -> Macros:
        twin = Macros(self.by_name)
        twin._undo = [dict(level) for level in self._undo]
        return twin

    def define(self, macro: Macro, redefined: Container[str]) -> bool:
        """Whether it counts: outside parentheses, a macro `redefined` since stays as it is."""
        if self._undo:
            self._undo[-1].setdefault(macro.name, self.by_name.get(macro.name))
        elif macro.name in redefined:
            return False
        self.by_name[macro.name] = macro
        return True

    def save(self) -> None:
        self._undo.append({})

    def restore(self) -> bool:
        """Whether that changed any macro."""
        level = self._undo.pop() if self._undo else {}
        for name, earlier in level.items():
            if earlier:
                self.by_name[name] = earlier
            else:
                del self.by_name[name]
        return bool(level)


def define(music: Interpreter, word: Word) -> None:
    macro: Macro = word.value
    if music.macros.define(macro, music.redefined):
        music.defined.add(macro.name)


def call(music: Interpreter, word: Word) -> Passes | None:
    name, hidden_command = word.value
    music.part.calls.add(name)
    macro = music.macros.by_name.get(name)
    count = 1 if word.number is None else word.number
    if macro is None and hidden_command:  # The macro that hid it went with its parentheses.
        return hidden_command.run(music, hidden_command)  # type: ignore[no-any-return]
    if macro is None or macro in music.running:
        _skip_call(music, name, macro)
    elif len(music.running) >= MAX_NESTING:
        raise refusal(too_deep("macro calls"), music.place())
    elif count:
        passes = Passes(macro.body, 0, len(macro.body.words), count, music.call_place())
        passes.macro = macro
        return passes
    return None


def _skip_call(music: Interpreter, name: str, macro: Macro | None) -> None:
    music.part.has_error = True
    if (music.passes.phrase, music.index) in music.skipped_calls:
        return
    if not music.problems.is_full(ERROR):
        music.skipped_calls.add((music.passes.phrase, music.index))
    if macro:
        music.error(f"macro {quote(name)} calls itself; to repeat it, give it a count")
    else:
        music.error(f"unknown macro {quote(name)}{_suggestion(music, name)}")


def _suggestion(music: Interpreter, name: str) -> str:
    if music.suggestions >= _MOST_SUGGESTIONS:
        return ""
    from difflib import get_close_matches

    music.suggestions += 1
    nearest = get_close_matches(name[:100], music.macros.by_name, 1, 0.5)
    if nearest:
        return f"; did you mean {quote(nearest[0])}?"
    return "; a macro is defined as !text!name before it is called"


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
