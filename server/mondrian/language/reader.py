"""Splits texts into words, following their includes."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Generator, Iterable

from mondrian.language import includes, items, macros, parts, pitch, stacks
from mondrian.language.braces import BadBraces, read_braces
from mondrian.language.commands import COMMANDS, LETTERS
from mondrian.language.includes import BadInclude, Includes
from mondrian.language.items import BadItem
from mondrian.language.limits import (
    MAX_DEFINITIONS,
    MAX_NESTING,
    MAX_SOURCE_BYTES,
    TOO_MANY_DEFINITIONS,
    TOO_MUCH_SOURCE,
    too_deep,
)
from mondrian.language.nesting import unwind
from mondrian.language.outline import Outline
from mondrian.language.problems import ERROR, HINT, ProblemLog, quote, refusal
from mondrian.language.source import Place, Source
from mondrian.language.spelling import (
    CLOSED_BRACES,
    QUOTES,
    Definition,
    find_definitions,
    normal,
    spelling_of,
)
from mondrian.language.words import (
    DEFINITION,
    INCLUDE,
    PART,
    SCALE,
    SEPARATOR,
    TAKE_AN_ITEM,
    WEIGHT,
    Macro,
    Phrase,
    Word,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_NUMBER = re.compile("[0-9]{1,12}")
_MARKS = TAKE_AN_ITEM | {SEPARATOR, WEIGHT}  # What they apply to is found once all is read.
_libraries: dict[object, Phrase] = {}  # Reading gm.mon anew would double the time to a first note.


def is_lookalike(name: str) -> bool:
    """Whether a macro of this name changes how a command is read, as a1, D7 and c do."""
    return bool(name) and name[0] in LETTERS and not name[1:2].isalpha() and name[1:2] != "_"


class _File:
    """A file, as far as it has been read."""

    def __init__(self, source: Source, hiding: Iterable[str] = ()) -> None:
        self.source = source
        self.spelling = spelling_of(source.text)
        self.hiding = set(hiding)  # the command letters that macros hide, by now
        self.size = 0  # with its includes
        self.reached: set[str] = set()  # the files that it includes, at any depth
        self.cut: set[str] = set()  # those that it could not, as they were including it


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
        self._resolver = resolver or Includes()
        self._lookalikes: set[str] = set()
        self._initials: set[str] = set()
        self._longest_lookalike = 0
        self._words: dict[str, Word] = {}
        self._size = self._definitions = 0
        self._open: set[str] = set()
        self._depth = 0
        self._finished: dict[tuple[str, int], tuple[_File, Phrase]] = {}
        self._learn(names)

    def read(self, source: Source, start: int = 0, end: int | None = None) -> Phrase:
        """Raises Refused past a limit."""
        top = Place(source, 0, 0)
        if source.is_midi:
            raise refusal("this is a MIDI file; `mondrian import` turns it into text", top)
        if end is None:
            self._count(source.size, top)
        self._open = {os.path.realpath(source.path)} if source.path else set()
        file = _File(source, self.hiding)
        phrase = unwind(self._read_file(file, start, len(source.text) if end is None else end))
        self.hiding = file.hiding
        return phrase

    def start_over(self, problems: ProblemLog, hiding: Iterable[str]) -> None:
        """To read a piece of a text again: the names stay known, and problems count anew."""
        self.problems, self.hiding = problems, set(hiding)
        self._size = self._definitions = 0
        self._finished.clear()
        self._words.clear()

    def _count(self, size: int, place: Place) -> None:
        self._size += size
        if self._size > MAX_SOURCE_BYTES:
            raise refusal(TOO_MUCH_SOURCE, place)

    def _learn(self, names: Iterable[str]) -> None:
        for name in names:
            if is_lookalike(name):
                self._lookalikes.add(name)
                self._longest_lookalike = max(self._longest_lookalike, len(name))
                if name[0] not in self._initials:
                    self._initials.add(name[0])
                    self._words.clear()

    def _read_file(self, file: _File, start: int, end: int) -> Generator[Any, Any, Phrase]:
        phrase = Phrase(file.source)
        definitions = []
        for definition in find_definitions(file.source.text, start, end, file.spelling):
            definitions.append(definition)
            self._definitions += 1
            if self._definitions > MAX_DEFINITIONS:
                raise refusal(TOO_MANY_DEFINITIONS, Place(file.source, definition.start, 1))
        self._learn(definition.name for definition in definitions)
        marks: list[int] = []
        for definition in definitions:
            yield from self._read_words(file, phrase, start, definition.start, marks)
            yield from self._read_definition(file, phrase, definition)
            start = definition.end
        yield from self._read_words(file, phrase, start, end, marks)
        self._outline(phrase, marks)
        return phrase

    def _read_definition(
        self, file: _File, phrase: Phrase, at: Definition
    ) -> Generator[Any, Any, None]:
        source = file.source
        if at.close is None:
            self._skip(phrase, at.start, 1, "'!' is never closed; a definition is !text!name")
            return
        if not at.name:
            message = "this definition has no name; one that starts with a letter or _ follows '!'"
            self._skip(phrase, at.start, at.end - at.start, message)
            return
        body = Phrase(source)
        marks: list[int] = []
        yield from self._read_words(file, body, at.start + 1, at.close, marks, in_macro=True)
        self._outline(body, marks)
        text_place = Place(source, at.start + 1, at.close - at.start - 1)
        name_place = Place(source, at.name_start, at.end - at.name_start)
        macro = Macro(at.name, body, text_place, name_place)
        phrase.append(Word(DEFINITION, macros.define, at.end - at.start, macro), at.start)
        phrase.defines = True
        if at.name in COMMANDS:
            file.hiding.add(at.name)
            meaning = COMMANDS[at.name].meaning.format(n="n")
            message = f"macro {quote(at.name)} hides the command of that name ({meaning})"
            self.problems.add(HINT, message, Place(source, at.start, at.end - at.start))

    def _read_words(
        self,
        file: _File,
        phrase: Phrase,
        start: int,
        end: int,
        marks: list[int],
        in_macro: bool = False,
    ) -> Generator[Any, Any, None]:
        text, known = file.source.text, self._words.get
        add_word, add_start = phrase.words.append, phrase.starts.append
        while start < end:
            for match in file.spelling.item.finditer(text, start, end):
                spelling = match[1]
                if word := known(spelling):
                    add_word(word)
                    add_start(match.start(1))
                    continue
                if not spelling:
                    return
                at = match.start(1)
                if spelling[0] == "#":
                    continue
                try:
                    if spelling[0] in QUOTES:
                        place = Place(file.source, at, len(spelling))
                        word = yield from self._read_include(file, place, in_macro)
                        phrase.defines |= word.value.defines
                    else:
                        word = self._new_word(file, spelling, at, end)
                except (BadItem, BadBraces, BadInclude) as error:
                    self.problems.add(ERROR, str(error), Place(file.source, at, len(spelling)))
                    stand_in = error.stand_in if isinstance(error, BadItem) else None
                    word = stand_in or items.fault(len(spelling))
                    if self.problems.is_full(ERROR) and not stand_in:
                        self._words[spelling] = word  # No more are shown, so none need be made.
                if word.key in _MARKS:
                    marks.append(len(phrase.words))
                phrase.append(word, at)
                if word.size != len(spelling):
                    start = at + word.size
                    break

    def _skip(self, phrase: Phrase, start: int, size: int, message: str) -> None:
        self.problems.add(ERROR, message, Place(phrase.source, start, size))
        phrase.append(items.fault(size), start)

    def _outline(self, phrase: Phrase, marks: list[int]) -> None:
        for index, message in (Outline(phrase, marks).faults if marks else {}).items():
            word, place = phrase.words[index], phrase.place(index)
            if word.key not in (SEPARATOR, WEIGHT) or not self.pairs_elsewhere(place):
                self.problems.add(ERROR, message, place)
                phrase.words[index] = items.fault(word.size)

    def _new_word(self, file: _File, spelling: str, at: int, end: int) -> Word:
        first = spelling[0]
        if first == "$":
            word = _read_scale(file.source.text, spelling, at, end)
        elif first == "{":
            if not re.fullmatch(CLOSED_BRACES, spelling):
                raise BadItem("'{' is not closed on its line; it needs a '}'")
            word = read_braces(spelling)
        elif first in stacks.HANDLERS:
            word = Word(first, stacks.HANDLERS[first], 1)
        elif first == "@" and len(spelling) > 1:
            word = Word(PART, parts.enter_part, len(spelling), normal(spelling[1:]))
        else:
            return self._counted_word(file, spelling, at, end)
        if word.size == len(spelling):  # A scale over several lines is more than its spelling.
            self._words[spelling] = word
        return word

    def _counted_word(self, file: _File, spelling: str, at: int, end: int) -> Word:
        text = file.source.text
        digits, in_ticks, rest = items.split_item(spelling)
        after = at + len(spelling)
        if items.is_pattern(digits, rest):
            return self._pattern_word(file, spelling, at, end)
        name = self._lookalike_at(file, after - 1, end) if rest in self._initials else ""
        word = items.make_word(digits, in_ticks, name or rest, is_call=bool(name))
        is_bare_letter = not digits and not name and rest in COMMANDS and rest.isalpha()
        if in_ticks and not word.in_ticks:
            self.problems.add(ERROR, items.MISPLACED_TICKS, Place(file.source, at, word.size))
        elif is_bare_letter:
            if number := _NUMBER.match(text, after, end):
                message = (
                    f"{quote(rest + number[0])} is no macro, so it is {quote(rest)} alone and then "
                    f"a number; a command's number goes first: {quote(number[0] + rest)}"
                )
                self.problems.add(HINT, message, Place(file.source, at, 1 + len(number[0])))
        elif word.key not in _MARKS and rest not in self._initials:
            self._words[spelling] = word
        return word

    def _pattern_word(self, file: _File, spelling: str, at: int, end: int) -> Word:
        from mondrian.language.pattern_words import make_pattern_word

        last = at + len(spelling) - 1
        could_be_a_call = spelling[-1] in self._initials and spelling[-2] in "0123456789'"
        if could_be_a_call and (name := self._lookalike_at(file, last, end)):
            message = f"{quote(name)} is a macro, and a call takes only a plain count, as in 3name"
            place = Place(file.source, at, last + len(name) - at)
            self.problems.add(ERROR, message, place)
            return items.fault(place.size)
        return make_pattern_word(spelling)

    def _lookalike_at(self, file: _File, start: int, end: int) -> str:
        # A decomposed letter takes up to four characters.
        end = min(end, start + 4 * self._longest_lookalike + 1)
        name = file.spelling.name_at(file.source.text, start, end)
        is_macro = name in file.hiding if len(name) == 1 else normal(name) in self._lookalikes
        return name if is_macro else ""

    def _read_include(self, file: _File, place: Place, in_macro: bool) -> Generator[Any, Any, Word]:
        spelling = place.text
        if len(spelling) < 2 or spelling[-1] not in QUOTES:
            raise BadInclude('this include is not closed on its line; it needs a second "')
        name = spelling[1:-1]
        path = self._resolver.find(name, file.source)
        real_path = os.path.realpath(path)
        if real_path in self._open:
            file.cut.add(real_path)
            raise BadInclude(f"{quote(name)} includes itself, directly or not")
        inner, phrase = self._finished.get((real_path, len(self._lookalikes)), (None, None))
        # Reading a file once is what refuses includes that double at each level quickly.
        if inner and phrase and inner.cut <= self._open and inner.reached.isdisjoint(self._open):
            self._count(inner.size, place)
        else:
            inner, phrase = yield from self._read_anew(path, real_path, place)
        file.reached |= inner.reached | {real_path}
        file.cut |= inner.cut
        if in_macro and phrase.defines:
            raise BadInclude(f"{quote(name)} holds definitions, so no macro's text can include it")
        file.hiding |= inner.hiding
        return Word(INCLUDE, includes.include, place.size, phrase)

    def _read_anew(
        self, path: str, real_path: str, place: Place
    ) -> Generator[Any, Any, tuple[_File, Phrase]]:
        if self._depth >= MAX_NESTING:
            raise refusal(too_deep("includes"), place)
        if real_path not in self.included:
            self.included[real_path] = self._resolver.load(path)
            self.included[real_path].included_at = place
        inner, size_before = _File(self.included[real_path]), self._size
        self._count(inner.source.size, place)
        key = path, inner.source.text, frozenset(self._lookalikes)
        if phrase := _libraries.get(key):
            self._learn(word.value.name for word in phrase.words)
        else:
            problems_before = self.problems.met
            self._open.add(real_path)
            self._depth += 1
            phrase = yield self._read_file(inner, 0, len(inner.source.text))
            self._depth -= 1
            self._open.remove(real_path)
            if self.problems.met == problems_before and not inner.reached:
                _keep_if_library(key, phrase)
        inner.size = self._size - size_before
        inner.cut.discard(real_path)
        self._finished[real_path, len(self._lookalikes)] = inner, phrase
        return inner, phrase


def _keep_if_library(key: object, phrase: Phrase) -> None:
    """A file of definitions alone is reached only by calls, so no trace of its includer matters."""
    if phrase.source.size < 2**16 and all(word.key == DEFINITION for word in phrase.words):
        if len(_libraries) >= 32:
            _libraries.clear()
        phrase.source.included_at = None
        _libraries[key] = phrase


def _read_scale(text: str, spelling: str, at: int, end: int) -> Word:
    is_closed = len(spelling) > 1 and spelling.endswith("$") and "#" not in spelling
    if not is_closed:  # It may go on over several lines.
        lines = re.compile(r"\$([0-9\s]|#.*\n){1,999}\$").match(text, at, end)
        if lines and (offsets := pitch.scale_offsets(re.sub("#.*", "", lines[0])[1:-1])):
            return Word(SCALE, pitch.set_scale, len(lines[0]), offsets)
        raise BadItem("this scale is never closed; it needs a second '$'")
    if offsets := pitch.scale_offsets(spelling[1:-1]):
        return Word(SCALE, pitch.set_scale, len(spelling), offsets)
    raise BadItem(f"{quote(spelling)} is no scale; it takes ascending numbers from 0 to 11")
