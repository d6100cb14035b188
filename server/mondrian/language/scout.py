"""Tries a very long text as it is read, so that one far past a limit is refused early."""

from __future__ import annotations

from collections.abc import Callable

from mondrian.language.interpreter import Interpreter
from mondrian.language.limits import MAX_TICKS, TOO_LONG
from mondrian.language.problems import refusal
from mondrian.language.sizing import Sizer
from mondrian.language.source import Source
from mondrian.language.time import to_ticks
from mondrian.language.words import Phrase

_WORTH_SCOUTING = 2**20  # characters
_MOST_RUN = 300_000  # commands. A text that is within the limits is run all over again.


def scout_for(source: Source, music: Interpreter) -> Callable[[Phrase], None] | None:
    """For `Reader.read`. `music` is an interpreter of its own, as the text will find it."""
    return _Scout(music).look if len(source.text) > _WORTH_SCOUTING else None


class _Scout:
    def __init__(self, music: Interpreter) -> None:
        self._music: Interpreter | None = music
        self._sizer = Sizer(music.macros, (), 0, 0)
        self._seen = 0
        music.skips_notes = True

    def look(self, phrase: Phrase) -> None:
        """At its new words, among which is no form. Raises Refused past a limit."""
        first, end = self._seen, len(phrase.words)
        self._seen = end
        commands, _ = self._sizer.count(phrase, first, end)
        music = self._music = self._music if commands < _MOST_RUN else None
        if music and first < end:
            music.go_through(phrase, first, end)
            # Inside brackets it may be an alternative that is not taken.
            is_sure = not (music.saved or music.stacks or music.part.has_error)
            lowest_resolution = music.resolution if music.resolution_is_fixed else 1
            if is_sure and to_ticks(music.clock, lowest_resolution) > MAX_TICKS:
                raise refusal(TOO_LONG, music.place())
