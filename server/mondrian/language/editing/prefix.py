"""Runs the text above a range, for what it leaves. It sets out from the nearest landmark."""

from bisect import bisect_right
from collections.abc import Callable, Mapping

from mondrian.language.commands.table import COMMANDS
from mondrian.language.editing.checkpoint_cache import (
    Atlas,
    Landmark,
    WatchedIncludes,
    has_stray_separator,
    sites,
)
from mondrian.language.editing.text import Text, hidden_by_server, names_defined
from mondrian.language.model.macro_table import own_macros
from mondrian.language.model.problems import ProblemLog
from mondrian.language.model.source import Place
from mondrian.language.model.tokens import Macro, Phrase
from mondrian.language.runtime.checkpoint import Checkpoint
from mondrian.language.runtime.interpreter import Interpreter
from mondrian.language.syntax.lexer import spelling_of
from mondrian.language.syntax.parser import Reader
from mondrian.language.syntax.token_cache import is_lookalike


def words_before(phrase: Phrase, offset: int) -> int:
    count = bisect_right(phrase.starts, offset - 1)
    return count - (count > 0 and phrase.place(count - 1).end > offset)


class Approach:
    """`rest` is the buffer from that landmark on, and `checkpoint` stands at `start`.

    Raises Refused past a limit.
    """

    def __init__(
        self,
        text: Text,
        start: int,
        known: Mapping[str, Macro],
        atlas: Atlas,
        poll: Callable[[], object] = lambda: None,
    ) -> None:
        """`poll` is called every few milliseconds, and may raise to end the work."""
        self._poll = poll
        source = self._source = text.source
        self._known, self._hiding = known, hidden_by_server(source, known)
        self._includes = WatchedIncludes(text.directory)
        lookalikes = frozenset(filter(is_lookalike, {*known, *names_defined(source)}))
        reading = lookalikes, frozenset(self._hiding), spelling_of(source.text)
        key = source.path, text.directory, reading
        trail = atlas.trail(key, source, self._includes)
        nearest = next((mark for mark in reversed(trail) if mark.offset <= start), None)
        macros = self._read_from(nearest)
        if nearest and (not nearest.holds_with(macros) or has_stray_separator(self.rest)):
            nearest, trail, macros = None, [], self._read_from(None)
        if nearest:
            music = nearest.checkpoint_in(source, macros).resume(ProblemLog())
        else:
            music = Interpreter(ProblemLog(), macros, is_live=True)
        if laid := self._run(music, start, trail[-1].offset if trail else 0):
            atlas.keep(key, trail + laid, self._includes)
        self.checkpoint = Checkpoint.of(music)

    def _read_from(self, landmark: Landmark | None) -> dict[str, Macro]:
        """Gives the macros that a name stands for until the text defines it."""
        defined = landmark.checkpoint.defined if landmark else frozenset()
        self._reader = Reader(ProblemLog(), self._includes, [*self._known, *defined])
        self._reader.hiding = self._hiding | (defined & COMMANDS.keys())
        self._reader.progress = lambda _: self._poll()
        self.rest = self._reader.read(self._source, landmark.offset if landmark else 0)
        return {**self._known, **own_macros(self.rest)}

    def _run(self, music: Interpreter, start: int, trail_end: int) -> list[Landmark]:
        """Gives new landmarks, beyond `trail_end`."""
        rest, first, end, laid = self.rest, 0, words_before(self.rest, start), []
        music.skips_notes, music.on_breath = True, lambda _: self._poll()
        music.size_up(rest, 0, end)
        for index, offset in sites(rest, end):
            music.go_through(rest, first, index)
            first = index
            if trail_end < offset <= start and not music.saved:
                laid.append(Landmark(self._source, offset, Checkpoint.of(music)))
        music.go_through(rest, first, end)
        return laid

    def read(
        self,
        pieces: list[tuple[int, int]],
        problems: ProblemLog,
        pairs_elsewhere: Callable[[Place], bool],
    ) -> list[Phrase]:
        """Those stretches of the buffer, each by itself."""
        hiding = self._hiding | (self.checkpoint.defined & COMMANDS.keys())
        self._reader.start_over(problems, hiding)
        self._reader.pairs_elsewhere = pairs_elsewhere
        return [self._reader.read(self._source, *piece) for piece in pieces]
