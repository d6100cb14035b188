"""Splits texts into words, following their includes."""

from __future__ import annotations

import os
from bisect import bisect_left
from collections.abc import Callable, Generator, Iterable
from itertools import accumulate, compress, count
from operator import not_

from mondrian.language.commands import macros
from mondrian.language.commands.table import COMMANDS
from mondrian.language.model.limits import (
    MAX_DEFINITIONS,
    MAX_NESTING,
    MAX_SOURCE_BYTES,
    TOO_MANY_DEFINITIONS,
    TOO_MUCH_SOURCE,
    too_deep,
)
from mondrian.language.model.problems import ERROR, HINT, ProblemLog, quote, refusal
from mondrian.language.model.source import Place, Source
from mondrian.language.model.tokens import (
    DEFINITION,
    INCLUDE,
    SEPARATOR,
    WEIGHT,
    Macro,
    Phrase,
    Word,
)
from mondrian.language.runtime.recursion import unwind
from mondrian.language.syntax import command_tokens, includes
from mondrian.language.syntax.includes import BadInclude, Includes
from mondrian.language.syntax.lexer import (
    QUOTES,
    Definition,
    find_definitions,
    less_spaces,
    skip_spaces,
)
from mondrian.language.syntax.token_cache import Lexicon, Page

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SMALLEST_BLOCK, _LARGEST_BLOCK = 2**8, 2**13  # characters; no other thread runs within a block
_libraries: dict[object, Phrase] = {}  # Reading gm.mon anew would double the time to a first note.


class _Block:
    """Some items in a row, up to the offset `end`. An item that is no word has None for one."""

    def __init__(self, items: list[str], starts: list[int], words: list[Any], end: int) -> None:
        self.items, self.starts, self.words, self.end = items, starts, words, end


class Reader:
    """Reads one text after another. What a word means depends on the macro names met so far."""

    def __init__(
        self, problems: ProblemLog, resolver: Includes | None = None, names: Iterable[str] = ()
    ) -> None:
        self.problems = problems
        self.included: dict[str, Source] = {}  # by real path
        self.hiding: set[str] = set()
        # For a selection: separators and weights whose brackets lie outside it.
        self.pairs_elsewhere: Callable[[Place], bool] = lambda place: False
        self.progress: Callable[[float], object] | None = None  # is given the share that is read
        self._resolver = resolver or Includes()
        self.lexicon = Lexicon()
        self.size = self._definitions = 0
        self._open: set[str] = set()
        self._depth = self._next_look = 0
        self._finished: dict[tuple[str, int], tuple[Page, Phrase]] = {}
        self.lexicon.learn(names)

    def read(self, source: Source, start: int = 0, end: int | None = None) -> Phrase:
        """Raises Refused past a limit."""
        self._next_look = start + _LARGEST_BLOCK
        top = Place(source, 0, 0)
        if source.is_midi:
            raise refusal("this is a MIDI file; `mondrian import` turns it into text", top)
        if end is None:
            self._count(source.size, top)
        self._open = {os.path.realpath(source.path)} if source.path else set()
        page = Page(source, self.hiding)
        phrase = unwind(self._read_file(page, start, len(source.text) if end is None else end))
        self.hiding = page.hiding
        return phrase

    def start_over(self, problems: ProblemLog, hiding: Iterable[str]) -> None:
        """To read a piece of a text again: the names stay known, and problems count anew."""
        self.problems, self.hiding = problems, set(hiding)
        self.size = self._definitions = 0
        self._finished.clear()
        self.lexicon.words.clear()

    def _count(self, size: int, place: Place) -> None:
        self.size += size
        if self.size > MAX_SOURCE_BYTES:
            raise refusal(TOO_MUCH_SOURCE, place)

    def _read_file(self, page: Page, start: int, end: int) -> Generator[Any, Any, Phrase]:
        phrase = Phrase(page.source)
        definitions = []
        for definition in find_definitions(page.source.text, start, end, page.spelling):
            definitions.append(definition)
            self._definitions += 1
            if self._definitions > MAX_DEFINITIONS:
                raise refusal(TOO_MANY_DEFINITIONS, Place(page.source, definition.start, 1))
        self.lexicon.learn(definition.name for definition in definitions)
        for definition in definitions:
            yield from self._read_words(page, phrase, start, definition.start)
            yield from self._read_definition(page, phrase, definition)
            start = definition.end
        yield from self._read_words(page, phrase, start, end)
        self._outline(phrase)
        return phrase

    def _read_definition(
        self, page: Page, phrase: Phrase, at: Definition
    ) -> Generator[Any, Any, None]:
        source = page.source
        if at.close is None:
            self._skip(phrase, at.start, 1, "'!' is never closed; a definition is !text!name")
            return
        if not at.name:
            message = "this definition has no name; one that starts with a letter or _ follows '!'"
            self._skip(phrase, at.start, at.end - at.start, message)
            return
        body = Phrase(source)
        yield from self._read_words(page, body, at.start + 1, at.close, in_macro=True)
        self._outline(body)
        text_place = Place(source, at.start + 1, at.close - at.start - 1)
        name_place = Place(source, at.name_start, at.end - at.name_start)
        macro = Macro(at.name, body, text_place, name_place)
        phrase.append(Word(DEFINITION, macros.define, at.end - at.start, macro), at.start)
        phrase.defines = True
        if at.name in COMMANDS:
            page.hiding.add(at.name)
            meaning = COMMANDS[at.name].meaning.format(n="n")
            message = f"macro {quote(at.name)} hides the command of that name ({meaning})"
            self.problems.add(HINT, message, Place(source, at.start, at.end - at.start))

    def _read_words(
        self, page: Page, phrase: Phrase, start: int, end: int, in_macro: bool = False
    ) -> Generator[Any, Any, None]:
        """A block at a time. Most items have been met before, and take no step of Python."""
        text, known, size = page.source.text, self.lexicon.words.get, _SMALLEST_BLOCK
        while (start := skip_spaces(text, start, end)) < end:
            block = page.spelling.items(text, start, end, size)
            starts = list(accumulate(map(len, block), initial=start))
            words: list[Any] = list(map(known, block))
            start, size = starts.pop(), min(2 * size, _LARGEST_BLOCK)
            if not all(words):
                rest = _Block(block, starts, words, start)
                yield from self._fill_in(page, phrase, rest, end, in_macro)
                start, size = rest.end, size if rest.end == start else _SMALLEST_BLOCK
                words, starts = list(filter(None, words)), list(compress(starts, words))
            phrase.words += words
            phrase.starts.fromlist(starts)
            if not in_macro and start > self._next_look:
                self._look_up(phrase, start)

    def _fill_in(
        self, page: Page, phrase: Phrase, block: _Block, end: int, in_macro: bool
    ) -> Generator[Any, Any, None]:
        """The words that are not remembered. It cuts the block short if the rest is misread."""
        lexicon, words, starts, reached = self.lexicon, block.words, block.starts, 0
        lookalikes = len(lexicon.lookalikes)
        for index in compress(count(), map(not_, words)):
            item, at = block.items[index], starts[index]
            if at < reached or item[0] == "#":
                continue
            if word := lexicon.pairs.get(pair := "".join(block.items[index : index + 2])):
                words[index : index + 2], reached = (word, None), at + len(pair)
                continue
            if item[0] in QUOTES:
                word = yield from self._include(page, phrase, item, at, in_macro)
            else:
                word = lexicon.words.get(item) or lexicon.word(page, item, at, end, self.problems)
            words[index] = word
            if word.size > len(item) or len(lexicon.lookalikes) > lookalikes:
                reached = skip_spaces(page.source.text, at + word.size, end)
                after = bisect_left(starts, reached)
                if starts[after : after + 1] != [reached] or len(lexicon.lookalikes) > lookalikes:
                    del words[index + 1 :]
                    block.end = reached
                    return
                words[index + 1 : after] = [None] * (after - index - 1)
                lexicon.note_pair(pair, word)

    def _look_up(self, phrase: Phrase, reached: int) -> None:
        if not self._depth:
            self._next_look = reached + _LARGEST_BLOCK
        if self.progress:
            self.progress(reached / len(phrase.source.text))

    def _include(
        self, page: Page, phrase: Phrase, item: str, at: int, in_macro: bool
    ) -> Generator[Any, Any, Word]:
        key = item, in_macro, len(self.lexicon.lookalikes)
        if key in page.includes:
            word, size = page.includes[key]
            self._count(size, Place(page.source, at, word.size))
        else:
            place, size_before = Place(page.source, at, len(less_spaces(item))), self.size
            try:
                word = yield from self._read_include(page, place, in_macro)
            except BadInclude as error:
                self.problems.add(ERROR, str(error), place)
                word = command_tokens.fault(place.size)
            if word.key == INCLUDE or self.problems.is_full(ERROR):
                page.includes[key] = word, self.size - size_before
        phrase.defines |= word.key == INCLUDE and word.value.defines
        return word

    def _skip(self, phrase: Phrase, start: int, size: int, message: str) -> None:
        self.problems.add(ERROR, message, Place(phrase.source, start, size))
        phrase.append(command_tokens.fault(size), start)

    def _outline(self, phrase: Phrase) -> None:
        if not self.lexicon.has_marks:
            return
        from mondrian.language.syntax.operands import outline

        for index, message in outline(phrase).items():
            word, place = phrase.words[index], phrase.place(index)
            if word.key not in (SEPARATOR, WEIGHT) or not self.pairs_elsewhere(place):
                self.problems.add(ERROR, message, place)
                phrase.words[index] = command_tokens.fault(word.size)

    def _read_include(self, page: Page, place: Place, in_macro: bool) -> Generator[Any, Any, Word]:
        spelling = place.text
        if len(spelling) < 2 or spelling[-1] not in QUOTES:
            raise BadInclude('this include is not closed on its line; it needs a second "')
        name = spelling[1:-1]
        path = self._resolver.find(name, page.source)
        real_path = os.path.realpath(path)
        if real_path in self._open:
            page.cut.add(real_path)
            raise BadInclude(f"{quote(name)} includes itself, directly or not")
        inner, phrase = self._finished.get((real_path, len(self.lexicon.lookalikes)), (None, None))
        # Reading a file once is what refuses includes that double at each level quickly.
        if inner and phrase and inner.cut <= self._open and inner.reached.isdisjoint(self._open):
            self._count(inner.size, place)
        else:
            inner, phrase = yield from self._read_anew(path, real_path, place)
        page.reached |= inner.reached | {real_path}
        page.cut |= inner.cut
        if in_macro and phrase.defines:
            raise BadInclude(f"{quote(name)} holds definitions, so no macro's text can include it")
        page.hiding |= inner.hiding
        return Word(INCLUDE, includes.include, place.size, phrase)

    def _read_anew(
        self, path: str, real_path: str, place: Place
    ) -> Generator[Any, Any, tuple[Page, Phrase]]:
        if self._depth >= MAX_NESTING:
            raise refusal(too_deep("includes"), place)
        if real_path not in self.included:
            self.included[real_path] = self._resolver.load(path)
            self.included[real_path].included_at = place
        inner, size_before = Page(self.included[real_path]), self.size
        self._count(inner.source.size, place)
        key = path, inner.source.text, frozenset(self.lexicon.lookalikes)
        if phrase := _libraries.get(key):
            self.lexicon.learn(word.value.name for word in phrase.words)
        else:
            problems_before = self.problems.met
            self._open.add(real_path)
            self._depth += 1
            phrase = yield self._read_file(inner, 0, len(inner.source.text))
            self._depth -= 1
            self._open.remove(real_path)
            if self.problems.met == problems_before and not inner.reached:
                _keep_if_library(key, phrase)
        inner.size = self.size - size_before
        inner.cut.discard(real_path)
        self._finished[real_path, len(self.lexicon.lookalikes)] = inner, phrase
        return inner, phrase


def _keep_if_library(key: object, phrase: Phrase) -> None:
    """A file of definitions alone is reached only by calls, so no trace of its includer matters."""
    if phrase.source.size < 2**16 and all(word.key == DEFINITION for word in phrase.words):
        if len(_libraries) >= 32:
            _libraries.clear()
        phrase.source.included_at = None
        _libraries[key] = phrase
