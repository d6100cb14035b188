"""A typo must not wait for its turn: all alternatives are looked through when one of them runs."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Generator

from mondrian.language.commands.macros import skip_call
from mondrian.language.model.source import Place
from mondrian.language.model.tokens import BROKEN, CALL, FAULT, INCLUDE, Macro, Phrase
from mondrian.language.runtime.interpreter import Interpreter
from mondrian.language.runtime.recursion import unwind

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WORTH_A_LOOK = frozenset((CALL, INCLUDE, FAULT, BROKEN))


def look_for_typos(music: Interpreter, end: int, *, tells: bool = True) -> None:
    """From the word in hand to `end`. The part also learns of every macro that it may call."""
    phrase = music.cursor.phrase
    if not _suspects(phrase, music.index, end):
        return
    key = phrase, music.index, music.part, len(music.macros.history), frozenset(music.running)
    if key not in music.looked_through:
        music.looked_through.add(key)
        search = _Search(music, tells)
        unwind(search.through(phrase, music.index, end, music.cursor.caller))


def _suspects(phrase: Phrase, first: int, end: int) -> range:
    """Which of the phrase's suspects lie among those words."""
    if phrase.suspects is None:
        phrase.suspects = [i for i, word in enumerate(phrase.words) if word.key in _WORTH_A_LOOK]
    return range(bisect_left(phrase.suspects, first), bisect_left(phrase.suspects, end))


class _Search:
    def __init__(self, music: Interpreter, tells: bool) -> None:
        self._music = music
        self._tells = tells
        self._running = set(music.running)
        self._seen: set[Macro | Phrase] = set()

    def through(
        self, phrase: Phrase, first: int, end: int, caller: Place | None
    ) -> Generator[Any, Any, None]:
        indices = _suspects(phrase, first, end)
        self._music.count_in(commands=len(indices))
        for index in map((phrase.suspects or []).__getitem__, indices):
            word = phrase.words[index]
            if word.key == CALL:
                yield from self._call(phrase, index, caller)
            elif word.key != INCLUDE:
                self._music.part.has_error |= self._tells
            elif word.value not in self._seen:
                self._seen.add(word.value)
                yield self.through(word.value, 0, len(word.value.words), caller)

    def _call(self, phrase: Phrase, index: int, caller: Place | None) -> Generator[Any, Any, None]:
        music, (name, hidden_command) = self._music, phrase.words[index].value
        music.part.calls.add(name)
        macro = music.macros.by_name.get(name)
        if macro in self._running or not (macro or hidden_command):
            if self._tells:
                skip_call(music, phrase, index, caller)
        elif macro and macro not in self._seen:
            self._seen.add(macro)
            self._running.add(macro)
            yield self.through(macro.body, 0, len(macro.body.words), phrase.place(index, caller))
            self._running.remove(macro)
